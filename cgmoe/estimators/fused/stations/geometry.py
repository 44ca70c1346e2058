"""Links as their stations see them: the axes along which the kernels measure distance."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix
from ..ends import Ends, log_lengths

PLACE = ("across", "height", "floor")  # The axes that say where the far end is.


@dataclass(frozen=True, eq=False)
class Geometry:
    """An array (links, dimensions) for each axis.

    across, height, floor   where the far end is
    range                   the log of its distance from the station
    direction               the unit vector towards it

    Terms may add others, which describe the far end.
    """

    axes: dict[str, Matrix]

    @classmethod
    def of(cls, first: Ends, second: Ends, near: float) -> "Geometry":
        """A link's station is the end with the higher number."""
        one, other = (np.column_stack([e.beliefs.mean, e.height, e.floor]) for e in (first, second))
        # Between equal numbers the places decide, so that a link is the same in both directions.
        difference = np.column_stack([second.station - first.station, other - one])
        turn = difference[np.arange(len(one)), (difference != 0).argmax(axis=1), None] > 0
        station, far = np.where(turn, other, one), np.where(turn, one, other)
        log_range = log_lengths(first, second, near)[:, None]
        across, height, floor = np.split(far, [2, 3], axis=1)
        direction = (far - station)[:, :3] / np.exp(log_range)
        return cls(
            {
                "across": across,
                "height": height,
                "floor": floor,
                "range": log_range,
                "direction": direction,
            }
            | {name: np.where(turn, axis, second.axes[name]) for name, axis in first.axes.items()}
        )

    def __len__(self) -> int:
        return len(self.log_range)

    def take(self, rows: np.ndarray | slice) -> "Geometry":
        return Geometry({name: values[rows] for name, values in self.axes.items()})

    def scaled(self, lengths: dict[str, float]) -> np.ndarray:
        """The named axes side by side, each in units of its length."""
        return np.hstack([self.axes[name] / length for name, length in lengths.items()])

    @property
    def place(self) -> np.ndarray:
        return np.hstack([self.axes[name] for name in PLACE])

    @property
    def log_range(self) -> np.ndarray:
        return self.axes["range"][:, 0]


def split(points: np.ndarray, rows: np.ndarray, most: int) -> list[np.ndarray]:
    """`rows` in compact parts of at most `most`, by halving along the widest axis."""
    if len(rows) <= most:
        return [rows]
    rows = rows[np.argsort(points[rows, points[rows].var(axis=0).argmax()], kind="stable")]
    return [part for half in np.array_split(rows, 2) for part in split(points, half, most)]


def by_value(values: np.ndarray) -> list[np.ndarray]:
    """The rows that hold each distinct value, in rising order of the values."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(order) else []
