"""The Lab's first view: each expert's map beside its cross-validation surface and its errors."""

import functools
from html import escape

import numpy as np

from cgmoe.estimators.paper.tuning import Surface
from cgmoe.evaluation import charts

from ..browser.maps import MapGroup, errors_of, layers_of
from ..browser.plot import Plot
from ..settings import HYPERPARAMETERS
from ..state import State
from .base import View, card, grid, mark, note, row, text, title
from .controls import button, widget_for
from .sliders import hyperparameter

EXPERTS = {"LocB": "from positions", "LocF": "from pilots"}
SYMBOLS = {"sigma": "σ", "lambda": "λ"}
HINT = (
    "Cross-validated NMSE; yellow is best. The star is the optimum, and the ring the present "
    "choice. Drag the ring, or click a cell."
)
ABOUT = "Drag σ, λ or a ring. Where the two curves part, the expert overfits. ★ is automatic."


class TuningView(View):
    tab, view = "lab", "tune"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = MapGroup(state, {name: f"map_{name}" for name in EXPERTS}, bars=True)
        self.maps.configure(heading={name: [name, about, ""] for name, about in EXPERTS.items()})
        self.maps.configure(fades=dict.fromkeys(EXPERTS, True))
        self.experts = [ExpertPanels(self, name) for name in EXPERTS]
        self.remark = text(
            sizing_mode=None,
            align="center",
            styles={"flex": "1 1 16em", "min-height": "2.7em", "align-content": "center"},
        )
        automatic = button(
            "All automatic",
            lambda: state.change("All automatic", dict.fromkeys(HYPERPARAMETERS)),
            align="center",
        )
        self.layout = grid(
            "tune",
            row(widget_for(state, "lab_view", buttons=True), self.remark, automatic, area="bar"),
            self.maps,
            *(part for expert in self.experts for part in expert.parts),
        )
        self.follow(self._study, "atlas")
        self.follow(self._draw, "picture")
        self.follow(self._explain, "scored", "dragging")
        self.obey_lessons()

    def controls_for(self, pictures: list[str]) -> list[str]:
        """An expert that is shown with its surface alone is moved by the ring."""
        named = [
            name
            for name in EXPERTS
            if f"{name.lower()} errors" in pictures
            or (name in pictures and f"{name.lower()} surface" not in pictures)
        ]
        return ["bar", *(f"sliders_{name}" for name in named)]

    def _study(self) -> None:
        if not (atlas := self.state.atlas):
            return
        fit = atlas.result.fit
        mark(self.layout, **{f"no_{name}": name not in fit.paper.alone for name in EXPERTS})

        def show(surfaces: dict[str, Surface]) -> None:
            for expert in self.experts:
                expert.surface = surfaces.get(expert.name)
                expert.follow_values()

        # They depend on the links alone, so a drag need not cancel them.
        work, label = functools.partial(charts.surfaces, fit), "Cross-validating the whole grid"
        self.state.run("surfaces", work, show, label=label)

    def _draw(self) -> None:
        if (picture := self.state.picture) and (maps := picture.maps):
            self.maps.show_site(picture.scene, picture.atlas)
            self.maps.draw(
                layers_of(maps, *EXPERTS, "support"), maps, figures=errors_of(maps, *EXPERTS)
            )

    def _explain(self) -> None:
        if (result := self.state.scored) and not self.state.dragging:
            warnings = " ".join(result.fit.paper.notes)
            whole = f'<div title="{escape(warnings)}">{note(warnings, "note warning")}</div>'
            self.remark.object = whole if warnings else note(ABOUT, "note advice")


class ExpertPanels:
    """One expert's sliders, its surface, and its errors against the value that was last moved."""

    def __init__(self, view: View, name: str) -> None:
        self.state, self.name = view.state, name
        self.keys = {kind: f"{kind}_{name.lower()}" for kind in SYMBOLS}
        self.surface: Surface | None = None
        self.moved, self._values = "sigma", (0.0, 0.0)
        self.grid = Plot(self.state, name, self._choose)
        self.errors, self.heading = Plot(self.state, f"{name} errors"), text()
        styles = {"flex": "1 1 15em"}
        sliders = [
            hyperparameter(view, k, sizing_mode=None, styles=styles) for k in self.keys.values()
        ]
        self.parts = [
            row(*sliders, area=f"sliders_{name}", gap="2px 24px"),
            card(
                title("Cross-validation", "drag the ring", hint=HINT),
                self.grid,
                area=f"surface_{name}",
            ),
            card(self.heading, self.errors, area=f"errors_{name}"),
        ]
        view.follow(self.follow_values, *self.keys.values())
        view.follow(self._label, "scored")

    def _choose(self, sigma: float, ridge: float, phase: str) -> None:
        """Go to the cell that is nearest the pointer."""
        if (surface := self.surface) and min(sigma, ridge) > 0:
            grids = {"sigma": (surface.sigmas, sigma), "lambda": (surface.lambdas, ridge)}
            nearest = {
                self.keys[kind]: float(values[np.abs(np.log(values / at)).argmin()])
                for kind, (values, at) in grids.items()
            }
            self.state.drag(phase, **nearest)

    def follow_values(self) -> None:
        state = self.state
        if not (self.surface and state.atlas and self.name in state.atlas.result.fit.paper.alone):
            return
        fit = state.atlas.result.fit
        given = [getattr(state, key) for key in self.keys.values()]
        sigma, ridge = (
            value or fit.paper.hyperparameters[key]
            for value, key in zip(given, self.keys.values(), strict=True)
        )
        for kind, value, before in zip(SYMBOLS, given, self._values, strict=True):
            if value and before and value != before:
                self.moved = kind
                break
        self._values = sigma, ridge
        self.grid.draw(charts.cross_validation(self.surface, self._values))
        work = functools.partial(charts.error_along, fit, self.name, self.moved, self._values)
        label = None if state.dragging else "Cross-validating"
        state.run(f"errors of {self.name}", work, self.errors.draw, label=label, interrupt=False)
        self._label()

    def _label(self) -> None:
        result = self.state.scored
        scores = [result.nmse(split).get(self.name) for split in result.splits] if result else []
        figure = f"test {scores[0]:.3f}" if scores and scores[0] is not None else ""
        hint = "The curves are cross-validated on training links. The figure is the test NMSE."
        self.heading.object = title(f"Error against {SYMBOLS[self.moved]}", "", figure, hint)
