"""Bayesian linear regression whose noise and prior variances maximise the evidence."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...progress import checkpoint

FIRST_NOISE = 0.2


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weights with the covariance `root · rootᵀ`. Each group of columns has one prior variance."""

    weights: np.ndarray
    root: np.ndarray
    noise: float
    variances: np.ndarray


def solve(
    gram: np.ndarray,
    right_hand_side: np.ndarray,
    group: np.ndarray,
    noise: float,
    variances: np.ndarray,
) -> Posterior:
    precision = gram / noise
    precision[np.diag_indices_from(precision)] += 1 / variances[group]
    factor = linalg.cholesky(precision.T, overwrite_a=True, check_finite=False)
    root = linalg.lapack.dtrtri(factor, overwrite_c=True)[0]
    return Posterior(root @ (right_hand_side @ root) / noise, root, noise, variances)


def maximise(
    gram: np.ndarray,
    right_hand_side: np.ndarray,
    target: np.ndarray,
    group: np.ndarray,
    variances: np.ndarray,
    steps: int,
) -> Posterior:
    """MacKay's updates from the given start, for a `target` of about unit variance.

    Group 0 keeps its prior. The others count the start as one more observation, which keeps a small
    survey from switching a group off by chance.
    """
    start, noise = variances, FIRST_NOISE
    for _ in range(steps):
        checkpoint()
        fit = solve(gram, right_hand_side, group, noise, variances)
        determined = 1 - np.einsum("ij,ij->i", fit.root, fit.root) / variances[group]
        counts = np.bincount(group, determined, len(start))
        variances = (np.bincount(group, fit.weights**2, len(start)) + start) / (counts + 1)
        variances[0] = start[0]
        square = (
            target @ target - 2 * fit.weights @ right_hand_side + fit.weights @ gram @ fit.weights
        )
        noise = float(max((square + 0.1) / (max(len(target) - counts.sum(), 0) + 1), 1e-5))
    return solve(gram, right_hand_side, group, noise, variances)


def model_variance(columns: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The posterior variance of `columns @ weights`, for each row."""
    whitened = linalg.blas.dtrmm(1.0, root, columns.T, trans_a=True)
    return np.einsum("ij,ij->j", whitened, whitened)
