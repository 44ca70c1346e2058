"""Ties the plain HTML frame to the state: tabs, theme, status, messages, keys and the address."""

import base64
from pathlib import Path
from typing import Any

import param

from cgmoe.doors.basics import InputError

from .. import address, kept
from ..settings import DEFAULTS, GROUPS, TABS
from ..state import State
from ..visit import Visit
from .component import Component

# How far a fit has come when it reaches each stage.
STAGES = {
    "Tracing links": 0.1, "Tuning LocB": 0.2, "Tuning LocF": 0.45, "Choosing the rounds": 0.7,
    "Tuning the smooth gate": 0.6, "Training the mixture": 0.82,
    "Scoring": 0.9, "Drawing maps": 0.95,
    "Fused: locating sensors": 0.2, "Fused: fitting gains": 0.65,
    "Fused: calibrating error bars": 0.8,
}  # fmt: skip
SETTLE_MS = 300
UNUSED_ON = {
    "site": {"data", "gate", "locb", "locf"},
    "sweeps": {"transmitter"},
    **{tab: set(GROUPS) for tab in ("data", "lessons", "share")},
}


def groups_in_view(state: State) -> list[str]:
    """The groups of settings that change something on the open tab."""
    groups = set(GROUPS) - UNUSED_ON.get(state.tab, set())
    if not state.source:
        return sorted(groups - {"data"})
    fit = state.atlas.result.fit if state.atlas else None
    possible = (
        {"data", "transmitter", *(name.lower() for name in fit.paper.alone)} if fit else set()
    )
    if fit and fit.paper.gate:
        possible.add("gate")
    return sorted(groups & possible | {"site"} if state.tab == "site" else groups & possible)


class Frame(Component):
    _esm = Path(__file__).with_name("frame.js").read_text(encoding="utf-8")

    shown = param.Dict({})
    query = param.String()

    def __init__(self, state: State, visit: Visit) -> None:
        super().__init__()
        self._state, self._visit = state, visit
        self._pending = self._too_long = False
        shown = "tab mode present busy problem notice source group lesson step atlas uploads"
        state.param.watch(self._show, shown.split())
        state.param.watch(self._settings_changed, list(DEFAULTS))
        state.param.watch(self._download, "download")
        self._show()
        self._write_address()

    def _show(self, *_: Any) -> None:
        state = self._state
        stage = state.busy.get("fit") or next(reversed(state.busy.values()), "")
        self.shown = {
            "tab": state.tab,
            "mode": state.mode,
            "present": state.present,
            "lesson": state.lesson,
            "step": state.step,
            "group": state.group,
            "groups": groups_in_view(state),
            "uploads": bool(state.source or state.uploads.readings),
            "furnished": "furnish" not in state.busy,
            "stage": stage,
            "share": STAGES.get(stage, 0.05),
            "problem": state.problem,
            "notice": state.notice,
            "source": state.source.title if state.source else "",
        }

    def _settings_changed(self, *_: Any) -> None:
        # Not at once: a drag would send the browser two messages for every picture.
        if not self._pending:
            self._pending = True
            self._visit.post_later(self._write_address, SETTLE_MS)

    def _write_address(self) -> None:
        self._pending = False
        state = self._state
        state.settled = True
        values = state.chosen()
        if state.source:  # Uploads are not in the address, so neither is what refers to them.
            values = {name: values[name] for name in ("scene", "mode", "present", "tab")}
        try:
            self.query, self._too_long = address.encode(values), False
        except InputError as error:
            self.query = address.encode({**values, "scene": DEFAULTS["scene"]})
            if not self._too_long:
                state.say(str(error))
            self._too_long = True

    def _download(self, event: Any) -> None:
        if event.new:
            self._send_msg({"name": event.new[0], "data": base64.b64encode(event.new[1]).decode()})

    def _revisit(self, tab: str, lesson: str, step: int) -> None:
        """The browser's Back or Forward. Settings stay as they are, except for a lesson's."""
        state = self._state
        with param.parameterized.batch_call_watchers(state):
            if not lesson and state.lesson:
                state.close_lesson()
            elif (lesson, step) != (state.lesson, state.step):
                state.open_step(lesson, step)
            state.tab = tab

    def _handle_msg(self, message: Any) -> None:
        # The first come before the page is ready, when what they change would not reach it.
        self._visit.post(lambda: self._obey(message))

    def _obey(self, message: Any) -> None:
        state = self._state
        match message:
            case {"visit": str(token), "earlier": earlier, "uploads": bool(had_uploads)}:
                found = kept.begin(
                    state, token[:100], earlier if isinstance(earlier, str) else None
                )
                if had_uploads and not found:
                    state.say("The server no longer has your files: upload them again.")
            case "ping":
                self._send_msg("pong")
            case {"tab": str(tab), "lesson": str(lesson), "step": int(step)} if tab in TABS:
                self._revisit(tab, lesson, step)
            case {"forward": bool(forward)}:
                state.turn_page(forward)
            case {"present": bool(present)}:
                state.present = present
            case {"tab": str(tab)} if tab in TABS:
                state.tab = tab
            case {"mode": "light" | "dark" as mode}:
                state.mode = mode
            case {"nudge": [int(right), int(up)]}:
                pixels, end = state.pixels, "rx" if state.tab == "link" else "tx"
                (x, y), side = pixels.clamp(getattr(state, end)), pixels.width / pixels.shape[1]
                state.place(end, x + right * side, y + up * side)
            case {"undo": bool(back)}:
                state.travel(back)
            case {"action": "dismiss"}:
                state.notice = ""
            case {"action": "simulate"}:
                state.simulate()
