"""A desk holds all that a visitor has given about one site, as an immutable value.

A visitor has one for the simulated site and one for their own, so that neither leaks into the
other. What a desk holds is declared once, in `Given`: whatever is added there is undone, put aside
by a lesson and kept over a reload without another word.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self

import param

from cgmoe import limits
from cgmoe.estimators.options import Options
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.site_frame import plan_extent
from cgmoe.evaluation.maps.surveyed import Level
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.evaluation.sources.simulated import Simulated
from cgmoe.evaluation.sources.source import Receivers, Source
from cgmoe.evaluation.sweeps.sweep import Scores, SweepPlan, Task
from cgmoe.scene import Scene
from cgmoe.survey.folds import HOLD_OUTS
from cgmoe.survey.simulation import Conditions

from .settings import CONDITIONS, GROUPS, OPTIONS, SECTIONS, Choices, defaults_of
from .uploads import Uploads


class Request(NamedTuple):
    """All that determines the maps of a desk, wherever the transmitter is."""

    source: Source
    options: Options
    receivers: Receivers

    def atlas(self) -> Atlas:
        return self.source.atlas(self.options, self.receivers)

    def kept_atlas(self) -> Atlas | None:
        return self.source.kept_atlas(self.options, self.receivers)


@dataclass(frozen=True, eq=False)
class SweepRun:
    """A sweep that was asked for. Its finished fits are results, and only ever grow in number."""

    plan: SweepPlan
    done: dict[Task, Scores] = field(default_factory=dict)


def _several(label: str, doc: str) -> Any:
    return param.ClassSelector(class_=tuple, default=(), label=label, doc=doc)


class Given(Choices):
    """The choices, and all else that a visitor can give but an address cannot hold."""

    uploads = param.ClassSelector(
        class_=Uploads, default=Uploads(), instantiate=False, label="Uploads"
    )
    data = param.ClassSelector(class_=Measured, doc="The uploads that have been fitted.")
    hold_out = param.Selector(
        objects={name.capitalize(): name for name in HOLD_OUTS},
        label="Hold out",
        doc="Without test links, the scores come from a second fit that holds out a fifth.",
    )
    heard_above = param.Number(
        None,
        bounds=(-limits.GAIN_DB, limits.GAIN_DB),
        allow_None=True,
        label="Heard above",
        doc="The weakest level that the receivers hear, in the survey's dB or dBm. Fused then "
        "takes what was not heard as evidence. Leave it empty if everything was heard.",
    )
    level = param.ClassSelector(class_=Level, default=Level(), instantiate=False)
    origin = param.NumericTuple(
        None, length=2, doc="The latitude and longitude of the scene's (0, 0), if they are known."
    )
    backdrops = _several("Map opacity", "The site's pictures: a `Backdrop` for any storey.")
    storey_plans = _several("Plan", "Pairs of a floor and its walls, as they were last in view.")
    corrections = _several("Station", "Pairs of a located station's name and its true place.")
    best_server = param.Boolean(False, label="Best server", doc="In place of one station's map.")
    estimate = param.String(label="Estimate", doc="Which one a survey's map shows.")
    show_readings = param.Boolean(True, label="Readings", doc="As dots, on the map's own scale.")
    report_title = param.String(label="Title", doc="Of the picture for a report.")
    sweep = param.ClassSelector(class_=SweepRun)
    sweep_paused = param.Boolean(False, label="Pausing the sweep")
    pinned = param.ClassSelector(class_=Request, label="Pin", doc="What the Lab compares with.")


USUAL = MappingProxyType(defaults_of(Given))


@dataclass(frozen=True, eq=False)
class Desk(ABC):
    """Each of `Given`'s parameters is an attribute."""

    values: Mapping[str, Any] = field(default_factory=lambda: USUAL)
    tab_names: ClassVar[dict[str, str]] = {}  # Where they differ from the usual ones.

    def __getattr__(self, name: str) -> Any:
        if name not in USUAL:
            raise AttributeError(name)
        return self.values[name]

    def changes_in(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the `values` that differ from this desk's."""
        own = self.values
        return {k: v for k, v in values.items() if own[k] is not v and own[k] != v}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        changes = self.changes_in(values)
        return (
            replace(self, values=MappingProxyType({**self.values, **changes})) if changes else self
        )

    @abstractmethod
    def request(self) -> Request | None:
        """None while there is nothing to fit. Impossible settings raise an `InputError`."""

    @property
    @abstractmethod
    def tabs(self) -> tuple[str, ...]:
        """Those that have something to show."""

    @abstractmethod
    def groups(self, atlas: Atlas | None) -> set[str]:
        """The groups of settings that have an effect."""

    @abstractmethod
    def pixels(self, atlas: Atlas | None) -> Pixels:
        """The area of the maps."""

    def _options(self) -> dict[str, Any]:
        return {name: self.values[name] for name in OPTIONS}


class SimulationDesk(Desk):
    def request(self) -> Request:
        conditions = Conditions(**{name: self.values[name] for name in CONDITIONS})
        receivers = Receivers(exact=self.receivers == "exact")
        return Request(Simulated(self.scene, conditions), Options(**self._options()), receivers)

    @property
    def tabs(self) -> tuple[str, ...]:
        return (*SECTIONS["explore"][1], *SECTIONS["learn"][1], "share")

    def groups(self, atlas: Atlas | None) -> set[str]:
        return set(GROUPS) - {"data"}

    def pixels(self, atlas: Atlas | None) -> Pixels:
        return Pixels.of(self.scene)


class OwnDesk(Desk):
    """Its scene is the visitor's floor plan, which has walls and an area but no base stations."""

    tab_names: ClassVar[dict[str, str]] = {"site": "Plan"}

    @classmethod
    def empty(cls) -> "OwnDesk":
        return cls().with_values({"scene": Scene()})

    def request(self) -> Request | None:
        if not self.data:
            return None
        # An opened model keeps its own options where the page has no control for them.
        options = dataclasses.replace(
            self.data.model.options if self.data.model else Options(),
            **self._options(),
            heard_above=self.heard_above,
            walls=self.scene.walls if self.plan and self.scene.walls else None,
        )
        source = replace(self.data, hold_out=self.hold_out)
        plan = plan_extent(self.scene.walls, self.backdrops)
        return Request(source, options, Receivers(level=self.level, plan=plan))

    @property
    def tabs(self) -> tuple[str, ...]:
        return (*SECTIONS["own"][1], "share") if self.data else ("data", "site")

    def groups(self, atlas: Atlas | None) -> set[str]:
        if not atlas:
            return {"data"} if self.data else set()
        paper = atlas.result.fit.paper
        gate = {"gate"} if paper.gate else set()
        return {"data", "transmitter", *(name.lower() for name in paper.alone), *gate}

    def pixels(self, atlas: Atlas | None) -> Pixels:
        return atlas.pixels if atlas else Pixels.of(self.scene)
