"""A browser tab's Bokeh document, as other threads may reach it."""

import asyncio
import contextvars
import functools
from collections import deque
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io import unlocked
from panel.io.state import set_curdoc

from .patches import send_without_delay


class Visit:
    def __init__(self, document: Document) -> None:
        self.document = document
        self._context: Any = document.session_context
        self._inbox: deque[Callable[[], None]] = deque()
        self._loaded = False
        self._loop = asyncio.get_running_loop()
        pn.state.onload(self._open)

    def post(self, callback: Callable[[], None]) -> None:
        """Run on the event loop, in the order posted, which Bokeh's own callbacks are not."""
        self._inbox.append(callback)
        # Not straight to the document: Panel may be swapping its list of held events just now.
        # And not in the caller's context, where checkpoints answer to the caller's job.
        self._loop.call_soon_threadsafe(self._schedule, context=contextvars.Context())

    def post_later(self, callback: Callable[[], None], milliseconds: int) -> None:
        self.document.add_timeout_callback(functools.partial(self._drain, callback), milliseconds)

    def ended(self) -> bool:
        """Bokeh keeps a session for a while after its tab has closed; its work should not last."""
        session = self._context.session
        return self._context.destroyed or (
            self._loaded and not (session and session.connection_count)
        )

    def _schedule(self) -> None:
        if self._loaded and not self.ended():
            self.document.add_next_tick_callback(self._drain)

    def _open(self) -> None:
        # Panel loses changes made between the browser's fetching the document and its being ready.
        self._loaded = True
        self._schedule()
        send_without_delay(self._context)

    def _drain(self, *callbacks: Callable[[], None]) -> None:
        """Whatever the callbacks change goes to the browser as one message."""
        self._inbox.extend(callbacks)
        with set_curdoc(self.document), unlocked():
            for _ in range(len(self._inbox) * self._loaded):
                self._inbox.popleft()()
