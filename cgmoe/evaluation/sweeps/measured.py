"""Sweeps on measurements: over how many links are used, and over the hyperparameters."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ... import limits
from ...errors import whole_number
from ...estimators.options import RANGES, Options
from ...survey import Survey
from ..measurements import fair_outcome
from ..scores import BASELINE
from .sweep import Scores, SweepPlan, Task, fit_and_score

MEASURED_VARIABLES = ("links", *RANGES, "rounds")


@dataclass(frozen=True)
class Study:
    train: Survey
    test: Survey | None
    options: Options
    hold_out: str = "places"

    def split(self, run: int) -> tuple[Survey, Survey]:
        """Without test links, each run holds out other places, stations or links."""
        return (self.train, self.test) if self.test else self.train.hold_out(run, self.hold_out)


@dataclass(frozen=True)
class MeasuredSweep(SweepPlan[Study]):
    """Over links, run r takes the first so many of its own random order."""

    splits: ClassVar[tuple[str, ...]] = ("all",)

    def __post_init__(self) -> None:
        self._check(MEASURED_VARIABLES, self.base.options)
        for value in self.swept.get("links", ()):
            whole_number("links", value, limits.FEWEST_LINKS, len(self.base.train))
        for cell in self.cells:
            self._options((*cell, 0))
        self.base.split(0)  # This refuses what cannot be held out.

    @property
    def curves(self) -> tuple[str, ...]:
        return (BASELINE,) * bool(self.base.train.sensors.has_position.any()) + self.estimators

    def scores(self, task: Task) -> Scores:
        run = task[-1]
        train, test = self.base.split(run)
        if value := self.settings(task).get("links"):
            random, unheard = np.random.default_rng(run), train.unheard
            if unheard:  # In proportion, or a small sample would look mostly unheard.
                unheard = unheard.take(random.random(len(unheard)) < value / len(train))
            train = replace(
                train.take(random.permutation(len(train))[: int(value)]), unheard=unheard
            )
        fitted, outcome = fit_and_score(train, [test], self._options(task), self.estimators)
        return {"all": fair_outcome(outcome, fitted, test).nmse("all")}

    def _options(self, task: Task) -> Options:
        changes = {name: v for name, v in self.settings(task).items() if name != "links"}
        return replace(self.base.options, **changes)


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
