"""Altitudes that are only noise, as a phone's often are, and the ground that takes their place.

A height has two parts: the ground, which is the mean height of the sensors around, and the rest.
For a drone or in a tall hall the rest tells of the gain. From a phone's GNSS it is an error, which
makes neighbours look far apart. The held-out places of a quick estimator show which it is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...survey import Sensors, Survey
from ...survey.folds import Folds
from ..solvers.kernels import busier_end_first
from .neighbours import borrow

MOST_LINKS, MOST_PLACES = 4000, 1000  # That are looked at, and at which the ground is kept.
COUNTS = (8, 32, 128, MOST_PLACES)  # The ground is a mean over one of these numbers of sensors.
FEWEST_SENSORS = 20  # With fewer, the ground cannot be told from the rest.
NEGLIGIBLE = 0.01  # A rest below this share of the sensors' spread can do no harm.
NEAREST_LINKS = 8  # Whose residuals the quick estimator averages.
STATION_WEIGHT = 10.0  # On the busier end's place, so that the nearest links share their station.


@dataclass(frozen=True, eq=False)
class Ground:
    places: np.ndarray
    heights: np.ndarray
    scatter: float  # The root mean square of the reported heights around it.

    @classmethod
    def if_noisy(
        cls, survey: Survey, sensors: Sensors, height: np.ndarray, fixed: np.ndarray
    ) -> "Ground | None":
        """None unless the `sensors`' heights are noisy. `height` has their gaps filled.

        `fixed` has the heights of stations, which are taken as they are, and NaN for the others.
        """
        moving = np.isfinite(sensors.place[:, :3]).all(axis=1) & np.isnan(fixed)
        links = np.flatnonzero(survey.both(sensors.has_position))
        if moving.sum() < FEWEST_SENSORS or len(links) < FEWEST_SENSORS:
            return None
        links = np.random.default_rng(0).permutation(links)[:MOST_LINKS]
        tx, rx, gain_db = survey.tx[links], survey.rx[links], survey.gain_db[links]
        folds = Folds(sensors, survey.tx, survey.rx)
        rows = np.random.default_rng(0).permutation(np.flatnonzero(moving))[:MOST_PLACES]
        places = sensors.position[rows]
        smooth = _smoothed(places, height[rows], folds.group[rows])
        ground = cls(places, smooth, float(np.sqrt(np.mean((height[rows] - smooth) ** 2))))
        if ground.scatter <= NEGLIGIBLE * np.sqrt(places.var(axis=0).sum()):
            return None
        floor = np.nan_to_num(sensors.place[:, 3])
        reported, grounded = (
            _held_out_error(
                np.column_stack([sensors.position, values]), floor, tx, rx, gain_db,
                [held[links] for held in folds.held_out],
            )
            for values in (height, ground.instead_of(sensors, fixed))
        )  # fmt: skip
        return ground if grounded < reported else None

    def instead_of(self, sensors: Sensors, fixed: np.ndarray) -> np.ndarray:
        """The ground under each sensor. One with a `fixed` height keeps that."""
        middle, located = np.median(self.heights), sensors.has_position
        height = np.full(len(sensors), middle)
        # As a difference, so that level ground stays exactly level.
        rise = borrow(sensors.position[located], self.places, (self.heights - middle)[:, None])
        height[located] += rise[:, 0]
        return np.where(np.isnan(fixed), height, fixed)


def _smoothed(places: np.ndarray, heights: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Means over as many neighbours as best predict the heights in a `group` from outside it.

    A GNSS altitude drifts slowly, so a sensor's nearest neighbours share its error.
    """
    order = KDTree(places).query(places, [*range(1, len(places) + 1)])[1]
    outside = group[order] != group[:, None]

    def error(count: int) -> float:
        taken = outside & (outside.cumsum(axis=1) <= count)
        means = (taken * heights[order]).sum(axis=1) / np.maximum(taken.sum(axis=1), 1)
        return float(np.mean((means - heights) ** 2))

    count = min(COUNTS, key=error)
    if count >= len(places):
        return np.full(len(places), heights.mean())
    return heights[order[:, :count]].mean(axis=1)


def _held_out_error(
    points: np.ndarray,
    floor: np.ndarray,
    tx: np.ndarray,
    rx: np.ndarray,
    gain_db: np.ndarray,
    held_out: list[np.ndarray],
) -> float:
    """Of a trend in distance and elevation plus the nearest links' residuals, at (x, y, z)."""
    busier, other = busier_end_first(tx, rx)
    step, spread = points[other] - points[busier], np.sqrt(np.nanvar(points, axis=0).sum())
    length = np.hypot(np.linalg.norm(step, axis=1), NEGLIGIBLE * spread)
    crossed = np.abs(floor[tx] - floor[rx])
    rise = np.abs(step[:, 2])
    trend = np.column_stack(
        [np.ones(len(tx)), np.log(length), crossed, rise / length, rise / spread]
    )
    ends = np.column_stack([points, floor * spread])
    links, total = np.hstack([STATION_WEIGHT * ends[busier], ends[other]]), 0.0
    for held in held_out:
        if held.any() and (count := min(NEAREST_LINKS, (~held).sum())):
            residual = (
                gain_db - trend @ np.linalg.lstsq(trend[~held], gain_db[~held], rcond=1e-4)[0]
            )
            nearest = KDTree(links[~held]).query(links[held], [*range(1, count + 1)])[1]
            total += ((residual[held] - residual[~held][nearest].mean(axis=1)) ** 2).sum()
    return total
