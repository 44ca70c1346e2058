"""The three gates: the paper's, the smooth one, and none."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from benchmarks.accuracy import by_gate, mean_nmse
from cgmoe import Model
from cgmoe.estimators.paper.gate import SmoothGate

from .test_experts import without


def test_no_gate_is_a_half_everywhere_and_the_papers_round_0(small):
    none, start = (Model("MoE", **o).fit(small.train) for o in ({"gate": "none"}, {"rounds": 0}))
    assert none.gate([0, 5, 1e6], 3).tolist() == [0.5] * 3
    assert none.predict(small.test)["MoE"] == pytest.approx(start.predict(small.test)["MoE"])


@given(st.floats(-6, 6), st.floats(0, 6), st.lists(st.floats(0, 1e9), min_size=3, max_size=3))
def test_the_smooth_gate_is_symmetric_and_never_rises(offset, slope, values):
    gate, (a, b, more) = SmoothGate(offset, slope, 4.0, 6 - slope), values
    assert 0 <= gate(a + more, b) <= gate(a, b) == gate(b, a) <= 1


@pytest.mark.slow
def test_with_gnss_both_gates_beat_none():
    simulations = [
        cgmoe.simulate(cgmoe.load_scene(), localisation="gnss", seed=s) for s in range(3)
    ]
    scores = by_gate([(s.train, s.unseen) for s in simulations])
    assert scores["smooth"] < scores["paper"] < 0.93 * scores["none"]
    assert scores["smooth"] < 0.85 * scores["none"]


@pytest.mark.slow
def test_the_smooth_gate_uses_a_links_one_good_end():
    """Most of the office is indoors, so few links have two."""
    office = cgmoe.simulate(cgmoe.load_scene("office"), localisation="gnss")
    scores = by_gate([(office.train, office.unseen)])
    assert scores["smooth"] < 0.92 * scores["none"]


@pytest.mark.slow
@pytest.mark.parametrize(("links", "options"), [(2000, {"sigma_locb": 15}), (999, {})])
def test_the_rounds_get_past_the_first_plateau(links, options):
    run = cgmoe.simulate(cgmoe.load_scene(), localisation="gnss", links=links)
    automatic, one = (
        mean_nmse([(run.train, run.unseen)], "MoE", rounds=n, **options)["MoE"] for n in (None, 1)
    )
    assert automatic < 0.92 * one


def test_stopping_is_accepted_and_changes_nothing(model, small):
    early = Model("MoE", stopping="early").fit(small.train)
    assert early.hyperparameters == model.hyperparameters


@pytest.mark.parametrize("gate", ["smooth", "none"])
def test_saved_models_and_hyperparameters_repeat_the_fit(small, gate, tmp_path):
    model = Model("MoE", gate=gate).fit(small.train)
    cgmoe.save_model(model, tmp_path / "m")
    gains = model.predict(small.unseen)
    np.testing.assert_equal(cgmoe.load_model(tmp_path / "m").predict(small.unseen), gains)
    again = Model("MoE", **model.hyperparameters).fit(small.train)
    np.testing.assert_equal(again.predict(small.unseen), gains)


@pytest.mark.parametrize(
    "gaps",
    [
        {"position": slice(9), "features": slice(5, 20)},
        {"uncertainty": slice(None)},
        {"position": slice(33), "features": slice(35, None)},
    ],
)
def test_the_smooth_gate_copes_with_missing_inputs(small, gaps):
    train = without(small.train, **gaps)
    scores = by_gate([(train, replace(small.test, sensors=train.sensors))])
    assert scores["smooth"] < 1.1 * scores["paper"]
