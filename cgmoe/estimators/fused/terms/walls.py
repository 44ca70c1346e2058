"""The walls of a floor plan: what they have in common, and how each one departs from that."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..ends import Ends
from ..walls.wall_model import WallModel
from .term import Conditions, Prior, Term, Training

# What walls share may be a third of the gains' standard deviation. A single wall departs from that
# by a third as much, so one that few links cross keeps the loss of its material.
SHARED_VARIANCE, OWN_VARIANCE = 0.1, 0.01
EACH_WALL = "each wall"  # The group of the walls' own weights.


@dataclass(frozen=True, eq=False)
class Walls(Term):
    NAME: ClassVar[str] = "walls"
    plan: WallModel

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        return cls(training.walls) if training.walls else None

    @property
    def size(self) -> int:
        return self.plan.size

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        return self.plan.columns(first.beliefs, second.beliefs)

    def priors(self, conditions: Conditions) -> list[Prior]:
        own = len(self.plan.ends)
        return [
            Prior(self.NAME, self.size - own, SHARED_VARIANCE),
            Prior(EACH_WALL, own, OWN_VARIANCE),
        ]
