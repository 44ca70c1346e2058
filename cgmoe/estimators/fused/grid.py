"""A lattice over the site: smooth functions on it, and integrals along links through it."""

import math
from dataclasses import dataclass

import numpy as np

from ...compiled import vector_kernel
from .arrays import Vector


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes `step` apart from `corner`. Points beyond the edge count as on it."""

    corner: Vector
    step: float
    columns: int
    rows: int

    def __post_init__(self) -> None:
        # The kernels below check no bounds, and a grid may come from a file.
        if min(self.columns, self.rows) < 2 or self.size > 100_000 or not self.step > 0:
            raise ValueError("not a usable grid")

    @classmethod
    def around(cls, points: np.ndarray, nodes: int, margin: float) -> "Grid":
        """About so many `nodes` over the points, apart from a few stray ones."""
        low, high = np.quantile(points, [0.002, 0.998], axis=0)
        size = high - low + 2 * margin
        step = float(np.sqrt(size.prod() / nodes))
        columns, rows = np.maximum(np.round(size / step), 2).astype(int)
        step = float((size / (columns - 1, rows - 1)).max())
        corner = (low + high - step * np.array([columns - 1, rows - 1])) / 2
        return cls(corner, step, int(columns), int(rows))

    @property
    def size(self) -> int:
        return self.columns * self.rows

    @property
    def nodes(self) -> np.ndarray:
        return self.corner + self.step * np.column_stack(np.divmod(np.arange(self.size), self.rows))

    def steps(self, points: np.ndarray) -> np.ndarray:
        return ((points - self.corner) / self.step).clip(-1e6, 1e6)

    def within(self, points: np.ndarray) -> np.ndarray:
        """`steps` for the ends of lines. Nothing is known beyond the grid, so they stop there."""
        return self.steps(points).clip(0, (self.columns - 1, self.rows - 1))

    def nearest(self, points: np.ndarray) -> np.ndarray:
        place = (self.steps(points) + 0.5).astype(np.int32)
        column, row = place[..., 0].clip(0, self.columns - 1), place[..., 1].clip(0, self.rows - 1)
        return column * self.rows + row

    def waves(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The smoothest orthonormal cosines (nodes, count), and their squared wavenumbers."""
        across, up = (np.pi * np.arange(n) / (n * self.step) for n in (self.columns, self.rows))
        squares = np.add.outer(across**2, up**2).ravel()
        order = np.argsort(squares, kind="stable")[:count]
        first, second = np.divmod(order, self.rows)
        x = np.cos(np.outer((np.arange(self.columns) + 0.5) * self.step, across[first]))
        y = np.cos(np.outer((np.arange(self.rows) + 0.5) * self.step, up[second]))
        values = (x[:, None] * y).reshape(self.size, -1)
        return values / np.linalg.norm(values, axis=0), squares[order]

    def crossings(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """(links, nodes): the length of each link near each node, averaged over its lines.

        `starts` and `stops` are (links, lines, 2).
        """
        lengths = np.zeros((len(starts), self.size))
        _spread_lines(self.within(starts), self.within(stops), self.columns, self.rows, lengths)
        return lengths

    def integrals(
        self, fields: np.ndarray, starts: np.ndarray, owner: np.ndarray, stops: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """From starts[owner[i]] to stop i: the integrals of fields[owner[i]], and the lengths²."""
        sums, squares = _integrate(
            fields, self.steps(starts), owner, self.steps(stops), self.columns, self.rows
        )
        return sums, squares * np.float32(self.step**2)


@vector_kernel
def _cell(x: float, y: float, columns: int, rows: int) -> tuple[int, float, float]:
    x = min(x, columns - 1.000001) if x > 0 else 0.0
    y = min(y, rows - 1.000001) if y > 0 else 0.0
    return int(x) * rows + int(y), x - int(x), y - int(y)


@vector_kernel
def _sampling(dx: float, dy: float) -> tuple[int, float]:
    """How many points stand for a line, and the length that each one stands for."""
    length = math.sqrt(dx * dx + dy * dy)
    # Points lie 0.8 steps apart, so that none skips a cell. The cap is for absurdly long lines.
    count = int(1.25 * length + 1.37) if length < 400 else 500
    return count, length / count


@vector_kernel
def _spread_lines(
    starts: np.ndarray, stops: np.ndarray, columns: int, rows: int, lengths: np.ndarray
) -> None:
    for link in range(len(starts)):
        for line in range(starts.shape[1]):
            x, y = starts[link, line, 0], starts[link, line, 1]
            dx, dy = stops[link, line, 0] - x, stops[link, line, 1] - y
            count, share = _sampling(dx, dy)
            share /= starts.shape[1]
            for point in range(count):
                along = (point + 0.5) / count
                node, u, v = _cell(x + along * dx, y + along * dy, columns, rows)
                lengths[link, node] += share * (1 - u) * (1 - v)
                lengths[link, node + 1] += share * (1 - u) * v
                lengths[link, node + rows] += share * u * (1 - v)
                lengths[link, node + rows + 1] += share * u * v


@vector_kernel
def _integrate(
    fields: np.ndarray,
    starts: np.ndarray,
    owner: np.ndarray,
    stops: np.ndarray,
    columns: int,
    rows: int,
) -> tuple[np.ndarray, np.ndarray]:
    """A sensor's candidates share one number of points, so that they can be taken together."""
    many = starts.shape[1]
    sums, squares = (
        np.zeros((len(stops), many), np.float32),
        np.empty((len(stops), many), np.float32),
    )
    dx, dy = np.empty(many, np.float32), np.empty(many, np.float32)
    u, v, node = np.empty(many, np.float32), np.empty(many, np.float32), np.empty(many, np.uint32)
    right, top, zero = np.float32(columns - 1.001), np.float32(rows - 1.001), np.float32(0)
    above, beside, across = np.uint32(1), np.uint32(rows), np.uint32(rows + 1)
    for stop in range(len(stops)):
        field, total, square = fields[owner[stop]], sums[stop], squares[stop]
        for i in range(many):
            dx[i] = starts[owner[stop], i, 0] - stops[stop, 0]
            dy[i] = starts[owner[stop], i, 1] - stops[stop, 1]
            square[i] = dx[i] * dx[i] + dy[i] * dy[i]
        count = _sampling(math.sqrt(square.mean()), 0.0)[0]
        x0, y0 = np.float32(stops[stop, 0]), np.float32(stops[stop, 1])
        for point in range(count):
            along = np.float32((point + 0.5) / count)
            for i in range(many):
                x, y = (
                    min(max(x0 + along * dx[i], zero), right),
                    min(max(y0 + along * dy[i], zero), top),
                )
                column, row = np.int32(x), np.int32(y)
                node[i], u[i], v[i] = (
                    column * rows + row,
                    x - np.float32(column),
                    y - np.float32(row),
                )
            for i in range(many):
                near = field[node[i]] + v[i] * (field[node[i] + above] - field[node[i]])
                far = field[node[i] + beside] + v[i] * (
                    field[node[i] + across] - field[node[i] + beside]
                )
                total[i] += near + u[i] * (far - near)
        for i in range(many):
            total[i] *= math.sqrt(square[i]) / count
    return sums, squares
