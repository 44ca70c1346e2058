"""Sensors, or the ends of links, as the gain model sees them."""

from dataclasses import dataclass

import numpy as np

from ...preparation.levels import STOREY
from ..positions.beliefs import Beliefs


@dataclass(frozen=True, eq=False)
class Ends:
    beliefs: Beliefs
    levels: np.ndarray  # (n, 2): height and floor, 0 where they do not count
    by_position: np.ndarray  # The eigenfunctions of the two pair fields.
    by_features: np.ndarray

    def __len__(self) -> int:
        return len(self.levels)

    def take(self, rows: np.ndarray | slice) -> "Ends":
        return Ends(
            self.beliefs.take(rows),
            self.levels[rows],
            self.by_position[rows],
            self.by_features[rows],
        )

    def bare(self) -> "Ends":
        """Without the eigenfunctions, which take most of the memory."""
        return bare_ends(self.beliefs, self.levels)


def bare_ends(beliefs: Beliefs, levels: np.ndarray) -> Ends:
    return Ends(beliefs, levels, levels[:, :0], levels[:, :0])


def points(beliefs: Beliefs, levels: np.ndarray) -> np.ndarray:
    """(n, 4): x, y, height, and the floor as a length."""
    return np.column_stack([beliefs.mean, levels * (1, STOREY)])


def lengths(first: Ends, second: Ends) -> np.ndarray:
    """Between the ends' mean positions, in three dimensions."""
    across = ((first.beliefs.mean - second.beliefs.mean) ** 2).sum(axis=1)
    return np.sqrt(across + (first.levels[:, 0] - second.levels[:, 0]) ** 2)


def log_lengths(first: Ends, second: Ends, near: float) -> np.ndarray:
    """Flattened below `near`, and below the uncertainty of the positions."""
    blur = first.beliefs.variance + second.beliefs.variance
    return np.log(lengths(first, second) ** 2 + blur + near**2) / 2
