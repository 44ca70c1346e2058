"""Fused: its map, its error bars, and where it thinks the sensors are."""

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper

from cgmoe.evaluation.experiment import Result, sensor_positions, with_fused
from cgmoe.evaluation.figures import COLOURS
from cgmoe.evaluation.inspection import layer
from cgmoe.evaluation.maps import Atlas, Maps
from cgmoe.evaluation.scores import rms

from ..plots.base import colour_bar
from ..plots.maps import MapGroup, layers_of
from ..state import State
from ..theme import SIZE
from .base import View, card, grid, table, text, title
from .scores import headline, score_table

KEYS = ("True", "MoE", "Fused", "arrows", "error", "half")
MOST_ARROWS = 600
ABOUT = (
    "<p>Fused treats a reported position as a clue. It weighs the report against the pilot features "
    "and the measured gains, then fits path loss and wall losses on where the sensors probably are.</p>"
    "<p>The error bar should hold 9 in 10 new measurements, their noise included.</p>"
)


class FusedTab(View):
    tab = "fused"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = maps = MapGroup("fused maps", KEYS, lambda x, y: state.place("tx", x, y))
        self.mappers = {key: LinearColorMapper(palette=SIZE, low=0, high=1, nan_color=(0, 0, 0, 0)) for key in KEYS[4:]}
        for key, mapper in self.mappers.items():
            maps.images[key].color_mapper = mapper
        maps.unit("error", "position error", "m")
        maps.unit("half", "90 % interval ±", "dB")
        maps.unit("arrows", None)
        for key, plot in maps.plots.items():  # Equal frames, or the shared zoom would distort some.
            plot.update(min_border_right=54, min_border_top=6, min_border_bottom=6)
            if key != "arrows":
                colour_bar(plot, self.mappers.get(key, maps.mapper))
        self.arrows = ColumnDataSource({name: [] for name in ("x0", "y0", "x1", "y1", "angle")}, name="arrows")
        plot = maps.plots["arrows"]
        plot.segment("x0", "y0", "x1", "y1", source=self.arrows, color=COLOURS["Fused"], line_width=1.2)
        plot.scatter("x1", "y1", source=self.arrows, marker="triangle", angle="angle", size=6, color=COLOURS["Fused"])
        self.titles = {key: text(title("")) for key in KEYS}
        self.tables = [text(), text(css_classes=["fused-positions"])]
        self.layout = grid(
            "fused",
            *(self.figure(self.titles[key], maps.plots[key]) for key in KEYS),
            card(title("How Fused works"), text(ABOUT), scroll=True),
            card("", self.tables[1], scroll=True),
            card("", self.tables[0], scroll=True),
        )
        self._name(None)
        self.follow(self._fit, "atlas")
        self.follow(self._redraw, "fused", "tx", "tx_error")

    def _fit(self) -> None:
        if not (atlas := self.state.atlas):
            return

        def done(fused: Atlas) -> None:
            self._describe(fused.result)
            self.state.fused = fused

        def failed(cause: str) -> None:
            self._name(None)
            self.maps.show({}, None)
            self.arrows.data = {name: [] for name in self.arrows.data}
            self.tables[0].object = self.tables[1].object = ""
            self.state.say(cause)

        self.state.worker.submit("fused", lambda: Atlas.of(with_fused(atlas.result), atlas.exact), done, failed, label="Fitting Fused")

    def _name(self, result: Result | None) -> None:
        simulated = result is None or bool(result.experiment)
        headings = {
            "True": title("True", "ray-traced") if simulated else title("Measured", "links from near the transmitter"),
            **{name: title(name, detail, *(headline(result, name) if result else ())) for name, detail in (("MoE", "the paper's"), ("Fused", "infers positions"))},
            "arrows": title("Sensors", "from reported to inferred position"),
            "error": title("Position error (m)", "of a report from each pixel" if simulated else "only in a simulation"),
            "half": title("Error bar (± dB)", "90 %; bright is less trustworthy"),
        }
        for key, heading in headings.items():
            self.titles[key].object = heading

    def _describe(self, result: Result) -> None:
        self._name(result)
        places = sensor_positions(result)
        start, stop = places["reported"][:MOST_ARROWS], places["inferred"][:MOST_ARROWS]
        angle = np.arctan2(*(stop - start).T[::-1]) - np.pi / 2
        self.arrows.data = dict(zip(self.arrows.data, (*start.T.copy(), *stop.T.copy(), angle), strict=True))
        self.tables[0].object = score_table(result, ("LocF", "LocB", "MoE", "Fused"))
        pairs = {"moved by": ("reported", "inferred")}
        if "true" in places:
            pairs = {"error as reported": ("reported", "true"), "error as inferred": ("inferred", "true"), **pairs}
        rows = [[label, f"{rms(np.hypot(*(places[a] - places[b]).T)):.1f} m"] for label, (a, b) in pairs.items()]
        self.tables[1].object = table(["Training sensors' positions", "RMS"], rows)

    def _redraw(self) -> None:
        if not (atlas := self.state.fused):
            return
        point, error, experiment = self.state.tx, self.state.tx_error, atlas.result.experiment

        def show(maps: Maps) -> None:
            half = maps.values["Fused_high"] - maps.values["Fused"]
            errors, (low, high) = layer(atlas, maps, "error")
            self.mappers["error"].update(low=low, high=high)
            self.mappers["half"].update(low=float(np.floor(half.min())), high=float(np.floor(np.quantile(half, 0.99)) + 1))
            self.maps.show_site(experiment.scene if experiment else None, atlas)
            self.maps.show_measurements(atlas, maps)
            self.maps.show(layers_of(maps, *KEYS[:3]) | {"error": (maps.pixels, errors), "half": (maps.pixels, half)}, maps)

        self.state.run("fused maps", lambda: atlas.maps(point, error), show, interrupt=False)
