"""The code of another commit, for comparisons within one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .harness import ROOT


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """A temporary folder with the files of `commit`."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"this benchmark needs a git clone that has commit {commit}")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def run_in(tree: Path, code: str, *arguments: object) -> str:
    """What Python `code` prints in a process of its own that imports cgmoe from `tree`."""
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout
