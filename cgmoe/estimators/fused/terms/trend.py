"""Path loss: a + b · log d + c · d, averaged over the uncertain positions of a link's ends."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from ..ends import FAR, Ends
from .term import Conditions, Prior, Term, Training

COLUMNS = ("intercept", "log distance", "distance")
# With stations, the path loss per decade has a prior that spans free space (−20 dB) and buildings
# (−35 dB). It decides where all links are about equally long.
SLOPE_DB, SLOPE_SD_DB = -25.0, 10.0
# In standard deviations of the gains. The intercept is all but free. Distance is kept small, since
# over a short span of lengths it could stand in for the logarithm, and then extrapolate badly.
INTERCEPT_SD, DISTANCE_SD = 5.0, 0.3
# The length between Gaussian positions has a Rice distribution, with the mean √(d² + k·v) for the
# distance d between the means and the summed variance v. k falls from π/4 at d = 0 to ½ for long
# links. This value between them is within 2 % wherever d² > v, and within 13 % everywhere.
RICE_FACTOR = 0.6


def columns_at(square: np.ndarray) -> list[np.ndarray]:
    """The `COLUMNS` for exactly known squared lengths. Distance is counted from a typical one."""
    return [np.ones_like(square), np.log(square) / 2, np.sqrt(square) - 1]


@dataclass(frozen=True, eq=False)
class Trend(Term):
    NAME: ClassVar[str] = "trend"
    near: float  # Path loss flattens out below this length, which counts as further uncertainty.

    @classmethod
    def set_up(cls, training: Training) -> Self:
        return cls(training.near)

    @property
    def size(self) -> int:
        return len(COLUMNS)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        square, variance = self._moments(first, second)
        distance = np.sqrt(np.minimum(square + RICE_FACTOR * variance, FAR**2))
        return np.column_stack([self.plain_columns(first, second), distance - 1])

    def plain_columns(self, first: Ends, second: Ends) -> np.ndarray:
        return np.column_stack([np.ones(len(first)), self.log_length(first, second)])

    def log_length(self, first: Ends, second: Ends) -> np.ndarray:
        """E log‖a − b‖ = ½ (log d² + E₁(d² / v)), which is exact for round Gaussian errors."""
        square, variance = self._moments(first, second)
        return (np.log(square) + special.exp1(square / variance)) / 2

    def priors(self, conditions: Conditions) -> list[Prior]:
        slope, spreads = 0.0, (1.0, 1.0, 1.0)
        if conditions.stations:
            decade = np.log(10) * conditions.scale_db
            slope = SLOPE_DB / decade
            spreads = INTERCEPT_SD + abs(slope), SLOPE_SD_DB / decade, DISTANCE_SD
        # A loss per length is an even shadowing field. In a truncated survey it has to earn its
        # place as that field does, or it would bend the trend where the weak links are missing.
        group = "shadowing" if conditions.truncated else self.NAME
        return [
            Prior(self.NAME, 1, 1.0, fixed=True, spread=spreads[0]),
            Prior(self.NAME, 1, 1.0, fixed=True, mean=slope, spread=spreads[1]),
            Prior(group, 1, 1.0, fixed=not conditions.truncated, spread=spreads[2]),
        ]

    def gain_per_length(self, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
        return np.full(len(points), weights[COLUMNS.index("distance")])

    def _moments(self, first: Ends, second: Ends) -> tuple[np.ndarray, np.ndarray]:
        """d², which is never quite 0, and v."""
        across = ((first.beliefs.mean - second.beliefs.mean) ** 2).sum(axis=1)
        square = across + (first.height - second.height) ** 2 + 1e-12
        return square, first.beliefs.variance + second.beliefs.variance + self.near**2
