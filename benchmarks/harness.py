"""What the benchmarks and the browser tests share: a server, a browser, and timing."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.parse
import urllib.request
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

ROOT = Path(__file__).resolve().parent.parent
SERVE = (sys.executable, "-m", "cgmoe", "serve", "--port", "0", "--no-browser")
QUIET = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    # A page that wrongly asks for something from the internet must not get it.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE *localhost, EXCLUDE 127.*, EXCLUDE ::1",
]
Value = TypeVar("Value")


class Server(NamedTuple):
    url: str
    pid: int
    log: Path


@contextmanager
def server(
    command: Sequence[str] = SERVE, cwd: Path = ROOT, env: Mapping[str, str] | None = None
) -> Iterator[Server]:
    """Run a command that prints the address it serves at, until that answers."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "server.log"
        with log.open("w") as stream:
            process = subprocess.Popen(
                command,
                cwd=cwd,
                stdout=stream,
                stderr=stream,
                env={**os.environ, "PYTHONUNBUFFERED": "1", **(env or {})},
                start_new_session=True,
            )
        try:
            yield Server(_address(process, log), process.pid, log)
        finally:
            if process.poll() is None and hasattr(os, "killpg"):
                os.killpg(process.pid, 15)
            else:
                process.terminate()
            process.wait()


def _address(process: subprocess.Popen, log: Path) -> str:
    deadline = time.monotonic() + 90
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"http://(127\.0\.0\.1|localhost|\[::1\]):\d+\S*", log.read_text()):
            try:
                script = urllib.parse.urljoin(found[0], "static/js/bokeh.min.js")
                urllib.request.urlopen(script, timeout=30).close()
                return found[0]
            except OSError:
                pass
        time.sleep(0.05)
    raise RuntimeError(f"the server did not start:\n{log.read_text()}")


class NoBrowser(RuntimeError):
    """Chromium is absent, or does not start."""


@contextmanager
def chromium() -> Iterator[Any]:
    """$CHROMIUM, or else one on the PATH, Playwright's own, or an installed Chrome or Edge."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = _launch(playwright.chromium)
        yield browser
        browser.close()


def _launch(launcher: Any) -> Any:
    from playwright.sync_api import Error

    choices: list[dict[str, str]]
    if chosen := os.environ.get("CHROMIUM"):
        choices = [{"executable_path": shutil.which(chosen) or chosen}]
    else:
        found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
        choices = [{"executable_path": path} for path in found]
        choices += [{}, {"channel": "chrome"}, {"channel": "msedge"}]
    causes = []
    for choice in choices:
        try:
            return launcher.launch(args=QUIET, **choice)
        except Error as error:
            causes.append(error.message.splitlines()[0].removeprefix("BrowserType.launch: "))
    raise NoBrowser(f"no Chromium starts: install it, or name it in $CHROMIUM ({causes[0]})")


def timed(work: Callable[[], Value], repeats: int = 5, warm: bool = True) -> tuple[float, Value]:
    """The median time in seconds, and the last result."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def report(work: str, measured: str, ratio: float, target: float, at_most: bool = False) -> None:
    met = ratio <= target if at_most else ratio >= target
    goal = f"{'at most ' * at_most}{target:g}×"
    print(f"| {work} | {measured} | {ratio:.1f}× | {goal}{'' if met else ', MISSED'} |", flush=True)


def agree(what: str, difference: float, tolerance: float) -> None:
    """A ratio means nothing unless both sides computed the same thing."""
    if not difference <= tolerance:
        raise SystemExit(f"{what} differ by {difference:.2g}, more than {tolerance:g}")
    print(f"  ({what} agree to {difference:.1g})", file=sys.stderr)
