"""Install a browser for the tests, if there is none and one can be had without a password."""

import contextlib
import os
import shutil
import subprocess
import sys

from benchmarks.harness import NoBrowser, chromium


def installers() -> list[list[list[str]]]:
    """The ways to try, each a list of commands."""
    ways = [[[sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]]]
    if shutil.which("apt-get") and os.geteuid() == 0:  # Best, since it brings its libraries.
        install = ["apt-get", "install", "--yes", "chromium", "fonts-dejavu-core"]
        ways.insert(0, [["apt-get", "update"], install])
    return ways


def starts() -> bool:
    with contextlib.suppress(NoBrowser), chromium():
        return True
    return False


def main() -> None:
    if os.environ.get("CHROMIUM") or starts():
        return
    quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    for commands in installers():
        for command in commands:
            print(f"Getting a browser for the tests: {' '.join(command)}", file=sys.stderr)
            with contextlib.suppress(subprocess.TimeoutExpired):
                subprocess.run(command, env=quiet, capture_output=True, timeout=600)
        if starts():
            return
    print("No browser could be installed, so its tests cannot run.", file=sys.stderr)


if __name__ == "__main__":
    main()
