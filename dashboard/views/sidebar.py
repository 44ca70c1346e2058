"""The settings, in groups."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn

from cgmoe.errors import InputError, quoted
from cgmoe.estimators.fit import Fit
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.sweeps.sweep import LOCALISATION_OF
from cgmoe.files.scenes import presets
from cgmoe.scene.materials import extrapolation_note
from cgmoe.survey.folds import HOLD_OUTS

from ..address import preset_name
from ..settings import PAPER_EXPERIMENT
from ..state import State
from ..typed import typed_number
from . import equations
from .base import View, note, row, text
from .controls import button, caption_markup, connect, field, labelled, styled
from .sliders import hyperparameter, slider

RESET = "The simulation's settings and site are back to their defaults."
OWN_SITE = "your own"
RADIO = {
    "frequency_mhz": ("Carrier (MHz)", "Higher frequencies lose more, above all through walls."),
    "bandwidth_mhz": ("Bandwidth (MHz)", "Wider pilots resolve finer delays."),
    "pilot_power_dbm": ("Pilot power (dBm)", "What each base station transmits."),
    "reflections": ("Reflections", "The most bounces that a ray makes."),
    "coherent": ("Coherent fading", "Add the paths with their phases, not as powers."),
}


class Sidebar(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._conditional: list[tuple[Any, Callable[[], bool]]] = []
        noises = [
            self._when(slider(self, name), functools.partial(self._has_effect, name))
            for name in (*LOCALISATION_OF, "gain_noise", "pilot_noise", "sensitivity")
        ]
        in_rounds = (hyperparameter(self, "rounds"), field(state, "gate_solver", width=92))
        contents = {
            "data": [self._heard_above(), *self._hold_out()],
            "site": [
                self._preset(),
                row(
                    button(
                        "The paper's experiment",
                        lambda: state.start_over(
                            "The paper's experiment",
                            PAPER_EXPERIMENT,
                            "The paper's settings and site have taken the place of yours.",
                        ),
                        description="Its equal noise and 40 rounds, and the sweep of its Figure 2.",
                    ),
                    button("Reset", lambda: state.start_over("Reset", {}, RESET)),
                    gap="6px",
                ),
            ],
            "survey": [
                *(slider(self, name, log=True) for name in ("links", "sensors")),
                field(state, "seed", width=104),
            ],
            "noise": [field(state, "localisation", width=138), *noises],
            "gate": [
                field(state, "gate", width=138),
                self._equation(equations.mixture),
                *(self._when(item, lambda: state.gate == "paper") for item in in_rounds),
            ],
            **{name.lower(): self._expert(name) for name in ("LocB", "LocF")},
            "radio": [*map(self._radio, RADIO), self._extrapolation()],
            "transmitter": [self._coordinate(axis) for axis in (0, 1)],
        }
        styles = {"gap": "var(--field-gap)", "--field-width": "100%"}
        self.groups = {
            key: pn.Column(*items, styles=styles, sizing_mode="stretch_width", margin=0)
            for key, items in contents.items()
        }
        self.follow(self._reveal, "localisation", "gate")

    def _when(self, item: Any, condition: Callable[[], bool]) -> Any:
        self._conditional.append((item, condition))
        return item

    def _has_effect(self, noise: str) -> bool:
        return LOCALISATION_OF.get(noise) in (None, self.state.localisation)

    def _reveal(self) -> None:
        for item, condition in self._conditional:
            item.visible = condition()

    def _heard_above(self) -> pn.Row:
        state, parameter = self.state, State.param.heard_above
        box = styled(pn.widgets.TextInput, width=92, css_classes=["set-heard_above"])

        def typed(entry: str) -> None:
            entry = typed_number(entry)[0]
            try:
                state.heard_above = float(entry) if entry else None
            except ValueError:
                state.say(f"{parameter.label} must be a level such as -90, not {quoted(entry)}")

        def shown() -> str:
            return "" if state.heard_above is None else f"{state.heard_above:g}"

        self.follow(connect(box, shown, typed), "heard_above")
        return labelled(parameter.label, parameter.doc, box)

    def _hold_out(self) -> list[Any]:
        """Offered where there are no test links to score on."""
        state, answers = self.state, text(css_classes=["hold-out"])
        choice = field(state, "hold_out", width=92)

        def show() -> None:
            answers.object = note(HOLD_OUTS[state.hold_out])
            choice.visible = answers.visible = bool(state.data and state.data.test is None)

        self.follow(show, "hold_out", "data")
        return [choice, answers]

    def _expert(self, name: str) -> list[Any]:
        return [
            hyperparameter(self, f"sigma_{name.lower()}"),
            self._equation(lambda fit: equations.kernel(fit, name), name),
            hyperparameter(self, f"lambda_{name.lower()}"),
            self._equation(lambda fit: equations.ridge(fit, name), name),
        ]

    def _equation(self, markup: Callable[[Fit | None], str], expert: str = "") -> pn.pane.HTML:
        state, pane = self.state, text()
        drafted: Atlas | None = None

        def show() -> None:
            """While a slider moves, with the values of its draft."""
            fit = drafted.result.fit if drafted else state.atlas and state.atlas.result.fit
            pane.object = markup(fit)

        def follow_draft() -> None:
            nonlocal drafted
            draft = state.picture and state.picture.draft
            draft = draft if draft and expert in draft.result.fit.paper.alone else None
            if draft is not drafted:
                drafted = draft
                show()

        self.follow(show, "atlas")
        if expert:
            self.follow(follow_draft, "picture")
        return pane

    def _preset(self) -> pn.Row:
        state = self.state
        select = styled(
            pn.widgets.Select,
            options=[*presets(), OWN_SITE],
            width=138,
            css_classes=["set-scene"],
        )
        show = connect(
            select,
            lambda: preset_name(state.scene) or OWN_SITE,
            self._use_preset,
        )
        self.follow(show, "scene")
        return labelled("Preset", "A ready-made site. Undo brings yours back.", select)

    def _use_preset(self, name: str) -> None:
        drawn = preset_name(self.state.scene) is None
        says = f"The preset “{name}” has taken the place of your site." * drawn
        self.state.edit("Choosing a preset", lambda scene: presets().get(name, scene), says)

    def _radio(self, name: str) -> pn.Row:
        state = self.state
        widget = styled(pn.widgets.FloatInput, width=104, step=1)
        if name == "reflections":
            widget = styled(pn.widgets.Select, options=[0, 1, 2], width=104)
        elif name == "coherent":
            widget = styled(pn.widgets.Checkbox, align="center")
        widget.css_classes = [f"set-{name}"]
        show = connect(
            widget,
            lambda: getattr(state.scene.radio, name),
            lambda value: state.edit(
                RADIO[name][0],
                lambda scene: replace(scene, radio=replace(scene.radio, **{name: value})),
            ),
        )
        self.follow(show, "scene")
        return labelled(*RADIO[name], widget)

    def _extrapolation(self) -> pn.pane.HTML:
        state, pane = self.state, text(css_classes=["extrapolation"])

        def show() -> None:
            materials = (wall.material for wall in state.scene.walls)
            remark = extrapolation_note(materials, state.scene.radio.frequency_mhz)
            pane.param.update(object=note(remark), visible=bool(remark))

        self.follow(show, "scene")
        return pane

    def _coordinate(self, axis: int) -> pn.Row:
        """One of the transmitter's two: for a survey in degrees, latitude and longitude."""
        state, tip = self.state, State.param.tx.doc
        box = styled(pn.widgets.FloatInput, width=124, css_classes=[f"set-tx-{'xy'[axis]}"])
        field = labelled("", tip, box)
        name = field.select(pn.pane.HTML)[0]

        def moved(value: float) -> None:
            coordinates = state.frame.coordinates(state.tx)
            coordinates[axis] = value
            try:
                point = state.frame.place(coordinates)
            except InputError:
                return state.say(f"{value:.10g}° is far from the survey.")
            state.place("tx", *point)
            if state.pixels.clamp(point) != point:
                state.say(f"{value:.10g} is outside the map, so the transmitter is at its edge.")

        show = connect(box, lambda: float(state.frame.written(state.tx)[axis]), moved)

        def refresh() -> None:
            frame = state.frame
            box.step = 1e-4 if frame.origin else 1
            name.object = caption_markup(f"{frame.names[axis]} ({frame.unit})", tip)
            show()

        self.follow(refresh, "settled")
        return field
