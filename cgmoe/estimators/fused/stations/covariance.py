"""The covariance of what the linear terms leave on one station's links.

    C(a, b) = Σₖ kₖ(a, b) · [A(a) A(b) if kernel k grows] + lasting · A(a)² · [same link]

A measurement adds noise of the variance noise · N(a)². The amplitudes A and N are powers of the
range, since scatter may grow with it, or shrink towards a receiver's noise floor. Links of
different stations are independent.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..arrays import Vector
from ..terms.term import Kernel
from .geometry import Geometry

SAME_LINK = 1e-10  # Far ends that are no further apart differ only by rounding.
JITTER = 1e-9  # The share added to a covariance's diagonal, so that rounding leaves it positive.


@dataclass(frozen=True, eq=False)
class Block:
    """Distinct links, each with the mean of `count` measurements. Station -1 is none."""

    geometry: Geometry
    station: Vector
    count: Vector

    def take(self, rows: np.ndarray) -> "Block":
        return Block(self.geometry.take(rows), self.station[rows], self.count[rows])

    def related(self) -> np.ndarray:
        """(links, links): whether two links are correlated at all."""
        same = (self.station[:, None] == self.station) & (self.station >= 0)
        return same | np.eye(len(same), dtype=bool)


@dataclass(frozen=True, eq=False)
class Covariance:
    kernels: tuple[Kernel, ...]
    lasting_variance: float  # Of a link's own deviation, which only its repeats share.
    noise_variance: float
    growth: float  # The power of the range in A.
    noise_growth: float  # And in N.
    # In training. Both amplitudes are 1 at the mean, and level beyond the other two.
    lowest_log_range: float
    mean_log_range: float
    highest_log_range: float

    def between(self, first: Geometry, second: Geometry) -> np.ndarray:
        """C, for two sets of links of one station."""
        steady, growing = np.zeros((2, len(first), len(second)))
        for kernel in self.kernels:
            part = cdist(first.scaled(kernel.lengths), second.scaled(kernel.lengths))
            np.exp(np.subtract(np.log(kernel.variance), part, out=part), out=part)
            total = growing if kernel.grows else steady
            total += part
        same = KDTree(first.place).sparse_distance_matrix(
            KDTree(second.place), SAME_LINK, output_type="ndarray"
        )
        growing *= self.amplitude(second)
        growing[same["i"], same["j"]] += self.lasting_variance * self.amplitude(first)[same["i"]]
        growing *= self.amplitude(first)[:, None]
        return np.add(steady, growing, out=steady)

    def prior(self, geometry: Geometry) -> np.ndarray:
        """C(a, a) for each link."""
        steady = sum(kernel.variance for kernel in self.kernels if not kernel.grows)
        growing = sum(kernel.variance for kernel in self.kernels if kernel.grows)
        return steady + (growing + self.lasting_variance) * self.amplitude(geometry) ** 2

    def noise(self, geometry: Geometry) -> np.ndarray:
        return self.noise_variance * np.exp(2 * self.noise_growth * self.centred_range(geometry))

    def amplitude(self, geometry: Geometry) -> np.ndarray:
        return np.exp(self.growth * self.centred_range(geometry))

    def centred_range(self, geometry: Geometry) -> np.ndarray:
        """The log range less its mean, within the limits of the training links."""
        limited = geometry.log_range.clip(self.lowest_log_range, self.highest_log_range)
        return limited - self.mean_log_range

    def factor(self, block: Block) -> np.ndarray:
        """The lower Cholesky factor for the block's mean measurements."""
        matrix = self.between(block.geometry, block.geometry) * block.related()
        noise = self.noise(block.geometry) / block.count
        np.fill_diagonal(matrix, (1 + JITTER) * matrix.diagonal() + noise)
        return linalg.cholesky(matrix, lower=True, check_finite=False)

    def scaled(self, factor: float) -> "Covariance":
        return replace(
            self,
            kernels=tuple(replace(k, variance=k.variance * factor) for k in self.kernels),
            lasting_variance=self.lasting_variance * factor,
            noise_variance=self.noise_variance * factor,
        )
