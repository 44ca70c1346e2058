"""The tabs' views, each built when it is first opened."""

from collections.abc import Callable
from typing import Any

import panel as pn

from .desks import Desk, OwnDesk, SimulationDesk
from .settings import TABS
from .state import State
from .theme import style
from .views.base import View
from .views.compare import CompareView
from .views.data import DataTab
from .views.decide.tab import DecideTab, OwnDecideTab
from .views.fused import FusedTab, SimulatedFusedTab
from .views.lessons import LessonsTab
from .views.link import LinkTab
from .views.maps import MapsTab
from .views.replay import ReplayView
from .views.share import OwnShareTab, ShareTab
from .views.site import PlanTab, SiteTab
from .views.survey import SurveyTab
from .views.sweeps import OwnSweepsTab, SweepsTab
from .views.tuning import TuningView

LAB = TuningView, ReplayView, CompareView
VIEWS: dict[type[Desk], tuple[type[View], ...]] = {
    SimulationDesk: (
        MapsTab, SiteTab, LinkTab, SimulatedFusedTab, *LAB, SweepsTab, DecideTab, LessonsTab,
        ShareTab,
    ),
    OwnDesk: (
        DataTab, SurveyTab, PlanTab, FusedTab, *LAB, OwnSweepsTab, OwnDecideTab, OwnShareTab,
    ),
}  # fmt: skip


class Tabs:
    def __init__(self, state: State, post: Callable[[Callable[[], None]], None]) -> None:
        self._state, self._post, sheets = state, post, [style("holder.css")]
        self.holders = {
            tab: pn.Column(sizing_mode="stretch_both", stylesheets=sheets) for tab in TABS
        }
        self._built: dict[tuple[type[Desk], str, str], View] = {}
        self._bare: list[View] = []
        self._show()
        state.param.watch(self._open, ["tab", "lab_view", "desk_kind"])

    def furnish(self) -> None:
        while self._bare:
            self._bare.pop().furnish()

    @property
    def _wanted(self) -> tuple[type[Desk], str, str]:
        return self._state.desk_kind, self._state.tab, self._state.view

    def _show(self) -> None:
        kind, tab, name = key = self._wanted
        if key not in self._built:
            self._built[key] = next(
                view for view in VIEWS[kind] if (view.tab, view.view) == (tab, name)
            )(self._state)
            self._bare.append(self._built[key])
        if self.holders[tab].objects != [self._built[key].layout]:
            self.holders[tab].objects = [self._built[key].layout]

    def _open(self, *_: Any) -> None:
        if self._wanted in self._built:
            self._show()
        else:  # Say so first: building takes a moment.
            self.holders[self._state.tab].objects = []  # It may hold the other site's view.
            self._state.report("open", "Opening")
            self._post(self._build)

    def _build(self) -> None:
        try:
            self._show()
            self.furnish()
        finally:
            self._state.report("open", None)
