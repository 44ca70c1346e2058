"""The hyperparameter lab: cross-validation surfaces, and training replayed round by round."""

import functools

import numpy as np
from bokeh.models import ColumnDataSource

from cgmoe.estimators.options import Options
from cgmoe.estimators.paper.training import search
from cgmoe.estimators.paper.tuning import Surface
from cgmoe.evaluation.figures import COLOURS
from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.maps.replay import Replay

from ..browser.maps import MapGroup, layers_of
from ..plots.base import INK, chart, frame
from ..plots.gate import GateSurface
from ..plots.surface import SurfacePlot
from ..settings import OPTIONS
from ..state import State
from .base import View, grid, row, text, title
from .compare import Comparison
from .controls import button, slider

EXPERTS = ("LocF", "LocB")
PARTS = ("MoE.locF", "MoE.locB", "MoE")
HINT = (
    "Cross-validated NMSE; yellow is best. The star is the optimum, the ring the current choice. "
    "Click to refit."
)


def _surfaces(atlas: Atlas) -> dict[str, Surface]:
    fit = atlas.result.fit
    inputs = fit.preparation.apply(fit.survey.sensors)
    return {
        name: search(fit.survey, inputs, name, Options(), complete=True) for name in fit.paper.alone
    }


class LabTab(View):
    tab = "lab"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.replay: Replay | None = None
        self.surfaces = {
            name: SurfacePlot(f"{name} surface", functools.partial(self._choose, name))
            for name in EXPERTS
        }
        self.maps = MapGroup(
            {name: f"m{n}" for n, name in enumerate(PARTS)}, state.move_transmitter, bars=True
        )
        self.gate = GateSurface("replay gate")
        self.history = ColumnDataSource(
            {name: [] for name in ("round", "objective", "training", "validation")}, name="history"
        )
        self.marker = ColumnDataSource({"x": []})
        objective, errors = chart("round", "dB² per link"), chart("round", "NMSE")
        objective.line(
            "round", "objective", source=self.history, color=COLOURS["MoE"], line_width=2.5
        )
        errors.line(
            "round",
            "validation",
            source=self.history,
            color=COLOURS["LocF"],
            line_width=2.5,
            legend_label="validation",
        )
        errors.line(
            "round",
            "training",
            source=self.history,
            color=COLOURS["LocB"],
            line_width=2.5,
            line_dash="dashed",
            legend_label="training",
        )
        errors.legend.location = "center_right"
        self.charts = {objective: ["objective"], errors: ["training", "validation"]}
        for plot in self.charts:
            plot.vspan(x="x", source=self.marker, line_width=1.5).tags = [INK]
            plot.yaxis.ticker.desired_num_ticks = 4
        self.slider = slider(
            state, "replay_round", live=True, sizing_mode=None, styles={"flex": "1"}
        )
        self.titles = {name: text(title(name)) for name in ("Objective", "Error")}
        use = button("Use this round", lambda: state.param.update(rounds=state.replay_round))
        automatic = button(
            "All automatic", lambda: state.param.update(**dict.fromkeys(OPTIONS[:-1]))
        )
        self.headings = {name: text(title(name)) for name in EXPERTS}
        self.layout = grid(
            "lab",
            *(
                self.figure(
                    self.headings[name],
                    self.surfaces[name].plot,
                    name,
                )
                for name in EXPERTS
            ),
            Comparison(state),
            row(self.slider, use, automatic, area="bar"),
            self.maps,
            self.figure(title("Gate g", "at this round"), self.gate.plot, "gate"),
            self.figure(self.titles["Objective"], objective, "objective"),
            self.figure(self.titles["Error"], errors, "errors"),
        )
        self.follow(self._study, "atlas")
        self.follow(self._redraw, "replay_round", "tx", "tx_error")

    def _choose(self, expert: str, sigma: float, ridge: float) -> None:
        self.state.param.update(
            **{f"sigma_{expert.lower()}": sigma, f"lambda_{expert.lower()}": ridge}
        )

    def _study(self) -> None:
        if not (atlas := self.state.atlas):
            return
        experts = atlas.result.fit.paper.alone

        def show(surfaces: dict[str, Surface]) -> None:
            for name, plot in self.surfaces.items():
                expert = experts.get(name)
                detail = (
                    "☆ best, ◯ current; click to refit"
                    if expert
                    else "not possible with these data"
                )
                self.headings[name].object = title(name, detail, "NMSE" * bool(expert), HINT)
                plot.show(surfaces.get(name), (expert.sigma, expert.ridge) if expert else None)

        self.state.run(
            "surfaces", lambda: _surfaces(atlas), show, label="Cross-validating the whole grid"
        )
        self.slider[0].disabled = not atlas.result.fit.paper.gate
        if atlas.result.fit.paper.gate:
            self.state.run(
                "replay", lambda: Replay.of(atlas), self._replayed, label="Replaying training"
            )
            return
        self.replay = None
        self.history.data = {name: [] for name in self.history.data}
        self.maps.show_site(None, atlas)
        self.maps.draw({}, None)
        self.gate.show(atlas.result.fit)
        for name, heading in self.titles.items():
            heading.object = title(name, "these data allow no MoE")

    def _replayed(self, replay: Replay) -> None:
        self.replay = replay
        curves = {
            "objective": replay.objective,
            "training": replay.training,
            "validation": replay.validation,
        }
        self.history.data = {"round": np.arange(len(replay.states)), **curves}
        for plot, names in self.charts.items():
            frame(plot.x_range, self.history.data["round"])
            frame(plot.y_range, np.array([curves[name] for name in names]))
        self.slider[0].end = len(replay.states) - 1
        self._redraw()

    def _redraw(self) -> None:
        if not (replay := self.replay):
            return
        state = self.state
        number, point, error = (
            min(state.replay_round, len(replay.states) - 1),
            state.tx,
            state.tx_error,
        )

        def draw() -> tuple[Atlas, Maps]:
            atlas = replay.at(number)
            return atlas, atlas.maps(point, error)

        def show(drawn: tuple[Atlas, Maps]) -> None:
            atlas, maps = drawn
            self.gate.show(atlas.result.fit)
            self.marker.data = {"x": [number]}
            self.titles["Objective"].object = title(
                "Objective", "never rises", f"{replay.objective[number]:.2f}"
            )
            self.titles["Error"].object = title(
                "Error", "a growing gap is overfitting", f"{replay.validation[number]:.3f}"
            )
            self.maps.show_site(
                atlas.result.experiment.scene if atlas.result.experiment else None, atlas
            )
            self.maps.configure(
                heading={name: [name, f"after round {number}", ""] for name in PARTS}
            )
            self.maps.draw(layers_of(maps, *PARTS), maps)

        state.run(
            "replay maps",
            draw,
            show,
            quick=bool(state.picture and state.picture.quick),
            interrupt=False,
        )
