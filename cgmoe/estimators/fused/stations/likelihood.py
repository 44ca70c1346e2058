"""Fitting the stations' covariance by maximum likelihood, over independent blocks of links."""

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from ....progress import checkpoint
from .covariance import KERNELS, Block, Covariance
from .places import AXES

FIRST_LENGTHS = np.array([length for lengths, _ in KERNELS for length in lengths.values()])
FIRST_SHARES = np.array([0.2, 0.2, 0.2, 0.02, 0.4])
PRIOR_SD = np.r_[np.full(len(FIRST_SHARES) + len(FIRST_LENGTHS), 2.0), 0.3, 0.3]
MOST_STEPS = 25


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
        amplitude, remoteness = covariance.amplitude(geometry), covariance.remoteness(geometry)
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
