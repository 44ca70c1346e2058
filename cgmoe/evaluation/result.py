"""A fit together with its scores."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..estimators.fit import Fit
from ..estimators.options import Options
from ..progress import checkpoint
from ..survey import Survey
from .measurements import fair_outcome, mismatch
from .scores import Outcome, no_gate

TRAINING_SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Result:
    """A fit, and the links to test it on. It comes unscored, so that its maps need not wait."""

    fit: Fit
    tests: tuple[Survey, ...] = ()
    outcome: Outcome | None = None
    training: Outcome | None = None  # How well the fit repeats a sample of what it was shown.
    true_positions: np.ndarray | None = None  # Of the training sensors, where a simulation knows.

    @property
    def scored(self) -> Fit:
        """The fit that the scores are of."""
        return self.fit

    def with_scores(self) -> Self:
        if self.outcome or not self.tests:
            return self
        checkpoint("Scoring")
        fit, ungated = self.scored, no_gate(self.scored)
        shown = fit.survey.take(slice(None, None, -(-len(fit.survey) // TRAINING_SAMPLE)))
        outcome = self._judged(Outcome.of(fit, *self.tests, ungated=ungated))
        return replace(self, outcome=outcome, training=Outcome.of(fit, shown, ungated=ungated))

    def _judged(self, outcome: Outcome) -> Outcome:
        return outcome

    def refit(self, options: Options, estimators: tuple[str, ...]) -> Self:
        """Some estimators on the same links with other options, not yet scored."""
        return replace(self, fit=_refit(self.fit, options, estimators), outcome=None, training=None)

    def over(self, earlier: "Result") -> Self:
        """With the `earlier` scores of the estimators that it lacks, if the links are the same."""

        def merged(own: Outcome | None, other: Outcome | None) -> Outcome | None:
            if not (own and other and np.array_equal(own.truth, other.truth)):
                return own
            return replace(own, gains=other.gains | own.gains, coverage=other.coverage)

        outcome, training = (
            merged(self.outcome, earlier.outcome),
            merged(self.training, earlier.training),
        )
        return replace(self, outcome=outcome, training=training)

    def nmse(self, split: str) -> dict[str, float]:
        """On a split of the test links, or on the "training" links."""
        return self._scores.get(split, {})

    @cached_property
    def _scores(self) -> dict[str, dict[str, float]]:
        scores = {"training": self.training.nmse("all")} if self.training else {}
        outcome = self.outcome
        return scores | ({s: outcome.nmse(s) for s in ("all", "seen", "unseen")} if outcome else {})

    @property
    def splits(self) -> list[str]:
        """The splits worth showing; the first is the one that matters most."""
        return [split for split in ("unseen", "seen") if self.nmse(split)]

    @property
    def positions(self) -> dict[str, np.ndarray]:
        """The training sensors' "reported" positions, and any "inferred" and "true" ones."""
        positions = {"reported": self.fit.survey.sensors.position}
        if self.fit.fused:
            positions["inferred"] = self.fit.fused.positions()
        return positions | ({} if self.true_positions is None else {"true": self.true_positions})


@dataclass(frozen=True, eq=False)
class MeasuredResult(Result):
    """Its test links are noisy measurements too, and are scored beside a baseline.

    Without test links of their own, a second fit has `held_out` some and is scored on those.
    """

    second_fit: Fit | None = None
    held_out: str = ""  # "places", "stations" or "links".

    @property
    def scored(self) -> Fit:
        return self.second_fit or self.fit

    def _judged(self, outcome: Outcome) -> Outcome:
        return fair_outcome(outcome, self.scored, *self.tests)

    def refit(self, options: Options, estimators: tuple[str, ...]) -> Self:
        second = self.second_fit and _refit(self.second_fit, options, estimators)
        return replace(super().refit(options, estimators), second_fit=second)

    @property
    def splits(self) -> list[str]:
        outcome, parts = self.outcome, super().splits[::-1]
        if outcome is None or any(outcome.links(split).all() for split in parts):
            return parts
        return ["all", *parts]

    @property
    def warning(self) -> str:
        """Why the scores mean little, if they do."""
        return mismatch(self.fit, *self.tests) if self.tests and not self.second_fit else ""


def _refit(fit: Fit, options: Options, estimators: tuple[str, ...]) -> Fit:
    """A lone expert at a given σ and λ is not even checked for overfitting, which takes longer."""
    name, *others = estimators
    if not others and name in fit.paper.alone and None not in options.of(name):
        return fit.expert_alone(name, *options.of(name))
    return fit.refit(options, estimators, if_possible=True)
