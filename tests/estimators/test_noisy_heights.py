from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from cgmoe import Sensors, Survey


def walk(seed, ground, noise, flown=0.0):
    """Three stations at a height of 5 over the `ground`, heard from 120 places."""
    random = np.random.default_rng(seed)
    places = np.vstack([[[10, 10], [50, 15], [30, 35]], random.uniform(0, (60, 40), (120, 2))])
    moving = np.arange(123) >= 3
    height = ground * places[:, 0] + np.where(moving, flown * random.random(123), 5)
    tx, rx = np.repeat(np.arange(3), 120), np.tile(np.arange(3, 123), 3)
    points = np.column_stack([places, height])
    gains = -40 - 28 * np.log10(np.linalg.norm(points[tx] - points[rx], axis=1))
    gains += 4 * np.sin(places[rx, 0] / 6 + tx) + random.normal(size=360)
    reported = height + noise * moving * random.normal(size=123)
    return Survey(Sensors.from_arrays(places, height=reported), tx, rx, gains)


def flat(survey):
    return replace(survey, sensors=replace(survey.sensors, height=None))


def errors(model, links):
    return np.array([np.std(gain - links.gain_db) for gain in model.predict(links).values()])


@pytest.mark.slow
@pytest.mark.parametrize("ground", [0, 0.5])
def test_an_altitude_that_is_noise_does_no_harm(ground, tmp_path):
    without = errors(cgmoe.Model().fit(flat(walk(0, ground, 0))), walk(1, ground, 0))
    cgmoe.save_model(cgmoe.Model().fit(walk(0, ground, 12)), tmp_path / "model.npz")
    model = cgmoe.load_model(tmp_path / "model.npz")
    assert (errors(model, walk(1, ground, 12)) < 1.03 * without).all()
    assert "taken for noise" in " ".join(model.notes)


def test_heights_that_tell_of_the_gain_are_kept():
    train, test = (walk(seed, 0, 0, flown=40) for seed in (0, 1))
    model = cgmoe.Model("LocB").fit(train)
    assert "noise" not in " ".join(model.notes)
    assert errors(model, test) < 0.8 * errors(cgmoe.Model("LocB").fit(flat(train)), test)
