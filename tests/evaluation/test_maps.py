from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from cgmoe.estimators.options import Options
from cgmoe.estimators.solvers.kernels import Gaussian
from cgmoe.evaluation.experiment import Experiment, run_unscored, run_with_fused
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.traced import TracedAtlas, atlas_for, pixel_pilots, work_ahead
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.evaluation.sources.source import Receivers
from cgmoe.survey.simulation import Conditions


@pytest.mark.parametrize("size", [(100, 70), (10, 10), (2000, 5), (3, 900)])
def test_maps_have_at_least_100_by_70_pixels(size):
    rows, columns = Pixels(0, 0, *size).shape
    assert 100 <= columns <= 200 and 70 <= rows <= 140


def test_a_map_is_the_models_prediction_for_each_pixels_report():
    atlas = atlas_for(Experiment(cgmoe.load_scene(), Conditions(links=300, sensors=60)), False)
    maps = atlas.maps((20, 30), 6.0)
    assert np.hypot(*(maps.report.position[0] - (20, 30))) == pytest.approx(6)
    parts = ("position", "uncertainty", "features")
    both = {
        p: np.concatenate([getattr(s, p) for s in (maps.report, atlas.receivers)]) for p in parts
    }
    links = cgmoe.Survey(replace(atlas.receivers, **both), np.zeros(7000), np.arange(1, 7001))
    for name, gain in atlas.result.fit.predict(links).items():
        assert np.abs(maps.values[name].ravel() - gain).max() < 1e-3


@pytest.mark.slow
def test_a_gateway_survey_starts_at_its_gateway(small):
    survey = cgmoe.Survey(
        small.train.sensors, np.zeros(60), np.arange(1, 61), small.train.gain_db[:60]
    )
    atlas = Measured(survey).atlas(Options(), Receivers())
    assert atlas.starting_point == pytest.approx(survey.sensors.position[0])
    assert len(np.unique(atlas.maps(atlas.starting_point, 0).measured, axis=0)) == 60


def test_maps_too_large_for_memory_are_refused():
    with pytest.raises(cgmoe.InputError, match="pixels would have over"):
        pixel_pilots(
            replace(cgmoe.load_scene(), width=2000, height=500, radio=cgmoe.Radio(bandwidth_mhz=40))
        )


def test_a_simulations_plan_gives_fused_the_geometry_and_not_the_materials():
    scene = cgmoe.load_scene("office")
    result = run_with_fused(Experiment(scene, Conditions(links=200, sensors=50)), True)
    walls = result.fit.options.walls
    assert [(w.x1, w.y2) for w in walls] == [(w.x1, w.y2) for w in scene.walls]
    assert {(wall.material, wall.thickness) for wall in walls} == {("brick", 0.2)}


def test_work_ahead_leaves_the_maps_no_kernel_rows_to_compute(monkeypatch):
    experiment = Experiment(cgmoe.load_scene(), Conditions(links=300, sensors=60, seed=73))
    work_ahead(experiment)
    result = run_unscored(experiment)
    monkeypatch.delattr(Gaussian, "table")
    rows = TracedAtlas.of(result, experiment).prepared.embedded["experts"].rows
    assert [table.shape for table in rows.values()] == [(7000, 60)] * 2
