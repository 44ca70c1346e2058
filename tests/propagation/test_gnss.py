from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe import Scene, Wall
from cgmoe.propagation import gnss

ROOM = [Wall(5, 5, 35, 5), Wall(35, 5, 35, 30), Wall(35, 30, 5, 30), Wall(5, 30, 5, 5)]


@given(st.integers(0, 10**6))
def test_enclosure_matches_casting_each_ray(seed):
    random = np.random.default_rng(seed)
    ends, point = random.uniform(0, 70, (random.integers(1, 9), 4)), random.uniform(0, 70, 2)
    hit = 0
    for angle in 2 * np.pi * (np.arange(32) + 0.5) / 32:
        ray = [np.cos(angle), np.sin(angle)]
        meets = [
            np.linalg.solve(np.column_stack([ray, e[:2] - e[2:]]), e[:2] - point) for e in ends
        ]
        hit += any(along > 0 and 0 < share < 1 for along, share in meets)
    assert gnss.enclosure(Scene(walls=[Wall(*e) for e in ends]), point[None]) == hit / 32


def test_the_noise_is_the_two_levels_in_the_open_and_in_a_room():
    points = np.array([[20.0, 20], [90, 60]])
    assert gnss.noise(Scene(walls=ROOM), points, 1.5, 20) == pytest.approx([20, 1.5])
    assert gnss.noise(Scene(), points, 1.5, 20) == pytest.approx([1.5, 1.5])


def test_a_drawn_room_spoils_the_fixes_in_it_and_sensors_report_the_expected_error():
    scene = replace(cgmoe.load_scene("field"), walls=ROOM)
    train, *_, true = cgmoe.simulate(
        scene, sensors=3000, links=10, localisation="gnss", outdoor_noise=2, indoor_noise=10
    )
    error, reported = np.hypot(*(train.sensors.position - true).T), train.sensors.uncertainty
    inside = ((true > 5) & (true < (35, 30))).all(axis=1)
    for part, noise in ((inside, 10), (true[:, 0] > 50, 2)):
        assert np.sqrt(np.mean(error[part] ** 2)) == pytest.approx(noise * 2**0.5, rel=0.1)
        assert reported[part].mean() == pytest.approx(noise * 2**0.5, rel=0.03)
        assert reported[part].std() / reported[part].mean() == pytest.approx(0.15, abs=0.02)
        assert abs(np.corrcoef(error[part], reported[part])[0, 1]) < 0.15
