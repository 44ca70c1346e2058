"""Shadowing as a field that is interpolated between the nodes of a grid.

It is quick to integrate from many candidate positions at once, so sensors are located with it.
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import ndimage

from ..arrays import Matrix
from ..ends import Ends
from ..grid import Grid
from .shadowing import FIRST_VARIANCE, MARGIN, spectrum
from .term import Conditions, Prior, Term


@dataclass(frozen=True, eq=False)
class CoarseShadowing(Term):
    NAME: ClassVar[str] = "coarse_shadowing"
    grid: Grid
    basis: Matrix  # (nodes, columns), scaled by the prior

    @classmethod
    def over(cls, points: np.ndarray, nodes: int) -> Self:
        grid = Grid.around(points, nodes, MARGIN)
        waves, squares = grid.waves(grid.size)
        return cls(grid, waves * np.sqrt(spectrum(squares) * grid.step))

    @property
    def size(self) -> int:
        return self.basis.shape[1]

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        return self.grid.crossings(first.beliefs.points(), second.beliefs.points()) @ self.basis

    def priors(self, conditions: Conditions) -> list[Prior]:
        return [Prior(self.NAME, self.size, FIRST_VARIANCE)]

    def gain_per_length(self, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
        nodes = (self.basis @ weights).reshape(self.grid.columns, self.grid.rows) / self.grid.step
        return ndimage.map_coordinates(nodes, self.grid.within(points).T, order=1)
