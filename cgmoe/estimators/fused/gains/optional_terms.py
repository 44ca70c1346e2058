"""Terms of the gain model that only some surveys have.

To add one, write a class like these, append it in `Design.over` or to a design's `optional`, and
name it in the model files' schema. The regression learns one prior variance for each group.
"""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from ...solvers.kernels import Gaussian
from ..walls.plan import PLAN_START, Plan
from .ends import Ends, lengths, log_lengths
from .terms import FAR, NEAR


class Term(Protocol):
    START: ClassVar[tuple[float, ...]]  # Each group's prior variance, before the evidence.

    @property
    def sizes(self) -> tuple[int, ...]:
        """Of its groups of columns."""

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        """(links, columns), the same in both directions."""


@dataclass(frozen=True, eq=False)
class Heights:
    """What heights do besides lengthening a link: antennas' patterns, and clearing the ground."""

    lowest: float
    highest: float
    START: ClassVar[tuple[float, ...]] = (0.3,)
    sizes: ClassVar[tuple[int, ...]] = (6,)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        heights = np.array([first.levels[:, 0], second.levels[:, 0]])
        sine = np.abs(heights[0] - heights[1]) / np.hypot(lengths(first, second), NEAR)
        shares = ((heights - self.lowest) / (self.highest - self.lowest)).clip(0, 1)
        low, high = np.sort(shares, axis=0)
        return np.column_stack([sine, sine**2, low, high, np.sqrt(low), np.sqrt(high)])


@dataclass(frozen=True, eq=False)
class Floors:
    """A loss for each floor crossed, of which the first few may cost more or less than the rest.

    Between floors the loss also grows differently with distance: a link straight up is not short.
    """

    START: ClassVar[tuple[float, ...]] = (0.3,)
    sizes: ClassVar[tuple[int, ...]] = (8,)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        crossed = np.abs(first.levels[:, 1] - second.levels[:, 1])
        steps = [np.clip(crossed - count, 0, 1) for count in range(3)]
        logs = [log_lengths(first, second, near) for near in (NEAR, 0.4)]
        length = np.minimum(lengths(first, second), FAR) - 1
        slopes = [steps[0] * logs[0], steps[0] * logs[1], steps[0] * length, steps[1] * logs[1]]
        return np.column_stack([np.minimum(crossed, 10), *steps, *slopes])


@dataclass(frozen=True, eq=False)
class DistanceCurve:
    """Smooth departures from the trend, as under a mast's beam or at a receiver's noise floor."""

    knots: np.ndarray  # Evenly spaced log lengths.
    near: float
    START: ClassVar[tuple[float, ...]] = (0.03,)

    @classmethod
    def over(cls, logs: np.ndarray, near: float) -> "DistanceCurve":
        return cls(np.arange(logs.min(), logs.max() + 0.5, 0.5), near)

    @property
    def sizes(self) -> tuple[int, ...]:
        return (len(self.knots),)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        return Gaussian(0.6)(log_lengths(first, second, self.near)[:, None], self.knots[:, None])


@dataclass(frozen=True, eq=False)
class Walls:
    """The walls of a plan: what they have in common, and how each one departs from that."""

    plan: Plan
    START: ClassVar[tuple[float, ...]] = PLAN_START

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.plan.sizes

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        return self.plan.columns(first.beliefs, second.beliefs)


def level_terms(levels: np.ndarray) -> tuple[Term, ...]:
    """For sensors' (height, floor) rows: a term for each in which they differ."""
    low, high = levels.min(axis=0), levels.max(axis=0)
    terms: tuple[Term, Term] = Heights(float(low[0]), float(high[0])), Floors()
    return tuple(term for term, differ in zip(terms, high > low, strict=True) if differ)
