"""Fused: its map, its error bars, where it thinks the sensors are, and what it finds of walls."""

from html import escape

import numpy as np

from cgmoe.doors.results import (
    Atlas,
    LossMap,
    Maps,
    Result,
    layer,
    loss_map,
    rms,
    sensor_positions,
    with_fused,
)

from ..browser.maps import MapGroup, Scale, error_bar_scale, errors_of, flat, layers_of
from ..state import State
from ..theme import LOSS, SIZE
from .base import View, card, grid, mark, row, table, text, title
from .controls import field, widget_for
from .scores import measured_scores, score_table, truth_heading
from .transmitter import TransmitterError

KEYS = ("True", "MoE", "Fused", "arrows", "loss", "half")
MOST_ARROWS, MOST_ROWS = 600, 200
ABOUT = (
    "<p>It weighs each reported position against the pilots and the measured gains, then fits "
    "path loss and walls on where the sensors probably are. Its error bar should hold 9 in 10 new "
    "measurements.</p>"
)
FLATTERED = (
    "Fused is told where the walls are, never what they are made of. The same ray tracer made the "
    "truth, which flatters it."
)


class FusedTab(View):
    tab = "fused"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = MapGroup(state, {})
        self.loss: LossMap | None = None
        self.about = text(css_classes=["fused-about"])
        self.scores = text(css_classes=["fused-scores"])
        self.positions = text(css_classes=["fused-positions"])
        self.about_card = card("", self.about, area="about", scroll=True, optional=True)
        self.receivers = field(state, "receivers", buttons=True)
        self.true_walls = widget_for(state, "show_walls")
        switches = (
            widget_for(state, "plan"),
            self.true_walls,
            self.receivers,
            TransmitterError(state),
        )
        self.layout = grid(
            "fused",
            row(*switches, area="bar", gap="4px 20px"),
            self.maps,
            self.about_card,
            card("", self.positions, area="positions", scroll=True),
            card("", self.scores, area="table", scroll=True),
        )
        self._arrange(None)
        self.rearrange_to_present(self.layout)
        self.follow(self._fit, "atlas", "plan")
        self.follow(self._redraw, "tx", "tx_error")
        self.follow(self._outline, "show_walls")

    def _fit(self) -> None:
        state, plan = self.state, self.state.plan
        if not (atlas := state.atlas):
            return

        def work() -> tuple[Atlas, LossMap | None]:
            fused = atlas
            if not atlas.result.fit.fused:
                fused = Atlas.of(with_fused(atlas.result, plan), atlas.exact)
            fit = fused.result.fit
            return fused, None if fit.options.walls else loss_map(fit, fused.pixels)

        def done(made: tuple[Atlas, LossMap | None]) -> None:
            state.fused, self.loss = made
            self._arrange(made[0].result)
            self._describe(made[0].result)
            self._redraw("Drawing maps")

        def failed(cause: str) -> None:
            self._arrange(None)
            self.maps.draw({}, None)
            self.positions.object = self.scores.object = ""
            state.say(cause)

        state.worker.submit("fused", work, done, failed, label="Fitting Fused")

    def _arrange(self, result: Result | None) -> None:
        """Position error has a map only where it is more than noise, and there is room."""
        experiment = result.experiment if result else None
        planned = bool(result and result.fit.options.walls)
        used = result and planned and result.fit.wall_losses()["links"].any()
        fixed = bool(experiment and experiment.conditions.localisation == "tdoa" and not planned)
        areas = {key: f"m{n}" for n, key in enumerate(KEYS)}
        self.maps.arrange(areas | {"error": "about"} if fixed else areas, bars=True)
        self.about_card.visible = not fixed
        mark(self.layout, fixes=fixed)
        self.rival = "MoE" if not result or "MoE" in result.fit.estimators else "LocB"
        headings = {
            "True": truth_heading(result),
            "MoE": [self.rival, "the paper's", ""],
            "Fused": ["Fused", "with the plan" if used else "infers positions", ""],
            "arrows": ["Sensors", "reported → inferred", ""],
            "loss": ["Wall losses", "one crossing", "dB"]
            if planned
            else ["Loss", "from radio alone", "dB/m"],
            "half": ["Error bar", "90 %", "± dB"],
            "error": ["Position error", "of each fix", "m"],
        }
        self.maps.configure(
            heading={key: headings[key] for key in self.maps.panels},
            scale={key: key for key in self.maps.panels if key in ("loss", "half", "error")},
            bar={"arrows": False},
            fades=dict.fromkeys(("MoE", "Fused"), True),
        )
        self.receivers.visible = not self.state.source
        self.true_walls.visible = not planned and bool(experiment or self.state.overlay)
        self.about.object = title("How Fused works") + ABOUT
        self._outline()

    def _outline(self) -> None:
        self.maps.configure(walls={"loss": "thin" if self.state.show_walls else "none"})

    def _describe(self, result: Result) -> None:
        places = sensor_positions(result)
        arrows = np.hstack([places["reported"], places["inferred"]])
        self.maps.configure(arrows={"arrows": flat(arrows[:: 1 + len(arrows) // MOST_ARROWS])})
        self.scores.object = (
            score_table(result, ("LocF", "LocB", "MoE", "Fused"))
            if result.experiment
            else measured_scores(result)
        )
        pairs = {"moved by": ("reported", "inferred")}
        if "true" in places:
            errors = {f"error as {kind}": (kind, "true") for kind in ("reported", "inferred")}
            pairs = errors | pairs
        rows = [
            [label, f"{rms(np.hypot(*(places[a] - places[b]).T)):.1f} m"]
            for label, (a, b) in pairs.items()
        ]
        self.positions.object = table(["Sensors' positions", "RMS"], rows)
        if self.loss:
            self.maps.colour(loss=Scale(LOSS, 0, self.loss.top, "dB/m"))
        else:
            self._list_walls(result)

    def _list_walls(self, result: Result) -> None:
        walls = result.fit.wall_losses()
        loss, spread = walls["loss_db"], walls["sd_db"]
        ends = [walls[name] for name in ("x1", "y1", "x2", "y2")]
        order = np.argsort(-walls["links"], kind="stable")  # The most crossed get labels first.
        crossed = walls["links"] > 0
        top = float(np.ceil(loss[crossed].max(initial=1.0)))
        self.maps.colour(loss=Scale(SIZE, 0, top, "dB"))
        drawn = np.column_stack([*ends, loss, spread, crossed])[order]
        self.maps.configure(losses={"loss": flat(drawn)})
        rows = (
            [
                f"{n + 1}",
                f"{loss[n]:.1f} ± {spread[n]:.1f}".replace("-", "−"),
                f"{walls['links'][n]:,}",
            ]
            for n in sorted(order[:MOST_ROWS], key=lambda n: (not crossed[n], n))
        )
        remarks = [FLATTERED] * bool(result.experiment)
        remarks += result.fit.fused.notes if result.fit.fused else ()
        if not crossed.all():
            remarks.append("No link crosses the grey walls, so their losses are guesses.")
        if len(loss) > MOST_ROWS:
            remarks.append(f"These are the {MOST_ROWS} most crossed walls.")
        self.about.object = table(["wall", "loss (dB)", "links across"], rows)
        note = f'<p class="note">{escape(" ".join(remarks))}</p>' if remarks else ""
        self.positions.object = note + self.positions.object

    def _redraw(self, label: str | None = None) -> None:
        state = self.state
        if not (atlas := state.fused):
            return
        point, error = state.tx, state.tx_error

        def show(maps: Maps) -> None:
            half = maps.values["Fused_high"] - maps.values["Fused"]
            layers = layers_of(maps, "True", "Fused", "support") | {"half": (maps.pixels, half)}
            if self.rival in maps.values:
                layers["MoE"] = maps.pixels, maps.values[self.rival]
            if self.loss:
                layers["loss"] = maps.pixels, self.loss.values
            if "error" in self.maps.panels:
                errors, span = layer(atlas, maps, "error")
                self.maps.colour(error=Scale(SIZE, *span, "m"))
                layers["error"] = maps.pixels, errors
            self.maps.colour(half=error_bar_scale(half))
            self.maps.show_site(atlas.scene or (state.picture and state.picture.scene), atlas)
            self.maps.draw(layers, maps, figures=errors_of(maps, "MoE", "Fused"))

        state.run(
            "fused maps", lambda: atlas.maps(point, error), show, label=label, interrupt=False
        )
