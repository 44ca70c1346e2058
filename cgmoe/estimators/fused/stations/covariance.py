"""The covariance of the residuals on one station's links.

It is a sum of exponential kernels, each with a variance and a length for each of its axes, plus a
link's own lasting deviation and the noise of a single measurement. Links of different stations are
independent. Scatter may grow or shrink with the range, as it does towards a noise floor.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from .places import AXES, RANGE

# Each kernel's first lengths, and whether its size follows the range.
KERNELS = (
    ({"range": 10.0, "floor": 10.0}, False),  # The station's own level and slope.
    ({"across": 0.2, "height": 0.2, "floor": 1.0}, True),  # What is around the far end.
    ({"range": 1.0, "direction": 0.5, "floor": 1.0}, True),  # Antenna lobes, and shadows cast.
)


@dataclass(frozen=True, eq=False)
class Block:
    """Distinct links, each with the mean of `count` measurements. Station -1 is none."""

    geometry: np.ndarray
    station: np.ndarray
    count: np.ndarray

    def take(self, rows: np.ndarray) -> "Block":
        return Block(self.geometry[rows], self.station[rows], self.count[rows])

    def related(self) -> np.ndarray:
        same = (self.station[:, None] == self.station) & (self.station >= 0)
        return same | np.eye(len(same), dtype=bool)


@dataclass(frozen=True, eq=False)
class Covariance:
    variances: np.ndarray  # Of each kernel, of a link's own deviation, and of the noise.
    lengths: np.ndarray  # In the order of KERNELS.
    growth: np.ndarray  # With log range: of the fields' log amplitude, and of the noise's.
    ranges: np.ndarray  # The lowest, the mean and the highest log range in training.

    def between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Without noise, for the geometries of two sets of links of one station."""
        total, amplitudes = np.zeros((len(first), len(second))), self.amplitude(first)
        for number, (axes, follows) in enumerate(KERNELS):
            part = self._distances(number, first, second)
            # With no distance between the far ends, it is the same link.
            if "across" in axes and part.min() < 1e-9:
                same = np.nonzero(part < 1e-9)
                total[same] += self.variances[-2] * amplitudes[same[0]] ** 2
            np.exp(np.negative(part, out=part), out=part)
            part *= (self.variances[number] * amplitudes ** int(follows))[:, None]
            if follows:
                part *= self.amplitude(second)
            total += part
        return total

    def prior(self, geometry: np.ndarray) -> np.ndarray:
        """The variance of each link, without noise."""
        return self.variances[0] + self.variances[1:-1].sum() * self.amplitude(geometry) ** 2

    def noise(self, geometry: np.ndarray) -> np.ndarray:
        return self.variances[-1] * np.exp(2 * self.growth[1] * self.remoteness(geometry))

    def factor(self, block: Block) -> np.ndarray:
        """The lower Cholesky factor for the block's mean measurements."""
        matrix = self.between(block.geometry, block.geometry) * block.related()
        np.fill_diagonal(
            matrix, (1 + 1e-9) * matrix.diagonal() + self.noise(block.geometry) / block.count
        )
        return linalg.cholesky(matrix, lower=True, check_finite=False)

    def scaled(self, factor: float) -> "Covariance":
        return replace(self, variances=self.variances * factor)

    def _distances(self, kernel: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        lengths = self.lengths[sum(len(axes) for axes, _ in KERNELS[:kernel]) :]
        inverse = np.zeros(first.shape[1])
        for axis, length in zip(KERNELS[kernel][0], lengths, strict=False):
            inverse[AXES[axis]] = 1 / length
        used = np.flatnonzero(inverse)
        return cdist((first * inverse)[:, used], (second * inverse)[:, used])

    def remoteness(self, geometry: np.ndarray) -> np.ndarray:
        """Log range beyond the mean, within the limits of the training links."""
        return geometry[:, RANGE].clip(self.ranges[0], self.ranges[2]) - self.ranges[1]

    def amplitude(self, geometry: np.ndarray) -> np.ndarray:
        return np.exp(self.growth[0] * self.remoteness(geometry))
