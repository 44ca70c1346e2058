"""Scores, maps and sweeps on one's own data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe.estimators.options import Options
from cgmoe.evaluation.measurements import log_distance, mismatch
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.evaluation.sources.source import Receivers
from cgmoe.survey import geodesy


def two_floors():
    """A walk on each of two floors, 15 dB apart, past a mast on the first."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 40, (2, 400))
    floor = random.integers(1, 3, 400)
    gain = -40 - 20 * np.log10(np.hypot(x - 10, y - 10) + 1) - 15 * (floor - 1)
    ends = {"tx_x": 10, "tx_y": 10, "tx_floor": 1, "rx_x": x, "rx_y": y, "rx_floor": floor}
    return pd.DataFrame(ends | {"gain_db": gain + random.normal(0, 1, 400)})


@given(st.integers(0, 1000))
def test_held_out_places_are_whole_squares_and_leave_the_mast(seed):
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    walk = 50 * np.column_stack([np.cos(angle), np.sin(angle)])
    sensors = cgmoe.Sensors.from_arrays(np.vstack([(0, 0), walk]))
    links = cgmoe.Survey(sensors, np.zeros(1000), np.arange(1, 1001), np.arange(1000))
    train, test = replace(
        links.take(slice(0, None, 2)), unheard=links.take(slice(1, None, 2))
    ).hold_out(seed)

    def squares(survey):
        return set(
            map(tuple, np.floor(sensors.position[survey.rx] / (np.ptp(walk, axis=0).max() / 16)))
        )

    assert len(train) + len(test) == 500 and 100 <= len(test) < 125
    assert not squares(test) & (squares(train) | squares(train.unheard))
    assert 350 < len(train.unheard) < 420


def test_the_baseline_recovers_a_log_distance_law_in_three_dimensions():
    random = np.random.default_rng(0)
    places, (tx, rx) = random.uniform(0, 30, (40, 3)), np.triu_indices(40, 1)
    gain = -35 - 27 * np.log10(np.linalg.norm(places[tx] - places[rx], axis=1))
    survey = cgmoe.Survey(
        cgmoe.Sensors.from_arrays(places[:, :2], height=places[:, 2]), tx, rx, gain
    )
    assert log_distance(cgmoe.Model("LocB").fit(survey)._fit, survey) == pytest.approx(gain)


def test_only_test_links_from_elsewhere_are_called_a_mismatch(model, small):
    test, sensors = small.test, small.test.sensors
    assert mismatch(model._fit, test) == mismatch(model._fit, small.unseen) == ""
    for other, cause in [
        (replace(test, gain_db=test.gain_db + 100), "dB higher"),
        (replace(test, quantity="received power"), "hold received power"),
        (replace(test, sensors=replace(sensors, position=sensors.position + 900)), "outside"),
    ]:
        assert cause in mismatch(model._fit, other)


def test_no_estimator_is_scored_on_links_without_its_inputs(small):
    bare = replace(small.test, sensors=cgmoe.Sensors.from_arrays(small.test.sensors.position))
    scores = Measured(small.train, bare).result(Options(), ("LocF", "LocB", "MoE")).nmse("all")
    assert "LocF" not in scores and scores["MoE"] == scores["LocB"]


@pytest.mark.slow
def test_maps_start_at_the_mast_snap_to_it_and_are_for_a_floor():
    survey = cgmoe.read_survey(two_floors())
    model = cgmoe.Model().fit(survey)
    first, second = (cgmoe.predict_map(model, floor=floor) for floor in (1, 2))
    assert first.tx == (10, 10)
    for name in ("LocB", "Fused"):
        assert np.median(first[name] - second[name]) == pytest.approx(15, abs=1.5)
    atlas = Measured(survey).atlas(Options(), Receivers())
    assert [atlas.clicked(point) for point in ((11, 11), (30, 30))] == [(10, 10), (30, 30)]
    with pytest.raises(cgmoe.InputError, match="do not differ in height"):
        cgmoe.predict_map(model, height=2)


def test_sweeps_run_on_measurements():
    survey = cgmoe.read_survey(two_floors())
    table = cgmoe.sweep(survey, "links", [12, 300], 2, "LocB").to_frame()
    few, many = table[table.estimator == "LocB"].nmse
    assert many < few / 2 and set(table.estimator) == {"LocB", "log-distance"}
    with pytest.raises(cgmoe.InputError, match="between 10 and 400"):
        cgmoe.sweep(survey, "links", [900])


@given(st.floats(-80, 80), st.floats(-170, 170), st.floats(-2e4, 2e4), st.floats(-2e4, 2e4))
def test_unprojecting_undoes_projecting(latitude, longitude, x, y):
    degrees = geodesy.unproject(np.array([x, y]), (latitude, longitude))
    assert geodesy.project(degrees, (latitude, longitude))[0] == pytest.approx([x, y], abs=1e-3)
