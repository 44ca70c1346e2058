"""The tab, which shows one decision at a time."""

import panel as pn

from ...state import State
from ...theme import style
from ..base import View
from .base import Decision
from .channels import OwnChannels, SimulatedChannels
from .coverage import CoverageView
from .measuring import MeasuringView


class DecideTab(View):
    tab = "decide"
    kinds: tuple[type[Decision], ...] = (CoverageView, SimulatedChannels, MeasuringView)

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._built: dict[str, Decision] = {}
        self.layout = pn.Column(
            sizing_mode="stretch_both", margin=0, stylesheets=[style("holder.css")]
        )
        self.follow(self._show, "decision")

    def _show(self) -> None:
        if (name := self.state.decision) not in self._built:
            self._built[name] = next(k for k in self.kinds if k.decision == name)(self.state)
        self.layout.objects = [self._built[name].layout]


class OwnDecideTab(DecideTab):
    kinds = (CoverageView, OwnChannels, MeasuringView)
