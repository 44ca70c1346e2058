"""The README's two commands, with stand-ins for what would reach the network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.harness import ROOT

from . import get_browser

# In place of the real backend and project: pip installs it in a moment, with no index.
BACKEND = """
import zipfile

def build_editable(folder, *_, **__):
    with zipfile.ZipFile(f"{folder}/cgmoe-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("cgmoe.py", "import sys; print(sys.prefix, *sys.argv[1:], sep='|')")
        wheel.writestr("pytest.py", "import sys; sys.exit(' '.join(sys.argv[1:]))")
        about = "Metadata-Version: 2.1\\nName: cgmoe\\nVersion: 1\\nProvides-Extra: test\\n"
        wheel.writestr("cgmoe-1.dist-info/METADATA", about)
        wheel.writestr("cgmoe-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("cgmoe-1.dist-info/RECORD", "")
    return "cgmoe-1-py3-none-any.whl"

build_wheel = build_editable
"""
PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'


@pytest.mark.slow
def test_a_bare_python_installs_once_into_its_own_environment(tmp_path):
    clone = tmp_path / "a clone"
    (clone / "tests").mkdir(parents=True)
    shutil.copy(ROOT / "run.py", clone)
    (clone / "backend.py").write_text(BACKEND)
    (clone / "pyproject.toml").write_text(PROJECT)
    (clone / "tests/get_browser.py").write_text("print('a browser')")

    def run(*words):
        environment = {**os.environ, "PYTHONPATH": "", "PIP_NO_INDEX": "1"}
        command = [sys._base_executable, clone / "run.py", *words]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    prefix, *words = run().stdout.strip().split("|")
    assert Path(prefix).samefile(clone / ".venv") and words == ["serve"]
    again = run("--port", "0")
    assert again.stdout.endswith("|serve|--port|0\n") and not again.stderr

    tests = run("test", "-k", "gate")
    assert (tests.returncode, tests.stdout) == (1, "a browser\n")
    assert tests.stderr.startswith("Installing") and tests.stderr.endswith(
        "-n 2 --dist worksteal -k gate\n"
    )
    sweep = run("sweep", "--runs", "2")
    assert sweep.stdout.endswith("|sweep|--runs|2\n") and not sweep.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("ci", "code", "outcome"), [("", 0, "1 skipped"), ("true", 1, "1 error")])
def test_a_missing_browser_skips_its_tests_except_in_ci(tmp_path, ci, code, outcome):
    test = "tests/browser/test_first_visit.py::test_every_tab_opens"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", test],
        cwd=ROOT,
        env={**os.environ, "CI": ci, "CHROMIUM": str(tmp_path / "absent")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == code and outcome in done.stdout
    assert "no Chromium starts: install it" in done.stdout


@pytest.mark.parametrize(("needed", "tried"), [("", ""), ("a", "a"), ("b", "ab"), ("c", "ab")])
def test_installers_are_tried_until_a_browser_starts(monkeypatch, tmp_path, capsys, needed, tried):
    log = tmp_path / "log"
    log.touch()
    ways = [[[sys.executable, "-c", f"open({str(log)!r}, 'a').write('{way}')"]] for way in "ab"]
    monkeypatch.delenv("CHROMIUM", raising=False)
    monkeypatch.setattr(get_browser, "installers", lambda: ways)
    monkeypatch.setattr(get_browser, "starts", lambda: needed in log.read_text())
    get_browser.main()
    assert log.read_text() == tried
    assert ("No browser could be installed" in capsys.readouterr().err) == (needed == "c")
