"""Calls in a process of their own, for a server whose interpreter is busy with clicks.

A thread that fits has to share the interpreter's lock with every click, which slows both. Each
calling thread gets one process. What passes between them are this package's own objects.
"""

import contextlib
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from ..cache import STAGES
from ..progress import checkpoint, watching

Value = TypeVar("Value")
CACHE_BYTES = 60_000_000
POLL_SECONDS = 0.1
_own = threading.local()


def call(function: Callable[..., Value], *args: Any) -> Value:
    """`function(*args)` from this thread's side process.

    The caller's checkpoints hear of its stages, and can stop it.
    """
    if getattr(_own, "pipe", None) is None:
        context = multiprocessing.get_context("spawn")
        _own.pipe, theirs = context.Pipe()
        context.Process(target=_serve, args=(theirs,), daemon=True).start()
        theirs.close()
    pipe, kind = _own.pipe, "stage"
    value: Any
    try:
        pipe.send((function, args))
        try:
            while kind == "stage":
                kind, value = pipe.recv() if pipe.poll(POLL_SECONDS) else ("stage", None)
                checkpoint(value if kind == "stage" else None)
        finally:
            if kind == "stage":
                pipe.send(None)
                while pipe.recv()[0] == "stage":
                    pass
    except (EOFError, OSError):  # The process died. The next call starts another.
        _own.pipe = None
        return function(*args)
    if kind == "error":
        raise value
    return value


class _Stopped(Exception):
    pass


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The server ends it, by closing the pipe.
    if hasattr(os, "nice"):
        os.nice(10)
    threadpool_limits(1)
    STAGES.capacity = CACHE_BYTES
    looked = 0.0

    def listen(stage: str | None) -> None:
        nonlocal looked
        if stage:
            pipe.send(("stage", stage))
        if time.monotonic() - looked > POLL_SECONDS:
            looked = time.monotonic()
            if pipe.poll():
                raise _Stopped

    with contextlib.suppress(EOFError, OSError):
        while True:
            if request := pipe.recv():  # None asks to stop, which is done by now.
                try:
                    with watching(listen):
                        answer = "value", request[0](*request[1])
                except Exception as error:
                    answer = "error", error
                pipe.send(answer)
