"""The errors on the links of each fold when the whole fold is left out, without fitting again.

Let P be the inverse covariance of a block's residuals r, and let the columns of S span what is
uncertain in the linear terms, so that their error is S·δ with δ standard normal. Leaving out the
links I takes the information ZᵀZ and Zᵀz from δ, where LLᵀ = P_II, Z = L⁻¹(PS)_I and z = L⁻¹(Pr)_I.
Summed over the blocks, that moves the fit by δ = −(1 − ΣZᵀZ)⁻¹ ΣZᵀz. The errors on I are then

    e = L⁻ᵀ (z − Z δ),   and kriging leaves them the covariance (P_II)⁻¹.
"""

import numpy as np
from scipy import linalg


class HeldOutFold:
    """Collects a fold block by block. `held` masks its links among all the distinct ones."""

    def __init__(self, held: np.ndarray, columns: int) -> None:
        self.held = held
        self.gram, self.right_hand_side = np.zeros((columns, columns)), np.zeros(columns)
        self.parts: list[tuple[np.ndarray, ...]] = []

    def add(
        self,
        rows: np.ndarray,
        precision: np.ndarray,
        weighted_residual: np.ndarray,
        weighted_spread: np.ndarray,
        scored: bool,
    ) -> None:
        """A block's `rows`, with P, Pr and PS. Only `scored` blocks get errors, to bound memory."""
        if not len(inside := np.flatnonzero(self.held[rows])):
            return
        factor = linalg.cholesky(precision[np.ix_(inside, inside)], lower=True, check_finite=False)
        inverse = linalg.lapack.dtrtri(factor, lower=True)[0]
        spread, residual = inverse @ weighted_spread[inside], inverse @ weighted_residual[inside]
        self.gram += spread.T @ spread
        self.right_hand_side += residual @ spread
        if scored:
            variance = (inverse**2).sum(axis=0)
            self.parts.append((rows[inside], residual @ inverse, inverse.T @ spread, variance))

    def errors(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The scored links, the errors of their means, and the diagonal of (P_II)⁻¹."""
        if not self.parts:
            return np.empty(0, int), np.empty(0), np.empty(0)
        rows, errors, slopes, variance = map(np.concatenate, zip(*self.parts, strict=True))
        # Slightly more than 1, in case rounding has taken away more information than there was.
        remaining = (1 + 1e-6) * np.eye(len(self.gram)) - self.gram
        return rows, errors + slopes @ np.linalg.solve(remaining, self.right_hand_side), variance
