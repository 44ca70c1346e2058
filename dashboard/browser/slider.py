"""A slider with a box, for one number on the desk in view. It acts while it moves."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import param

from cgmoe.errors import InputError

from ..address import parse
from ..patches import Component
from ..state import State
from ..theme import style
from ..typed import typed_number


class Slider(Component):
    """`used` gives the value in use while the setting is None, which stands for automatic.

    A drag sets the values in `also` too.
    """

    _esm = Path(__file__).with_name("slider.js").read_text(encoding="utf-8")

    key = param.String()
    face = param.Dict({}, doc="All that it shows: see slider.js.")

    def __init__(
        self,
        state: State,
        key: str,
        used: Callable[[], float | None] = lambda: None,
        log: bool = False,
        also: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        options = {
            "sizing_mode": "stretch_width",
            "margin": 0,
            "css_classes": [f"slider-{key}"],
        } | options
        super().__init__(key=key, stylesheets=[style("slider.css")], **options)
        self._state, self._used, self._logarithmic = state, used, log
        self._also = also or {}
        self._setting = State.param[key]
        self._ends: tuple[float, float] = self._setting.bounds
        self.refresh()

    def refresh(self, ends: tuple[float, float] | None = None) -> None:
        """Show the setting, and from now on slide between `ends`. The box may go beyond them."""
        state, setting = self._state, self._setting
        self._ends = ends or self._ends
        given = getattr(state, self.key)
        value = self._used() if given is None else given
        before = state.retuned.get(self.key) if given is None else None
        whole = isinstance(setting, param.Integer)
        self.face = {
            "name": setting.label,
            "tip": setting.doc,
            "value": value,
            "text": "" if value is None else f"{value:g}",
            "low": self._ends[0],
            "high": self._ends[1],
            "log": self._logarithmic,
            "step": 1 if whole else None if self._logarithmic else setting.step,
            "automatic": given is None if setting.allow_None else None,
            "marked": state.automatic.get(self.key),
            "before": "" if before is None else f"{before:g}",
        }

    def _handle_msg(self, message: Any) -> None:
        state = self._state
        try:
            match message:
                case {
                    "value": int() | float() as value,
                    "phase": "moving" | "resting" | "" as phase,
                }:
                    state.drag(phase, **{self.key: parse(self.key, repr(value))}, **self._also)
                case {"automatic": bool(on)} if self._setting.allow_None:
                    state.adjust(**{self.key: None if on else self._used()})
                case {"typed": str(entry)}:
                    text, remark = typed_number(entry[:100])
                    state.adjust(
                        **{self.key: parse(self.key, text or "auto" * self._setting.allow_None)}
                    )
                    if remark and not isinstance(self._setting, param.Integer):
                        state.say(remark)
        except InputError as error:
            state.say(str(error).replace(self.key, self._setting.label))
        if not state.dragging:
            self._send_msg("show")
