"""The linear part of the gain model: its terms side by side, as one matrix and one prior."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..preparation.inputs import Inputs
from .beliefs import Beliefs
from .ends import Ends
from .evidence import Groups
from .layout import spans
from .terms import TERMS
from .terms.term import Conditions, Prior, Term, Training
from .terms.trend import Trend

# Factors on the first variance of every group that is learned. A truncated sample says little about
# its weak end, where spare terms would only add noise. With stations, their kernels have the first
# claim on the residuals.
START_IF_TRUNCATED, START_WITH_STATIONS = 0.01, 0.1


@dataclass(frozen=True, eq=False)
class Design:
    terms: tuple[Term, ...]

    def __post_init__(self) -> None:
        if len(self.spans) != len(self.terms):
            raise ValueError("two terms have the same name")

    @classmethod
    def set_up(cls, training: Training) -> "Design":
        """With every term that applies to the survey."""
        return cls(tuple(term for kind in TERMS if (term := kind.set_up(training))))

    @cached_property
    def spans(self) -> dict[str, slice]:
        """The columns, and so the weights, of each term by its name."""
        return spans({term.NAME: term.size for term in self.terms})

    @property
    def size(self) -> int:
        return sum(term.size for term in self.terms)

    @property
    def trend(self) -> Trend:
        return next(term for term in self.terms if isinstance(term, Trend))

    def prepare(self, sensors: Ends, inputs: Inputs) -> Ends:
        """The `sensors`, which report the `inputs`, with the terms' work on each one done."""
        work = {term.NAME: term.prepare_reports(inputs) for term in self.terms}
        prepared = {name: values for name, values in work.items() if values is not None}
        axes = {name: axis for term in self.terms for name, axis in term.axes(inputs).items()}
        return self.placed(replace(sensors, prepared=prepared, axes=axes), sensors.beliefs)

    def placed(self, ends: Ends, beliefs: Beliefs) -> Ends:
        """Prepared `ends` at other positions."""
        ends = replace(ends, beliefs=beliefs, prepared=dict(ends.prepared))
        for term in self.terms:
            if (values := term.prepare_places(ends)) is not None:
                ends.prepared[term.NAME] = values
        return ends

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        return np.hstack([term.columns(first, second) for term in self.terms])

    def plain_columns(self, first: Ends, second: Ends) -> np.ndarray:
        """The few columns of a textbook model: intercept, log distance, heights and floors."""
        return np.hstack([term.plain_columns(first, second) for term in self.terms])

    def gain_per_length(self, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
        parts = [
            term.gain_per_length(weights[self.spans[term.NAME]], points) for term in self.terms
        ]
        return np.sum(parts, axis=0)

    def groups(self, conditions: Conditions) -> Groups:
        """The groups of weights, and the variances from which their fit starts."""
        factor = START_IF_TRUNCATED if conditions.truncated else 1.0
        factor *= START_WITH_STATIONS if conditions.stations else 1.0
        return Groups.of(
            (prior.group, prior.size, prior.variance * (1 if prior.fixed else factor), prior.fixed)
            for prior in self._priors(conditions)
        )

    def correction_groups(self, conditions: Conditions) -> Groups:
        """The same, for the correction that unseen sensors get."""
        return Groups.of(
            (
                prior.group,
                prior.size,
                prior.correction_variance or prior.variance / 100,
                prior.fixed,
            )
            for prior in self._priors(replace(conditions, truncated=False))
        )

    def prior_moments(self, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
        """Each weight's prior mean, and the factor on its group's standard deviation."""
        priors = self._priors(conditions)
        moments, sizes = [(p.mean, p.spread) for p in priors], [p.size for p in priors]
        mean, spread = np.repeat(moments, sizes, axis=0).T
        return mean, spread

    def _priors(self, conditions: Conditions) -> list[Prior]:
        return [prior for term in self.terms for prior in term.priors(conditions)]
