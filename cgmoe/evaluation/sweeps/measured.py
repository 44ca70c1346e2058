"""Sweeps on measurements: over how many links are used, and over the hyperparameters."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ... import limits
from ...errors import whole_number
from ...estimators.fit import fit
from ...estimators.options import RANGES, Options
from ...survey import Survey
from ..measurements import fair_outcome
from ..scores import BASELINE, Outcome
from .sweep import Scores, SweepPlan, Task

MEASURED_VARIABLES = ("links", *RANGES, "rounds")


@dataclass(frozen=True)
class Study:
    train: Survey
    test: Survey | None
    options: Options

    def split(self, run: int) -> tuple[Survey, Survey]:
        """Without test links, each run holds out other places."""
        return self.train.hold_out(run) if self.test is None else (self.train, self.test)


@dataclass(frozen=True)
class MeasuredSweep(SweepPlan[Study]):
    """Over links, run r takes the first so many of its own random order."""

    splits: ClassVar[tuple[str, ...]] = ("all",)

    def __post_init__(self) -> None:
        self._check(MEASURED_VARIABLES, self.base.options)
        for value in self.values:
            if self.over == "links":
                whole_number("links", value, limits.FEWEST_LINKS, len(self.base.train))
            else:
                self._options(value)

    @property
    def curves(self) -> tuple[str, ...]:
        return (BASELINE,) * bool(self.base.train.sensors.has_position.any()) + self.estimators

    def scores(self, task: Task) -> Scores:
        value, run = task
        train, test = self.base.split(run)
        if self.over == "links":
            random, unheard = np.random.default_rng(run), train.unheard
            if unheard:  # In proportion, or a small sample would look mostly unheard.
                unheard = unheard.take(random.random(len(unheard)) < value / len(train))
            train = replace(
                train.take(random.permutation(len(train))[: int(value)]), unheard=unheard
            )
        fitted = fit(train, self._options(value), self.estimators, if_possible=True)
        return {"all": fair_outcome(Outcome.of(fitted, test), fitted, test).nmse("all")}

    def _options(self, value: float) -> Options:
        change: dict[str, Any] = {} if self.over == "links" else {self.over: value}
        return replace(self.base.options, **change)


def suggested_values(study: Study, over: str, used: dict[str, Any]) -> tuple[float, ...]:
    """A first choice that suits the survey's size and unit; `used` are its hyperparameters."""
    if over == "links":
        most = len(study.split(0)[0])
        counts = {max(float(f"{most / 3**n:.2g}"), limits.FEWEST_LINKS) for n in (1, 2, 3)}
        return tuple(sorted({*counts, max(most, limits.FEWEST_LINKS)}))
    if over == "rounds":
        return 0, 1, 5, 15, 40
    step = 2.0 if over.startswith("sigma") else 10.0
    low, high = RANGES[over]
    values = (float(f"{used.get(over, 1.0) * step**n:.2g}") for n in range(-2, 3))
    return tuple(value for value in values if low <= value <= high)
