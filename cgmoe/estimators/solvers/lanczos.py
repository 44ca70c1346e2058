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
        self.steps, self.exhausted = 0, False

    def advance(self, steps: int) -> None:
        checkpoint()
        while self.steps < steps and not self.exhausted:
            image = self.kernel(self.vector)
            growing = _step(
                image, self.kept, self.held, self.basis, self.images, self.tridiagonal,
                self.vector, self.steps,
            )  # fmt: skip
            self.steps += 1
            self.exhausted = not growing or self.steps == len(self.images)

    def predict(self, ridges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(held-out links, ridges) predictions, and which ridges have converged."""
        diagonal, beside = self.tridiagonal[:, : self.steps]
        values, vectors = linalg.eigh_tridiagonal(diagonal, beside[:-1], check_finite=False)
        shifts = 2 * len(self.kept) * ridges
        solutions = vectors @ (vectors[0, :, None] / (np.maximum(values, 0)[:, None] + shifts))
        converged = np.abs(beside[-1] * solutions[-1]) < TOLERANCE
        return self.size * (self.images[: self.steps].T @ solutions), converged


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
    if length <= 1e-7 * tridiagonal[0, 0]:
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
    """The mean squared held-out error for each λ of the falling `ridges`; NaN where not computed.

    Smaller λ take more steps, so unless `complete` the path ends once the error has turned up.
    """
    folds = [_Fold(kernel, target, held) for held in held_out]
    truth = np.concatenate([target[fold.held] for fold in folds])
    steps = 16
    while True:
        for fold in folds:
            fold.advance(steps)
        predictions, converged = zip(*(fold.predict(ridges) for fold in folds), strict=True)
        errors = ((np.concatenate(predictions) - truth[:, None]) ** 2).mean(axis=0)
        known = int(np.logical_and.accumulate(np.all(converged, axis=0)).sum())
        turned = known > 1 and errors[known - 1] > errors[:known].min()
        if known == len(ridges) or (turned and not complete) or all(f.exhausted for f in folds):
            errors[max(known, 1) :] = np.nan
            return errors
        steps += max(8, steps // 4)
