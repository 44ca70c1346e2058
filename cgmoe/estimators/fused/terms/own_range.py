"""The range that a sensor measured to a link's station, against the distance between them.

A range that is longer than the distance has gone around or through something, and the gain is then
lower. And where the position is poor, the range is the better measure of the distance.
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ....survey.ranging import RANGE
from ...preparation.inputs import Inputs
from ..arrays import Vector
from ..ends import NEAR, Ends, log_lengths
from .neighbours import Neighbours
from .term import Conditions, Prior, Term, Training

# A feature that is not named for a station is its range if it follows the distance to it: the
# difference between them scatters by less than this share of the distance's own scatter.
FOLLOWS = 0.6
FEWEST_RANGES = 8  # To tell that from.
MOST_EXCESS = 1.0  # A range beyond e times the distance, or below 1/e of it, is a stray reading.


@dataclass(frozen=True, eq=False)
class OwnRange(Term):
    """w · log(range / distance), where there is a range. Bare places take their neighbours'."""

    NAME: ClassVar[str] = "own_range"
    feature: Vector  # For each station, the number of the feature that is its range, or -1.
    unit: float  # Fused's unit of length, in that of the ranges.
    excess: Neighbours  # The logarithm for each feature, at the training sensors.

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        reported, sensors = training.inputs.reported, training.sensors
        if not training.has_stations or not reported.has_features.any():
            return None
        own = np.flatnonzero(reported.has_features)
        ranges, others = reported.features[own] / training.unit, sensors.take(own)
        feature, excess = np.full(len(training.stations), -1), np.zeros(ranges.shape)
        for station, row in enumerate(training.stations):
            logs = log_lengths(others, sensors.take(np.full(len(own), row)), NEAR)
            name = RANGE + reported.ids[row] if reported.ids else None
            named = name in reported.feature_names
            found = reported.feature_names.index(name) if named else _follower(ranges, np.exp(logs))
            if found >= 0:
                feature[station] = found
                excess[:, found] = _limited(_log_range(ranges[:, found]) - logs)
        if (feature < 0).all():
            return None
        return cls(
            feature, training.unit, Neighbours.among(training.inputs.coordinates[own], excess)
        )

    @property
    def size(self) -> int:
        return 1

    def prepare_reports(self, inputs: Inputs) -> np.ndarray:
        """Each feature's log range, or a bare place's borrowed excess; then 1 if it is bare."""
        values, bare = (
            _log_range(inputs.reported.features / self.unit),
            ~inputs.reported.has_features,
        )
        values[bare] = self.excess.at(inputs.coordinates[bare])
        return np.column_stack([values, bare])

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        station = np.maximum(first.station, second.station)
        feature = np.where(station >= 0, self.feature[station], -1)
        turn = (first.station < second.station)[:, None]
        far = np.where(turn, first.prepared[self.NAME], second.prepared[self.NAME])
        value, bare = far[np.arange(len(far)), feature], far[:, -1]
        excess = _limited(value - (1 - bare) * log_lengths(first, second, NEAR))
        return np.where(feature >= 0, excess, 0)[:, None]

    def priors(self, conditions: Conditions) -> list[Prior]:
        # The range may take over the whole slope of the trend.
        return [Prior(self.NAME, self.size, 1.0, fixed=True)]


def _log_range(ranges: np.ndarray) -> np.ndarray:
    return np.log(np.hypot(np.maximum(ranges, 0), NEAR))


def _limited(excess: np.ndarray) -> np.ndarray:
    """0 where there is no range."""
    return np.nan_to_num(excess).clip(-MOST_EXCESS, MOST_EXCESS)


def _follower(features: np.ndarray, distance: np.ndarray) -> int:
    """The feature that follows the `distance` most closely, or -1 if none `FOLLOWS` it."""

    def scatter(values: np.ndarray) -> float:
        return float(np.median(np.abs(values - np.median(values))))

    shares = np.full(features.shape[1], np.inf)
    for number, values in enumerate(features.T):
        if (known := np.isfinite(values)).sum() >= FEWEST_RANGES:
            shares[number] = scatter((values - distance)[known]) / (scatter(distance[known]) + 1e-9)
    return int(shares.argmin()) if shares.min() < FOLLOWS else -1
