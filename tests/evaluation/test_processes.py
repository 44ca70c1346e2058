import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cgmoe
from cgmoe.cache import STAGES
from cgmoe.evaluation import processes
from cgmoe.evaluation.experiment import Experiment, run
from cgmoe.evaluation.maps.atlas import atlas_for
from cgmoe.progress import watching
from cgmoe.survey.simulation import Conditions


def experiment(**conditions):
    return Experiment(cgmoe.load_scene(), Conditions(**{"links": 200, "sensors": 50} | conditions))


def test_a_process_gives_the_same_maps_and_survives_errors_stops_and_its_own_death():
    def stop(stage):
        if stage == "Tuning LocF":
            raise KeyError(stage)

    def scenario():
        others = set(multiprocessing.active_children())
        with pytest.raises(KeyError), watching(stop):
            processes.atlas_elsewhere(experiment(seed=1), False)
        with pytest.raises(cgmoe.InputError, match="two base stations"):
            processes.atlas_elsewhere(Experiment(cgmoe.Scene()), False)
        STAGES.clear()
        there = processes.atlas_elsewhere(experiment(), False), run(experiment()).nmse("unseen")
        (child,) = set(multiprocessing.active_children()) - others
        child.kill()
        child.join()
        STAGES.clear()
        return there, processes.atlas_elsewhere(experiment(), False)

    with ThreadPoolExecutor(1) as thread:
        (there, scores), fallback = thread.submit(scenario).result(timeout=300)
    STAGES.clear()
    here = atlas_for(experiment(), False).maps((30, 35), 4.0).values
    for atlas in (there, fallback):
        np.testing.assert_allclose(atlas.maps((30, 35), 4.0).values["MoE"], here["MoE"], atol=1e-6)
    assert scores == pytest.approx(run(experiment()).nmse("unseen"))
