import re
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from benchmarks.harness import ROOT


def output_of(name, folder):
    command = [sys.executable, ROOT / "examples" / name]
    return subprocess.check_output(command, cwd=folder, text=True)


@pytest.mark.slow
def test_the_paper_is_reproduced_in_its_order(tmp_path):
    rows = [line.split() for line in output_of("paper.py", tmp_path).splitlines()]
    (_, locf, locb, *_, moe), last = (list(map(float, rows[n])) for n in (2, 4))
    assert locb < moe < locf and last[-1] < last[2] < last[1]
    assert (tmp_path / "figure-2.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_own_data_are_fitted_and_drawn(tmp_path):
    error = re.search(r"Fused: (\S+) dB", output_of("own_data.py", tmp_path))[1]
    assert 2 < float(error) < 4 and (tmp_path / "maps.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_plots(tmp_path):
    notebook = nbformat.read(ROOT / "examples/hyperparameters.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    results = [output.data for output in outputs if output.output_type == "execute_result"]
    assert len(results) == 4 and all("text/html" in data for data in results)
    assert "DynamicMap" in results[0]["text/plain"]
    assert not [output for output in outputs if output.get("name") == "stderr"]
