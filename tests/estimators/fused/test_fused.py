from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from benchmarks.accuracy import coverage
from cgmoe.estimators.fused import beliefs, evidence
from cgmoe.estimators.fused.ends import NEAR, Ends
from cgmoe.estimators.fused.grid import Grid
from cgmoe.estimators.fused.positions import messages
from cgmoe.estimators.fused.terms.trend import Trend
from cgmoe.files.scenes import presets


@pytest.mark.slow
@pytest.mark.parametrize("noise", [1, 7, 20])
@pytest.mark.parametrize("site", presets())
def test_no_worse_than_moe_on_any_preset(site, noise):
    simulation = cgmoe.simulate(presets()[site], position_noise=noise, seed=11)
    model = cgmoe.Model("MoE,Fused").fit(simulation.train)
    for test in (simulation.test, simulation.unseen):
        moe, fused = (cgmoe.nmse(gain, test.gain_db) for gain in model.predict(test).values())
        assert fused <= moe
    error = np.hypot(*(model._fit.fused.positions() - simulation.true_position).T)
    # Reports good to a metre are finer than the model's walls: they are only not to be spoilt.
    assert np.sqrt(np.mean(error**2)) < (0.75 if noise > 1 else 1.5) * noise * np.sqrt(2)


@pytest.mark.slow
def test_intervals_cover_nine_in_ten_new_measurements():
    simulations = [cgmoe.simulate(cgmoe.load_scene(), seed=seed) for seed in range(20, 23)]
    assert 0.87 <= coverage([(s.train, s.test) for s in simulations], 2.0) <= 0.93
    assert 0.87 <= coverage([(s.train, s.unseen) for s in simulations], 2.0) <= 0.93


def test_intervals_widen_with_uncertainty(model):
    def width(uncertainty):
        sensors = cgmoe.Sensors.from_arrays([[20, 30], [35, 30]], [uncertainty] * 2)
        low, high = model.interval(cgmoe.Survey(sensors, [0], [1]))
        return high - low

    assert width(15) > 1.2 * width(0)


def test_far_outside_the_survey_the_gain_keeps_falling_and_there_is_a_note(model):
    far = np.column_stack([[300, 1000, 3000], np.full(3, 35)])
    gains = model.predict_between((50, 35), far)["Fused"]
    assert (np.diff(gains) < 0).all() and gains[0] < -65 and gains[-1] > -150
    links = cgmoe.Survey(cgmoe.Sensors.from_arrays(far), [0], [1])
    assert "far outside" in " ".join(model._fit.preparation.gaps(links))


def test_sensors_are_known_by_their_reports_not_their_ids(model, small):
    renamed = replace(
        small.test, sensors=replace(small.test.sensors, ids=small.test.sensors.ids[::-1])
    )
    assert np.array_equal(model.predict(renamed)["Fused"], model.predict(small.test)["Fused"])


def test_line_integrals_of_a_linear_field():
    grid = Grid(np.zeros(2), 0.5, 9, 7)
    field = 1 + 2 * grid.nodes[:, 0] - grid.nodes[:, 1]
    starts, stops = np.random.default_rng(0).uniform(0, 3, (2, 20, 1, 2))
    middle, length = (starts + stops)[:, 0] / 2, np.linalg.norm(stops - starts, axis=-1)[:, 0]
    expected = (1 + 2 * middle[:, 0] - middle[:, 1]) * length / grid.step
    assert grid.crossings(starts, stops) @ field == pytest.approx(expected)
    sums, squares = grid.integrals(np.tile(field, (20, 1)), starts, np.arange(20), stops[:, 0])
    assert sums[:, 0] == pytest.approx(expected, abs=1e-3) and squares[:, 0] == pytest.approx(
        length**2, rel=1e-4
    )


@pytest.mark.parametrize(("apart", "tolerance"), [(0, 0.13), (0.3, 0.02), (1, 0.02)])
def test_the_trends_columns_are_means_over_sampled_positions(apart, tolerance):
    spread = np.array([[0.02, 0.02, 0]])
    ends = [
        Ends.of(beliefs.Beliefs(np.array([[x, 0.0]]), spread), np.zeros((1, 2))) for x in (0, apart)
    ]
    offsets = np.random.default_rng(0).normal((apart, 0), np.sqrt(0.04 + NEAR**2 / 2), (200_000, 2))
    _, logarithm, distance = Trend(NEAR).columns(*ends)[0]
    assert logarithm == pytest.approx(np.log(np.hypot(*offsets.T)).mean(), abs=5e-3)
    assert distance + 1 == pytest.approx(np.hypot(*offsets.T).mean(), rel=tolerance)


@pytest.mark.parametrize("left_out", [3, 20])
def test_leaving_out_a_sensors_links_equals_refitting(left_out):
    random = np.random.default_rng(0)
    x, y = random.normal(size=(60, 8)), random.normal(size=60)
    groups = evidence.Groups.of([("all", 8, 1.0, True)])
    whole, rest = (
        evidence.solve(a.T @ a, b @ a, groups, 0.3)
        for a, b in ((x, y), (x[left_out:], y[left_out:]))
    )
    shift = messages._influence(x[:left_out] @ whole.root, (y - x @ whole.weights)[:left_out], 0.3)
    assert whole.weights - whole.root @ shift == pytest.approx(rest.weights)
