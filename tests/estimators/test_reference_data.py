"""Against the paper's authors' data and real measurements; see docs/accuracy.md."""

import numpy as np
import pytest

import cgmoe
from benchmarks.accuracy import coverage, globecom, mean_nmse, measured, unseen, with_gaps

FIXED = {"sigma_locf": 130, "lambda_locf": 1e-4, "sigma_locb": 40, "lambda_locb": 2e-4}
# By an independent implementation: LocF, LocB, and MoE after 1 and 40 rounds.
INDEPENDENT = [
    (0.3430, 0.2749, 0.2488, 0.2726),
    (0.4028, 0.3336, 0.3049, 0.3109),
    (0.3565, 0.3118, 0.2511, 0.2492),
    (0.3301, 0.2887, 0.2491, 0.2517),
    (0.3937, 0.3034, 0.2915, 0.3056),
    (0.3614, 0.2877, 0.2553, 0.2609),
]


@pytest.fixture(scope="module")
def splits(data):
    return [globecom(data, realization) for realization in range(6)]


@pytest.mark.parametrize("realization", range(6))
def test_fixed_hyperparameters(splits, realization):
    train, test = splits[realization]
    locf, locb, *mixtures = INDEPENDENT[realization]
    for rounds, moe in zip((1, 40), mixtures, strict=True):
        gains = cgmoe.Model("LocF,LocB,MoE", rounds=rounds, **FIXED).fit(train).predict(test)
        scores = [cgmoe.nmse(gain, test.gain_db) for gain in gains.values()]
        assert scores[:2] == pytest.approx([locf, locb], abs=1e-3)
        assert scores[2] == pytest.approx(moe, abs=0.01)


@pytest.mark.parametrize(("links", "fused"), [(200, 0.32), (500, 0.32), (800, 0.23), (2000, 0.17)])
def test_defaults(splits, links, fused):
    scores = mean_nmse((train.take(slice(links)), test) for train, test in splits)
    assert scores["MoE"] <= min(scores["LocF"], scores["LocB"]) + 0.005
    assert scores["Fused"] <= fused
    if links == 2000:
        assert scores["MoE"] <= 0.27
        assert (
            mean_nmse((with_gaps(*s, n) for n, s in enumerate(splits)), "MoE")["MoE"]
            <= scores["MoE"] + 0.02
        )


def test_fused_beats_moe_on_unseen_sensors(splits):
    scores = mean_nmse((unseen(*split) for split in splits), "MoE,Fused")
    assert scores["Fused"] < 0.8 * scores["MoE"]


def test_intervals(splits):
    assert 0.87 <= coverage(splits, 2.0) <= 0.93
    assert 0.87 <= coverage((unseen(*split) for split in splits), 2.0) <= 0.93


def test_real_measurements(data):
    scores = mean_nmse([measured(data)])
    assert scores["Fused"] <= scores["LocB"] <= 0.43
    assert 0.87 <= coverage([measured(data)]) <= 0.93


def test_the_tracer_resembles_the_authors(data, splits):
    true = np.loadtxt(
        data / "globecom/true-positions.csv", delimiter=",", skiprows=1, usecols=(1, 2)
    )
    test = splits[0][1]
    assert (
        np.corrcoef(cgmoe.gain_db(cgmoe.load_scene(), true[test.tx], true[test.rx]), test.gain_db)[
            0, 1
        ]
        >= 0.94
    )
