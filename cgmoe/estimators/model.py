"""The one interface to all the estimators."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError, quoted
from ..points import point_pairs
from ..survey import Sensors, Survey, geodesy
from .experts import EXPERTS, Embedding, Experts, expert_inputs
from .fused.model import Fused, Placed
from .inputs import Inputs, Preparation
from .options import ESTIMATORS, Options
from .training import train

INTERVAL = ("Fused_low", "Fused_high")
Prepared = tuple[Embedding, Placed | None]


@dataclass(frozen=True, eq=False)
class Fit:
    """Everything that fitting produced, and all that a model file holds."""

    options: Options
    estimators: tuple[str, ...]
    survey: Survey
    preparation: Preparation
    paper: Experts
    fused: Fused | None
    notes: tuple[str, ...]

    def prepare(self, inputs: Inputs) -> Prepared:
        """The work that depends on one end of a link only."""
        placed = self.fused.embed(inputs, self.preparation.training) if self.fused else None
        return self.paper.embed(inputs), placed

    def between(
        self, first: Prepared, second: Prepared, tx: np.ndarray, rx: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The estimators' gains from first[tx] to second[rx], with the gate and the interval."""
        gains = self.paper.between(first[0], second[0], tx, rx)
        if self.fused and first[1] and second[1]:
            gains |= self.fused.between(first[1], second[1], tx, rx)
        return gains

    def answer(self, links: Survey) -> dict[str, np.ndarray]:
        links = _survey(links).compact()
        prepared = self.prepare(self.preparation.apply(links.sensors))
        return self.between(prepared, prepared, links.tx, links.rx)

    def predict(self, links: Survey) -> dict[str, np.ndarray]:
        gains = self.answer(links)
        return {name: gains[name] for name in self.estimators}


def fit(
    survey: Survey,
    options: Options,
    estimators: Sequence[str] | None = None,
    if_possible: bool = False,
) -> Fit:
    """Fit the `estimators`, by default all. `if_possible` skips those the data do not allow."""
    _check(_survey(survey))
    survey = survey.compact()
    preparation = Preparation.learn(survey.sensors)
    inputs = preparation.apply(survey.sensors)
    lacking = _lacking(survey, inputs)
    asked = [name for name in ESTIMATORS if name in (estimators or ESTIMATORS)]
    names = tuple(name for name in asked if name not in lacking)
    if not names or (estimators and not if_possible):
        require(survey, inputs, asked)

    mix = any(name.startswith("MoE") for name in names)
    notes = preparation.gaps(survey)
    for expert, rest in (("LocF", "LocF and no MoE"), ("LocB", "LocB, MoE or Fused")):
        if expert in lacking:
            notes.append(f"There is no {rest}: {lacking[expert]}.")
    if mix and np.isnan(survey.sensors.uncertainty).all():
        notes.append("The sensors report no uncertainty, so the gate is a constant.")
    paper = train(survey, inputs, options, tuple(n for n in EXPERTS if mix or n in names), mix)
    fused = Fused.fit(survey, inputs) if "Fused" in names else None
    return Fit(options, names, survey, preparation, paper, fused, tuple(notes))


def require(survey: Survey, inputs: Inputs, estimators: Sequence[str]) -> None:
    """Refuse estimators that the data do not allow."""
    lacking = _lacking(survey, inputs)
    if "LocB" in lacking and "LocF" in lacking:
        raise InputError(f"nothing can be fitted: {lacking['LocB']}, and {lacking['LocF']}")
    if impossible := [name for name in estimators if name in lacking]:
        raise InputError(f"{impossible[0]} cannot be fitted: {lacking[impossible[0]]}")


def _survey(value: object) -> Survey:
    if not isinstance(value, Survey):
        raise InputError(f"links must be a cgmoe.Survey, not a {type(value).__name__}")
    return value


def _check(survey: Survey) -> None:
    if not limits.FEWEST_LINKS <= len(survey) <= limits.LINKS:
        raise InputError(
            f"fitting takes {limits.FEWEST_LINKS} to {limits.LINKS:,} links, not {len(survey):,}"
        )
    if np.isnan(survey.gain_db).any():
        raise InputError(f"training link {np.isnan(survey.gain_db).argmax() + 1} has no gain")
    if np.ptp(survey.gain_db) < 1e-9:
        raise InputError(
            f"every training gain is {survey.gain_db[0]:g} dB: there is nothing to learn"
        )


def _lacking(survey: Survey, inputs: Inputs) -> dict[str, str]:
    """The estimators that the data do not allow, and why."""
    lacking: dict[str, str] = {}
    for expert, kind, also in (("LocF", "pilot features", ()), ("LocB", "positions", ("Fused",))):
        own = expert_inputs(inputs, expert)[1]
        if (count := survey.both(own).sum()) < limits.FEWEST_LINKS:
            reason = (
                f"only {count} links have {kind} at both ends"
                if own.any()
                else f"no sensor has {kind}"
            )
            lacking |= dict.fromkeys((expert, "MoE.locF", "MoE.locB", "MoE", *also), reason)
    return lacking


def estimator_names(names: str | Sequence[str]) -> tuple[str, ...]:
    """Estimators' proper names, from a list or comma-separated text in any case."""
    known = {name.lower(): name for name in ESTIMATORS}
    asked = [str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in asked or [""]:
        if name.lower() not in known:
            raise InputError(
                f"unknown estimator {quoted(name)}: choose from {', '.join(ESTIMATORS)}"
            )
    return tuple(known[name.lower()] for name in asked)


class Model:
    """Learns the gain between any two sensors of a site from measured links.

    The estimators are LocB (kernel ridge regression on reported positions), LocF (the same on pilot
    features), MoE (the two, trained together and mixed by a gate on position uncertainty), its
    parts MoE.locB and MoE.locF, and Fused (which infers the true positions; usually the best).

    estimators: which to fit; by default all that the data allow.
    sigma_locf, lambda_locf, sigma_locb, lambda_locb: kernel widths and ridges; by default
        cross-validated.
    rounds: of MoE's training; by default chosen on validation links. The paper ran 40.
    gate_solver: "fast", or "cvxpy" for the paper's quadratic program. Both are exact.
    """

    def __init__(self, estimators: str | Sequence[str] | None = None, **options: Any) -> None:
        self._asked = None if estimators is None else estimator_names(estimators)
        self._options = Options(**options)
        self._result: Fit | None = None

    def fit(self, survey: Survey) -> "Model":
        self._result = fit(survey, self._options, self._asked)
        return self

    def predict(self, links: Survey) -> dict[str, np.ndarray]:
        """Each estimator's gain in dB for every link."""
        return self._fit.predict(links)

    def predict_between(self, tx: ArrayLike, rx: ArrayLike) -> dict[str, np.ndarray]:
        """The same between exact coordinates where no sensor stands; shapes (…, 2) broadcast.

        Points are (x, y), or (latitude, longitude) if that is how the training positions came.
        """
        if not self._fit.survey.sensors.has_position.any():
            raise InputError(
                "this model was fitted without positions, so it cannot use coordinates"
            )
        starts, stops, shape = point_pairs(tx, rx)
        points, ends = np.unique(np.vstack([starts, stops]), axis=0, return_inverse=True)
        origin = self._fit.survey.sensors.origin
        if origin and geodesy.too_far(points, origin).any():
            raise InputError(f"this model takes (latitude, longitude) points near {origin}")
        sensors = Sensors.at(geodesy.project(points, origin) if origin else points, origin)
        gains = self.predict(Survey(sensors, *ends.reshape(2, -1)))
        return {name: gain.reshape(shape) for name, gain in gains.items()}

    def interval(self, links: Survey) -> tuple[np.ndarray, np.ndarray]:
        """Fused's 90 % interval, in dB, for a new measurement of every link."""
        if not self._fit.fused:
            raise InputError("intervals come from Fused, which this model does not have")
        gains = self._fit.answer(links)
        return gains[INTERVAL[0]], gains[INTERVAL[1]]

    def gate(self, tx_uncertainty: ArrayLike, rx_uncertainty: ArrayLike) -> np.ndarray:
        """The weight g that MoE gives its location-based expert."""
        if not self._fit.paper.gate:
            raise InputError("the gate is part of MoE, which this model does not have")
        return self._fit.paper.gate(tx_uncertainty, rx_uncertainty)

    @property
    def hyperparameters(self) -> dict[str, Any]:
        """The values used, as arguments that repeat the fit."""
        return self._fit.paper.hyperparameters

    @property
    def notes(self) -> tuple[str, ...]:
        """What the training data lacked, and what was done about it."""
        return self._fit.notes

    @property
    def _fit(self) -> Fit:
        if self._result is None:
            raise InputError("the model is not fitted yet: call fit first")
        return self._result

    @classmethod
    def _of(cls, result: Fit) -> "Model":
        model = cls(result.estimators, **vars(result.options))
        model._result = result
        return model
