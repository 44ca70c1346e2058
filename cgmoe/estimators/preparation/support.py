"""How well the training sensors cover a link's ends: 1 among them, and 0 far from them."""

import numpy as np
from scipy.spatial import KDTree

NEIGHBOURS = 3  # A place is surrounded by data if so many training places are within reach.
LEAST_REACH = 0.15  # As a share of the sensors' spread.


class SurveyedArea:
    """`reach` is the gap that is usual in this survey. Support fades over a further such length."""

    def __init__(self, points: np.ndarray) -> None:
        points = np.unique(points, axis=0)
        self.tree, self.ranks = KDTree(points), [1, min(NEIGHBOURS, len(points))]
        sample = points[:: 1 + len(points) // 2000]
        gaps = self.tree.query(sample, [min(NEIGHBOURS + 1, len(points))])[0]
        spread = np.sqrt(points.var(axis=0).sum())
        self.reach = float(max(np.quantile(gaps, 0.9), LEAST_REACH * spread)) or 1.0

    def support(
        self, first: np.ndarray, second: np.ndarray, tx: np.ndarray, rx: np.ndarray
    ) -> np.ndarray:
        """One end has to be near a training sensor, and the other among several.

        So a lone mast supports links from itself, but not a map of its own surroundings.
        """
        one, other = self._nearness(first)[tx], self._nearness(second)[rx]
        return (one * other[:, ::-1]).max(axis=1)

    def _nearness(self, points: np.ndarray) -> np.ndarray:
        """(points, 2): to one training place, and to several."""
        known = np.isfinite(points).all(axis=1)
        distance = np.full((len(points), 2), np.inf)
        # The bound keeps the search quick for points in the middle of a ring.
        bound = 6 * self.reach
        distance[known] = self.tree.query(points[known], self.ranks, distance_upper_bound=bound)[0]
        return np.exp(-(np.maximum(distance / self.reach - 1, 0) ** 2) / 2)
