"""Compile the kernels on two cores while a server starts.

numba compiles one kernel at a time, so the tracer's go to another process and come back through
numba's cache. Imports here are late: that process should start before any of them.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..progress import checkpoint

STAGE = "Starting (the first time takes longer)"
_tracing: list[subprocess.Popen] = []
_ready = threading.Event()
_ready.set()


@contextmanager
def begun() -> Iterator[None]:
    """Start on the tracer. Jobs `wait` until `finish` has been called within."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # Whatever fails there fails again here, with its message.
    ) as process:
        _ready.clear()
        _tracing.append(process)
        try:
            yield
        finally:
            _tracing.clear()
            _ready.set()
            process.terminate()


def finish() -> None:
    try:
        _fit()
        while _tracing:
            _tracing.pop().communicate()
    finally:
        _ready.set()


def wait() -> None:
    while not _ready.is_set():
        checkpoint(STAGE)
        _ready.wait(0.25)


def _fit() -> None:
    """The paper's estimators on made-up links, which need no tracer."""
    import numpy as np

    from ..estimators.model import Model
    from ..survey import Sensors, Survey

    random = np.random.default_rng(0)
    position, features = random.uniform(0, 100, (2, 40, 2))
    sensors = Sensors.from_arrays(position, random.uniform(1, 9, 40), features)
    tx, rx = np.triu_indices(40, 1)
    gain = -np.hypot(*(position[tx] - position[rx]).T) + random.normal(0, 3, len(tx))
    Model("MoE", rounds=2).fit(Survey(sensors, tx, rx, gain)).predict_between((0, 0), position)


def _trace() -> None:
    import numpy as np

    from ..propagation.pilots import clean_pilots
    from ..scene import Scene, Wall

    clean_pilots(Scene(walls=(Wall(1, 1, 2, 2),), base_stations=((0, 0),)), np.ones((2, 2)))


if __name__ == "__main__":
    _trace()
