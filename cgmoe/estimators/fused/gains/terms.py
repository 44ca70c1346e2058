"""The terms of the gain model, each averaged over the uncertain positions of a link's ends."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...solvers.kernels import squared_distances
from ..grid import Grid
from ..positions.beliefs import Beliefs

NEAR = 0.04  # Path loss flattens out below this distance.
FAR = 4.0  # A little over the width of a site. Beyond it only the logarithm goes on.
LANDMARKS = 200
# A Matérn-like kernel as a sum of Gaussians, whose average over Gaussian positions is closed-form.
WIDTHS, SHARES = (0.3, 0.7, 1.6), (0.15, 0.4, 0.45)


def blurred_square(first: Beliefs, second: Beliefs) -> np.ndarray:
    """The expected squared length of each link."""
    return (
        ((first.mean - second.mean) ** 2).sum(axis=1) + first.variance + second.variance + NEAR**2
    )


def trend(square: np.ndarray) -> list[np.ndarray]:
    """An intercept, log distance and distance."""
    return [np.ones_like(square), np.log(square) / 2, np.sqrt(square) - 1]


def expected_trend(
    first: Beliefs, second: Beliefs, rise: np.ndarray | float = 0.0, near: float = NEAR
) -> list[np.ndarray]:
    """`trend` averaged over Gaussian positions: exactly for the logarithm, closely for distance.

    `rise` is the difference in height.
    """
    square = ((first.mean - second.mean) ** 2).sum(axis=1) + rise**2 + 1e-12
    blur = first.variance + second.variance + near**2
    logarithm = (np.log(square) + special.exp1(square / blur)) / 2
    return [np.ones_like(square), logarithm, np.sqrt(np.minimum(square + 0.6 * blur, FAR**2)) - 1]


def shadowing_spectrum(squares: np.ndarray) -> np.ndarray:
    """The prior variance at those squared wavenumbers: both smooth and sharp detail."""
    return 1 + 4 * (1 + squares * 0.4**2 / 3) ** -2


@dataclass(frozen=True, eq=False)
class Shadowing:
    """Loss per length as a field between nodes, summed along each link: walls, learnt.

    It locates sensors. The gain model has `Waves` in its place, except in models of version 1.
    """

    grid: Grid
    basis: np.ndarray  # (nodes, columns), scaled by the prior

    @classmethod
    def over(cls, points: np.ndarray, nodes: int) -> "Shadowing":
        grid = Grid.around(points, nodes, 0.03)
        waves, squares = grid.waves(grid.size)
        return cls(grid, waves * np.sqrt(shadowing_spectrum(squares) * grid.step))

    @property
    def size(self) -> int:
        return self.basis.shape[1]

    def columns(self, first: Beliefs, second: Beliefs) -> np.ndarray:
        return self.grid.crossings(first.points(), second.points()) @ self.basis

    def field(self, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The gain per length at (n, 2) points."""
        nodes = (self.basis @ weights).reshape(self.grid.columns, self.grid.rows) / self.grid.step
        return ndimage.map_coordinates(nodes, self.grid.within(points).T, order=1)


def blurred_kernel(
    first: np.ndarray, first_blur: np.ndarray, second: np.ndarray, second_blur: np.ndarray
) -> np.ndarray:
    squares = squared_distances(first, second)
    blur = np.add.outer(first_blur, second_blur)
    total = np.zeros_like(squares)
    for width, share in zip(WIDTHS, SHARES, strict=True):
        spread = width**2 + blur
        total += share * width**2 / spread * np.exp(-np.minimum(squares / spread, 30))
    return total


@dataclass(frozen=True, eq=False)
class PairField:
    """A smooth symmetric function of both ends: the leading terms of the symmetric link kernel."""

    landmarks: np.ndarray
    blur: np.ndarray
    projection: np.ndarray  # From kernel values to the sensor kernel's scaled eigenfunctions.
    pairs: np.ndarray  # (2, columns): which two eigenfunctions each column multiplies

    @classmethod
    def over(cls, points: np.ndarray, blur: np.ndarray, columns: int) -> "PairField":
        chosen = np.sort(np.random.default_rng(0).permutation(len(points))[:LANDMARKS])
        points, blur = points[chosen], blur[chosen]
        values, vectors = np.linalg.eigh(blurred_kernel(points, blur, points, blur))
        kept = np.flatnonzero(values > 1e-4 * values[-1])[::-1]
        pairs = np.array(np.triu_indices(len(kept)))
        pairs = pairs[:, np.argsort(-values[kept][pairs].prod(axis=0), kind="stable")[:columns]]
        kept = kept[: pairs.max() + 1]
        return cls(points, blur, vectors[:, kept] / np.sqrt(values[kept]), pairs)

    def embed(self, points: np.ndarray, blur: np.ndarray) -> np.ndarray:
        """(sensors, eigenfunctions); 0 for a sensor without this kind of input."""
        known = np.flatnonzero(np.isfinite(points[:, 0]))
        values = np.zeros((len(points), self.projection.shape[1]))
        for start in range(0, len(known), 256):
            rows = known[start : start + 256]
            near = blurred_kernel(points[rows], blur[rows], self.landmarks, self.blur)
            values[rows] = near @ self.projection
        return values

    def columns(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        a, b = self.pairs
        values = first.take(a, 1) * second.take(b, 1) + first.take(b, 1) * second.take(a, 1)
        return values * np.where(a == b, 0.5**0.5, 1)
