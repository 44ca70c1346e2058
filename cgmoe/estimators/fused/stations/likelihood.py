"""Fitting the stations' covariance by maximum likelihood, over independent blocks of links."""

from dataclasses import replace

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from ....progress import checkpoint
from ..terms import KERNELS
from .covariance import Block, Covariance
from .geometry import Geometry

# Before the fit, as shares of the residual variance. Only repeats can tell the two apart, and
# without any, noise is the safer guess.
LASTING_SHARE, NOISE_SHARE = 0.02, 0.4
# Of the prior. A variance or a length may well be e² times its start. Scatter changes slowly with
# range: a power of 0.3 doubles it over a decade.
LOG_SD, GROWTH_SD = 2.0, 0.3
# The search ends at this many steps, or when a step gains less than this share of the deviance.
MOST_STEPS, SETTLED = 25, 3e-5
GROWTH, NOISE_GROWTH = ("growth", "fields"), ("growth", "noise")
Parameters = dict[tuple[str, str], float]


def parameters_of(covariance: Covariance) -> Parameters:
    """What the search varies, by name: the logs of variances and lengths, and the two growths."""
    positive = {
        ("lasting", "variance"): covariance.lasting_variance,
        ("noise", "variance"): covariance.noise_variance,
    }
    for kernel in covariance.kernels:
        positive[kernel.name, "variance"] = kernel.variance
        positive |= {(kernel.name, axis): length for axis, length in kernel.lengths.items()}
    logs = {name: float(np.log(value)) for name, value in positive.items()}
    return logs | {GROWTH: covariance.growth, NOISE_GROWTH: covariance.noise_growth}


def with_parameters(covariance: Covariance, parameters: Parameters) -> Covariance:
    """The inverse of `parameters_of`."""
    positive = {name: float(np.exp(value)) for name, value in parameters.items()}
    kernels = tuple(
        replace(
            kernel,
            variance=positive[kernel.name, "variance"],
            lengths={axis: positive[kernel.name, axis] for axis in kernel.lengths},
        )
        for kernel in covariance.kernels
    )
    return replace(
        covariance,
        kernels=kernels,
        lasting_variance=positive["lasting", "variance"],
        noise_variance=positive["noise", "variance"],
        growth=float(parameters[GROWTH]),
        noise_growth=float(parameters[NOISE_GROWTH]),
    )


class Likelihood:
    """Of one block's residual means, and of the sums of squares (`scatter`) around them.

    `moments` is the expected outer product of those residuals, S.
    """

    def __init__(self, block: Block, moments: np.ndarray, scatter: np.ndarray) -> None:
        self.block, self.moments, self.scatter = block, moments, scatter
        related = block.related()
        # The log of the mask, added to every kernel's exponent. Most blocks are of one station.
        self.unrelated = None if related.all() else np.where(related, 0, -np.inf)
        self.squares = {
            axis: cdist(values, values, "sqeuclidean")
            for axis, values in block.geometry.axes.items()
            if np.ptp(values, axis=0).any()
        }

    def deviance(self, covariance: Covariance) -> tuple[float, Parameters]:
        """−2 log likelihood, and its derivative by each of `parameters_of`.

        For any parameter that is the sum of (C⁻¹ − C⁻¹ S C⁻¹) ∘ ∂C.
        """
        geometry, count = self.block.geometry, self.block.count
        amplitude, noise = covariance.amplitude(geometry), covariance.noise(geometry)
        lasting = covariance.lasting_variance * amplitude**2
        matrix, parts = np.diag(lasting + noise / count), []
        amplitudes = np.outer(amplitude, amplitude)
        for kernel in covariance.kernels:
            distance = np.full(matrix.shape, 1e-30)
            for axis, length in kernel.lengths.items():
                if axis in self.squares:
                    linalg.blas.daxpy(self.squares[axis].ravel(), distance.ravel(), a=length**-2)
            np.sqrt(distance, out=distance)
            # The cap keeps out numbers so small that arithmetic on them is slow.
            part = np.log(kernel.variance) - np.minimum(distance, 30)
            if self.unrelated is not None:
                part += self.unrelated
            np.exp(part, out=part)
            if kernel.grows:
                part *= amplitudes
            matrix += part
            parts.append((kernel, part, distance))
        factor = linalg.cholesky(matrix, lower=True, check_finite=False)
        whitening = linalg.lapack.dtrtri(factor, lower=True)[0]
        inverse = whitening.T @ whitening
        value = np.vdot(inverse, self.moments) + 2 * np.log(factor.diagonal()).sum()
        value += (self.scatter / noise + (count - 1) * np.log(noise)).sum()

        weight = inverse - inverse @ self.moments @ inverse
        by_amplitude = weight.diagonal() * lasting
        by_noise = weight.diagonal() * noise / count + count - 1 - self.scatter / noise
        gradient = {
            ("lasting", "variance"): by_amplitude.sum(),
            ("noise", "variance"): by_noise.sum(),
        }
        for kernel, part, distance in parts:
            part *= weight
            by_link = part.sum(axis=1)
            gradient[kernel.name, "variance"] = by_link.sum()
            by_amplitude += kernel.grows * by_link
            part /= distance
            for axis, length in kernel.lengths.items():
                varies = axis in self.squares
                gradient[kernel.name, axis] = (
                    np.vdot(part, self.squares[axis]) / length**2 if varies else 0.0
                )
        centred = covariance.centred_range(geometry)
        gradient |= {GROWTH: 2 * centred @ by_amplitude, NOISE_GROWTH: 2 * centred @ by_noise}
        return value, gradient


def fit_covariance(
    blocks: list[Likelihood], geometry: Geometry, previous: Covariance | None
) -> Covariance:
    """The most probable parameters under a wide prior, searched from `previous` ones if given.

    The `blocks` are a sample of the links whose `geometry` is given.
    """
    squares = np.concatenate([block.moments.diagonal() for block in blocks])
    first = _first_guess(geometry).scaled(squares.mean() + 1e-3)
    names, start = list(parameters_of(first)), np.array([*parameters_of(first).values()])
    sd = np.array([GROWTH_SD if name in (GROWTH, NOISE_GROWTH) else LOG_SD for name in names])

    def covariance(shift: np.ndarray) -> Covariance:
        return with_parameters(first, dict(zip(names, start + shift, strict=True)))

    def cost(shift: np.ndarray) -> tuple[float, np.ndarray]:
        checkpoint()
        value, gradient, trial = ((shift / sd) ** 2).sum(), 2 * shift / sd**2, covariance(shift)
        for block in blocks:
            deviance, derivatives = block.deviance(trial)
            value += deviance
            gradient += [derivatives[name] for name in names]
        return value / len(squares), gradient / len(squares)

    earlier = parameters_of(previous or first)
    found = optimize.minimize(
        cost,
        (np.array([earlier[name] for name in names]) - start).clip(-3 * sd, 3 * sd),
        jac=True,
        method="L-BFGS-B",
        bounds=np.outer(sd, [-3, 3]),
        options={"maxiter": MOST_STEPS, "ftol": SETTLED},
    )
    return covariance(found.x)


def _first_guess(geometry: Geometry) -> Covariance:
    """For residuals of unit variance, with every kernel whose axes these links have."""
    kernels = tuple(kernel for kernel in KERNELS if kernel.lengths.keys() <= geometry.axes.keys())
    low, high = np.quantile(geometry.log_range, [0.01, 0.99]).tolist()
    mean = float(geometry.log_range.clip(low, high).mean())
    return Covariance(kernels, LASTING_SHARE, NOISE_SHARE, 0.0, 0.0, low, mean, high)
