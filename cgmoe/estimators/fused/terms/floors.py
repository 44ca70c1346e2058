"""A loss for each floor that a link crosses."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..ends import FAR, NEAR, Ends, lengths, log_lengths
from .term import Conditions, Prior, Term, Training

MOST_FLOORS = 10  # Nothing is heard through more, so a larger count is an error in the data.
# A link straight up is not short. Its log length is offered a second time, flattened below this
# length, which is about a storey in a building of ordinary size.
STRAIGHT_UP = 0.4


@dataclass(frozen=True, eq=False)
class Floors(Term):
    """Each of the first three floors may cost more or less than the later ones.

    Links across one floor, and across two, also have slopes in distance of their own.
    """

    NAME: ClassVar[str] = "floors"

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        return cls.among(training.sensors)

    @classmethod
    def among(cls, sensors: Ends) -> Self | None:
        return cls() if np.ptp(sensors.floor) > 0 else None

    @property
    def size(self) -> int:
        return 8

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        crossed = np.abs(first.floor - second.floor)
        one, two, three = (np.clip(crossed - count, 0, 1) for count in range(3))
        log, flattened = (log_lengths(first, second, near) for near in (NEAR, STRAIGHT_UP))
        length = np.minimum(lengths(first, second), FAR) - 1
        slopes = [one * log, one * flattened, one * length, two * flattened]
        return np.column_stack([np.minimum(crossed, MOST_FLOORS), one, two, three, *slopes])

    plain_columns = columns

    def priors(self, conditions: Conditions) -> list[Prior]:
        # A floor may be worth about half the gains' standard deviation.
        return [Prior(self.NAME, self.size, 0.3)]
