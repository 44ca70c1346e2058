import pytest

from benchmarks.harness import ROOT
from benchmarks.released import run_in

FIRST_LAUNCH = """
from numba.core import event

from cgmoe import load_scene, warmup
from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.traced import opening_maps
from cgmoe.survey.simulation import Conditions

def compiled(work):
    with event.install_recorder("numba:compile") as recorder:
        work()
    print(*{e.data["dispatcher"].__name__ for _, e in recorder.buffer})

with warmup.begun():
    compiled(warmup.finish)
experiment = Experiment(load_scene(), Conditions(localisation="gnss"))
compiled(lambda: opening_maps(experiment, False, (30.0, 35.0), None))
"""


@pytest.mark.slow
def test_two_processes_compile_all_that_the_first_maps_need(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    by_the_server, left_over = run_in(ROOT, FIRST_LAUNCH).splitlines()
    assert "_sparse_product" in by_the_server and "_trace_beams" not in by_the_server
    assert not left_over
