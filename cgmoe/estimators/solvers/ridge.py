"""The linear system behind every fit: (I + Σ wₖwₖᵀ ∘ Kₖ) β = y, by conjugate gradients.

One kernel with w = 1/√(2Nλ) is kernel ridge regression. Two, weighted by the gate, are the paper's
joint solve for both experts. In each case the coefficients on links are αₖ ∝ wₖ ∘ β.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...compiled import vector_kernel
from ...progress import checkpoint
from .kernels import LinkKernel

TOLERANCE = 1e-4  # On the residual, relative to the gains.
ROUGH = 3e-3  # Enough to judge held-out errors.
DIRECT_LINKS = 4000  # Up to here a system that converges slowly is factorised instead.
PATIENCE, MOST_STEPS = 150, 1500


@dataclass(frozen=True, eq=False)
class Ridge:
    """Solves for changing weights on fixed kernels. A few of their columns precondition it."""

    kernels: list[LinkKernel]
    _sample: np.ndarray
    _sketches: list[np.ndarray]

    @classmethod
    def of(cls, kernel: LinkKernel) -> "Ridge":
        links = len(kernel.tx)
        size = min(links, int(np.clip(links // 50, 100, 400)))
        sample = np.random.default_rng(0).choice(links, size, replace=False)
        return cls([kernel], sample, [kernel.columns(sample)])

    @classmethod
    def joint(cls, parts: list["Ridge"]) -> "Ridge":
        return cls([p.kernels[0] for p in parts], parts[0]._sample, [p._sketches[0] for p in parts])

    @property
    def links(self) -> int:
        return len(self.kernels[0].tx)

    def solve(
        self,
        weights: Sequence[np.ndarray],
        target: np.ndarray,
        start: np.ndarray | None = None,
        tolerance: float = TOLERANCE,
    ) -> np.ndarray:
        """β. A link whose weights and target are all 0 takes no part."""

        def system(vector: np.ndarray) -> np.ndarray:
            pairs = zip(weights, self.kernels, strict=True)
            return vector + sum(weight * kernel(weight * vector) for weight, kernel in pairs)

        solution = np.zeros(self.links) if start is None else start.copy()
        residual = target - system(solution)
        enough = tolerance**2 * (target @ target)
        precondition = self._preconditioner(weights)
        direction, previous = np.zeros(self.links), 1.0
        for step in range(MOST_STEPS):
            if residual @ residual <= enough:
                break
            checkpoint()
            if step == PATIENCE and self.links <= DIRECT_LINKS:
                return self._factorise(weights, target)
            scaled = precondition(residual)
            size = residual @ scaled
            direction, previous = scaled + size / previous * direction, size
            image = system(direction)
            length = size / (direction @ image)
            solution += length * direction
            residual -= length * image
        return solution

    def alone(self, ridge: float, target: np.ndarray, training: np.ndarray) -> np.ndarray:
        """α of plain kernel ridge regression, (K + 2Nλ I) α = y, on the `training` links."""
        weight = training / np.sqrt(2 * ridge * training.sum())
        return weight**2 * self.solve([weight], target * training)

    def _preconditioner(self, weights: Sequence[np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
        """The inverse of I plus the Nyström approximation of the rest, by Woodbury's identity."""
        columns = np.zeros_like(self._sketches[0])
        for weight, sketch in zip(weights, self._sketches, strict=True):
            _add_weighted(columns, sketch, weight, weight[self._sample])
        inner = columns[self._sample] + columns.T @ columns
        inner[np.diag_indices_from(inner)] += 1e-13 * np.trace(inner) + 1e-12
        factor = linalg.cho_factor(inner, check_finite=False)
        return lambda vector: (
            vector - columns @ linalg.lapack.dpotrs(factor[0], vector @ columns)[0]
        )

    def _factorise(self, weights: Sequence[np.ndarray], target: np.ndarray) -> np.ndarray:
        matrix = np.eye(self.links)
        for weight, kernel in zip(weights, self.kernels, strict=True):
            _add_weighted(matrix, kernel.columns(np.arange(self.links)), weight, weight)
        return linalg.cho_solve(linalg.cho_factor(matrix.T, overwrite_a=True), target)


@vector_kernel
def _add_weighted(
    total: np.ndarray, matrix: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> None:
    for row in range(len(rows)):
        for column in range(len(columns)):
            total[row, column] += rows[row] * columns[column] * matrix[row, column]
