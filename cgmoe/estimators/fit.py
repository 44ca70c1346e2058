"""Fitting whichever estimators the data allow, and all that comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError, quoted
from ..survey import Survey
from .fused.model import Fused, LocatedSensors
from .fused.walls.tomography import Pieces
from .options import ESTIMATORS, Options
from .paper.experts import EXPERTS, Embedding, Experts
from .paper.training import train
from .preparation.inputs import Inputs, Preparation
from .preparation.unheard import check_threshold, threshold_notes

INTERVAL = ("Fused_low", "Fused_high")
Prepared = tuple[Embedding, LocatedSensors | None]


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

    def __repr__(self) -> str:
        plan = "" if self.options.walls is None else f" and {self.options.walls!r}"
        return f"<Fit of {', '.join(self.estimators)} on {len(self.survey):,} links{plan}>"

    def prepare(self, inputs: Inputs, light: bool = False) -> Prepared:
        """The work that depends on one end of a link only."""
        located = self.fused.embed(inputs, self.preparation.training) if self.fused else None
        return self.paper.embed(inputs, light), located

    def between(
        self, first: Prepared, second: Prepared, tx: np.ndarray, rx: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The estimators' gains from first[tx] to second[rx], with the gate and the interval.

        With Fused there is also "support": 1 among the data, and 0 far from them.
        """
        gains = self.paper.between(first[0], second[0], tx, rx)
        if self.fused and first[1] and second[1]:
            gains |= self.fused.between(
                first[1], second[1], tx, rx, self.support(first, second, tx, rx)
            )
        return gains

    def support(
        self, first: Prepared, second: Prepared, tx: np.ndarray, rx: np.ndarray
    ) -> np.ndarray:
        """How well training sensors surround those links' ends, from 0 to 1. It needs no Fused."""
        return self.preparation.support(first[0].inputs, second[0].inputs, tx, rx)

    def answer(self, links: Survey) -> dict[str, np.ndarray]:
        links = _survey(links).compact()
        prepared = self.prepare(self.preparation.apply(links.sensors))
        return self.between(prepared, prepared, links.tx, links.rx)

    def predict(self, links: Survey) -> dict[str, np.ndarray]:
        gains = self.answer(links)
        return {name: gains[name] for name in self.estimators}

    def loss_field(self, points: ArrayLike) -> np.ndarray:
        """The loss in dB per unit length at (n, 2) points, in which walls show from radio alone.

        It is sharper than Fused's own field, never negative, and has no part in predictions. The
        first call searches for the walls.
        """
        if not self.fused:
            raise InputError("the loss field comes from Fused, which this model does not have")
        frame = self.fused.locator.frame
        return self._found_walls.field(frame.inside(points)) / frame.unit

    def wall_losses(self) -> dict[str, np.ndarray]:
        """A table's columns, with a row for each wall of the plan."""
        if not (self.fused and (walls := self.options.walls)):
            raise InputError("wall losses come from Fused with a plan: fit a model with walls")
        names = ("x1", "y1", "x2", "y2", "material")
        columns = {name: np.array([getattr(wall, name) for wall in walls]) for name in names}
        return columns | vars(self.fused.wall_losses())

    @cached_property
    def _found_walls(self) -> Pieces:
        assert self.fused
        return self.fused.find_walls(self.survey, self.preparation.apply(self.survey.sensors))


def fit(
    survey: Survey,
    options: Options,
    estimators: Sequence[str] | None = None,
    if_possible: bool = False,
) -> Fit:
    """Fit the `estimators`, by default all. `if_possible` skips those the data do not allow."""
    _check(_survey(survey))
    check_threshold(survey, options.heard_above)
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
    notes += threshold_notes(survey, options.heard_above)
    paper = train(survey, inputs, options, tuple(n for n in EXPERTS if mix or n in names), mix)
    fused = Fused.fit(survey, inputs, options) if "Fused" in names else None
    if fused:
        notes += fused.notes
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
        own = inputs.of_expert(expert)[1]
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
