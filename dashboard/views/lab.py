"""The hyperparameter lab: cross-validation surfaces, and training replayed round by round."""

import functools

import numpy as np

from cgmoe.estimators.fit import Fit
from cgmoe.estimators.paper.tuning import Surface
from cgmoe.evaluation import charts
from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.maps.replay import Replay

from ..browser.maps import MapGroup, errors_of, layers_of
from ..browser.plot import Plot
from ..settings import HYPERPARAMETERS
from ..state import State
from .base import View, card, grid, mark, row, text, title
from .compare import Comparison
from .controls import button, slider

EXPERTS = ("LocF", "LocB")
PARTS = ("MoE.locF", "MoE.locB", "MoE")
HINT = (
    "Cross-validated NMSE; yellow is best. The star is the optimum, the ring the current choice. "
    "Click to refit."
)
NO_ROUNDS = "Only the paper's gate is trained in rounds."


class LabTab(View):
    tab = "lab"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.replay: Replay | None = None
        self.shown: tuple[str, ...] = PARTS
        self.surfaces: dict[str, Surface] = {}
        self.plots = {
            **{name: Plot(state, name, functools.partial(self._choose, name)) for name in EXPERTS},
            **{name: Plot(state, name) for name in ("surface", "objective", "errors")},
        }
        self.titles = {
            **{name: text(title(name, "☆ best, ◯ current; click", hint=HINT)) for name in EXPERTS},
            "surface": text(title("Gate g", "blue: LocB; dots: links")),
            "objective": text(title("Objective")),
            "errors": text(title("Error")),
        }
        self.maps = MapGroup(state, {name: f"m{n}" for n, name in enumerate(PARTS)}, bars=True)
        self.slider = slider(
            state, "replay_round", live=True, sizing_mode=None, styles={"flex": "1 0 200px"}
        )
        self.use = button("Use this round", lambda: state.adjust(rounds=state.replay_round))
        automatic = button(
            "All automatic", lambda: state.change("All automatic", dict.fromkeys(HYPERPARAMETERS))
        )
        self.cards = {
            name: card(self.titles[name], plot, area=name) for name, plot in self.plots.items()
        }
        self.layout = grid(
            "lab",
            *self.cards.values(),
            Comparison(state),
            row(self.slider, self.use, automatic, area="bar"),
            self.maps,
        )
        self.rearrange_to_present(self.layout)
        self.follow(self._study, "atlas")
        self.follow(self._redraw, "replay_round", "tx", "tx_error")

    def _arrange(self, fit: Fit) -> None:
        """Data that allow no mixture leave one expert's surface, and its map."""
        mixed = bool(fit.paper.gate)
        self.shown = PARTS if mixed else (tuple(fit.paper.alone) or fit.estimators)[:1]
        mark(self.layout, lone=not mixed)
        if tuple(self.maps.panels) != self.shown:
            self.maps.arrange({name: f"m{n}" for n, name in enumerate(self.shown)}, bars=True)
        for name, holder in self.cards.items():
            holder.visible = mixed or name in self.shown
            holder.styles = holder.styles | {"grid-area": name if mixed else "LocF"}

    def _choose(self, expert: str, sigma: float, ridge: float) -> None:
        """Refit with the cell nearest a click."""
        if (surface := self.surfaces.get(expert)) and min(sigma, ridge) > 0:
            grids = {"sigma": (surface.sigmas, sigma), "lambda": (surface.lambdas, ridge)}
            nearest = {
                f"{kind}_{expert.lower()}": float(grid[np.abs(np.log(grid / at)).argmin()])
                for kind, (grid, at) in grids.items()
            }
            self.state.adjust(**nearest)

    def _study(self) -> None:
        if not (atlas := self.state.atlas):
            return
        fit = atlas.result.fit
        self._arrange(fit)

        def show(surfaces: dict[str, Surface]) -> None:
            self.surfaces = surfaces
            for name in EXPERTS:
                if expert := fit.paper.alone.get(name):
                    current = expert.sigma, expert.ridge
                    self.plots[name].draw(charts.cross_validation(surfaces[name], current))

        self.state.derive(
            "surfaces", lambda: charts.surfaces(fit), show, label="Cross-validating the whole grid"
        )
        self.replay = None
        self.slider.visible = self.use.visible = in_rounds = bool(len(fit.paper.objective))
        if in_rounds:
            self.state.derive("replay", lambda: Replay.of(fit), self._replayed, label="Replaying")
            return
        for name in ("objective", "errors"):
            self.plots[name].say(NO_ROUNDS)
            self.titles[name].object = title(name.capitalize().removesuffix("s"))
        self._redraw("Drawing maps")

    def _replayed(self, replay: Replay) -> None:
        self.replay = replay
        self.slider[0].end = len(replay.states) - 1
        self._redraw("Drawing maps")

    def _redraw(self, label: str | None = None) -> None:
        state, replay = self.state, self.replay
        if not (fitted := state.atlas) or (len(fitted.result.fit.paper.objective) and not replay):
            return
        number = min(state.replay_round, len(replay.states) - 1) if replay else 0
        point, error = state.tx, state.tx_error

        def draw() -> tuple[Atlas, Maps]:
            atlas = replay.at(number, fitted) if replay else fitted
            return atlas, atlas.maps(point, error)

        def show(drawn: tuple[Atlas, Maps]) -> None:
            atlas, maps = drawn
            if replay:
                self._plot_training(replay, number)
            if atlas.result.fit.paper.gate:
                self.plots["surface"].draw(charts.gate_surface(atlas.result.fit))
            detail = f"after round {number}" if replay else ""
            self.maps.show_site(atlas.scene, atlas)
            self.maps.configure(heading={name: [name, detail, ""] for name in self.shown})
            self.maps.draw(layers_of(maps, *self.shown), maps, figures=errors_of(maps, *PARTS))

        lane = state.picture.lane if state.picture else "fit"
        state.derive("replay maps", draw, show, label=label, lane=lane, interrupt=False)

    def _plot_training(self, replay: Replay, number: int) -> None:
        headings = {
            "objective": title("Objective", "never rises", f"{replay.objective[number]:.2f}"),
            "errors": title("Error", "on validation links", f"{replay.validation[number]:.3f}"),
        }
        for name, chart in zip(headings, charts.training(replay, number), strict=True):
            self.plots[name].draw(chart)
            self.titles[name].object = headings[name]
