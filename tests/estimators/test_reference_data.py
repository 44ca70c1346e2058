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
        assert scores[:2] == pytest.approx([locf, locb], abs=1e-4)
        assert scores[2] == pytest.approx(moe, abs=0.01)


# The figures of docs/accuracy.md: LocF, LocB, MoE and Fused. They have to hold to about 1 %.
DOCUMENTED = {
    200: (0.500, 0.370, 0.357, 0.238),
    500: (0.447, 0.337, 0.317, 0.209),
    800: (0.417, 0.320, 0.291, 0.188),
    2000: (0.364, 0.300, 0.266, 0.144),
}


def as_documented(*figures):
    return pytest.approx(figures, rel=0.01, abs=0.0025)


@pytest.mark.parametrize("links", DOCUMENTED)
def test_defaults(splits, links):
    chosen = ((train.take(slice(links)), test) for train, test in splits)
    scores = mean_nmse(chosen, "LocF,LocB,MoE,Fused")
    assert tuple(scores.values()) == as_documented(*DOCUMENTED[links])


def test_missing_features_cost_moe_nothing(splits):
    scores = mean_nmse((with_gaps(*split, n) for n, split in enumerate(splits)), "LocF,MoE")
    assert tuple(scores.values()) == as_documented(0.376, 0.265)


def test_unseen_sensors(splits):
    scores = mean_nmse((unseen(*split) for split in splits), "LocF,LocB,MoE,Fused")
    assert tuple(scores.values()) == as_documented(0.526, 0.360, 0.335, 0.259)


def test_intervals(splits):
    assert coverage(splits, 2.0) == pytest.approx(0.902, abs=0.01)
    assert coverage((unseen(*split) for split in splits), 2.0) == pytest.approx(0.891, abs=0.01)


def test_real_measurements(data):
    assert tuple(mean_nmse([measured(data)]).values()) == as_documented(0.415, 0.330)
    assert coverage([measured(data)]) == pytest.approx(0.917, abs=0.01)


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
