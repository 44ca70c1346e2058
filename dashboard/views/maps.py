"""The first screen: six maps, the gate and the scores."""

import numpy as np

from cgmoe.evaluation import charts
from cgmoe.evaluation.maps.atlas import MAP_ORDER
from cgmoe.plots.look import GATE

from ..browser.maps import MapGroup, Scale, errors_of, layers_of
from ..browser.plot import Plot
from ..state import State
from ..theme import DIFFERENCE
from .base import View, card, grid, mark, note, row, text, title
from .controls import field, widget_for
from .scores import notes, score_table, truth_heading
from .sliders import transmitter_error

DETAILS = {
    "LocF": "from pilots",
    "LocB": "from positions",
    "MoE.locF": "× (1 − g)",
    "MoE.locB": "× g",
    "MoE": "their sum",
}
ABOUT_FIGURE = "The figure is this map's root-mean-square difference from the true one."
ERRORS = Scale(DIFFERENCE, -15, 15, "dB off", "estimate − truth (dB)")
KEY = (
    '<p class="key"><span><em class="tx">▲</em> transmitter: click or drag</span>'
    '<span><em class="tx">⊙</em> its report</span>'
    '<span><em class="station">1</em> base station</span><span><em>━</em> wall</span>'
    "<span>dB off: that map's RMS error</span>"
    "<span>gate plot: ● link, ― this transmitter</span></p>"
)


class MapsTab(View):
    tab = "maps"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        areas = {name: f"m{n}" for n, name in enumerate(MAP_ORDER)}
        self.maps = MapGroup(state, areas | {"gate": "gate"})
        self.maps.colour(errors=ERRORS, gate=Scale(GATE, 0, 1, ""))
        self.maps.configure(scale={"gate": "gate"}, bar={"gate": True})
        self.maps.configure(heading={name: [name, about, ""] for name, about in DETAILS.items()})
        self._scales = "", False
        self.layout = grid("maps", self.maps)
        self.follow(self._arrange, "present", "show_parts")
        self.follow(self._name, "atlas")
        self.follow(self._draw, "picture", "show", "show_sensors", "focus")
        self.obey_lessons()

    def furnish(self) -> None:
        state = self.state
        self.curve = Plot(state, "gate")
        self._links: charts.Chart | None = None
        self._sliced: tuple[object, ...] = ()
        styles = {"grid-area": "key", "display": "var(--show-key, block)"}
        self.key = text(KEY, styles=styles, css_classes=["legend"])
        self.scores = text(css_classes=["scores"])
        hint = "Dots are training links. The line is for this transmitter's links."
        heading = text(title("Gate", hint=hint), sizing_mode=None, align="center")
        heading.styles = {"flex": "1", "min-width": "0"}
        self.at_desk = [field(state, "receivers", buttons=True), widget_for(state, "show_sensors")]
        self.presenting = [field(state, "gate", buttons=True), widget_for(state, "show_parts")]
        switches = (
            field(state, "show", buttons=True),
            *self.at_desk,
            *self.presenting,
            transmitter_error(self),
        )
        gate = row(heading, widget_for(state, "gate", buttons=True), gap="0")
        self.follow(self._offer, "present")
        self.follow(self._score, "scored", "fused", "outdated", "dragging")
        self.follow(self._plot_gate, "picture")
        self.layout.extend(
            [
                row(*switches, area="bar", gap="4px 20px"),
                self.key,
                card("", gate, self.curve, area="curve"),
                card("", self.scores, area="scores", scroll=True),
            ]
        )

    def _arrange(self) -> None:
        present = self.state.present
        mark(self.layout, present=present, parts=present and self.state.show_parts)

    def _offer(self) -> None:
        for control in (*self.at_desk, *self.presenting):
            control.visible = (control in self.presenting) == self.state.present

    def _score(self) -> None:
        state = self.state
        current = state.fused and not (state.picture and state.picture.draft)
        if result := state.fused.result if current else state.scored:
            self.scores.object = score_table(result, outdated=state.outdated)
            if not state.dragging:  # A note that comes and goes would move the maps.
                self.key.object = KEY + note(notes(result), "key")

    def _name(self) -> None:
        """What changes with a fit."""
        if not (atlas := self.state.atlas):
            return
        result = atlas.result
        headings = {
            name: [
                name,
                detail if name in result.fit.estimators else "not possible",
                "",
                ABOUT_FIGURE,
            ]
            for name, detail in DETAILS.items()
        }
        gate = [
            "Gate g",
            "blue: LocB; orange: LocF",
            "",
            "MoE.locB's share of MoE at each receiver.",
        ]
        self.maps.configure(heading=headings | {"True": truth_heading(atlas), "gate": gate})

    def _draw(self) -> None:
        """What changes with a click."""
        if not (picture := self.state.picture):
            return
        maps, truth = picture.maps, picture.truth
        layers, figures, scale = layers_of(maps, *DETAILS), errors_of(maps, *DETAILS), "gain"
        if maps and "True" in maps.values and self.state.show == "error":
            layers = {name: (at, gain - maps.values["True"]) for name, (at, gain) in layers.items()}
            scale = "errors"
        own_bars = bool(self.state.pictures_in_focus)
        if (scale, own_bars) != self._scales:
            self._scales, self.maps.shared_scale = (scale, own_bars), "" if own_bars else scale
            bars = dict.fromkeys(DETAILS, own_bars) | {"True": own_bars or scale != "gain"}
            self.maps.configure(scale=dict.fromkeys(DETAILS, scale), bar=bars)
        self.maps.show_site(picture.scene, picture.atlas, self.state.show_sensors)
        layers |= layers_of(maps, "gate") | layers_of(truth, "True")
        self.maps.draw(layers, picture.marks, figures=figures)

    def _plot_gate(self) -> None:
        picture = self.state.picture
        if not (picture and picture.atlas and picture.maps and (report := picture.maps.report)):
            return
        fit = picture.atlas.result.fit
        if picture.draft and picture.draft.result.fit.paper.gate:
            fit = picture.draft.result.fit
        if not fit.paper.gate:
            self.curve.say("These data allow no mixture, so there is no gate.")
            return
        uncertainty = float(np.nan_to_num(report.uncertainty[0]))
        sliced = fit, uncertainty, report.has_position[0], report.has_features[0]
        if sliced != self._sliced:  # Many clicks leave it as it is.
            if self._links is None or fit is not self._sliced[0]:
                self._links = charts.gate(fit)
            self._sliced = sliced
            self.curve.draw(charts.with_transmitter(self._links, fit, report))
