"""Smooth departures from the trend, as under a mast's beam or at a receiver's noise floor."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ...solvers.kernels import Gaussian
from ..arrays import Vector
from ..ends import Ends, log_lengths
from .term import Conditions, Prior, Term, Training

# In log length: about five bumps a decade, each a little wider than their spacing, so that their
# sum is smooth.
SPACING, WIDTH = 0.5, 0.6


@dataclass(frozen=True, eq=False)
class DistanceCurve(Term):
    """Σₖ wₖ exp(−(log d − knotₖ)² / WIDTH²), for surveys with stations."""

    NAME: ClassVar[str] = "distance_curve"
    knots: Vector
    near: float

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        if not training.has_stations:
            return None
        logs = log_lengths(training.first, training.second, training.near)
        return cls(np.arange(logs.min(), logs.max() + SPACING, SPACING), training.near)

    @property
    def size(self) -> int:
        return len(self.knots)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        return Gaussian(WIDTH)(log_lengths(first, second, self.near)[:, None], self.knots[:, None])

    def priors(self, conditions: Conditions) -> list[Prior]:
        # A bump is a sixth of the gains' standard deviation: a bend in the trend, not a new one.
        return [Prior(self.NAME, self.size, 0.03)]
