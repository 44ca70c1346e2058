import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe.cli import main
from cgmoe.resources import import_dashboard

# A background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# For the processes that tests start. Beside other tests, their spare threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
import_dashboard("settings")  # Makes cgmoe_dashboard importable, installed or not.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the tests that take a moment")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        slow = [
            item
            for item in items
            if item.get_closest_marker("slow") or {"browser", "data"} & {*item.fixturenames}
        ]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if item not in slow]


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    cgmoe.load_scene()
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("CGMOE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "globecom").is_dir():
        pytest.skip("the reference data are absent: set CGMOE_DATA (see docs/accuracy.md)")
    return folder


@pytest.fixture(scope="session")
def small():
    return cgmoe.simulate(cgmoe.load_scene(), links=400, sensors=70, seed=3)


@pytest.fixture(scope="session")
def model(small):
    return cgmoe.Model().fit(small.train)


@pytest.fixture
def run(capsys):
    """Run a command; returns its exit code, standard output and standard error."""

    def command(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return command
