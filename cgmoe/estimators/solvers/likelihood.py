"""The marginal likelihood of a gated pair of Gaussian processes, and its maximum.

The gains have the covariance ν C, with

    C = Σₖ sₖ wₖwₖᵀ ∘ Kₖ(σₖ) + diag(exp(c · d)),  w₁ = logistic(a − b · d − b′ · d′),  w₂ = 1 − w₁.

Here d and d′ are a link's two log uncertainties. The parameters are θ = (a, b, log σ₁, log σ₂,
log s₁, log s₂, c, b′), and the noise level ν is at its best for them. Links are dealt into blocks
whose likelihoods are multiplied, which keeps the dense matrices small.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from ...progress import checkpoint
from .kernels import squared_distances

BLOCK_LINKS, MOST_BLOCKS = 1000, 2
MOST_STEPS = 12
SETTLED = 0.5  # The search ends when a step promises less log likelihood than this.
LARGEST_STEP = np.array([1.5, 1.0, 0.5, 0.5, 1.5, 1.5, 0.5, 1.0])


@dataclass(frozen=True, eq=False)
class Block:
    """`squares[k]` are the squared distances between links under kernel k: direct and reversed."""

    target: np.ndarray
    log_uncertainties: np.ndarray  # (2, links)
    squares: list[np.ndarray]

    @classmethod
    def of(
        cls,
        target: np.ndarray,
        log_uncertainties: np.ndarray,
        ends: list[tuple[np.ndarray, np.ndarray]],
    ) -> "Block":
        """`ends[k]` are the inputs of kernel k at each link's transmitter and receiver."""
        squares = []
        for tx, rx in ends:
            links = np.hstack([tx, rx])
            both = [squared_distances(links, other) for other in (links, np.hstack([rx, tx]))]
            squares.append(np.array(both, np.float32))
        return cls(target.astype(np.float32), log_uncertainties.astype(np.float32), squares)


class Terms(NamedTuple):
    """What a block adds to the likelihood and its derivatives. Here α = C⁻¹y and Cᵢ = ∂C/∂θᵢ."""

    log_determinant: float
    square: float  # yᵀα
    traces: np.ndarray  # tr(C⁻¹Cᵢ)
    squares: np.ndarray  # αᵀCᵢα
    information: np.ndarray  # αᵀCᵢC⁻¹Cⱼα


def terms(block: Block, theta: np.ndarray) -> Terms:
    both, better = block.log_uncertainties
    g = special.expit(theta[0] - theta[1] * both - theta[7] * better)
    roots = np.exp(theta[4:6] / 2)[:, None]
    weights = (roots * [g, 1 - g]).astype(np.float32)
    by_offset = (roots * [g * (1 - g), -g * (1 - g)]).astype(np.float32)  # ∂weights/∂a
    noise = np.exp(theta[6] * both)
    covariance, kernels, by_width = np.diag(noise.astype(np.float32)), [], []
    for squares, log_sigma, w in zip(block.squares, theta[2:4], weights, strict=True):
        exponents = np.maximum(squares * np.float32(-np.exp(-2 * log_sigma)), -25)
        values = np.exp(exponents)
        kernels.append(values[0] + values[1])
        exponents *= values
        by_width.append(exponents[0] + exponents[1])  # −½ ∂K/∂log σ
        covariance += np.outer(w, w) * kernels[-1]
    factor = linalg.cholesky(covariance.T, overwrite_a=True, check_finite=False)
    log_determinant = 2 * np.log(np.diag(factor), dtype=float).sum()
    upper = linalg.lapack.spotri(factor, overwrite_c=True)[0]
    inverse = upper + upper.T
    inverse[np.diag_indices_from(inverse)] /= 2
    alpha = inverse @ block.target

    traces, images = np.zeros(8), np.zeros((8, len(g)), np.float32)  # images[i] = Cᵢα
    traces[6], images[6] = np.diag(inverse) @ (noise * both), noise * both * alpha
    for k, (w, kernel) in enumerate(zip(weights, kernels, strict=True)):
        diagonal, image = (inverse * kernel) @ w, kernel @ (w * alpha)
        changes = {
            0: by_offset[k],
            1: -both * by_offset[k],
            7: -better * by_offset[k],
            4 + k: w / 2,
        }
        for i, change in changes.items():
            traces[i] += 2 * change @ diagonal
            images[i] += change * image + w * (kernel @ (change * alpha))
        traces[2 + k] = -2 * w @ (inverse * by_width[k]) @ w
        images[2 + k] = -2 * w * (by_width[k] @ (w * alpha))
    square = float(block.target @ alpha)
    return Terms(log_determinant, square, traces, images @ alpha, images @ inverse @ images.T)


def objective(blocks: list[Block], theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Minus the log likelihood up to a constant, its gradient, and the average information.

    That is the mean of the observed and the expected Hessian, which needs no further traces.
    """
    checkpoint()
    parts = zip(*(terms(block, theta) for block in blocks), strict=True)
    total = Terms(*(np.sum(part, axis=0, dtype=float) for part in parts))
    links = sum(len(block.target) for block in blocks)
    noise = total.square / links
    information = total.information - np.outer(total.squares, total.squares) / total.square
    return (
        (total.log_determinant + links * np.log(noise)) / 2,
        (total.traces - total.squares / noise) / 2,
        information / (2 * noise),
    )


def maximise(
    blocks: list[Block], start: np.ndarray, spread: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """θ within `bounds` (2, 8), by Newton steps under a Gaussian prior around the `start`."""
    best, lowest, theta, reach = start, np.inf, start, LARGEST_STEP
    for _ in range(MOST_STEPS):
        try:
            cost, gradient, information = objective(blocks, theta)
        except linalg.LinAlgError:  # Scales beyond single precision.
            cost = np.inf
        cost += (((theta - start) / spread) ** 2).sum() / 2
        if not cost < lowest:
            theta, reach = (theta + best) / 2, reach / 2
            continue
        best, lowest = theta, cost
        gradient = gradient + (theta - start) / spread**2
        root = linalg.cholesky(information + np.diag(spread**-2.0))
        limits = np.maximum(bounds[0] - theta, -reach), np.minimum(bounds[1] - theta, reach)
        newton = -linalg.solve_triangular(root, gradient, trans="T")
        step = optimize.lsq_linear(root, newton, limits, method="bvls").x
        theta = theta + step
        if -gradient @ step - ((root @ step) ** 2).sum() / 2 < SETTLED:
            return theta
    return best
