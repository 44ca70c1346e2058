"""What the address cannot hold, kept for a while so that a reload or a lost connection keeps it.

A page names its visit by a random token, and after a reload asks for the one that it had before.
All of this runs on the server's event loop.
"""

import asyncio
from typing import Any

from .state import State

KEPT_SECONDS, MOST_ENDED = 600, 100
_open: dict[str, State] = {}
_ended: dict[str, dict[str, Any]] = {}


def begin(state: State, token: str, earlier: str | None) -> bool:
    """Whether the `earlier` visit was still there to go on from."""
    # The server may not have noticed yet that its connection is gone.
    kept = _belongings(_open[earlier]) if earlier in _open else _ended.pop(earlier or "", {})
    _open[token] = state
    if kept:
        state.earlier.extend(kept.pop("earlier"))
        state.later.extend(kept.pop("later"))
        state.before_lesson = kept.pop("before_lesson")
        state.param.update(**kept)
    return bool(kept)


def end(state: State) -> None:
    for token in [token for token, other in _open.items() if other is state]:
        del _open[token]
        if worth_keeping(state):
            _ended[token] = _belongings(state)
            asyncio.get_running_loop().call_later(KEPT_SECONDS, _ended.pop, token, None)
    for token in list(_ended)[:-MOST_ENDED]:
        del _ended[token]


def worth_keeping(state: State) -> bool:
    own = state.source, state.uploads.readings, state.sweep, state.before_lesson, state.earlier
    return any(own) or bool(state.backdrop)


def _belongings(state: State) -> dict[str, Any]:
    # The settings too: the address leaves some out, and may be a moment behind.
    return state.own() | {
        "uploads": state.uploads,
        "backdrop": state.backdrop,
        "earlier": list(state.earlier),
        "later": list(state.later),
        "before_lesson": state.before_lesson,
    }
