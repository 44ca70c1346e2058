"""The paper's method on walks, where links have twins and stations report no features."""

from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from cgmoe import Model
from cgmoe.evaluation.scores import rms
from cgmoe.survey.folds import Folds

MASTS = np.array([(0, 0), (0.5, 0), (40, 0), (20, 30)])


def ranged(seed, places=60, repeats=4):
    """Scans that stand still, with ranges to masts of which two are close and 15 dB apart.

    Each place has 3 dB of its own on each link, which its repeats share.
    """
    random = np.random.default_rng(seed)
    spots = np.repeat(random.uniform(0, (40, 30), (places, 2)), repeats, axis=0)
    ranges = np.linalg.norm(spots[:, None] - MASTS, axis=2)
    gains = -40 - 20 * np.log10(ranges + 3) + (0, -15, 0, 0)
    gains += np.repeat(random.normal(0, 3, (places, 4)), repeats, axis=0)
    sensors = cgmoe.Sensors.from_arrays(
        np.vstack([MASTS, spots + random.normal(0, 0.01, spots.shape)]),
        np.r_[np.zeros(4), random.uniform(0.5, 2, len(spots))],
        np.vstack([np.full((4, 4), np.nan), ranges + random.normal(0, 0.01, ranges.shape)]),
        ids=[*"abcd", *range(len(spots))],
    )
    rx, tx = np.divmod(np.arange(gains.size), 4)
    return cgmoe.Survey(sensors, tx, rx + 4, gains.ravel())


@pytest.fixture(scope="module")
def fitted():
    return Model("LocF,LocB,MoE").fit(ranged(0))


def errors(model, links):
    return {name: rms(gain - links.gain_db) for name, gain in model.predict(links).items()}


def test_locf_tells_apart_stations_that_report_no_features(fitted, tmp_path):
    new = ranged(1)
    assert errors(fitted, new)["LocF"] < 4 and errors(fitted, new)["MoE"] < 4.5
    assert "4 of 244 sensors are stations that report no features" in fitted.notes[0]
    assert len(fitted.notes) == 1 and fitted._fit.answer(new)["gate"].min() < 1
    cgmoe.save_model(fitted, tmp_path / "m")
    np.testing.assert_equal(cgmoe.load_model(tmp_path / "m").predict(new), fitted.predict(new))


def test_a_new_station_is_left_to_locb(fitted):
    new = ranged(1)
    moved = replace(new.sensors, position=new.sensors.position + 3)
    gains = fitted.predict(replace(new, sensors=moved))
    assert gains["MoE"] == pytest.approx(gains["LocB"]) and np.isfinite(gains["LocF"]).all()


def test_locf_needs_no_positions_at_all():
    def blind(survey):
        sensors = survey.sensors
        return replace(survey, sensors=replace(sensors, position=sensors.position * np.nan))

    assert errors(Model().fit(blind(ranged(0))), blind(ranged(1)))["LocF"] < 4


def test_tuning_is_not_fooled_by_twins(monkeypatch):
    train, test = (s.take(s.tx != 1) for s in (ranged(0), ranged(1)))
    honest = errors(Model("LocB").fit(train), test)["LocB"]
    monkeypatch.setattr(Folds, "for_tuning", lambda *links: Folds(*links, "links"))
    assert honest < 4 and errors(Model("LocB").fit(train), test)["LocB"] > 1.15 * honest


def test_only_scattered_sensors_are_tuned_on_links(small):
    def by(survey):
        return Folds.for_tuning(survey.sensors, survey.tx, survey.rx).by

    steps = np.cumsum(np.random.default_rng(0).normal(0, 0.3, (2, 500, 2)), axis=1)
    walkers = cgmoe.Survey(cgmoe.Sensors.at(np.vstack(steps)), range(500), range(500, 1000))
    assert by(walkers) == by(ranged(0)) == "places"
    assert by(small.train) == by(small.train.take(slice(50))) == "links"
