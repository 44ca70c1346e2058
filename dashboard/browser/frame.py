"""Ties the plain HTML frame to the state: tabs, theme, status, messages, keys and the address."""

import base64
from pathlib import Path
from typing import Any

import param

from cgmoe.errors import InputError

from .. import address, kept
from ..patches import Component
from ..settings import DEFAULTS, GROUPS, SECTIONS, TABS
from ..state import State
from ..visit import Visit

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
    "decide": {"transmitter"},
    "tune": {"locb", "locf"},  # Their sliders are beside their maps there.
    "data": set(GROUPS) - {"data"},
    **{tab: set(GROUPS) for tab in ("lessons", "share")},
}


def groups_in_view(state: State) -> list[str]:
    """The groups of settings that change something on the open tab."""
    return sorted(state.desk.groups(state.atlas) - UNUSED_ON.get(state.view or state.tab, set()))


def tabs_in_view(state: State) -> dict[str, str]:
    """The section's tabs that have something to show, with their names."""
    names = TABS | state.desk.tab_names
    tabs = (*SECTIONS[state.section][1], "share")
    return {tab: names[tab] for tab in tabs if tab in state.desk.tabs}


def _retuned(state: State) -> str:
    """Which automatic values the last fit has changed, since their controls may be out of sight."""
    changes = [
        f"{State.param[name].label.removesuffix(' (m)')} {before:g} → {state.automatic[name]:g}"
        for name, before in reversed(state.retuned.items())
        if name in state.automatic
    ]
    if len(changes) > 2:  # The header has room for no more. Each slider tells of its own.
        changes[2:] = [f"{len(changes) - 2} more"]
    return f"Retuned: {'; '.join(changes)}" if changes else ""


class Frame(Component):
    _esm = Path(__file__).with_name("frame.js").read_text(encoding="utf-8")

    shown = param.Dict({})
    query = param.String()

    def __init__(self, state: State, visit: Visit) -> None:
        super().__init__()
        self._state, self._visit = state, visit
        self._pending = self._too_long = False
        shown = "work tab lab_view retuned mode present busy problem notice reversal group atlas"
        state.param.watch(self._show, shown.split())
        state.param.watch(self._settings_changed, ["work", "tab", "lab_view", "mode", "present"])
        state.param.watch(self._download, "download")
        self._show()
        self._write_address()

    def _show(self, *_: Any) -> None:
        state, history = self._state, self._state.work.history
        stage = state.busy.get("fit") or next(reversed(state.busy.values()), "")
        self.shown = {
            "tab": state.tab,
            "section": state.section,
            "tabs": [list(named) for named in tabs_in_view(state).items()],
            "mode": state.mode,
            "present": state.present,
            "lesson": state.lesson,
            "step": state.step,
            "group": state.group,
            "groups": groups_in_view(state),
            "kept": bool(state.work.own.earlier),
            "undo": history.earlier[-1].label if history.earlier else "",
            "redo": history.later[-1].label if history.later else "",
            "furnished": "furnish" not in state.busy,
            "stage": stage,
            "retuned": _retuned(state),
            "share": STAGES.get(stage, 0.05),
            "problem": state.problem,
            "notice": state.notice,
            "reversible": bool(state.reversal),
            "source": state.data.title if state.data else "",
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
        # Files cannot go in an address, so on the visitor's own site it keeps their simulation.
        choices = state.work.at(state.work.simulated_place).desk.values
        values = {name: choices.get(name, getattr(state, name)) for name in DEFAULTS}
        try:
            self.query, self._too_long = address.encode(values), False
        except InputError as error:
            self.query = address.encode({**values, "scene": DEFAULTS["scene"]})
            if not self._too_long:
                state.say(str(error), state.reversal)
            self._too_long = True

    def _download(self, event: Any) -> None:
        if event.new:
            self._send_msg({"name": event.new[0], "data": base64.b64encode(event.new[1]).decode()})

    def _revisit(self, tab: str, lesson: str, step: int, own_site: bool) -> None:
        """The browser's Back or Forward. Settings stay as they are, except for a lesson's."""
        state = self._state
        with param.parameterized.batch_call_watchers(state):
            if not lesson and state.lesson:
                state.close_lesson()
            elif (lesson, step) != (state.lesson, state.step):
                state.open_step(lesson, step)
            state.go(tab, own_site)

    def _handle_msg(self, message: Any) -> None:
        # The first come before the page is ready, when what they change would not reach it.
        self._visit.post(lambda: self._obey(message))

    def _obey(self, message: Any) -> None:
        state = self._state
        match message:
            case {"visit": str(token), "earlier": earlier, "kept": bool(had_own), "tab": tab}:
                found = kept.begin(
                    state, token[:100], earlier if isinstance(earlier, str) else None
                )
                if found and tab in TABS:
                    state.go(tab)
                if had_own and not found:
                    state.say("The server no longer has your own site: upload its files again.")
            case "ping":
                self._send_msg("pong")
            case {"tab": str(tab), "lesson": str(lesson), "step": int(step), "own": bool(own)}:
                self._revisit(tab if tab in TABS else "maps", lesson, step, own)
            case {"forward": bool(forward)}:
                state.turn_page(forward)
            case {"present": bool(present)}:
                state.present = present
            case {"tab": str(tab)} if tab in TABS:
                state.go(tab)
            case {"section": str(section)} if section in SECTIONS:
                state.enter(section)
            case {"mode": "light" | "dark" as mode}:
                state.mode = mode
            case {"nudge": [int(right), int(up)]}:
                pixels, end = state.pixels, "rx" if state.tab == "link" else "tx"
                (x, y), side = pixels.clamp(getattr(state, end)), pixels.width / pixels.shape[1]
                east, north = (state.frame.turn @ (right, up)).tolist()
                state.place(end, x + east * side, y + north * side)
            case {"action": "undo"}:
                state.undo()
            case {"action": "redo"}:
                state.redo()
            case {"action": "reverse"} if state.reversal:
                state.reversal()
            case {"action": "dismiss"}:
                state.say("")
