"""How much of the machine this process may use."""

import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

WINDOWS_PROCESSES = 61  # Python's process pools refuse more there.


def cores() -> int:
    """Those that the process may run on, or fewer if its container has a CPU quota."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(seen, quota()))


def processes(tasks: int) -> int:
    """How many workers to start for so many tasks."""
    return min(cores(), tasks, WINDOWS_PROCESSES if sys.platform == "win32" else tasks)


@functools.cache
def quota(root: Path = Path("/")) -> float:
    """In cores, the tightest limit on this process's control groups; infinite without any.

    joblib and Dask each read only one group, and miss a limit on a service or on its parent.
    """
    tightest = math.inf
    for folder in _groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Versions 2 and 1.
            try:
                time, period = map(int, " ".join((folder / n).read_text() for n in names).split())
            except (OSError, ValueError):  # No limit is "max" in version 2, and -1 in version 1.
                continue
            if time > 0 and period > 0:
                tightest = min(tightest, time / period)
    return tightest


def _groups(root: Path) -> Iterator[Path]:
    """The process's groups and all above them. A container may see only the top one."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, controllers and "cpu"}:
                yield from (root / "sys/fs/cgroup" / mount / p for p in (group, *group.parents))
