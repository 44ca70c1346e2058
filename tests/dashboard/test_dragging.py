"""What follows a control while it is held, and what waits until it is let go."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from cgmoe_dashboard.browser.slider import Slider
from cgmoe_dashboard.state import State
from cgmoe_dashboard.typed import typed_number
from hypothesis import given
from hypothesis import strategies as st

import cgmoe


def direct(state, estimators, links=120, **options):
    """The maps that the library gives for the page's settings."""
    simulation = cgmoe.simulate(state.scene, links=links, sensors=30, localisation="gnss")
    model = cgmoe.Model(estimators, **options).fit(simulation.train)
    score = cgmoe.nmse(model.predict(simulation.unseen)[estimators], simulation.unseen.gain_db)
    return cgmoe.predict_map(model, state.tx, simulation)[estimators], score


def drafted(page):
    before = page.state.picture
    return page.until(lambda: page.state.picture is not before and page.state.picture.draft)


def test_an_expert_follows_at_once_the_mixture_at_rest_and_tuning_on_release(page):
    state = page.state
    before, used = state.picture.maps.values, state.atlas.result.fit.paper.hyperparameters
    state.drag("moving", sigma_locb=7.0)
    drafted(page)
    expected, score = direct(state, "LocB", sigma_locb=7, lambda_locb=used["lambda_locb"])
    np.testing.assert_allclose(state.picture.maps.values["LocB"], expected, atol=1e-3)
    assert state.scored.nmse("unseen")["LocB"] == pytest.approx(score)
    assert state.picture.maps.values["MoE"] is before["MoE"] and not state.busy
    assert {"MoE", "gate"} <= {*state.outdated} and not {"LocB", "LocF"} & {*state.outdated}

    state.drag("resting", sigma_locb=7.0)
    page.settle()
    held = used | {"sigma_locb": 7.0}
    assert state.atlas.result.fit.paper.hyperparameters == held and not state.outdated
    np.testing.assert_allclose(
        state.picture.maps.values["MoE"], direct(state, "MoE", **held)[0], atol=1e-3
    )

    state.drag("", sigma_locb=7.0)
    tuned = page.settle().atlas.result.fit.paper.hyperparameters
    assert tuned["lambda_locb"] != used["lambda_locb"] == state.retuned["lambda_locb"]
    page.until(lambda: "automatic" not in state.worker.pending)
    assert state.automatic["sigma_locb"] == used["sigma_locb"]
    state.undo()
    assert state.sigma_locb is None


def test_a_drag_of_the_links_holds_the_automatic_values(page):
    state = page.state
    used = state.atlas.result.fit.paper.hyperparameters
    state.drag("moving", links=300)
    values = drafted(page).picture.maps.values
    held = {name: used[name] for name in ("sigma_locf", "lambda_locf")}
    np.testing.assert_allclose(values["LocF"], direct(state, "LocF", 300, **held)[0], atol=1e-3)


def test_a_drag_of_the_rounds_moves_the_mixture(page):
    state = page.state
    state.drag("moving", rounds=9)
    values = drafted(page).picture.maps.values
    np.testing.assert_allclose(values["MoE"], direct(state, "MoE", rounds=9)[0], atol=1e-3)
    assert not state.outdated


def test_a_click_and_a_way_back_during_a_drag_leave_no_stale_picture(page):
    state = page.state
    sigma = state.atlas.result.fit.paper.hyperparameters["sigma_locb"]
    state.drag("moving", sigma_locb=7.0)
    state.move_transmitter(11, 12)
    state.drag("moving", sigma_locb=sigma)
    page.until(lambda: not state.worker.pending)
    expected = state.atlas.maps((11, 12), None).values["LocB"]
    np.testing.assert_allclose(state.picture.maps.values["LocB"], expected)
    assert not state.outdated


def test_a_typed_thousand_is_a_thousand_and_the_guess_is_told(page):
    slider = Slider(page.state, "sigma_locb")
    slider._handle_msg({"typed": "1,000"})
    assert page.state.sigma_locb == 1000 and "was read as 1000" in page.state.notice
    slider._handle_msg({"typed": "wide"})
    assert page.state.sigma_locb == 1000 and "σ of LocB (m) must be" in page.state.notice


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        ("0,5", 0.5),
        ("0,001", 0.001),
        ("1.000", 1),
        ("1.000,5", 1000.5),
        ("−1 500", -1500),
        ("1,5e-4", 1.5e-4),
    ],
)
def test_numbers_that_need_no_guess(entry, value):
    text, remark = typed_number(entry)
    assert (float(text), remark) == (value, "")


@given(st.integers(0, 10**9), st.sampled_from([",", "_", ""]))
def test_a_whole_number_is_read_as_the_page_writes_it(value, mark):
    assert float(typed_number(f"{value:{mark}}".replace("_", " "))[0]) == value


def test_a_drag_is_one_step_to_undo_and_a_later_change_is_another(monkeypatch):
    clock = SimpleNamespace(monotonic=itertools.count(10, 10).__next__)
    monkeypatch.setattr("cgmoe_dashboard.state.time", clock)
    state = State(print)
    for phase, value in (("moving", 5.0), ("moving", 6.0), ("", 7.0), ("", 8.0)):
        state.drag(phase, sigma_locb=value)
    state.undo()
    assert state.sigma_locb == 7
    state.undo()
    assert state.sigma_locb is None
