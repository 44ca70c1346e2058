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

    def with_walls(self, walls: tuple[Wall, ...]) -> "Pixels":
        """The smallest area in whole metres that holds this one and the walls."""
        corners = [(self.left, self.bottom), (self.left + self.width, self.bottom + self.height)]
        points = np.reshape([(w.x1, w.y1, w.x2, w.y2) for w in walls], (-1, 2)).tolist() + corners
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

    def index(self, point: Point) -> int:
        return int(((self.centres - point) ** 2).sum(axis=1).argmin())


@cached
def _centres(pixels: Pixels) -> np.ndarray:
    return pixels.grid(*pixels.shape)
