"""Each visitor's `Work`, kept for a while so that a reload, Back or a lost connection keeps it.

A page names its visit by a random token, and when it comes back asks for the one that it had
before. All of this runs on the server's event loop.
"""

import asyncio

from .state import State
from .work import Work

KEPT_SECONDS, MOST_ENDED = 1800, 100
_open: dict[str, State] = {}
_ended: dict[str, Work] = {}


def begin(state: State, token: str, earlier: str | None) -> bool:
    """Whether the `earlier` visit was still there to go on from."""
    # The server may not have noticed yet that its connection is gone.
    work = _open[earlier].work if earlier in _open else _ended.pop(earlier or "", None)
    _open[token] = state
    if work:
        state.resume(work)
    return bool(work)


def end(state: State) -> None:
    for token in [token for token, other in _open.items() if other is state]:
        del _open[token]
        if state.work.is_more_than_an_address:
            _ended[token] = state.work
            asyncio.get_running_loop().call_later(KEPT_SECONDS, _ended.pop, token, None)
    # A class that only moved sliders must not push out someone's files.
    for token in sorted(_ended, key=lambda token: bool(_ended[token].own.earlier))[:-MOST_ENDED]:
        del _ended[token]
