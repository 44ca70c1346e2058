"""Sensors, or the ends of links, as the gain model sees them, and the lengths between them."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..preparation.levels import STOREY
from .beliefs import Beliefs

# Path loss flattens out below this length, which keeps log distance finite. On a site of 100 × 70 m
# it is 1.4 m: about the size of a person with a phone.
NEAR = 0.04
# A little over the width of a site. Beyond it, terms that are linear in distance stop growing, so
# that they cannot carry a prediction to absurd values.
FAR = 4.0


@dataclass(frozen=True, eq=False)
class Ends:
    """One row for each sensor, or for one end of each link."""

    beliefs: Beliefs
    height: np.ndarray  # 0 throughout where heights do not count, and likewise the floor.
    floor: np.ndarray
    station: np.ndarray  # The number of the station that each one is, or -1.
    prepared: dict[str, np.ndarray] = field(default_factory=dict)  # By the name of a term.
    axes: dict[str, np.ndarray] = field(default_factory=dict)  # Those that terms give the kernels.

    @classmethod
    def of(cls, beliefs: Beliefs, levels: np.ndarray, station: np.ndarray | None = None) -> "Ends":
        """From (height, floor) rows."""
        height, floor = levels.T
        return cls(beliefs, height, floor, np.full(len(levels), -1) if station is None else station)

    def __len__(self) -> int:
        return len(self.height)

    def take(self, rows: np.ndarray | slice) -> "Ends":
        return Ends(
            self.beliefs.take(rows),
            self.height[rows],
            self.floor[rows],
            self.station[rows],
            {name: values[rows] for name, values in self.prepared.items()},
            {name: values[rows] for name, values in self.axes.items()},
        )

    def bare(self) -> "Ends":
        """Without what the terms have prepared, which takes most of the memory."""
        return replace(self, prepared={})

    def points(self) -> np.ndarray:
        """(n, 4): x, y, height, and the floor as a length."""
        return np.column_stack([self.beliefs.mean, self.height, self.floor * STOREY])


def lengths(first: Ends, second: Ends) -> np.ndarray:
    """Between the ends' mean positions, in three dimensions."""
    across = ((first.beliefs.mean - second.beliefs.mean) ** 2).sum(axis=1)
    return np.sqrt(across + (first.height - second.height) ** 2)


def log_lengths(first: Ends, second: Ends, near: float) -> np.ndarray:
    """The log of the root mean square length over uncertain positions, flattened below `near`."""
    variance = first.beliefs.variance + second.beliefs.variance
    return np.log(lengths(first, second) ** 2 + variance + near**2) / 2


def mean_square_length(first: Beliefs, second: Beliefs) -> np.ndarray:
    """E‖a − b‖² in the plane, over the uncertain positions a and b, plus NEAR²."""
    between_means = ((first.mean - second.mean) ** 2).sum(axis=1)
    return between_means + first.variance + second.variance + NEAR**2
