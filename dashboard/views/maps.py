"""The first screen: six maps, the gate and the scores."""

import numpy as np
import panel as pn
from bokeh.models import BasicTicker, ColumnDataSource, Scatter, LinearColorMapper, Range1d

from cgmoe.evaluation.figures import MAP_ORDER
from cgmoe.evaluation.scores import rms

from ..plots.base import chart, colour_bar, drawn, pane
from ..plots.gate import GateSurface, uncertainty_axis
from ..plots.maps import MapGroup, layers_of
from ..state import State
from ..theme import DIFFERENCE, TRANSMITTER
from .base import View, card, grid, row, text, title
from .controls import button, field, slider, widget_for
from .scores import headline, notes, score_table

DETAILS = {
    "True": "ray-traced",
    "LocF": "from pilot features",
    "LocB": "from reported positions",
    "MoE.locF": "feature expert",
    "MoE.locB": "position expert",
    "MoE": "g·locB + (1−g)·locF",
}
ERROR_DB = 15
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
        blank = {f"{name} note": "" for name in MAP_ORDER[1:]}
        self.maps = MapGroup("maps", MAP_ORDER, lambda x, y: state.place("tx", x, y), e_rx=np.empty(0), g=np.empty(0), **blank)
        self.titles = {name: text(title(name, DETAILS[name])) for name in MAP_ORDER}
        for name in MAP_ORDER[1:]:
            self.maps.label(name, f"{name} note")
        self.errors = LinearColorMapper(palette=DIFFERENCE, low=-ERROR_DB, high=ERROR_DB, nan_color=(0, 0, 0, 0))
        scale = chart(x_axis_type=None, y_axis_type=None, min_border=0, min_border_left=0, min_border_right=0, frame_width=1)
        scale.renderers = [drawn(ColumnDataSource({"x": [], "y": []}), Scatter())]  # Bokeh wants one.
        scale.min_border_top = scale.min_border_bottom = 12
        self.bar = colour_bar(scale, self.maps.mapper, "gain (dB)")
        self.bar.ticker = BasicTicker(desired_num_ticks=8)

        self.gate = GateSurface("gate")
        self.curve = chart("receiver's uncertainty (m)", x_range=Range1d(0, 30), y_range=Range1d(-0.03, 1.03))
        self.curve.multi_line("e_rx", "g", source=self.maps.source, color=TRANSMITTER, line_width=3)
        self.curve.yaxis.ticker = [0, 0.5, 1]
        self.curve.yaxis.major_label_overrides = {0: "LocF 0", 1: "LocB 1"}
        self.scores = text()

        self.show = field(state, "show", buttons=True)
        self.error = slider(state, "tx_error", live=True, sizing_mode=None, width=280)
        reset = button("Reset zoom", description="Scroll on a map to zoom, Shift-drag to pan.")
        reset.js_on_click(args={"script": self.maps.script}, code="script.execute(cb_obj)")
        switches = (self.show, field(state, "receivers", buttons=True), widget_for(state, "show_sensors"))
        self.layout = grid(
            "maps",
            row(*switches, self.error, reset, area="bar", gap="4px 20px"),
            *(self.figure(self.titles[name], self.maps.plots[name], f"m{n}") for n, name in enumerate(MAP_ORDER)),
            pn.Column(pane(state, scale), styles={"grid-area": "scale"}, sizing_mode="stretch_both"),
            text(KEY, styles={"grid-area": "key"}),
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
        for name in MAP_ORDER[1:]:
            detail = DETAILS[name] if name in result.fit.estimators else "not possible with these data"
            self.titles[name].object = title(name, detail, *headline(result, name))
        self.titles["True"].object = (
            title("True", DETAILS["True"], f"{atlas.pixels.width:g} × {atlas.pixels.height:g} m")
            if result.experiment
            else title("Measured", "links from near the transmitter")
        )
        self.gate.show(result.fit)
        self.curve.x_range.end = self.gate.plot.x_range.end
        self.scores.object = score_table((self.state.fused or atlas).result) + notes(result)
        self.show[1].disabled = not result.experiment
        self.error[0].disabled = bool(result.experiment) and result.experiment.conditions.localisation == "tdoa"

    def _draw(self) -> None:
        """What changes with a click."""
        if not (picture := self.state.picture):
            return
        atlas, maps, truth = picture.atlas, picture.maps, picture.truth
        layers, extra = layers_of(maps, *MAP_ORDER[1:]), {}
        simulated = maps is not None and "True" in maps.values
        errors = simulated and self.state.show == "error"
        for name, (pixels, values) in layers.items() if maps and simulated else ():
            error = values - maps.values["True"]
            extra[f"{name} note"] = f"{rms(error):.1f} dB off" if truth is maps else "before your edit"
            layers[name] = (pixels, error if errors else values)
        if atlas and maps and maps.report and (gate := atlas.result.fit.paper.gate):
            axis = uncertainty_axis(atlas.result.fit)
            extra |= {"e_rx": axis, "g": gate(maps.report.uncertainty[0], axis)}
        mapper = self.errors if errors else self.maps.mapper
        if self.bar.color_mapper is not mapper:
            self.bar.update(color_mapper=mapper, title="estimate − truth (dB)" if errors else "gain (dB)")
            for name in MAP_ORDER[1:]:
                self.maps.images[name].color_mapper = mapper
                self.maps.unit(name, f"{name} − True" if errors else name, "dB")
        self.maps.show_site(picture.scene, atlas, self.state.show_sensors)
        self.maps.show_measurements(atlas, maps)
        self.maps.show(layers | layers_of(truth, "True"), picture.marks, **extra)
