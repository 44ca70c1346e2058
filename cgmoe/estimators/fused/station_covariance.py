"""The covariance of the residuals on one station's links, and its maximum-likelihood fit.

It is a sum of exponential kernels, each with a variance and a length for each of its axes, plus a
link's own lasting deviation and the noise of a single measurement. Links of different stations are
independent. Scatter may grow or shrink with the range, as it does towards a noise floor.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from ...progress import checkpoint
from .stations import AXES, RANGE

# Each kernel's first lengths, and whether its size follows the range.
KERNELS = (
    ({"range": 10.0, "floor": 10.0}, False),  # The station's own level and slope.
    ({"across": 0.2, "height": 0.2, "floor": 1.0}, True),  # What is around the far end.
    ({"range": 1.0, "direction": 0.5, "floor": 1.0}, True),  # Antenna lobes, and shadows cast.
)
FIRST_LENGTHS = np.array([length for lengths, _ in KERNELS for length in lengths.values()])
FIRST_SHARES = np.array([0.2, 0.2, 0.2, 0.02, 0.4])
PRIOR_SD = np.r_[np.full(len(FIRST_SHARES) + len(FIRST_LENGTHS), 2.0), 0.3, 0.3]
MOST_STEPS = 25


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
        total, amplitudes = np.zeros((len(first), len(second))), self._amplitude(first)
        for number, follows in enumerate(follows for _, follows in KERNELS):
            part = self._distances(number, first, second)
            if number == 1:  # No distance between the far ends: it is the same link.
                same = np.nonzero(part < 1e-9)
                total[same] += self.variances[-2] * amplitudes[same[0]] ** 2
            np.exp(np.negative(part, out=part), out=part)
            part *= (self.variances[number] * amplitudes ** int(follows))[:, None]
            if follows:
                part *= self._amplitude(second)
            total += part
        return total

    def prior(self, geometry: np.ndarray) -> np.ndarray:
        """The variance of each link, without noise."""
        return self.variances[0] + self.variances[1:-1].sum() * self._amplitude(geometry) ** 2

    def noise(self, geometry: np.ndarray) -> np.ndarray:
        return self.variances[-1] * np.exp(2 * self.growth[1] * self._remoteness(geometry))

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

    def _remoteness(self, geometry: np.ndarray) -> np.ndarray:
        return geometry[:, RANGE].clip(self.ranges[0], self.ranges[2]) - self.ranges[1]

    def _amplitude(self, geometry: np.ndarray) -> np.ndarray:
        return np.exp(self.growth[0] * self._remoteness(geometry))


class Likelihood:
    """Of one block's residual means, and of the sums of squares (`scatter`) around them.

    `moments` is the expected outer product of those residuals, S.
    """

    def __init__(self, block: Block, moments: np.ndarray, scatter: np.ndarray) -> None:
        self.block, self.moments, self.scatter = block, moments, scatter
        self.related = block.related()
        self.squares = {
            axis: cdist(values, values, "sqeuclidean")
            for axis, columns in AXES.items()
            if np.ptp(values := block.geometry[:, columns], axis=0).any()
        }

    def deviance(self, covariance: Covariance) -> tuple[float, np.ndarray]:
        """−2 log likelihood, and its gradient in the log variances, log lengths and growths.

        For any parameter that is the sum of (C⁻¹ − C⁻¹ S C⁻¹) ∘ ∂C.
        """
        geometry, count = self.block.geometry, self.block.count
        amplitude, remoteness = covariance._amplitude(geometry), covariance._remoteness(geometry)
        own, noise = covariance.variances[-2] * amplitude**2, covariance.noise(geometry)
        lengths, parts = iter(covariance.lengths), []
        matrix = np.diag(own + noise / count)
        for (axes, follows), variance in zip(KERNELS, covariance.variances, strict=False):
            scales = {axis: next(lengths) ** -2 for axis in axes}
            distance = np.full(matrix.shape, 1e-30)
            for axis in filter(self.squares.__contains__, axes):
                distance += scales[axis] * self.squares[axis]
            np.sqrt(distance, out=distance)
            size = np.outer(variance * amplitude, amplitude) if follows else variance
            part = np.exp(-np.minimum(distance, 30)) * size * self.related
            matrix += part
            parts.append((part, distance, scales, follows))
        factor = linalg.cholesky(matrix, lower=True, check_finite=False)
        inverse = linalg.lapack.dpotri(factor, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        value = np.vdot(inverse, self.moments) + 2 * np.log(factor.diagonal()).sum()
        value += (self.scatter / noise + (count - 1) * np.log(noise)).sum()

        weight = inverse - inverse @ self.moments @ inverse
        by_own = weight.diagonal() * own
        by_noise = weight.diagonal() * noise / count + count - 1 - self.scatter / noise
        by_variance, by_length, by_amplitude = [], [], by_own.copy()
        for part, distance, scales, follows in parts:
            part *= weight
            by_variance.append(part.sum())
            by_amplitude += follows * part.sum(axis=1)
            part /= distance
            by_length += [
                scale * np.vdot(part, self.squares[axis]) if axis in self.squares else 0.0
                for axis, scale in scales.items()
            ]
        by_growth = 2 * remoteness @ by_amplitude, 2 * remoteness @ by_noise
        return value, np.r_[by_variance, by_own.sum(), by_noise.sum(), by_length, by_growth]


def fit_covariance(
    blocks: list[Likelihood], ranges: np.ndarray, previous: Covariance | None
) -> Covariance:
    """The most probable parameters under a wide prior, searched from `previous` ones if given."""
    squares = np.concatenate([block.moments.diagonal() for block in blocks])
    start = np.r_[np.log(FIRST_SHARES * (squares.mean() + 1e-3)), np.log(FIRST_LENGTHS), 0, 0]

    def covariance(shift: np.ndarray) -> Covariance:
        variances, lengths = np.split(np.exp(start + shift)[:-2], [len(FIRST_SHARES)])
        return Covariance(variances, lengths, shift[-2:], ranges)

    def cost(shift: np.ndarray) -> tuple[float, np.ndarray]:
        checkpoint()
        values, gradients = zip(*(b.deviance(covariance(shift)) for b in blocks), strict=True)
        value = sum(values) + ((shift / PRIOR_SD) ** 2).sum()
        return value / len(squares), (sum(gradients) + 2 * shift / PRIOR_SD**2) / len(squares)

    shift = np.zeros(len(start))
    if previous:
        shift = np.r_[np.log(previous.variances), np.log(previous.lengths), previous.growth] - start
    found = optimize.minimize(
        cost,
        shift.clip(-3 * PRIOR_SD, 3 * PRIOR_SD),
        jac=True,
        method="L-BFGS-B",
        bounds=np.outer(PRIOR_SD, [-3, 3]),
        options={"maxiter": MOST_STEPS, "ftol": 3e-5},
    )
    return covariance(found.x)
