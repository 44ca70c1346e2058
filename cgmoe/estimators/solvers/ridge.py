"""The linear system behind every fit: (I + Σ wₖwₖᵀ ∘ Kₖ) β = y, by conjugate gradients.

One kernel with w = 1/√(2Nλ) is kernel ridge regression. Two, weighted by the gate, are the paper's
joint solve for both experts. In each case the coefficients on links are αₖ ∝ wₖ ∘ β.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...progress import checkpoint
from .kernels import LinkKernel
from .preconditioner import Sketch, add_weighted, preconditioner

TOLERANCE = 1e-4  # On the residual, relative to the gains.
ROUGH = 3e-3  # Enough to judge held-out errors.
DIRECT_LINKS = 4000  # Up to here a system that converges slowly is factorised instead.
PATIENCE, MOST_STEPS = 150, 1500


@dataclass(eq=False)
class Ridge:
    """Solves for changing weights on fixed kernels. A few of their columns precondition it.

    `ill_conditioned` is set once conjugate gradients have failed to converge in the steps allowed.
    """

    kernels: list[LinkKernel]
    _sketches: list[Sketch]
    ill_conditioned: bool = False

    @classmethod
    def of(cls, kernel: LinkKernel) -> "Ridge":
        return cls([kernel], [Sketch(kernel)])

    @classmethod
    def joint(cls, parts: list["Ridge"]) -> "Ridge":
        kernels, sketches = [p.kernels[0] for p in parts], [p._sketches[0] for p in parts]
        return cls(kernels, sketches, any(p.ill_conditioned for p in parts))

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
        if self.ill_conditioned and start is None and self.links <= DIRECT_LINKS:
            checkpoint()
            return self._factorise(weights, target)

        def system(vector: np.ndarray) -> np.ndarray:
            pairs = zip(weights, self.kernels, strict=True)
            return vector + sum(weight * kernel(weight * vector) for weight, kernel in pairs)

        solution = np.zeros(self.links) if start is None else start.copy()
        residual = target - system(solution)
        enough = tolerance**2 * (target @ target)
        precondition = preconditioner(self._sketches, weights)
        direction, previous = np.zeros(self.links), 1.0
        for step in range(MOST_STEPS):
            if residual @ residual <= enough:
                return solution
            checkpoint()
            if step == PATIENCE and self.links <= DIRECT_LINKS:
                self.ill_conditioned = True
                return self._factorise(weights, target)
            scaled = precondition(residual)
            size = residual @ scaled
            direction, previous = scaled + size / previous * direction, size
            image = system(direction)
            length = size / (direction @ image)
            solution += length * direction
            residual -= length * image
        self.ill_conditioned = True
        return solution

    def alone(self, ridge: float, target: np.ndarray, training: np.ndarray) -> np.ndarray:
        """α of plain kernel ridge regression, (K + 2Nλ I) α = y, on the `training` links."""
        weight = training / np.sqrt(2 * ridge * training.sum())
        return weight**2 * self.solve([weight], target * training)

    def _factorise(self, weights: Sequence[np.ndarray], target: np.ndarray) -> np.ndarray:
        matrix = np.eye(self.links)
        for weight, kernel in zip(weights, self.kernels, strict=True):
            add_weighted(matrix, kernel.columns(np.arange(self.links)), weight, weight)
        return linalg.cho_solve(linalg.cho_factor(matrix.T, overwrite_a=True), target)
