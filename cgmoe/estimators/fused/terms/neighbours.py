"""Values for a place where no sensor reported any, as at a map's pixel: those of its neighbours."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...preparation.neighbours import borrow
from ..arrays import Matrix

MOST_SENSORS = (
    2000  # That are kept. It bounds the model's size, and resolves more than a map shows.
)


@dataclass(frozen=True, eq=False)
class Neighbours:
    places: Matrix  # Of training sensors, as `Inputs.coordinates` has them.
    values: Matrix

    @classmethod
    def among(cls, places: np.ndarray, values: np.ndarray) -> Self:
        rows = np.flatnonzero(np.isfinite(places).all(axis=1))
        rows = rows[:: 1 + len(rows) // MOST_SENSORS]
        return cls(places[rows], values[rows])

    def at(self, places: np.ndarray) -> np.ndarray:
        """A smooth mean of the nearest sensors' values; 0 where there is no place or no sensor."""
        values = np.zeros((len(places), self.values.shape[1]))
        if (known := np.isfinite(places).all(axis=1)).any() and len(self.places):
            values[known] = borrow(places[known], self.places, self.values)
        return values
