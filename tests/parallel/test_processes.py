import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cgmoe
from cgmoe.cache import STAGES
from cgmoe.estimators.options import Options
from cgmoe.evaluation.experiment import Experiment, run
from cgmoe.evaluation.maps.traced import atlas_for
from cgmoe.evaluation.sources.simulated import Simulated
from cgmoe.evaluation.sources.source import Receivers
from cgmoe.parallel import side_process
from cgmoe.progress import watching
from cgmoe.survey.simulation import Conditions


def experiment(**conditions):
    return Experiment(cgmoe.load_scene(), Conditions(**{"links": 200, "sensors": 50} | conditions))


def elsewhere(**conditions):
    source = Simulated(cgmoe.load_scene(), experiment(**conditions).conditions)
    return source.atlas_elsewhere(Options(), Receivers())


@pytest.mark.slow
def test_a_process_gives_the_same_maps_and_survives_errors_stops_and_its_own_death():
    def stop(stage):
        if stage == "Tuning LocF":
            raise KeyError(stage)

    def scenario():
        others = set(multiprocessing.active_children())
        with pytest.raises(KeyError), watching(stop):
            elsewhere(seed=1)
        with pytest.raises(cgmoe.InputError, match="two base stations"):
            side_process.call(run, Experiment(cgmoe.Scene()))
        STAGES.clear()
        there = elsewhere(), run(experiment()).nmse("unseen")
        (child,) = set(multiprocessing.active_children()) - others
        child.kill()
        child.join()
        STAGES.clear()
        return there, elsewhere()

    with ThreadPoolExecutor(1) as thread:
        (there, scores), fallback = thread.submit(scenario).result(timeout=300)
    STAGES.clear()
    here = atlas_for(experiment(), False).maps((30, 35), 4.0).values
    for atlas in (there, fallback):
        np.testing.assert_allclose(atlas.maps((30, 35), 4.0).values["MoE"], here["MoE"], atol=1e-6)
    assert scores == pytest.approx(run(experiment()).nmse("unseen"))
