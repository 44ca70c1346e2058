"""The switch that gives Fused the site's walls."""

import panel as pn

from ..state import State
from .base import View
from .controls import widget_for


class PlanSwitch(View):
    """It is offered only where there are walls to give."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.layout = pn.Column(widget_for(state, "plan"), margin=0, align="center")
        self.follow(lambda: setattr(self.layout, "visible", bool(state.scene.walls)), "scene")
