"""The controls that choose a setting to sweep, and its values."""

from typing import Any

import panel as pn

from cgmoe.evaluation.sweeps.sweep import VARIABLES, parse_values

from ..state import State
from .base import View
from .controls import connect, labelled, styled

NOTHING = "none"


class SweptSetting:
    """The desk holds the setting's name in `name_key`, and its values as text in `values_key`."""

    def __init__(self, view: View, name_key: str, values_key: str) -> None:
        self.state, self.name_key, self.values_key = view.state, name_key, values_key
        state, about = view.state, [State.param[key] for key in (name_key, values_key)]
        self.choice = styled(
            pn.widgets.Select,
            options=dict(about[0].names),
            width=170,
            css_classes=[f"set-{name_key}"],
        )
        box = styled(pn.widgets.TextInput, width=190, css_classes=[f"set-{values_key}"])
        self.controls = [
            labelled(setting.label, setting.doc, widget)
            for setting, widget in zip(about, (self.choice, box), strict=True)
        ]
        show = connect(box, self._text, lambda entry: state.adjust(**{values_key: entry[:400]}))
        view.follow(show, values_key, name_key, "atlas")
        connect(self.choice, lambda: self.name, self._choose)
        view.follow(self._offer, name_key, "fitted")

    @property
    def name(self) -> str:
        return getattr(self.state, self.name_key)

    def swept(self) -> dict[str, tuple[float, ...]]:
        """The setting with its values, or nothing."""
        return {} if self.name == NOTHING else {self.name: parse_values(self._text())}

    @property
    def _used(self) -> dict[str, Any]:
        return self.state.atlas.result.fit.paper.hyperparameters if self.state.atlas else {}

    def _choose(self, name: str) -> None:
        if name != self.name:
            self.state.adjust(**{self.name_key: name, self.values_key: ""})

    def _offer(self) -> None:
        """Only the settings that have an effect."""
        request, labels = self.state.fitted, State.param[self.name_key].names
        names = (*request.source.sweep_variables(self._used), NOTHING) if request else VARIABLES
        offered = {label: name for label, name in labels.items() if name in (*names, self.name)}
        self.choice.param.update(options=offered, value=self.name)
        self.controls[1].visible = self.name != NOTHING

    def _text(self) -> str:
        """What the visitor typed, or else a good first choice."""
        request, typed = self.state.fitted, getattr(self.state, self.values_key)
        if typed or self.name == NOTHING:
            return typed
        values = VARIABLES[self.name].values
        if request:
            values = request.source.sweep_values(self.name, self._used)
        return ", ".join(f"{value:g}" for value in values)
