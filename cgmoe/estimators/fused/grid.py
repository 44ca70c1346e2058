"""A lattice over the site: smooth functions on it, and integrals along links through it."""

import math
from dataclasses import dataclass

import numpy as np

from ...compiled import vector_kernel


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes `step` apart from `corner`. Points beyond the edge count as on it."""

    corner: np.ndarray
    step: float
    columns: int
    rows: int

    def __post_init__(self) -> None:
        # The kernels below check no bounds, and a grid may come from a file.
        if min(self.columns, self.rows) < 2 or self.size > 100_000 or not self.step > 0:
            raise ValueError("not a usable grid")

    @classmethod
    def around(cls, points: np.ndarray, nodes: int, margin: float) -> "Grid":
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
        _spread_lines(self.steps(starts), self.steps(stops), self.columns, self.rows, lengths)
        return lengths

    def integrals(self, field: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """(stops, starts): `crossings` times `field`, from each of `starts` to each of `stops`."""
        return _integrate(field, self.steps(starts), self.steps(stops), self.columns, self.rows)


@vector_kernel
def _cell(x: float, y: float, columns: int, rows: int) -> tuple[int, float, float]:
    x = min(x, columns - 1.000001) if x > 0 else 0.0
    y = min(y, rows - 1.000001) if y > 0 else 0.0
    return int(x) * rows + int(y), x - int(x), y - int(y)


@vector_kernel
def _sampling(dx: float, dy: float) -> tuple[int, float]:
    """How many points stand for a line, and the length that each one stands for."""
    length = math.sqrt(dx * dx + dy * dy)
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
    field: np.ndarray, starts: np.ndarray, stops: np.ndarray, columns: int, rows: int
) -> np.ndarray:
    values = np.empty((len(stops), len(starts)))
    for stop in range(len(stops)):
        for start in range(len(starts)):
            x, y = starts[start, 0], starts[start, 1]
            dx, dy = stops[stop, 0] - x, stops[stop, 1] - y
            count, share = _sampling(dx, dy)
            total = 0.0
            for point in range(count):
                along = (point + 0.5) / count
                node, u, v = _cell(x + along * dx, y + along * dy, columns, rows)
                near = field[node] + v * (field[node + 1] - field[node])
                far = field[node + rows] + v * (field[node + rows + 1] - field[node + rows])
                total += near + u * (far - near)
            values[stop, start] = total * share
    return values
