"""Fused: its map, its error bars, and where it thinks the sensors are."""

import numpy as np

from cgmoe.evaluation.experiment import Result, sensor_positions, with_fused
from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.maps.inspection import layer
from cgmoe.evaluation.scores import rms

from ..browser.maps import MapGroup, Scale, errors_of, flat, layers_of
from ..state import State
from ..theme import SIZE
from .base import View, card, grid, table, text, title
from .scores import score_table, truth_heading

KEYS = ("True", "MoE", "Fused", "arrows", "error", "half")
MOST_ARROWS = 600
ABOUT = (
    "<p>Fused treats a reported position as a clue. It weighs the report against the pilot "
    "features "
    "and the measured gains, then fits path loss and wall losses on where the sensors "
    "probably are.</p>"
    "<p>The error bar should hold 9 in 10 new measurements, their noise included.</p>"
)


class FusedTab(View):
    tab = "fused"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = MapGroup(state, dict.fromkeys(KEYS, "auto"), bars=True)
        self.maps.configure(scale={key: key for key in KEYS[3:]})
        self.tables = [text(), text(css_classes=["fused-positions"])]
        self.layout = grid(
            "fused",
            self.maps,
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
            self.maps.draw({}, None)
            self.maps.configure(arrows={"arrows": None})
            self.tables[0].object = self.tables[1].object = ""
            self.state.say(cause)

        self.state.worker.submit(
            "fused",
            lambda: Atlas.of(with_fused(atlas.result), atlas.exact, level=atlas.level),
            done,
            failed,
            label="Fitting Fused",
        )

    def _name(self, result: Result | None) -> None:
        simulated = result is None or bool(result.experiment)
        details = {"MoE": "the paper's", "Fused": "infers positions"}
        if result and "MoE" not in result.fit.estimators:
            details["MoE"] = "not possible with these data"
        headings = {
            "True": truth_heading(result),
            **{name: [name, detail, ""] for name, detail in details.items()},
            "arrows": ["Sensors", "from reported to inferred", ""],
            "error": [
                "Position error",
                "of each pixel's report" if simulated else "only in a simulation",
                "m",
            ],
            "half": ["Error bar", "90 %; bright is less sure", "± dB"],
        }
        self.maps.configure(heading=headings)

    def _describe(self, result: Result) -> None:
        self._name(result)
        places = sensor_positions(result)
        arrows = np.hstack([places["reported"], places["inferred"]])[:MOST_ARROWS]
        self.maps.configure(arrows={"arrows": flat(arrows)})
        self.tables[0].object = score_table(result, ("LocF", "LocB", "MoE", "Fused"))
        pairs = {"moved by": ("reported", "inferred")}
        if "true" in places:
            pairs = {
                "error as reported": ("reported", "true"),
                "error as inferred": ("inferred", "true"),
                **pairs,
            }
        rows = [
            [label, f"{rms(np.hypot(*(places[a] - places[b]).T)):.1f} m"]
            for label, (a, b) in pairs.items()
        ]
        self.tables[1].object = table(["Training sensors' positions", "RMS"], rows)

    def _redraw(self) -> None:
        if not (atlas := self.state.fused):
            return
        point, error, experiment = self.state.tx, self.state.tx_error, atlas.result.experiment

        def show(maps: Maps) -> None:
            half = maps.values["Fused_high"] - maps.values["Fused"]
            errors, span = layer(atlas, maps, "error")
            widths = float(np.floor(half.min())), float(np.floor(np.quantile(half, 0.99)) + 1)
            self.maps.colour(error=Scale(SIZE, *span, "m"), half=Scale(SIZE, *widths, "dB"))
            self.maps.show_site(experiment.scene if experiment else None, atlas)
            self.maps.draw(
                layers_of(maps, *KEYS[:3])
                | {"error": (maps.pixels, errors), "half": (maps.pixels, half)},
                maps,
                figures=errors_of(maps, *KEYS[1:3]),
            )

        self.state.run("fused maps", lambda: atlas.maps(point, error), show, interrupt=False)
