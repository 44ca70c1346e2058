"""The Lab's second view: the training of the paper's gate, replayed round by round."""

from cgmoe.evaluation import charts
from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.maps.replay import Replay

from ..browser.maps import MapGroup, errors_of, layers_of
from ..browser.plot import Plot
from ..browser.slider import Slider
from ..state import State
from .base import View, card, grid, row, text, title
from .controls import button, widget_for

PARTS = {"MoE.locF": "m0", "MoE.locB": "m1", "MoE": "m2"}
NO_ROUNDS = "Only the paper's gate is trained in rounds."
NO_MIXTURE = "There is no gate to train: a mixture takes both positions and pilot features."


class ReplayView(View):
    tab, view = "lab", "replay"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.replay: Replay | None = None
        self.plots = {name: Plot(state, name) for name in ("surface", "objective", "errors")}
        self.titles = {
            "surface": text(title("Gate g", "blue: LocB; dots: links")),
            "objective": text(title("Objective")),
            "errors": text(title("Error")),
        }
        self.maps = MapGroup(state, PARTS)
        self.maps.configure(bar={"MoE": True})
        styles = {"flex": "1 0 16em"}
        self.slider = Slider(
            state, "replay_round", self._fitted_round, sizing_mode=None, styles=styles
        )
        self.use = button("Use this round", lambda: state.adjust(rounds=self._round()))
        switch = widget_for(state, "lab_view", buttons=True)
        self.layout = grid(
            "replay",
            row(switch, self.slider, self.use, area="bar", gap="4px 20px"),
            self.maps,
            *(card(self.titles[name], plot, area=name) for name, plot in self.plots.items()),
        )
        self.follow(self._study, "atlas")
        self.follow(self._redraw, "replay_round", "tx", "tx_error")
        self.follow(self.slider.refresh, "replay_round", "atlas")
        self.obey_lessons()

    def _fitted_round(self) -> int:
        atlas = self.state.atlas
        return atlas.result.fit.paper.hyperparameters.get("rounds", 0) if atlas else 0

    def _round(self) -> int:
        asked = self.state.replay_round
        number = self._fitted_round() if asked is None else asked
        return min(number, len(self.replay.states) - 1) if self.replay else number

    def _study(self) -> None:
        if not (atlas := self.state.atlas):
            return
        fit, self.replay = atlas.result.fit, None
        self.slider.visible = self.use.visible = in_rounds = bool(len(fit.paper.objective))
        if in_rounds:
            self.state.derive("replay", lambda: Replay.of(fit), self._replayed, label="Replaying")
            return
        for name in ("objective", "errors"):
            self.titles[name].object = title(name.capitalize().removesuffix("s"))
        for plot in self.plots.values():
            plot.say(NO_ROUNDS if fit.paper.gate else NO_MIXTURE)
        self._redraw("Drawing maps")

    def _replayed(self, replay: Replay) -> None:
        self.replay = replay
        self.slider.refresh((0, len(replay.states) - 1))
        self._redraw("Drawing maps")

    def _redraw(self, label: str | None = None) -> None:
        state, replay = self.state, self.replay
        if not (fitted := state.atlas) or (len(fitted.result.fit.paper.objective) and not replay):
            return
        number, point, error = self._round(), state.tx, state.tx_error

        def draw() -> tuple[Atlas, Maps]:
            atlas = replay.at(number, fitted) if replay else fitted
            return atlas, atlas.maps(point, error)

        def show(drawn: tuple[Atlas, Maps]) -> None:
            atlas, maps = drawn
            detail = f"after round {number}" if replay else ""
            if replay:
                self._plot_training(replay, number)
            if atlas.result.fit.paper.gate:
                self.plots["surface"].draw(charts.gate_surface(atlas.result.fit))
            else:
                detail = "not possible"
            self.maps.show_site(atlas.scene or state.scene, atlas)
            self.maps.configure(heading={name: [name, detail, ""] for name in PARTS})
            self.maps.draw(layers_of(maps, *PARTS), maps, figures=errors_of(maps, *PARTS))

        lane = state.picture.lane if state.picture else "fit"
        state.derive("replay maps", draw, show, label=label, lane=lane, interrupt=False)

    def _plot_training(self, replay: Replay, number: int) -> None:
        headings = {
            "objective": title("Objective", "never rises", f"{replay.objective[number]:.2f}"),
            "errors": title("Error", "at held-out places", f"{replay.validation[number]:.3f}"),
        }
        for name, chart in zip(headings, charts.training(replay, number), strict=True):
            self.plots[name].draw(chart)
            self.titles[name].object = headings[name]
