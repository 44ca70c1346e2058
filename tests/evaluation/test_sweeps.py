import csv
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy import stats

import cgmoe
from cgmoe.estimators.options import Options
from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.sweeps.journal import Journal
from cgmoe.evaluation.sweeps.runners import run_sweep
from cgmoe.evaluation.sweeps.sweep import LOCALISATION_OF, VARIABLES, Sweep, score
from cgmoe.survey.simulation import Conditions

BASE = Experiment(cgmoe.load_scene(), Conditions(sensors=60, links=300))
SWEEP = Sweep(BASE, "links", (100.0, 300.0), 8, ("LocB", "MoE"))
COMMAND = [
    "sweep",
    "--sensors",
    "60",
    "--over",
    "links=100,300",
    "--runs",
    "8",
    "--estimators",
    "LocB,MoE",
    "--out",
]


@pytest.fixture(scope="module")
def expected():
    return {task: score(SWEEP.experiment(task), SWEEP.estimators) for task in SWEEP.tasks}


@pytest.mark.slow
def test_means_and_confidence_intervals(expected):
    point = next(p for p in SWEEP.summarise(expected) if p[:3] == (300, "unseen", "MoE"))
    sample = []
    for seed in range(8):
        simulation = cgmoe.simulate(BASE.scene, sensors=60, links=300, seed=seed)
        sample.append(
            cgmoe.nmse(
                cgmoe.Model("MoE").fit(simulation.train).predict(simulation.unseen)["MoE"],
                simulation.unseen.gain_db,
            )
        )
    assert point[3:7] == pytest.approx(
        (np.mean(sample), *stats.ttest_1samp(sample, 0).confidence_interval(), 8)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIABLES)
def test_every_variable_changes_the_result(name):
    sweep = Sweep(
        Experiment(
            BASE.scene, Conditions(links=200, localisation=LOCALISATION_OF.get(name, "gaussian"))
        ),
        name,
        VARIABLES[name].values[:: len(VARIABLES[name].values) - 1],
        1,
        ("MoE",),
    )
    first, last = (score(sweep.experiment(task), sweep.estimators) for task in sweep.tasks)
    assert first["unseen"]["MoE"] != last["unseen"]["MoE"]


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes_with_the_same_numbers(run, tmp_path, expected, stop):
    out, journal = tmp_path / "s.csv", tmp_path / "s.csv.partial"
    longer = [word.replace("8", "500") for word in COMMAND]
    process = subprocess.Popen(
        [sys.executable, "-m", "cgmoe", *longer, out], stderr=subprocess.PIPE, text=True
    )
    while not journal.exists() or journal.read_text().count("\n") < 4:
        assert process.poll() is None
        time.sleep(0.01)
    workers = psutil.Process(process.pid).children()
    process.send_signal(stop)
    assert "Traceback" not in process.communicate(timeout=30)[1] and not out.exists()
    assert all(w.status() == psutil.STATUS_ZOMBIE for w in psutil.wait_procs(workers, 2)[1])

    # Mark a finished run, to see that it is reused, and tear the last line.
    lines = journal.read_text().splitlines()
    journal.write_text(
        "\n".join([*lines[:2], lines[2].replace('"LocB"', '"marked"'), lines[3][:30]])
    )
    code, _, progress = run(*COMMAND, out, "--figure", tmp_path / "s.svg")
    assert code == 0 and "16/16" in progress and not journal.exists()
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert "marked" in {row["estimator"] for row in rows}
    assert [float(row["nmse"]) for row in rows if row["estimator"] == "MoE"] == [
        p.nmse for p in SWEEP.summarise(expected) if p.estimator == "MoE"
    ]
    assert "Training links" in (tmp_path / "s.svg").read_text()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers_though_it_loses_a_worker(tmp_path, expected):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        victim = cluster.workers[0].pid
        running = run_sweep(SWEEP, tmp_path / "journal", cluster.scheduler_address)
        done = dict([next(running)])
        os.kill(victim, signal.SIGKILL)
        done.update(running)
        assert cluster.workers[0].pid != victim
    assert done == expected


@pytest.mark.parametrize("version", [1, 2])
def test_stored_journals_resume_and_only_for_their_own_settings(version):
    path = Path(__file__).parents[1] / f"stored/journal-{version}.partial"
    sweep = replace(SWEEP, runs=1)
    stored = Journal(path, sweep).read()
    assert list(stored) == sweep.tasks
    for task, scores in stored.items():
        again = score(sweep.experiment(task), sweep.estimators)
        assert scores["seen"] == pytest.approx(again["seen"], rel=1e-3)
    assert not Journal(
        path, replace(sweep, base=replace(BASE, options=Options(gate="none")))
    ).read()


def test_the_library_gives_the_commands_numbers(expected):
    result = cgmoe.sweep(BASE.scene, "links", [300, 100], 8, "LocB,MoE", sensors=60)
    assert result.to_frame().nmse.tolist() == [point.nmse for point in SWEEP.summarise(expected)]
