import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgmoe
from cgmoe.decisions import channels
from cgmoe.decisions.assignment import Spectrum
from cgmoe.trials.channels import CHANCE, TRUTH, Drop, compare


def by_hand(gains, channel, power):
    """The sum rate, one pair at a time."""
    total = 0
    for j in range(len(channel)):
        others = [i for i in range(len(channel)) if i != j and channel[i] == channel[j]]
        total += np.log2(
            1 + power[j] * gains[j, j] / (1 + sum(power[i] * gains[i, j] for i in others))
        )
    return total


def random_gains(seed, pairs):
    return 10 ** (np.random.default_rng(seed).normal(2, 1, (pairs, pairs)) + 1.5 * np.eye(pairs))


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(1, 6), st.integers(1, 3))
def test_the_channels_are_the_best_of_all(seed, pairs, count):
    gains, full = random_gains(seed, pairs), np.ones(pairs)
    best = max(by_hand(gains, c, full) for c in itertools.product(range(count), repeat=pairs))
    chosen = channels.choose_channels(gains, count)
    assert by_hand(gains, chosen, full) == pytest.approx(best) and chosen.max() < count


@pytest.mark.slow
def test_the_powers_beat_equal_ones_and_come_near_a_search_of_a_grid():
    shared, levels, shares = np.zeros(3, int), np.logspace(-3, 0, 10), []
    for seed in range(8):
        gains = random_gains(seed, 3)
        power = channels.choose_powers(gains, shared)
        best = max(by_hand(gains, shared, p) for p in itertools.product(levels, repeat=3))
        assert by_hand(gains, shared, power) >= by_hand(gains, shared, np.ones(3))
        assert 1e-3 <= power.min() <= power.max() <= 1
        shares.append(by_hand(gains, shared, power) / best)
    assert np.mean(shares) > 0.97


@pytest.fixture(scope="module")
def drop(small):
    return Drop.of(small.scene, small.conditions, 8, 0)


def test_the_promised_rates_follow_from_the_models_predictions(model, drop):
    pairs = drop.pairs
    chosen = cgmoe.assign_channels(model, pairs, 2, 10, -90, estimator="moe", equal_power=True)
    every = cgmoe.Survey(pairs.sensors, np.repeat(pairs.tx, 8), np.tile(pairs.rx, 8))
    gains = 10 ** ((model.predict(every)["MoE"].reshape(8, 8) + 100) / 10)
    assert chosen.rate.sum() == pytest.approx(by_hand(gains, chosen.channel, np.ones(8)))
    assert set(chosen.channel) == {1, 2} and (chosen.power_dbm == 10).all()


def test_received_power_is_taken_to_be_at_full_power_and_says_so(model, drop):
    fit = model._fit
    heard = cgmoe.Model._of(replace(fit, survey=replace(fit.survey, quantity="received power")))
    chosen = cgmoe.assign_channels(heard, drop.pairs, 8, 20, -90)
    assert chosen.sinr_db == pytest.approx(model.predict(drop.pairs)["Fused"] + 90)
    assert "taken to have sent 20 dBm" in chosen.notes[0]


def test_a_map_delivers_more_than_chance_and_no_more_than_the_truth(model, small):
    drops = [Drop.of(small.scene, small.conditions, 12, number) for number in range(5)]
    rates = compare(model._fit, drops, [CHANCE, "Fused", TRUTH], Spectrum(3, 10, -90))
    chance, fused, truth = rates[:, :, 1].T
    assert 1.15 * chance.mean() < fused.mean() and (fused <= truth).all()
    lengths = np.linalg.norm(drops[0].ends[:, 0] - drops[0].ends[:, 1], axis=1) / np.hypot(100, 70)
    assert 0.03 <= lengths.min() <= lengths.max() <= 0.12 and len(drops[0].pairs.sensors) == 24


def test_bad_requests_are_refused_with_the_reason(model, small, drop):
    away = cgmoe.Survey(
        cgmoe.Sensors.from_arrays([(9, 9), (12, 9), (400, 9)], [1, 1, 1]), [0, 1], [1, 2]
    )
    for pairs, arguments, message in [
        (away, (2, 10, -90), "pair 2 has a device outside the site"),
        (small.unseen, (2, 10, -90), "1 to 100 pairs, not 1,500"),
        (drop.pairs, (0, 10, -90), "channels must be between 1 and 64"),
        (drop.pairs, (2, -90, -10), "not below the power"),
        (drop.pairs, (2, 10, 1e-9), r"noise \(dBm\) must be between"),
    ]:
        with pytest.raises(cgmoe.InputError, match=message):
            cgmoe.assign_channels(model, pairs, *arguments)
