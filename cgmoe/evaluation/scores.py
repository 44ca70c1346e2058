"""How far predictions are from test links."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..estimators.fit import INTERVAL, Fit
from ..estimators.paper.training import pose, without_gate
from ..survey import Survey

BASELINE = "log-distance"
NO_GATE = "no gate"  # MoE with g = ½, which shows what the gate is worth.
FEWEST_LINKS = 10  # Fewer test links of a kind give no score for it.


def nmse(predicted: ArrayLike, truth: ArrayLike) -> float:
    """The mean squared error over the variance of the truth: 1 is as bad as guessing its mean.

    Parameters
    ----------
    predicted, truth : arrays of one shape
        Gains in dB. The true ones must not all be equal.

    Examples
    --------
    >>> cgmoe.nmse([-61, -79], [-60, -80])
    0.01
    """
    try:
        guess, true = np.asarray(predicted, float), np.asarray(truth, float)
    except (TypeError, ValueError):
        raise InputError("NMSE takes two arrays, such as gains['MoE'] and links.gain_db") from None
    if guess.shape != true.shape or not true.size or not np.ptp(true) > 0:
        raise InputError("NMSE needs one prediction for each true gain, and gains that vary")
    return float(((guess - true) ** 2).mean() / true.var())


@dataclass(frozen=True, eq=False)
class Outcome:
    """Predictions for test links. A link is "seen" if both its sensors took part in training.

    A prediction is NaN where its estimator is not to be scored.
    """

    truth: np.ndarray
    gains: dict[str, np.ndarray]
    seen: np.ndarray  # How many of its sensors did: 0, 1 or 2.
    uncertainty: np.ndarray  # The larger of its two sensors'.
    coverage: float  # The share that lie within Fused's interval; NaN without Fused.

    @classmethod
    def of(cls, fit: Fit, *tests: Survey, ungated: Fit | None = None) -> "Outcome":
        """With `ungated`, its mixture is listed as `NO_GATE`, just before MoE."""
        answers, names = [fit.answer(test) for test in tests], list(fit.estimators)
        bounded = [_covered(a, t) for a, t in zip(answers, tests, strict=True) if fit.fused]
        if ungated:
            names.insert(names.index("MoE"), NO_GATE)
            for answer, test in zip(answers, tests, strict=True):
                answer[NO_GATE] = ungated.answer(test)["MoE"]
        return cls(
            np.concatenate([test.gain_db for test in tests]),
            {name: np.concatenate([answer[name] for answer in answers]) for name in names},
            np.concatenate([fit.preparation.seen(test) for test in tests]),
            np.concatenate([t.sensors.uncertainty[[t.tx, t.rx]].max(axis=0) for t in tests]),
            float(np.concatenate(bounded).mean()) if bounded else np.nan,
        )

    def links(self, split: str) -> np.ndarray:
        """A mask of "all" links, or those between "seen" or "unseen" sensors."""
        return {"all": self.seen >= 0, "seen": self.seen == 2, "unseen": self.seen == 0}[split]

    def nmse(self, split: str) -> dict[str, float]:
        """By estimator; one is left out if it has too few of the split's links to tell."""
        return {name: nmse(gain, truth) for name, gain, truth in self._scorable(split)}

    def rmse(self, split: str) -> dict[str, float]:
        """The same in dB."""
        return {name: rms(gain - truth) for name, gain, truth in self._scorable(split)}

    @property
    def best(self) -> str | None:
        """The estimator with the least error on all the links."""
        errors = {k: v for k, v in self.rmse("all").items() if k not in (BASELINE, NO_GATE)}
        return min(errors, key=errors.__getitem__, default=None)

    def _scorable(self, split: str) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        for name, gain in self.gains.items():
            chosen = self.links(split) & np.isfinite(gain + self.truth)
            if chosen.sum() >= (2 if split == "all" else FEWEST_LINKS) and np.ptp(
                self.truth[chosen]
            ):
                yield name, gain[chosen], self.truth[chosen]

    def by_uncertainty(self, split: str, bins: int = 7) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The mean uncertainty and the RMS errors in dB of equally large groups of links."""
        chosen = np.flatnonzero(self.links(split) & np.isfinite(self.uncertainty))
        if len(chosen) < bins * FEWEST_LINKS or not np.ptp(self.uncertainty[chosen]):
            return np.empty(0), {}
        groups = np.array_split(chosen[np.argsort(self.uncertainty[chosen])], bins)
        return np.array([self.uncertainty[group].mean() for group in groups]), {
            name: np.array([rms(gain[group] - self.truth[group]) for group in groups])
            for name, gain in self.gains.items()
        }


def _covered(answer: dict[str, np.ndarray], test: Survey) -> np.ndarray:
    return (answer[INTERVAL[0]] <= test.gain_db) & (test.gain_db <= answer[INTERVAL[1]])


def no_gate(fit: Fit) -> Fit | None:
    """The same fit with g = ½, if it has a mixture."""
    if "MoE" not in fit.estimators:
        return None
    paper = fit.paper
    if fit.options.gate != "none":
        inputs = fit.preparation.apply(fit.survey.sensors)
        paper = without_gate(paper, pose(fit.survey, inputs, paper, fit.options))
    return fit.with_paper(paper)


def rms(values: np.ndarray) -> float:
    """Over the values that are known."""
    known = values[np.isfinite(values)]
    return float(np.sqrt(known @ known / len(known))) if len(known) else np.nan
