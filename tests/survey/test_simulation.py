from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import spearmanr

import cgmoe
from cgmoe.cache import STAGES
from cgmoe.propagation import pilots, tracer
from cgmoe.propagation.localisation import locate

PAPER = cgmoe.load_scene()
FIELD = replace(PAPER, walls=())
POINTS = np.random.default_rng(0).uniform((0, 0), (100, 70), (300, 2))
RANGES = np.linalg.norm(POINTS[:, None] - np.array(PAPER.base_stations), axis=-1)


def test_free_space_pilots_are_sampled_sincs():
    radio = FIELD.radio
    amplitude = (
        radio.wavelength
        / (4 * np.pi * np.maximum(RANGES, 1.25))
        * np.exp(-2j * np.pi * RANGES / radio.wavelength)
    )
    expected = amplitude[..., None] * np.sinc(
        np.arange(12) - RANGES[..., None] / radio.sample_length
    )
    # The tracer moves points by 0.01 mm, which turns the phase by up to 2e-4.
    error = np.abs(pilots.clean_pilots(FIELD, POINTS) - expected) / np.abs(amplitude)[..., None]
    assert error.max() < 2e-4


def test_features_are_centres_of_mass_and_track_range_differences():
    clean = pilots.clean_pilots(FIELD, POINTS)
    features = pilots.features(clean, np.ones((300, 6), bool), FIELD.radio.sample_length)
    power = np.abs(np.correlate(clean[5, 2], clean[5, 0], "full")) ** 2
    assert features[5, 1] == pytest.approx(
        np.arange(-11, 12) @ power / power.sum() * FIELD.radio.sample_length, abs=1e-3
    )
    assert np.median(np.abs(features[:, 1] - (RANGES[:, 2] - RANGES[:, 0]))) < 2


def test_a_seed_reproduces_everything(small):
    STAGES.clear()
    again, other = (
        cgmoe.simulate(PAPER, links=400, sensors=70, seed=seed).train for seed in (3, 4)
    )
    for part in (
        lambda s: s.gain_db,
        lambda s: s.sensors.features,
        lambda s: s.sensors.position,
        lambda s: s.sensors.uncertainty,
    ):
        assert np.array_equal(part(again), part(small.train))
        assert not np.array_equal(part(other), part(small.train))


def test_noise_has_the_papers_levels():
    train, test, _, true = cgmoe.simulate(PAPER, sensors=1500, links=3000)
    error = train.sensors.position - true
    assert error.std() == pytest.approx(7, rel=0.05)
    assert (train.sensors.uncertainty - np.hypot(*error.T)).std() == pytest.approx(0.3, rel=0.08)
    assert (
        train.gain_db - cgmoe.gain_db(PAPER, true[train.tx], true[train.rx])
    ).std() == pytest.approx(2, rel=0.05)
    assert test.gain_db == pytest.approx(cgmoe.gain_db(PAPER, true[test.tx], true[test.rx]))
    assert (
        len({frozenset(pair) for s in (train, test) for pair in zip(s.tx, s.rx, strict=True)})
        == 4000
    )


def test_a_change_of_noise_rescales_the_same_draws_and_traces_nothing(monkeypatch):
    first = cgmoe.simulate(PAPER, links=100, sensors=40, position_noise=2)
    monkeypatch.setattr(tracer, "trace_beams", None)
    second = cgmoe.simulate(PAPER, links=100, sensors=40, position_noise=6, pilot_noise=-60)
    assert second.train.sensors.position - second.true_position == pytest.approx(
        3 * (first.train.sensors.position - first.true_position)
    )


def test_stations_below_the_sensitivity_are_not_heard():
    simulation = cgmoe.simulate(FIELD, sensitivity=-65)
    gains = cgmoe.gain_db(FIELD, simulation.true_position[:, None], FIELD.base_stations[:2]).min(
        axis=1
    )
    missing = np.isnan(simulation.train.sensors.features[:, 0])
    assert missing[gains < -65.1].all() and not missing[gains > -64].any()
    assert 0.1 < missing.mean() < 0.9


def test_tdoa_is_accurate_in_free_space_whatever_the_clock():
    clean = pilots.clean_pilots(FIELD, POINTS)
    for late in (0, 2):
        position, _ = locate(
            FIELD, np.pad(clean, ((0, 0), (0, 0), (late, 0))), np.ones((300, 6), bool)
        )
        assert (
            np.quantile(np.hypot(*(position - POINTS).T), 0.95)
            < (0.1 if late else 0.01) * FIELD.radio.sample_length
        )


def test_tdoa_uncertainty_ranks_with_its_error_among_walls():
    simulation = cgmoe.simulate(PAPER, sensors=1000, localisation="tdoa")
    sensors = simulation.train.sensors
    assert (
        spearmanr(np.hypot(*(sensors.position - simulation.true_position).T), sensors.uncertainty)[
            0
        ]
        > 0.5
    )


def test_tdoa_needs_three_stations_and_follows_them():
    position, _ = locate(
        FIELD, pilots.clean_pilots(FIELD, POINTS[:2]), np.arange(6) < np.array([[2], [4]])
    )
    assert np.isnan(position[0]).all() and np.isfinite(position[1]).all()
    moved = replace(PAPER, base_stations=((5, 65), *PAPER.base_stations[1:]))
    before, after = (
        cgmoe.Model("LocB").fit(s.train).predict(s.test)["LocB"]
        for s in (cgmoe.simulate(scene, links=300, localisation="tdoa") for scene in (PAPER, moved))
    )
    assert np.abs(before - after).mean() > 0.1


@pytest.mark.parametrize(
    ("scene", "conditions", "cause"),
    [
        (replace(PAPER, base_stations=((1, 1),)), {}, "at least two base stations"),
        (
            replace(PAPER, base_stations=((1, 1), (9, 9))),
            {"localisation": "tdoa"},
            "three base stations",
        ),
        (PAPER, {"sensors": 10, "links": 46}, "only 45 pairs"),
        (PAPER, {"gain_noise": -1}, "gain_noise must be between"),
        (replace(PAPER, base_stations=((1, 1), (9e5, 0))), {}, "limit is 512"),
    ],
)
def test_impossible_surveys_are_refused(scene, conditions, cause):
    with pytest.raises(cgmoe.InputError, match=cause):
        cgmoe.simulate(scene, **conditions)
