"""Features for stations that report none, so that LocF has an input at both ends of their links.

An access point sends the pilots that others measure, and has no features of its own. It is given
the mean features of its partners, weighted by received power: about those of a sensor beside it.
Stations with the same neighbours would then look alike, whatever their antennas and walls. So each
also stands off along an axis of its own, on which all other sensors are at 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...survey import Sensors, Survey
from ...survey.stations import Stations

STAND_OFF = 0.5  # As a share of the features' spread. Twice as much does about as well.
MOST_AXES = 32  # More stations get random directions in so many axes, which are nearly orthogonal.


@dataclass(frozen=True, eq=False)
class StationFeatures:
    """`features` is (stations, features + axes), and NaN for a station that is given none."""

    stations: Stations
    features: np.ndarray

    @classmethod
    def learn(
        cls, survey: Survey, sensors: Sensors, features: np.ndarray
    ) -> "StationFeatures | None":
        """From the survey's links and its `sensors`' completed `features`. None if not needed."""
        heard = sensors.has_features
        if heard.all() or not heard.any():
            return None
        stations = Stations.find(sensors, survey.tx, survey.rx)
        own, other = np.r_[survey.tx, survey.rx], np.r_[survey.rx, survey.tx]
        useful = stations.visited[own] & ~heard[own] & heard[other]
        if not useful.any():
            return None
        power = np.tile(10 ** ((survey.gain_db - survey.gain_db.max()) / 10), 2)
        weights = sparse.csr_array(
            (power[useful], (stations.number[own[useful]], other[useful])),
            (len(stations), len(sensors)),
        )
        total = weights.sum(axis=1)[:, None]
        means = weights @ np.nan_to_num(features) / np.where(total > 0, total, np.nan)
        spread = np.sqrt(features[heard].var(axis=0).sum()) or 1.0
        axes = STAND_OFF * spread * _directions(len(stations))
        return cls(stations.alone(), np.column_stack([means, axes]))

    def apply(self, sensors: Sensors, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """LocF's input for `sensors` with these `features`, and a mask of those given new ones."""
        points = np.pad(features, ((0, 0), (0, self.features.shape[1] - features.shape[1])))
        rows, given = np.flatnonzero(~sensors.has_features), np.zeros(len(sensors), bool)
        station = self.stations.recognise(sensors.take(rows))
        known = (station >= 0) & np.isfinite(self.features[station, 0])
        points[rows[known]], given[rows[known]] = self.features[station[known]], True
        return points, given


def _directions(count: int) -> np.ndarray:
    if count <= MOST_AXES:
        return np.eye(count)
    vectors = np.random.default_rng(0).standard_normal((count, MOST_AXES))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
