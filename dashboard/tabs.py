"""The tabs' views, each built when it is first opened."""

from collections.abc import Callable
from typing import Any

import panel as pn

from .settings import TABS
from .state import State
from .theme import style
from .views.base import View
from .views.data import DataTab
from .views.fused import FusedTab
from .views.lab import LabTab
from .views.lessons import LessonsTab
from .views.link import LinkTab
from .views.maps import MapsTab
from .views.share import ShareTab
from .views.site import SiteTab
from .views.survey import SurveyTab
from .views.sweeps import SweepsTab

VIEWS: dict[str, type[View]] = {
    view.tab: view
    for view in (
        MapsTab,
        SiteTab,
        LinkTab,
        LabTab,
        SweepsTab,
        FusedTab,
        DataTab,
        LessonsTab,
        ShareTab,
    )
    if view.tab
}


class Tabs:
    def __init__(self, state: State, post: Callable[[Callable[[], None]], None]) -> None:
        self._state, self._post, sheets = state, post, [style("holder.css")]
        self.holders = {
            tab: pn.Column(sizing_mode="stretch_both", stylesheets=sheets) for tab in TABS
        }
        self._built: dict[type[View], View] = {}
        self._bare: list[View] = []
        self._show()
        state.param.watch(self._open, ["tab", "source"])

    def furnish(self) -> None:
        while self._bare:
            self._bare.pop().furnish()

    @property
    def _wanted(self) -> type[View]:
        state = self._state
        return SurveyTab if state.tab == "maps" and state.source else VIEWS[state.tab]

    def _show(self) -> None:
        kind, holder = self._wanted, self.holders[self._state.tab]
        if kind not in self._built:
            self._built[kind] = kind(self._state)
            self._bare.append(self._built[kind])
        if holder.objects != [self._built[kind].layout]:
            holder.objects = [self._built[kind].layout]

    def _open(self, *_: Any) -> None:
        if self._wanted in self._built:
            self._show()
        else:  # Say so first: building takes a moment.
            self._state.report("open", "Opening")
            self._post(self._build)

    def _build(self) -> None:
        try:
            self._show()
            self.furnish()
        finally:
            self._state.report("open", None)
