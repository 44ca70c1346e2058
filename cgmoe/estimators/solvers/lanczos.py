"""Cross-validated ridge regression for every λ at once.

The Krylov space of K does not depend on the ridge, so one Lanczos run per fold solves
(K + shift · I) α = y for all shifts, and each product with K also yields the held-out rows.
"""

import numpy as np
from scipy import linalg

from ...compiled import lean_vector_kernel
from ...progress import checkpoint
from .kernels import LinkKernel

TOLERANCE = 0.02  # On the residual; held-out errors are then right to about four digits.
MOST_STEPS = 400


class _Fold:
    def __init__(self, kernel: LinkKernel, target: np.ndarray, held: np.ndarray) -> None:
        self.kernel, self.held, self.kept = kernel, np.flatnonzero(held), np.flatnonzero(~held)
        self.size = float(np.linalg.norm(target[self.kept]))
        most = min(MOST_STEPS, len(self.kept))
        precision = kernel.table.dtype
        self.basis = np.empty((most + 1, len(self.kept)), precision)
        self.basis[0] = target[self.kept] / (self.size or 1)
        self.images = np.empty((most, len(self.held)), precision)
        self.tridiagonal = np.zeros((2, most))
        self.vector = np.zeros(len(target), precision)
        self.vector[self.kept] = self.basis[0]
        self.rounding = 1e-7 if precision == np.float32 else 1e-14
        self.steps, self.exhausted = 0, False

    def advance(self, steps: int) -> None:
        checkpoint()
        while self.steps < steps and not self.exhausted:
            image = self.kernel(self.vector)
            growing = _step(
                image, self.kept, self.held, self.basis, self.images, self.tridiagonal,
                self.vector, self.steps, self.rounding,
            )  # fmt: skip
            self.steps += 1
            self.exhausted = not growing or self.steps == len(self.images)

    def predict(self, ridges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Held-out predictions (links, ridges), squared training errors, and which have converged.

        The training error is y − Kα = shift · α + residual, and those two parts are orthogonal.
        """
        diagonal, beside = self.tridiagonal[:, : self.steps]
        values, vectors = linalg.eigh_tridiagonal(diagonal, beside[:-1], check_finite=False)
        shifts = 2 * len(self.kept) * ridges
        solutions = vectors @ (vectors[0, :, None] / (np.maximum(values, 0)[:, None] + shifts))
        residual = np.abs(beside[-1] * solutions[-1])
        squares = self.size**2 * (shifts**2 * (solutions**2).sum(axis=0) + residual**2)
        predictions = self.size * (self.images[: self.steps].T @ solutions)
        return predictions, squares, residual < TOLERANCE


@lean_vector_kernel
def _step(
    image: np.ndarray,
    kept: np.ndarray,
    held: np.ndarray,
    basis: np.ndarray,
    images: np.ndarray,
    tridiagonal: np.ndarray,
    vector: np.ndarray,
    step: int,
    rounding: float,
) -> bool:
    """Extend the basis, orthogonal to all of it: single precision would soon lose that."""
    new = basis[step + 1]
    for link in range(len(held)):
        images[step, link] = image[held[link]]
    for link in range(len(kept)):
        new[link] = image[kept[link]]
    for turn in range(step + 3):
        row = step - turn if turn < 2 else turn - 2  # The two large components go first.
        if row >= 0:
            old = basis[row]
            overlap = new[0] - new[0]
            for link in range(len(kept)):
                overlap += old[link] * new[link]
            for link in range(len(kept)):
                new[link] -= overlap * old[link]
            if row == step:
                tridiagonal[0, step] += overlap
    square = 0.0
    for link in range(len(kept)):
        square += new[link] * new[link]
    length = square**0.5
    if length <= rounding * tridiagonal[0, 0]:
        return False
    tridiagonal[1, step] = length
    for link in range(len(kept)):
        new[link] /= length
        vector[kept[link]] = new[link]
    return True


def ridge_path(
    kernel: LinkKernel,
    target: np.ndarray,
    held_out: list[np.ndarray],
    ridges: np.ndarray,
    complete: bool = False,
) -> np.ndarray:
    """(2, ridges): the mean squared error on held-out and on training links, for falling `ridges`.

    Smaller λ take more steps, so unless `complete` the path ends once the held-out error has turned
    up. Errors are NaN past that end, and where the solution did not converge.
    """
    folds = [_Fold(kernel, target, held) for held in held_out]
    truth = np.concatenate([target[fold.held] for fold in folds])
    steps = 16
    while True:
        for fold in folds:
            fold.advance(steps)
        predictions, squares, converged = zip(
            *(fold.predict(ridges) for fold in folds), strict=True
        )
        errors = ((np.concatenate(predictions) - truth[:, None]) ** 2).mean(axis=0)
        known = int(np.logical_and.accumulate(np.all(converged, axis=0)).sum())
        turned = known > 1 and errors[known - 1] > errors[:known].min()
        if known == len(ridges) or (turned and not complete) or all(f.exhausted for f in folds):
            both = np.array([errors, sum(squares) / sum(len(fold.kept) for fold in folds)])
            both[:, known:] = np.nan
            return both
        steps += max(8, steps // 4)
