"""Fitting whichever estimators the data allow, and all that comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError
from ..scene.backdrop import Backdrop
from ..survey import Survey, walls_on_earth
from . import registry
from .fused.model import Fused
from .fused.walls.tomography import Pieces
from .interface import FEATURES, POSITIONS, Fitted, Method
from .options import Options
from .paper.experts import Experts
from .paper.training import fit_alone, tuned
from .preparation.inputs import Inputs, Preparation
from .preparation.misplaced import misplaced_notes
from .preparation.unheard import check_threshold, threshold_notes
from .preparation.unplaced import locate_stations
from .station_list import StationList

INTERVAL = registry.FUSED.interval


class Prepared(NamedTuple):
    """Sensors that are ready to be the ends of links: their inputs, and each method's embedding."""

    inputs: Inputs
    embedded: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Fit:
    """Everything that fitting produced, and all that a model file holds.

    `parts` has what each method learnt, by the method's key in registry.py.
    """

    options: Options
    estimators: tuple[str, ...]
    survey: Survey
    preparation: Preparation
    parts: dict[str, Fitted] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    backdrops: tuple[Backdrop, ...] = ()  # Pictures to draw the maps over. No estimator sees them.

    def __repr__(self) -> str:
        plan = "" if self.options.walls is None else f" and {self.options.walls!r}"
        return f"<Fit of {', '.join(self.estimators)} on {len(self.survey):,} links{plan}>"

    @property
    def methods(self) -> list[tuple[Method, Fitted]]:
        """The methods that were fitted, each with what it learnt."""
        return [(m, self.parts[m.key]) for m in registry.METHODS if m.key in self.parts]

    @property
    def paper(self) -> Experts:
        """LocB, LocF and their mixture, or as many of them as were fitted."""
        return cast(Experts, self.parts.get(registry.PAPER.key, Experts({})))

    @property
    def fused(self) -> Fused | None:
        return cast(Fused | None, self.parts.get(registry.FUSED.key))

    @property
    def hyperparameters(self) -> dict[str, Any]:
        """The options that repeat this fit: those that it chose, and those that it was given."""
        values: dict[str, Any] = {}
        usual = Options()
        for method, part in self.methods:
            values |= getattr(part, "hyperparameters", {})
            given = {name: getattr(self.options, name) for name in method.options}
            values |= {name: v for name, v in given.items() if v != getattr(usual, name)}
        return values

    @cached_property
    def stations(self) -> StationList:
        """Each station's id, place and number of readings, and whether the fit had to locate it."""
        return StationList.of(self.survey)

    def refit(
        self,
        options: Options | None = None,
        estimators: Sequence[str] | None = None,
        if_possible: bool = False,
    ) -> "Fit":
        """A fit of the same links, by default with the same options and estimators.

        A method is fitted again only if an option that it reads has changed, or if it is asked for
        other estimators of its own. So `refit(estimators=[*fit.estimators, "Fused"])` adds Fused.
        """
        options, estimators = options or self.options, estimators or self.estimators
        return _fit(self.survey, self.preparation, options, estimators, if_possible, self)

    def only(self, estimator: str) -> "Fit":
        """The same fit with just one of its estimators, which spares the other methods' work."""
        parts = {method.key: part for method, part in self.methods if estimator in method.needs}
        return replace(self, estimators=(estimator,), parts=parts)

    def with_paper(self, paper: Experts) -> "Fit":
        """The same links with only these of the paper's estimators, such as an earlier round's."""
        names = tuple(n for n in self.estimators if n in registry.PAPER.needs)
        return replace(self, estimators=names, parts={registry.PAPER.key: paper})

    def held_options(self, **changes: Any) -> Options:
        """The options with each automatic value held at what was chosen, and with `changes`.

        A fit with these tunes nothing, so it can follow a slider.
        """
        return replace(self.options, **self.paper.hyperparameters | changes)

    def expert_alone(
        self, name: str, sigma: float | None = None, ridge: float | None = None
    ) -> "Fit":
        """A fit of only "LocB" or "LocF" at another σ or λ. No tuning, and no notes."""
        if name not in self.paper.alone:
            raise InputError(f"this fit has no {name}")
        changes = {f"sigma_{name.lower()}": sigma, f"lambda_{name.lower()}": ridge}
        options = self.held_options(**{k: v for k, v in changes.items() if v is not None})
        inputs = self.preparation.apply(self.survey.sensors)
        expert = fit_alone(self.survey, inputs, name, *tuned(self.survey, inputs, name, options))[0]
        alone = self.with_paper(Experts({name: expert}))
        return replace(alone, options=options, estimators=(name,), notes=())

    def prepare(self, inputs: Inputs, light: bool = False) -> Prepared:
        """The work that depends on one end of a link only. `light` is for a map's many pixels."""
        inputs, training = replace(inputs, light=light), self.preparation.training
        return Prepared(inputs, {key: p.embed(inputs, training) for key, p in self.parts.items()})

    def between(
        self, first: Prepared, second: Prepared, tx: np.ndarray, rx: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The estimators' gains from first[tx] to second[rx], with the gate and the interval.

        With an interval there is also "support": 1 among the data, and 0 far from them.
        """
        gains: dict[str, np.ndarray] = {}
        for method, part in self.methods:
            support = self.support(first, second, tx, rx) if method.interval else 1.0
            ends = first.embedded[method.key], second.embedded[method.key]
            gains |= part.between(*ends, tx, rx, support)
        return gains

    def support(
        self, first: Prepared, second: Prepared, tx: np.ndarray, rx: np.ndarray
    ) -> np.ndarray:
        """How well training sensors surround those links' ends, from 0 to 1. It needs no Fused."""
        return self.preparation.support(first.inputs, second.inputs, tx, rx)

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
    survey, notes = locate_stations(survey.compact())
    _check(survey)
    preparation = replace(Preparation.of(survey), notes=(*notes, *misplaced_notes(survey)))
    return _fit(survey, preparation, options, estimators, if_possible)


def _fit(
    survey: Survey,
    preparation: Preparation,
    options: Options,
    estimators: Sequence[str] | None,
    if_possible: bool,
    earlier: Fit | None = None,
) -> Fit:
    check_threshold(survey, options.heard_above)
    if options.walls:
        options = replace(options, walls=walls_on_earth.about(options.walls, survey.sensors.origin))
    inputs = preparation.apply(survey.sensors)
    missing = _missing_inputs(survey, inputs)
    names = _possible(estimators, missing, if_possible)
    notes = [*preparation.notes, *preparation.gaps(survey)]
    for kind, reason in missing.items():
        # MoE.locF and MoE.locB go without saying.
        *rest, last = [n for n, kinds in registry.needs().items() if kind in kinds and "." not in n]
        notes.append(f"There is no {', '.join(rest)}{' or ' * bool(rest)}{last}: {reason}.")
    notes += threshold_notes(survey, options.heard_above)
    parts = {}
    for method in registry.METHODS:
        if wanted := tuple(name for name in names if name in method.needs):
            kept = _reusable(earlier, method, wanted, options) if earlier else None
            parts[method.key] = part = kept or method.fit(survey, inputs, options, wanted)
            notes += part.notes
    return Fit(options, names, survey, preparation, parts, tuple(notes))


def _reusable(
    earlier: Fit, method: Method, wanted: tuple[str, ...], options: Options
) -> Fitted | None:
    same = all(getattr(earlier.options, name) == getattr(options, name) for name in method.options)
    had = tuple(name for name in earlier.estimators if name in method.needs)
    return earlier.parts[method.key] if same and had == wanted else None


def _missing_inputs(survey: Survey, inputs: Inputs) -> dict[str, str]:
    """Which of positions and features too few links have, each with the words to say so."""
    missing = {}
    for kind, expert in ((POSITIONS, "LocB"), (FEATURES, "LocF")):
        own = inputs.of_expert(expert)[1]
        if not own.any():
            missing[kind] = f"no sensor has {kind}"
        elif (count := survey.both(own).sum()) < limits.FEWEST_LINKS:
            missing[kind] = f"only {count} links have {kind} at both ends"
    return missing


def _possible(
    estimators: Sequence[str] | None, missing: dict[str, str], if_possible: bool
) -> tuple[str, ...]:
    """The `estimators` that the data allow. Others are refused, or with `if_possible` skipped."""
    asked = {n: kinds for n, kinds in registry.needs().items() if not estimators or n in estimators}
    reasons = {n: [missing[k] for k in kinds if k in missing] for n, kinds in asked.items()}
    names = tuple(name for name in asked if not reasons[name])
    if not names and len(missing) > 1:
        raise InputError(f"nothing can be fitted: {', and '.join(missing.values())}")
    if len(names) < len(asked) and (not names or (estimators and not if_possible)):
        name = next(name for name in asked if reasons[name])
        raise InputError(f"{name} cannot be fitted: {reasons[name][0]}")
    return names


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
