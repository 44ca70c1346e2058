"""The first screen: six maps, the gate and the scores."""

import numpy as np
from bokeh.models import ColumnDataSource, Line, Range1d

from cgmoe.evaluation.figures import MAP_ORDER
from cgmoe.evaluation.scores import rms

from ..browser.maps import MapGroup, Scale, layers_of
from ..plots.base import chart, drawn
from ..plots.gate import GateSurface, uncertainty_axis
from ..state import Picture, State
from ..theme import DIFFERENCE, TRANSMITTER
from .base import View, card, grid, row, text, title
from .controls import button, field, slider, widget_for
from .scores import headline, notes, score_table, truth_heading

DETAILS = {
    "LocF": "from pilot features",
    "LocB": "from positions",
    "MoE.locF": "feature expert",
    "MoE.locB": "position expert",
    "MoE": "g·locB + (1−g)·locF",
}
ERRORS = Scale(DIFFERENCE, -15, 15, "dB off", "estimate − truth (dB)")
KEY = (
    '<p class="key"><span><em class="tx">▲</em> transmitter: click or drag</span>'
    '<span><em class="tx">⊙</em> its report and uncertainty</span>'
    "<span><em>☆</em> base station</span><span><em>━</em> wall</span>"
    "<span>dB off: this map's RMS error</span></p>"
)


class MapsTab(View):
    tab = "maps"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = MapGroup(
            {name: f"m{n}" for n, name in enumerate(MAP_ORDER)}, state.move_transmitter
        )
        self.maps.colour(errors=ERRORS)
        self.gate = GateSurface("gate")
        self.slice = ColumnDataSource({"x": [], "y": []}, name="gate curve")
        self._sliced: tuple[object, float] | None = None
        self.curve = chart("receiver's uncertainty (m)", y_range=Range1d(-0.03, 1.03))
        self.curve.renderers = [drawn(self.slice, Line(line_color=TRANSMITTER, line_width=3))]
        self.curve.yaxis.ticker = [0, 0.5, 1]
        self.curve.yaxis.major_label_overrides = {0: "LocF 0", 1: "LocB 1"}
        self.key = text(KEY, styles={"grid-area": "key"}, css_classes=["legend"])
        self.scores = text(css_classes=["scores"])

        self.shown = field(state, "show", buttons=True)
        self.error = slider(state, "tx_error", live=True, sizing_mode=None, width=280)
        reset = button(
            "Reset zoom",
            self.maps.reset_zoom,
            description="Scroll on a map to zoom, and Shift-drag to pan.",
        )
        switches = (
            self.shown,
            field(state, "receivers", buttons=True),
            widget_for(state, "show_sensors"),
        )
        self.layout = grid(
            "maps",
            row(*switches, self.error, reset, area="bar", gap="4px 20px"),
            self.maps,
            self.key,
            self.figure(title("Gate g", "LocB's share; dots are links"), self.gate.plot, "gate"),
            self.figure(title("Gate g", "for this transmitter"), self.curve, "curve"),
            card("", self.scores, area="scores", scroll=True),
        )
        self.follow(self._describe, "atlas", "fused")
        self.follow(self._draw, "picture", "show", "show_sensors")

    def _describe(self) -> None:
        """What changes with a fit."""
        if not (atlas := self.state.atlas):
            return
        result = atlas.result
        headings = {
            name: [
                name,
                detail if name in result.fit.estimators else "not possible with these data",
                *headline(result, name),
            ]
            for name, detail in DETAILS.items()
        }
        self.maps.configure(heading=headings | {"True": truth_heading(result)})
        self.gate.show(result.fit)
        self.curve.x_range.end = self.gate.plot.x_range.end
        self.scores.object = score_table((self.state.fused or atlas).result)
        self.key.object = (KEY if result.experiment else "") + notes(result)
        self.shown.objects[1].disabled = not result.experiment
        self.error[0].disabled = bool(
            result.experiment and result.experiment.conditions.localisation == "tdoa"
        )

    def _draw(self) -> None:
        """What changes with a click."""
        if not (picture := self.state.picture):
            return
        maps, truth = picture.maps, picture.truth
        layers, remarks, scale = layers_of(maps, *DETAILS), {}, "gain"
        if maps and "True" in maps.values:
            errors = {
                name: (pixels, values - maps.values["True"])
                for name, (pixels, values) in layers.items()
            }
            remarks = {
                name: f"{rms(error):.1f} dB off" if truth is maps else "before your edit"
                for name, (_, error) in errors.items()
            }
            if self.state.show == "error":
                layers, scale = errors, "errors"
        if scale != self.maps.shared_scale:
            self.maps.shared_scale = scale
            self.maps.configure(scale=dict.fromkeys(DETAILS, scale), bar={"True": scale != "gain"})
        self.maps.show_site(picture.scene, picture.atlas, self.state.show_sensors)
        self.maps.draw(layers | layers_of(truth, "True"), picture.marks, notes=remarks)
        self._slice(picture)

    def _slice(self, picture: Picture) -> None:
        if not (picture.atlas and picture.maps and picture.maps.report):
            return
        fit = picture.atlas.result.fit
        uncertainty = float(np.nan_to_num(picture.maps.report.uncertainty[0], nan=1e12))
        if (fit.paper.gate, uncertainty) != self._sliced:  # A click seldom changes it.
            self._sliced, axis = (fit.paper.gate, uncertainty), uncertainty_axis(fit)
            self.slice.data = (
                {"x": axis, "y": fit.paper.gate(uncertainty, axis)}
                if fit.paper.gate
                else {"x": [], "y": []}
            )
