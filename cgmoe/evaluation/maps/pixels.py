"""The grid of receivers that a map is made of."""

from dataclasses import dataclass

import numpy as np

from ...cache import cached
from ...scene import Point, Scene, Wall

COLUMNS, ROWS = 100, 70


@dataclass(frozen=True)
class Pixels:
    """At least 100 × 70, and square unless the area is very long."""

    left: float
    bottom: float
    width: float
    height: float

    @classmethod
    def of(cls, scene: Scene) -> "Pixels":
        return cls(*scene.origin, scene.width, scene.height)

    @classmethod
    def around(cls, points: np.ndarray, margin: float = 0.03) -> "Pixels":
        low, size = np.nanmin(points, axis=0), np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
        padded = np.maximum(size, size.max() / 4 or 1) * (1 + 2 * margin)
        return cls(*(low + (size - padded) / 2).tolist(), *padded.tolist())

    @classmethod
    def holding(cls, points: np.ndarray) -> "Pixels":
        """The smallest area that holds (n, 2) points."""
        return cls(*points.min(axis=0).tolist(), *np.ptp(points, axis=0).tolist())

    @property
    def corners(self) -> np.ndarray:
        """(2, 2): the lower left one and the upper right one."""
        return np.cumsum([(self.left, self.bottom), (self.width, self.height)], axis=0)

    def with_walls(self, walls: tuple[Wall, ...]) -> "Pixels":
        """The smallest area in whole metres that holds this one and the walls."""
        ends = np.reshape([(w.x1, w.y1, w.x2, w.y2) for w in walls], (-1, 2))
        points = np.vstack([ends, self.corners])
        low, high = np.floor(np.min(points, axis=0)), np.ceil(np.max(points, axis=0))
        return Pixels(*low.tolist(), *(high - low).tolist())

    @property
    def shape(self) -> tuple[int, int]:
        side = min(self.width / COLUMNS, self.height / ROWS)
        return min(round(self.height / side), 2 * ROWS), min(round(self.width / side), 2 * COLUMNS)

    @property
    def centres(self) -> np.ndarray:
        return _centres(self)

    def grid(self, rows: int, columns: int) -> np.ndarray:
        """The (rows × columns, 2) centres of any number of cells, row by row from the bottom."""
        y, x = ((np.arange(count) + 0.5) / count for count in (rows, columns))
        shares = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        return shares * (self.width, self.height) + (self.left, self.bottom)

    def clamp(self, point: Point) -> Point:
        return (
            min(max(point[0], self.left), self.left + self.width),
            min(max(point[1], self.bottom), self.bottom + self.height),
        )

    def cells(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of the pixel at each of (n, 2) points, or of the nearest."""
        shares = (points - self.corners[0]) / (self.width, self.height)
        rows, columns = (shares[:, ::-1] * self.shape).astype(int).clip(0, np.add(self.shape, -1)).T
        return rows, columns

    def index(self, point: Point) -> int:
        return int(((self.centres - point) ** 2).sum(axis=1).argmin())


@cached
def _centres(pixels: Pixels) -> np.ndarray:
    return pixels.grid(*pixels.shape)
