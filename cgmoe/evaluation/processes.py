"""Simulated fits in processes of their own, for a server whose interpreter is busy with clicks.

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

from ..cache import STAGES, remember
from ..progress import checkpoint, watching
from ..survey import Sensors
from .experiment import Experiment, Result, run, run_unscored
from .maps.atlas import Atlas, atlas_for, pixel_reports
from .sweeps.sweep import Scores, score

Value = TypeVar("Value")
CACHE_BYTES = 60_000_000
POLL_SECONDS = 0.1
# Larger fits stay on threads, which take turns and so cannot keep the others waiting.
MOST_LINKS, MOST_SENSORS, MOST_WALLS = 4000, 640, 40
_own = threading.local()


def is_short(experiment: Experiment) -> bool:
    conditions, options = experiment.conditions, experiment.options
    return (
        conditions.links <= MOST_LINKS
        and conditions.sensors <= MOST_SENSORS
        and len(experiment.scene.walls) <= MOST_WALLS
        and options.gate_solver == "fast"
        and (options.rounds or 0) <= 40
    )


def atlas_elsewhere(experiment: Experiment, exact: bool) -> Atlas:
    """`atlas_for`, with its scores in the cache too."""
    result, receivers = _call(_fit, experiment)
    for stage in (run, run_unscored):
        remember(stage, experiment, value=result)
    remember(pixel_reports, experiment.scene, experiment.conditions, value=receivers)
    return atlas_for(experiment, exact)


def score_elsewhere(experiment: Experiment, estimators: tuple[str, ...]) -> Scores:
    return remember(score, experiment, estimators, value=_call(score, experiment, estimators))


def _fit(experiment: Experiment) -> tuple[Result, Sensors]:
    return run(experiment), pixel_reports(experiment.scene, experiment.conditions)


def _call(function: Callable[..., Value], *args: Any) -> Value:
    """The caller's checkpoints hear of the stages, and can stop the work."""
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
