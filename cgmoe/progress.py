"""Progress reports from long computations, which are also the points where they can be stopped.

The engine calls `checkpoint`; whoever started the work listens with `watching` and cancels by
raising from the listener. Nothing has to be passed through the functions in between.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def checkpoint(stage: str | None = None) -> None:
    """Let the listener stop the work, and name the stage that starts here, if one does."""
    if listener := _listener.get():
        listener(stage)


@contextmanager
def watching(listener: Listener) -> Iterator[None]:
    """Send this thread's checkpoints to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
