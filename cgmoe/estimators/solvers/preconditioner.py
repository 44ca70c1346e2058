"""The Nyström preconditioner of I + Σ wₖwₖᵀ ∘ Kₖ, from a sample of the kernels' columns."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from ...compiled import lean_vector_kernel, vector_kernel
from ...progress import checkpoint
from .kernels import LinkKernel, pair_columns

HELD_LINKS = 20_000  # Beyond so many, the columns would be most of a fit's memory.
BATCH = 8192
ROUNDING = 1e-5  # Of the mean diagonal: enough to keep single precision positive definite.


class Sketch:
    """K[:, sample]. A large survey keeps only the sensor kernel's values that it is made of."""

    def __init__(self, kernel: LinkKernel) -> None:
        self.tx, self.rx = kernel.tx, kernel.rx
        links = len(self.tx)
        size = min(links, int(np.clip(links // 50, 100, 400)))
        self.sample = np.random.default_rng(0).choice(links, size, replace=False)
        self.held = kernel.columns(self.sample) if links <= HELD_LINKS else None
        self.to_ends = () if links <= HELD_LINKS else kernel.to_ends(self.sample, np.float32)

    def rows(self, part: slice) -> np.ndarray:
        if self.held is not None:
            return self.held[part]
        return pair_columns(self.to_ends, self.tx[part], self.rx[part])


def preconditioner(
    sketches: Sequence[Sketch], weights: Sequence[np.ndarray]
) -> Callable[[np.ndarray], np.ndarray]:
    """The inverse of I plus the Nyström approximation of the rest, by Woodbury's identity."""
    sample, links = sketches[0].sample, len(weights[0])

    def weighted(part: slice) -> np.ndarray:
        total = np.zeros((len(weights[0][part]), len(sample)))
        for weight, sketch in zip(weights, sketches, strict=True):
            add_weighted(total, sketch.rows(part), weight[part], weight[sample])
        return total

    if sketches[0].held is not None:
        columns = weighted(slice(None))
        solve = _solver(columns[sample] + columns.T @ columns)
        return lambda vector: vector - columns @ solve(vector @ columns)

    # Stored in single precision, but summed in double: the result is a small difference.
    columns, inner = np.empty((links, len(sample)), np.float32), np.zeros((len(sample),) * 2)
    for start in range(0, links, BATCH):
        checkpoint()
        part = slice(start, start + BATCH)
        columns[part] = weighted(part)
        rounded = columns[part].astype(float)
        inner += rounded.T @ rounded
    corner = columns[sample].astype(float)
    inner += (corner + corner.T) / 2 + ROUNDING * corner.diagonal().mean() * np.eye(len(sample))
    solve = _solver(inner)
    return lambda vector: vector - _times(columns, solve(_transposed_times(columns, vector)))


def _solver(inner: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    inner[np.diag_indices_from(inner)] += 1e-13 * np.trace(inner) + 1e-12
    factor = linalg.cho_factor(inner, check_finite=False)[0]
    return lambda vector: linalg.lapack.dpotrs(factor, vector)[0]


@lean_vector_kernel
def add_weighted(
    total: np.ndarray, matrix: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> None:
    for row in range(len(rows)):
        for column in range(len(columns)):
            total[row, column] += rows[row] * columns[column] * matrix[row, column]


@vector_kernel
def _times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    values = np.empty(len(matrix))
    for row in range(len(matrix)):
        total = 0.0
        for column in range(len(vector)):
            total += matrix[row, column] * vector[column]
        values[row] = total
    return values


@vector_kernel
def _transposed_times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    values = np.zeros(matrix.shape[1])
    for row in range(len(matrix)):
        weight = vector[row]
        for column in range(len(values)):
            values[column] += weight * matrix[row, column]
    return values
