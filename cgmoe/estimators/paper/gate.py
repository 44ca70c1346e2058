"""The gate g(e_tx, e_rx): the weight of the location-based expert, for any two uncertainties."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...compiled import lean_kernel


@dataclass(frozen=True)
class SmoothGate:
    """g = logistic(offset − slope · log(e / typical) − better_slope · log(e′ / typical)).

    Here e = √(e_tx² + e_rx²), which the worse end dominates, and e′ = √2 · min(e_tx, e_rx) tells a
    link with one good end from one with none. With slopes of at least 0 it is symmetric and
    monotone by construction. The default is g = ½ everywhere: no gate.
    """

    offset: float = 0.0
    slope: float = 0.0
    typical: float = 1.0
    better_slope: float = 0.0

    def __call__(self, tx_uncertainty: ArrayLike, rx_uncertainty: ArrayLike) -> np.ndarray:
        both, better = self.log_uncertainties(tx_uncertainty, rx_uncertainty)
        return special.expit(self.offset - self.slope * both - self.better_slope * better)

    def log_uncertainties(self, tx_uncertainty: ArrayLike, rx_uncertainty: ArrayLike) -> np.ndarray:
        """log(e / typical) and log(e′ / typical), kept finite for exact and for useless fixes."""
        ends = np.maximum(tx_uncertainty, 0), np.maximum(rx_uncertainty, 0)
        sizes = np.array([np.hypot(*ends), np.sqrt(2) * np.minimum(*ends)])
        return np.log(np.clip(sizes / self.typical, 1e-2, 1e12))


@dataclass(frozen=True, eq=False)
class Gate:
    """The paper's gate: the midpoint of the tightest monotone bounds through its values.

    It is symmetric and never rises with either uncertainty. Past the `largest` uncertainty seen in
    training it falls linearly, to reach 0 after a further `fade`.
    """

    floors: np.ndarray  # (n, 3): smaller e, larger e and g, of the points that bound g from below
    ceilings: np.ndarray  # The same from above, with every sign turned.
    largest: float
    fade: float

    def __post_init__(self) -> None:
        # `_bound` checks no bounds, and a gate may come from a file.
        if self.floors.shape[1:] != (3,) or self.ceilings.shape[1:] != (3,):
            raise ValueError("not a usable gate")

    @classmethod
    def through(cls, points: np.ndarray, values: np.ndarray, least_fade: float) -> "Gate":
        """The gate with `values` at `points` (n, 2), which are (smaller e, larger e)."""
        table = np.column_stack([points, values])
        largest = float(points.max())
        return cls(_corners(table), _corners(-table), largest, max(largest, least_fade))

    def __call__(self, tx_uncertainty: ArrayLike, rx_uncertainty: ArrayLike) -> np.ndarray:
        first, second = np.asarray(tx_uncertainty, float), np.asarray(rx_uncertainty, float)
        shape = np.broadcast(first, second).shape
        low = np.maximum(np.minimum(first, second), 0).ravel()
        high = np.maximum(np.maximum(first, second), 0).ravel()
        floor = np.full(len(low), -self.ceilings[0, 2])
        turned_ceiling = np.full(len(low), -self.floors[0, 2])
        _bound(self.floors, low, high, floor)
        _bound(self.ceilings, -low, -high, turned_ceiling)
        remaining = np.clip(1 - (high - self.largest) / self.fade, 0, 1)
        return ((floor - turned_ceiling) / 2 * remaining).reshape(shape)


def _corners(table: np.ndarray) -> np.ndarray:
    """The rows that `_bound` can ever return, by falling value."""
    table = table[np.lexsort((-table[:, 1], -table[:, 0], -table[:, 2]))]
    return table[: _undominated(table)].copy()


@lean_kernel
def _undominated(table: np.ndarray) -> int:
    """Move them to the top of the table, and count them."""
    kept = 0
    for row in range(len(table)):
        other = kept - 1
        while other >= 0 and (table[other, 0] < table[row, 0] or table[other, 1] < table[row, 1]):
            other -= 1
        if other < 0:
            for column in range(3):
                table[kept, column] = table[row, column]
            kept += 1
    return kept


@lean_kernel
def _bound(corners: np.ndarray, low: np.ndarray, high: np.ndarray, values: np.ndarray) -> None:
    """Set `values` to the largest among the corners at or beyond each point, where any is."""
    for point in range(len(low)):
        for row in range(len(corners)):
            if (corners[row, 0] >= low[point]) & (corners[row, 1] >= high[point]):
                values[point] = corners[row, 2]
                break
