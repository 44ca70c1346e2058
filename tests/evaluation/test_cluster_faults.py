"""A sweep on a faulty Dask cluster ends in one line."""

import contextlib
import signal
import subprocess
import sys
import time

import pytest

pytest.importorskip("distributed")

# A scheduler and, in the same process, a worker.
CLUSTER = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main():
    quiet = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(**quiet) as scheduler, Worker(scheduler.address, nthreads=1, **quiet):
        print(scheduler.address, flush=True)
        await asyncio.sleep(120)

sys.modules.update(dict.fromkeys(sys.argv[1:]))
asyncio.run(main())
"""


@contextlib.contextmanager
def started(*words, stderr=subprocess.PIPE):
    pipes = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
    with subprocess.Popen([sys.executable, *words], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def sweeping(out, missing=()):
    sweep = "sweep --over links=100 --runs 100 --sensors 40 --estimators LocB"
    with started("-c", CLUSTER, *missing, stderr=subprocess.DEVNULL) as cluster:
        options = ("--scheduler", cluster.stdout.readline().strip(), "--out", out)
        with started("-m", "cgmoe", *sweep.split(), *options) as command:
            yield cluster, command


def complaint(command):
    error = command.communicate(timeout=60)[1]
    lines = [line for line in error.splitlines() if line.strip() and "/100" not in line]
    assert command.returncode == 1 and len(lines) == 1, error
    return lines[0]


@pytest.mark.slow
def test_a_scheduler_without_cgmoe_is_named(tmp_path):
    with sweeping(tmp_path / "s.csv", missing=["cgmoe"]) as (_, command):
        assert "the Dask scheduler cannot load cgmoe" in complaint(command)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT], ids=["crash", "shutdown"])
def test_a_lost_scheduler_is_named_and_the_finished_runs_are_kept(tmp_path, stop):
    journal = tmp_path / "s.csv.partial"
    with sweeping(tmp_path / "s.csv") as (cluster, command):
        while not journal.exists() or journal.read_text().count("\n") < 3:
            assert command.poll() is None, command.stderr.read()
            time.sleep(0.02)
        cluster.send_signal(stop)
        assert "lost the Dask scheduler" in complaint(command)
    assert journal.read_text().count("\n") >= 3
