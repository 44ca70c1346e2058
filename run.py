"""Install cgmoe from this clone and run it, with nothing but Python.

    python3 run.py [OPTION ...]         open the dashboard, with the options of `cgmoe serve`
    python3 run.py test [OPTION ...]    run the tests, with the options of pytest
    python3 run.py test --quick         only those that take a moment, and need no browser
    python3 run.py COMMAND ...          any other cgmoe command, such as `sweep`

It installs into the active virtual environment, or else into `.venv` beside this file, and only
when pyproject.toml has changed.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

# Older Pythons must be able to parse this file, to get as far as this message.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("cgmoe needs Python 3.11 or later, and this is " + sys.version.split()[0])

ROOT = Path(__file__).resolve().parent


def main(words: list[str]) -> int:
    testing = words[:1] == ["test"]
    if words in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    folder, python = environment()
    install(folder, python, "[test]" if testing else "")
    os.environ["PATH"] = os.pathsep.join([str(Path(python).parent), os.environ.get("PATH", "")])
    if testing:
        os.chdir(ROOT)
        if "--quick" not in words:
            subprocess.run([python, "-m", "tests.get_browser"])
        return become([python, "-m", "pytest", "-n", "2", "--dist", "worksteal", *words[1:]])
    if not words or (words[0].startswith("-") and words != ["--version"]):
        words = ["serve", *words]
    return become([python, "-m", "cgmoe", *words])


def environment() -> tuple[Path, str]:
    """A virtual environment, and its Python."""
    if sys.prefix != sys.base_prefix:
        return Path(sys.prefix), sys.executable
    folder = ROOT / ".venv"
    python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    # Without pip at first, because Debian's Python cannot add it.
    if not works(python, "-c", "") and not works(
        sys.executable, "-m", "venv", "--clear", "--without-pip", str(folder)
    ):
        sys.exit(f"cgmoe: cannot make a virtual environment in {folder}: is the clone read-only?")
    return folder, python


def install(folder: Path, python: str, extra: str) -> None:
    """Once only, so that later starts are quick and need no network."""
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    record = folder / "cgmoe-installed"
    current = record.exists() and record.read_text() in (wanted + extra, wanted + "[test]")
    if current and works(python, "-I", "-c", "import cgmoe"):
        return
    print(f"Installing cgmoe into {folder}, which takes a minute or two.", file=sys.stderr)
    if not works(python, "-m", "pip", "--version"):
        add_pip(python)
    pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.run([*pip, "--editable", f".{extra}"], cwd=ROOT).returncode:
        sys.exit("cgmoe: the installation failed, for the reason that pip gives above")
    record.write_text(wanted + extra)


def add_pip(python: str) -> None:
    """Debian and Ubuntu package pip apart from Python, but anyone may download that package."""
    if works(python, "-m", "ensurepip"):
        return
    if works(sys.executable, "-m", "pip", "--python", python, "install", "pip"):
        return
    with tempfile.TemporaryDirectory() as folder:
        if shutil.which("apt-get") and os.geteuid() == 0:
            works("apt-get", "update")
        works("apt-get", "download", "python3-pip-whl", cwd=folder)
        for package in Path(folder).glob("*.deb"):
            works("dpkg", "--extract", str(package), folder)
        for wheel in Path(folder).rglob("pip-*.whl"):
            if works(python, str(wheel / "pip"), "install", "--no-index", str(wheel)):
                return
    sys.exit("cgmoe: this Python has no pip: on Debian or Ubuntu, `sudo apt install python3-venv`")


def works(*command: str, cwd: str | None = None) -> bool:
    try:
        return subprocess.run(command, cwd=cwd, capture_output=True).returncode == 0
    except OSError:
        return False


def become(command: list[str]) -> int:
    """Hand over, so that Ctrl-C and other signals reach the command itself."""
    if os.name != "nt":
        os.execv(command[0], command)
    with subprocess.Popen(command) as process:  # Windows has no true exec.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        return process.wait()


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        sys.exit(f"cgmoe: {error}")
