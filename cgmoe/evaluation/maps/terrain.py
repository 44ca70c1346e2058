"""The height at which readings were taken, anywhere on a site."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

NEIGHBOURS = 48
# As a share of the site's width. Readings nearer than this count alike, which averages the noise of
# their altitudes.
SMOOTHING = 0.01


class Terrain:
    """A surface through (n, 2) `places` and their `heights`, by Shepard's method.

    A reading at the distance d weighs ((R − d) / (d + s))², where R is the distance of the first
    one that is left out and s is the smoothing.
    """

    def __init__(self, places: np.ndarray, heights: np.ndarray) -> None:
        width = float(np.ptp(places, axis=0).max()) or 1.0
        self._smoothing, self._places, self._heights = SMOOTHING * width, places, heights
        # One point for each small square, or a halt of many readings would fill all the neighbours.
        squares = np.floor((places - places.min(axis=0)) / (self._smoothing / 2))
        square = np.unique(squares, axis=0, return_inverse=True)[1]
        sums = [np.bincount(square, values) for values in (*places.T, heights)]
        means = np.column_stack(sums) / np.bincount(square)[:, None]
        self._tree, self._means = KDTree(means[:, :2]), means[:, 2]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        count = min(NEIGHBOURS + 1, len(self._means))
        distance, nearest = self._tree.query(points, list(range(1, count + 1)))
        weight = ((distance[:, -1:] - distance) / (distance + self._smoothing)) ** 2 + 1e-12
        return (weight * self._means[nearest]).sum(axis=1) / weight.sum(axis=1)

    @cached_property
    def is_a_surface(self) -> bool:
        """Whether it explains most of the heights' variance.

        It does not for a drone's layers above one another, nor for altitudes that are only noise.
        """
        some = slice(None, None, 1 + len(self._places) // 2000)
        misses = self(self._places[some]) - self._heights[some]
        return bool(np.mean(misses**2) < self._heights.var() / 4)
