"""Compile the kernels on two cores while a server starts.

numba compiles one kernel at a time, so half of them go to a helper process and come back through
numba's cache. Imports here are late: that process should start before any of them.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .progress import checkpoint

STAGE = "Starting (the first time takes longer)"
_helpers: list[subprocess.Popen] = []
_ready = threading.Event()
_ready.set()


@contextmanager
def begun() -> Iterator[None]:
    """Start the helper. Jobs `wait` until `finish` has been called within."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # Whatever fails there fails again here, with its message.
    ) as process:
        _ready.clear()
        _helpers.append(process)
        try:
            yield
        finally:
            _helpers.clear()
            _ready.set()
            process.terminate()


def finish() -> None:
    try:
        _fit()
        while _helpers:
            _helpers.pop().communicate()
    finally:
        _ready.set()


def wait() -> None:
    while not _ready.is_set():
        checkpoint(STAGE)
        _ready.wait(0.25)


def _fit() -> None:
    """The server's share: an expert on made-up links, which need no tracer."""
    import numpy as np

    from .estimators.model import Model
    from .estimators.solvers.kernels import bilinear
    from .survey import Sensors, Survey

    random = np.random.default_rng(0)
    position = random.uniform(0, 100, (20, 2))
    tx, rx = np.triu_indices(20, 1)
    gain = -np.hypot(*(position[tx] - position[rx]).T) + random.normal(0, 3, len(tx))
    survey = Survey(Sensors.from_arrays(position), tx, rx, gain)
    Model("LocB").fit(survey)
    one = np.ones((1, 1))
    bilinear([one], one, one.astype(np.float32), tx[:1], tx[:1])  # As a map is predicted.


def _trace_and_gate() -> None:
    """The helper's share, which takes about as long as the server's with its imports."""
    import numpy as np

    from .estimators.paper.gate import Gate
    from .estimators.solvers.isotonic import solve_isotonic
    from .propagation.pilots import clean_pilots
    from .scene import Scene, Wall

    points, ones = np.ones((1, 2)), np.ones(1)
    clean_pilots(Scene(walls=(Wall(1, 1, 2, 2),), base_stations=((0, 0),)), points)
    Gate.through(points, solve_isotonic(points, ones, ones), 1.0)(ones, ones)


if __name__ == "__main__":
    gc.disable()  # Compiling makes many objects, and this process ends with it.
    _trace_and_gate()
    os._exit(0)  # The server waits, and taking them all apart would take a second.
