"""What heights do besides lengthening a link: antennas' patterns, and clearing the ground."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..ends import NEAR, Ends, lengths
from .term import Conditions, Prior, Term, Training


@dataclass(frozen=True, eq=False)
class Heights(Term):
    """A quadratic in the sine of the elevation, and a concave curve in each end's height."""

    NAME: ClassVar[str] = "heights"
    lowest: float  # Of the training sensors. Beyond these the curves are level.
    highest: float

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        return cls.among(training.sensors)

    @classmethod
    def among(cls, sensors: Ends) -> Self | None:
        lowest, highest = float(sensors.height.min()), float(sensors.height.max())
        return cls(lowest, highest) if highest > lowest else None

    @property
    def size(self) -> int:
        return 6

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        sine = np.abs(first.height - second.height) / np.hypot(lengths(first, second), NEAR)
        heights = np.array([first.height, second.height])
        shares = ((heights - self.lowest) / (self.highest - self.lowest)).clip(0, 1)
        low, high = np.sort(shares, axis=0)
        return np.column_stack([sine, sine**2, low, high, np.sqrt(low), np.sqrt(high)])

    plain_columns = columns

    def priors(self, conditions: Conditions) -> list[Prior]:
        # The columns run from 0 to 1, and may be worth about half the gains' standard deviation.
        return [Prior(self.NAME, self.size, 0.3)]
