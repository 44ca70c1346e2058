from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from cgmoe import Sensors, Survey

from .surveys import around, path_gain, rmse, star


@pytest.mark.parametrize("level", [{"height": [0, 0, 9]}, {"floor": [0, 0, 3]}])
def test_two_nodes_above_each_other_get_their_own_gains(level):
    sensors = Sensors.from_arrays([[0, 0], [4, 0], [4, 0]], **level)
    survey = Survey(sensors, [0] * 20, [1, 2] * 10, [-58, -70] * 10)
    gains = cgmoe.Model().fit(survey).predict(survey.take(slice(2)))
    assert gains["LocB"] == pytest.approx([-58, -70], abs=0.5)
    assert gains["Fused"] == pytest.approx([-58, -70], abs=0.5)


@pytest.mark.parametrize("uncertainty", [0, 0.5])
def test_a_tall_mesh_follows_the_distance_in_three_dimensions(uncertainty):
    random = np.random.default_rng(0)
    places = random.uniform(0, (8, 8, 25), (90, 3))
    tx, rx = np.array(np.triu_indices(90, 1))[:, random.permutation(4005)[:1500]]
    reported = places[:, :2] + uncertainty / 2**0.5 * random.normal(size=(90, 2))
    sensors = Sensors.from_arrays(reported, np.full(90, uncertainty), height=places[:, 2])
    truth = path_gain(places[tx] - places[rx])
    survey = Survey(sensors, tx, rx, truth + random.normal(size=1500))
    old, new = survey.both(np.arange(90) < 60), survey.both(np.arange(90) >= 60)
    gains = cgmoe.Model().fit(survey.take(old)).predict(survey.take(new))
    assert rmse(gains["Fused"], truth[new]) < 1.5 and rmse(gains["LocB"], truth[new]) < 4
    assert truth.std() > 7


@pytest.fixture(scope="module")
def building():
    """A station on floor 0 of three, which cost 15 dB each."""
    random = np.random.default_rng(0)
    points, floor = around(random, random.uniform(3, 40, 450)), random.integers(0, 3, 450)
    gains = path_gain(points) - 15 * floor + 2 * random.normal(size=450)
    return cgmoe.Model().fit(star(points, gains, floor=np.r_[0, floor]))


def test_maps_for_a_chosen_floor(building, tmp_path):
    cgmoe.save_model(building, tmp_path / "model.npz")
    links = star([[20, 0]] * 3, floor=[0, 0, 1, 2])
    gains = cgmoe.load_model(tmp_path / "model.npz").predict(links)
    truth = path_gain([20, 0]) - 15 * np.arange(3)
    assert gains["Fused"] == pytest.approx(truth, abs=1.5)
    assert gains["LocB"] == pytest.approx(truth, abs=3)


def test_without_floors_the_station_keeps_its_own_and_others_get_the_median(building):
    bare, stated = star([[20, 0]]), star([[20, 0]], floor=[0, 1])
    for name, gain in building.predict(stated).items():
        assert building.predict(bare)[name] == pytest.approx(gain)
    assert "2 of 2 sensors have no floor" in " ".join(building._fit.preparation.gaps(bare))
    assert not building._fit.preparation.gaps(stated)


def test_an_unsurveyed_floor_has_a_note_and_no_support(building):
    links = star([[20, 0]], floor=[0, 7])
    assert "outside the surveyed 0 to 2" in " ".join(building._fit.preparation.gaps(links))
    assert building._fit.answer(links)["support"] < 0.05


def test_a_flat_model_ignores_heights_and_says_so(model, small):
    heights = np.arange(len(small.test.sensors), dtype=float)
    raised = replace(small.test, sensors=replace(small.test.sensors, height=heights))
    assert np.array_equal(model.interval(raised), model.interval(small.test))
    assert "height that is ignored" in " ".join(model._fit.preparation.gaps(raised))
