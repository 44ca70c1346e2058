"""Kernels between sensors, and the symmetric kernel that they induce between links.

With k between sensors, K[(t,r),(t',r')] = k(t,t')k(r,r') + k(t,r')k(r,t'). Coefficients on links
form a sparse symmetric sensor × sensor matrix S, and f(t,r) = k_tᵀ S k_r, so the links × links
matrix is never needed.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy import linalg, sparse

from ...compiled import lean_vector_kernel
from ...progress import checkpoint

EXACT_SENSORS = 640  # Up to here the whole sensor kernel is held; beyond, a low-rank factor.
FINE, ROUGH = (1e-6, 512), (1e-4, 192)  # That factor's tolerance and largest rank.
SINGLE_PRECISION_RIDGE = 1e-6  # From here up, its rounding errors vanish under the ridge.
CACHE_LINE = 64  # Bytes.
BLOCK = 512  # Rows.
HUB_SHARE = 0.25  # If so few of the sensors are on every link, products need only their rows of S.


def squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For finite points. Centring keeps the accuracy of large coordinates such as UTM.

    The centre is a median, since one wild point would carry a mean far from all the others.
    """
    sample = np.sort(second[:: 1 + len(second) // 32], axis=0)
    middle = sample[len(sample) // 2] if len(sample) else 0.0
    first, second = first - middle, second - middle
    left = np.column_stack([-2 * first, (first**2).sum(axis=1), np.ones(len(first))])
    right = np.column_stack([second, np.ones(len(second)), (second**2).sum(axis=1)])
    squares = left @ right.T
    return np.maximum(squares, 0, out=squares)


@dataclass(frozen=True)
class Gaussian:
    """exp(−‖a − b‖² / σ²) between two sets of points, and 0 where a point is missing."""

    sigma: float

    def __call__(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        known, other = np.isfinite(first[:, 0]), np.isfinite(second[:, 0])
        if not (known.all() and other.all()):
            values = np.zeros((len(first), len(second)))
            if other.any():
                values[np.ix_(known, other)] = self(first[known], second[other])
            return values
        values = squared_distances(first / self.sigma, second / self.sigma)
        # Cut off where products would turn subnormal, which processors handle slowly.
        np.negative(np.minimum(values, 36, out=values), out=values)
        return np.exp(values, out=values)

    def table(self, first: np.ndarray, second: np.ndarray, precision: DTypeLike) -> np.ndarray:
        """The same for many `first`, in blocks that stay in the processor's cache."""
        values = np.empty((len(first), len(second)), precision)
        for start in range(0, len(first), BLOCK):
            values[start : start + BLOCK] = self(first[start : start + BLOCK], second)
        return values


class LinkKernel:
    """The kernel between a survey's links, as an operator.

    `landmarks` are the sensors that a fitted function is expressed by: all of them, or for a
    large survey the pivots of a low-rank Cholesky factor of the sensor kernel. `ridge` is the λ of
    the fit to come. Without one the operator is rough and quick, for comparing hyperparameters.
    """

    def __init__(
        self,
        kernel: Gaussian,
        points: np.ndarray,
        tx: np.ndarray,
        rx: np.ndarray,
        ridge: float | None = None,
    ) -> None:
        self.tx, self.rx = tx, rx
        self.exact = len(points) <= EXACT_SENSORS
        if self.exact:
            self._precise, self._pivots = kernel(points, points), np.arange(len(points))
        else:
            self._precise, self._pivots = _pivoted_cholesky(
                kernel, points, *(FINE if ridge else ROUGH)
            )
        self.landmarks = points[self._pivots]
        single = ridge is None or (not self.exact and ridge >= SINGLE_PRECISION_RIDGE)
        self.table = _aligned_zeros(self._precise.shape, np.float32 if single else float)
        self.table[:, : self._precise.shape[1]] = self._precise
        self._padded = np.zeros(len(tx) + 1, self.table.dtype)
        links = np.arange(len(tx))
        hub, other = busier_end_first(tx, rx)
        hubs, hub = np.unique(hub, return_inverse=True)
        self._hubs = None
        if not self.exact and len(hubs) <= HUB_SHARE * len(points):
            self._hubs = self.table[hubs]
            self._rows = self._links = _adjacency(hub, other, links, len(hubs), len(tx))
        else:
            sizes = len(points), len(tx)
            self._rows = _adjacency(np.r_[tx, rx], np.r_[rx, tx], np.r_[links, links], *sizes)
            self._links = _adjacency(tx, rx, links, *sizes)
        shape = len(self._rows[0]) - 1, self.table.shape[1]
        self._spread, self._right = (_aligned_zeros(shape, self.table.dtype) for _ in range(2))

    def __call__(self, coefficients: np.ndarray) -> np.ndarray:
        """K · coefficients, which is k S k on the links."""
        self._padded[:-1] = coefficients
        table, hubs, spread, right = self.table, self._hubs, self._spread, self._right
        _sparse_product(table, self._rows, self._padded, spread)
        if self.exact:
            right[:, : len(table)] = spread[:, : len(table)].T
        elif hubs is None:
            np.dot(table, table.T @ spread, right)
        elif len(hubs) < table.shape[1]:
            # S = H + Hᵀ, where H has rows for the hubs only. Multiply in the cheaper order.
            right[:] = (hubs @ hubs.T) @ spread + (hubs @ spread.T) @ hubs
        else:
            half = hubs.T @ spread
            np.dot(hubs, half + half.T, right)
        values = np.empty_like(self._padded)
        _link_products(table, self._links, right, values)
        return values[:-1]

    def columns(self, links: np.ndarray) -> np.ndarray:
        """K[:, links]."""
        return pair_columns(self.to_ends(links), self.tx, self.rx)

    def to_ends(self, links: np.ndarray, precision: type = float) -> tuple[np.ndarray, ...]:
        """The sensor kernel (sensors, links) to those links' transmitters, and receivers."""
        table = self._precise
        return tuple(
            np.ascontiguousarray(table[:, ends] if self.exact else table @ table[ends].T, precision)
            for ends in (self.tx[links], self.rx[links])
        )

    def weights(self, coefficients: np.ndarray) -> np.ndarray:
        """The matrix W of f(a, b) = k(a, landmarks) W k(landmarks, b)."""
        half = sparse.csr_array((coefficients, (self.tx, self.rx)), (len(self.table),) * 2)
        if self.exact:
            return (half + half.T).toarray()
        factor = self._precise
        corner = np.tril(factor[self._pivots])
        core = factor.T @ ((half + half.T) @ factor)
        core = linalg.solve_triangular(corner, core, trans="T", lower=True)
        core = linalg.solve_triangular(corner, core.T, trans="T", lower=True)
        return (core + core.T) / 2


def pair_columns(to_ends: tuple[np.ndarray, ...], tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
    """The link kernel from the links (tx, rx) to those of `LinkKernel.to_ends`."""
    values = np.empty((len(tx), to_ends[0].shape[1]))
    _pair_products(to_ends[0], to_ends[1], tx, rx, values)
    return values


def busier_end_first(tx: np.ndarray, rx: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each link's end that is on more links, and its other end. Direction plays no part."""
    count = np.bincount(np.r_[tx, rx])
    keep = (count[tx] > count[rx]) | ((count[tx] == count[rx]) & (tx < rx))
    return np.where(keep, tx, rx), np.where(keep, rx, tx)


def _pivoted_cholesky(
    kernel: Gaussian, points: np.ndarray, tolerance: float, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """A factor F with k ≈ F Fᵀ. Pivots are drawn in blocks, in proportion to what is left of k."""
    random = np.random.default_rng(0)
    diagonal = np.isfinite(points[:, 0]).astype(float)
    enough = tolerance * diagonal.max()
    factor = np.empty((rank, len(points)))
    pivots = np.empty(0, int)
    while len(pivots) < rank and diagonal.max() > enough:
        checkpoint()
        done = len(pivots)
        drawn = np.unique(random.choice(len(points), 48, p=diagonal / diagonal.sum()))
        rows = kernel(points[drawn], points) - factor[:done, drawn].T @ factor[:done]
        corner, order, found, _ = linalg.lapack.dpstrf(rows[:, drawn], tol=enough / 4, lower=True)
        if not found:
            break
        order = order[: min(found, rank - done)] - 1
        inverse = linalg.inv(np.tril(corner[: len(order), : len(order)]))
        block = factor[done : done + len(order)] = inverse @ rows[order]
        diagonal = np.maximum(diagonal - np.einsum("ij,ij->j", block, block), 0)
        pivots = np.concatenate([pivots, drawn[order]])
    factor = factor[: len(pivots)]
    factor[np.abs(factor) < math.exp(-36)] = 0
    return factor.T, pivots


def _aligned_zeros(shape: tuple[int, ...], precision: DTypeLike) -> np.ndarray:
    """A matrix widened so that each row is whole cache lines, which SIMD reads twice as fast."""
    size = np.dtype(precision).itemsize
    rows, width = shape[0], -(-shape[1] * size // CACHE_LINE) * CACHE_LINE // size
    memory = np.zeros(rows * width + CACHE_LINE // size, precision)
    start = -memory.ctypes.data % CACHE_LINE // size
    return memory[start : start + rows * width].reshape(rows, width)


def _adjacency(
    own: np.ndarray, other: np.ndarray, link: np.ndarray, sensors: int, spare: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sensor's neighbours and links, padded to fours with the link `spare`."""
    order = np.argsort(own, kind="stable")
    counts = np.bincount(own, minlength=sensors)
    starts = np.r_[0, np.cumsum(-(-counts // 4) * 4)]
    place = np.arange(len(own)) + np.repeat(starts[:-1] - (np.cumsum(counts) - counts), counts)
    neighbours, links = np.zeros(starts[-1], np.uint32), np.full(starts[-1], spare, np.uint32)
    neighbours[place], links[place] = other[order], link[order]
    return starts, neighbours, links


@lean_vector_kernel
def _sparse_product(
    table: np.ndarray,
    adjacency: tuple[np.ndarray, np.ndarray, np.ndarray],
    coefficients: np.ndarray,
    spread: np.ndarray,
) -> None:
    """spread = S · table. Four rows at a time halve the memory traffic."""
    sensors, width = spread.shape
    starts, neighbours, links = adjacency
    for row in range(sensors):
        total = spread[row]
        for column in range(width):
            total[column] = 0
        for at in range(starts[row], starts[row + 1], 4):
            a, b = table[neighbours[at]], table[neighbours[at + 1]]
            c, d = table[neighbours[at + 2]], table[neighbours[at + 3]]
            p, q = coefficients[links[at]], coefficients[links[at + 1]]
            r, s = coefficients[links[at + 2]], coefficients[links[at + 3]]
            for column in range(width):
                total[column] += p * a[column] + q * b[column] + r * c[column] + s * d[column]


@lean_vector_kernel
def _link_products(
    table: np.ndarray,
    adjacency: tuple[np.ndarray, np.ndarray, np.ndarray],
    right: np.ndarray,
    values: np.ndarray,
) -> None:
    """For each link, one end's row of `right` times the other end's row of `table`."""
    sensors, width = right.shape
    starts, neighbours, links = adjacency
    zero = table.dtype.type(0)  # The sums are to be in the table's precision.
    for row in range(sensors):
        own = right[row]
        for at in range(starts[row], starts[row + 1], 4):
            a, b = table[neighbours[at]], table[neighbours[at + 1]]
            c, d = table[neighbours[at + 2]], table[neighbours[at + 3]]
            p = q = r = s = zero
            for column in range(width):
                p, q = p + own[column] * a[column], q + own[column] * b[column]
                r, s = r + own[column] * c[column], s + own[column] * d[column]
            values[links[at]], values[links[at + 1]] = p, q
            values[links[at + 2]], values[links[at + 3]] = r, s


@lean_vector_kernel
def _pair_products(
    to_tx: np.ndarray, to_rx: np.ndarray, tx: np.ndarray, rx: np.ndarray, values: np.ndarray
) -> None:
    for link in range(len(tx)):
        t, r = tx[link], rx[link]
        for column in range(values.shape[1]):
            values[link, column] = (
                to_tx[t, column] * to_rx[r, column] + to_rx[t, column] * to_tx[r, column]
            )


@lean_vector_kernel
def _products(rows: np.ndarray, vectors: np.ndarray, values: np.ndarray) -> None:
    """values = vectors · rowsᵀ, reading the rows from memory once and in their own precision."""
    for row in range(len(rows)):
        for vector in range(len(vectors)):
            total = 0.0
            for column in range(rows.shape[1]):
                total += rows[row, column] * vectors[vector, column]
            values[vector, row] = total


def bilinear(
    weights: list[np.ndarray], first: np.ndarray, second: np.ndarray, tx: np.ndarray, rx: np.ndarray
) -> np.ndarray:
    """first[tx] W second[rx]ᵀ for each W and link. One transmitter's map is a single product."""
    if len(first) == 1:
        vectors = np.array([first[0] @ matrix for matrix in weights])
        if vectors.shape[1] != second.shape[1]:  # `_products` checks no bounds.
            raise ValueError("the widths differ")
        values = np.empty((len(weights), len(second)))
        _products(second, vectors, values)
        return values[:, rx]
    values = np.empty((len(weights), len(tx)))
    for row, matrix in zip(values, weights, strict=True):
        left = first @ matrix
        for part in (slice(start, start + BLOCK) for start in range(0, len(tx), BLOCK)):
            row[part] = np.einsum("ij,ij->i", left[tx[part]], second[rx[part]])
    return values
