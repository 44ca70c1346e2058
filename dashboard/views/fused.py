"""Fused: its map, its error bars, where it thinks the sensors are, and what it finds of walls."""

import numpy as np
import panel as pn

from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.maps.inspection import layer
from cgmoe.evaluation.maps.traced import TracedAtlas
from cgmoe.evaluation.maps.walls import LossMap, loss_map
from cgmoe.evaluation.result import Result
from cgmoe.evaluation.scores import rms

from ..browser.maps import MapGroup, Scale, error_bar_scale, errors_of, layers_of
from ..browser.site import flat
from ..state import State
from ..theme import LOSS, SIZE
from .base import View, card, grid, mark, note, row, table, text, title
from .controls import field, widget_for
from .plan_switch import PlanSwitch
from .scores import score_table, truth_heading
from .sliders import transmitter_error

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


Losses = dict[str, np.ndarray]  # The columns of `Fit.wall_losses`.


class FusedTab(View):
    tab = "fused"
    remarks_on_plan: tuple[str, ...] = ()

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = MapGroup(state, {})
        self.loss: LossMap | None = None
        self.about = text(css_classes=["fused-about"])
        self.scores = text(css_classes=["fused-scores"])
        self.positions = text(css_classes=["fused-positions"])
        self.true_walls = widget_for(state, "show_walls")
        if state.work.on_own_site:
            self.true_walls.label = "The plan's walls"
        switches = PlanSwitch(state), self.true_walls, *self._more_switches()
        self.layout = grid(
            "fused",
            row(*switches, area="bar", gap="4px 20px"),
            self.maps,
            card("", self.about, area="about", scroll=True),
            card("", self.positions, area="positions", scroll=True),
            card("", self.scores, area="table", scroll=True),
        )
        self._arrange(None, None)
        self.rearrange_to_present(self.layout)
        self.follow(self._fit, "atlas", "plan")
        self.follow(self._redraw, "tx", "tx_error")
        self.follow(self._outline, "show_walls")
        self.obey_lessons()

    def _more_switches(self) -> list[pn.viewable.Viewable]:
        return []

    def _shows_fixes(self, atlas: Atlas) -> bool:
        """Whether the sensors' position errors have a pattern that is worth a map."""
        return False

    def _fit(self) -> None:
        state, plan = self.state, self.state.plan
        if not (atlas := state.atlas):
            return

        def work() -> tuple[Atlas, LossMap | None, Losses | None]:
            fused = atlas.with_fused(plan)
            fit = fused.result.fit
            if fit.options.walls:
                return fused, None, fit.wall_losses()
            return fused, loss_map(fit, fused.pixels), None

        def done(made: tuple[Atlas, LossMap | None, Losses | None]) -> None:
            state.fused, self.loss, losses = made
            self._arrange(state.fused, losses)
            self._describe(state.fused.result, losses)
            self._redraw("Drawing maps")

        def failed(cause: str) -> None:
            self._arrange(None, None)
            self.maps.draw({}, None)
            self.positions.object = self.scores.object = ""
            state.say(cause)

        state.derive("fused", work, done, failed=failed, label="Fitting Fused")

    def _arrange(self, atlas: Atlas | None, losses: Losses | None) -> None:
        result, planned = atlas and atlas.result, losses is not None
        used = losses is not None and losses["links"].any()
        fixed = bool(atlas and self._shows_fixes(atlas) and not planned)
        areas = {key: f"m{n}" for n, key in enumerate(KEYS)}
        self.maps.arrange(areas | {"error": "error"} if fixed else areas, bars=True)
        mark(self.layout, fixes=fixed)
        self.rival = "MoE" if not result or "MoE" in result.fit.estimators else "LocB"
        headings = {
            "True": truth_heading(atlas),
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
        self.true_walls.visible = not planned and bool(self.state.scene.walls)
        self.about.object = title("How Fused works") + ABOUT
        self._outline()

    def _outline(self) -> None:
        self.maps.configure(walls={"loss": "thin" if self.state.show_walls else "none"})

    def _describe(self, result: Result, losses: Losses | None) -> None:
        places = result.positions
        arrows = np.hstack([places["reported"], places["inferred"]])
        self.maps.configure(arrows={"arrows": flat(arrows[:: 1 + len(arrows) // MOST_ARROWS])})
        self.scores.object = score_table(result, ("LocF", "LocB", "MoE", "Fused"))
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
        elif losses is not None:
            self._list_walls(result, losses)

    def _list_walls(self, result: Result, walls: Losses) -> None:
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
        remarks = [*self.remarks_on_plan]
        remarks += result.fit.fused.notes if result.fit.fused else ()
        if crossed.any() and not crossed.all():
            remarks.append("No link crosses the grey walls, so their losses are guesses.")
        if len(loss) > MOST_ROWS:
            remarks.append(f"These are the {MOST_ROWS} most crossed walls.")
        self.about.object = table(["wall", "loss (dB)", "links across"], rows)
        self.positions.object = note(" ".join(remarks)) + self.positions.object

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
            if "error" in self.maps.panels and isinstance(atlas, TracedAtlas):
                errors, span = layer(atlas, maps, "error")
                self.maps.colour(error=Scale(SIZE, *span, "m"))
                layers["error"] = maps.pixels, errors
            self.maps.colour(half=error_bar_scale(half))
            self.maps.show_site(atlas.scene or state.scene, atlas)
            self.maps.draw(layers, maps, figures=errors_of(maps, "MoE", "Fused"))

        state.derive(
            "fused maps", lambda: atlas.maps(point, error), show, label=label, interrupt=False
        )


class SimulatedFusedTab(FusedTab):
    """A simulation also lets the visitor choose how the maps' two ends report."""

    remarks_on_plan = (FLATTERED,)

    def _more_switches(self) -> list[pn.viewable.Viewable]:
        return [field(self.state, "receivers", buttons=True), transmitter_error(self)]

    def _shows_fixes(self, atlas: Atlas) -> bool:
        return self.state.localisation == "tdoa"
