"""Bayesian linear regression whose noise and prior variances maximise the evidence.

    target = columns · weights + noise,   each weight ~ N(0, the variance of its group)

MacKay, "Bayesian Interpolation", Neural Computation 4 (1992).
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ...progress import checkpoint

FIRST_NOISE = 0.2  # For a target of unit variance: a good map leaves about this much.
# One imagined residual of this square, and a floor, keep an exact fit from having no noise at all.
PRIOR_SQUARE, LEAST_NOISE = 0.1, 1e-5


@dataclass(frozen=True, eq=False)
class Groups:
    """Named groups of weights, each with one prior variance. A `fixed` one is not learned."""

    names: tuple[str, ...]
    of_column: np.ndarray
    variances: np.ndarray
    fixed: np.ndarray

    @classmethod
    def of(cls, runs: Iterable[tuple[str, int, float, bool]]) -> "Groups":
        """From the group, count, variance and fixedness of each run of columns."""
        group, counts, variance, fixed = map(np.array, zip(*runs, strict=True))
        names, number = np.unique(group, return_inverse=True)
        return cls(
            tuple(names),
            np.repeat(number, counts),
            np.array([variance[group == name].min() for name in names], float),
            np.array([fixed[group == name].all() for name in names]),
        )

    def variance(self, name: str) -> float:
        return float(self.variances[self.names.index(name)])


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weights with the covariance `root · rootᵀ`, and the variances under which they were found."""

    weights: np.ndarray
    root: np.ndarray
    noise: float
    groups: Groups


def solve(gram: np.ndarray, right_hand_side: np.ndarray, groups: Groups, noise: float) -> Posterior:
    """For the Gram matrix XᵀX and the right-hand side Xᵀy of columns X and a target y."""
    precision = gram / noise
    precision[np.diag_indices_from(precision)] += 1 / groups.variances[groups.of_column]
    factor = linalg.cholesky(precision.T, overwrite_a=True, check_finite=False)
    root = linalg.lapack.dtrtri(factor, overwrite_c=True)[0]
    return Posterior(root @ (right_hand_side @ root) / noise, root, noise, groups)


def maximise(
    gram: np.ndarray,
    right_hand_side: np.ndarray,
    target: np.ndarray,
    groups: Groups,
    steps: int,
    counts_as: np.ndarray | None = None,
) -> Posterior:
    """MacKay's updates from the variances of the `groups`, for a `target` of about unit variance.

    A group's new variance is the sum of its squared weights over the number of them that the data
    determine. Its start counts as one more weight, so that a small survey cannot switch a group off
    by chance. If rows have weights, `counts_as` has them, and the first two arguments include them.
    """
    counts_as = np.ones(len(target)) if counts_as is None else counts_as
    total = (counts_as * target) @ target
    start, group, noise = groups.variances, groups.of_column, FIRST_NOISE
    for _ in range(steps):
        checkpoint()
        fit = solve(gram, right_hand_side, groups, noise)
        determined = 1 - np.einsum("ij,ij->i", fit.root, fit.root) / groups.variances[group]
        counts = np.bincount(group, determined, len(start))
        learned = (np.bincount(group, fit.weights**2, len(start)) + start) / (counts + 1)
        groups = replace(groups, variances=np.where(groups.fixed, start, learned))
        square = total - 2 * fit.weights @ right_hand_side + fit.weights @ gram @ fit.weights
        freedom = max(counts_as.sum() - counts.sum(), 0)
        noise = float(max((square + PRIOR_SQUARE) / (freedom + 1), LEAST_NOISE))
    return solve(gram, right_hand_side, groups, noise)


def model_variance(columns: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The posterior variance of `columns @ weights`, for each row."""
    whitened = linalg.blas.dtrmm(1.0, root, columns.T, trans_a=True)
    return np.einsum("ij,ij->j", whitened, whitened)
