"""Features around stations, walks without stations, and the errors of held-out folds."""

from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from benchmarks.accuracy import coverage
from cgmoe import Sensors, Survey
from cgmoe.estimators.fused import design
from cgmoe.estimators.fused.beliefs import Beliefs
from cgmoe.estimators.fused.ends import Ends
from cgmoe.estimators.fused.gains.twins import twin_weights
from cgmoe.estimators.fused.stations.held_out import HeldOutFold
from cgmoe.estimators.fused.terms import trend
from cgmoe.survey.folds import Folds

from .surveys import path_gain, rmse

STATIONS = np.array([[0.0, 0], [40, 0], [20, 30]])


def ranged(seed, names=None, scans=90):
    """A detour lengthens a range and weakens the gain. It differs from scan to scan."""
    random = np.random.default_rng(seed)
    points = random.uniform(2, (38, 28), (scans, 2))
    detour = np.exp(random.uniform(0, 0.7, (scans, 3)))
    offsets = (points[:, None] - STATIONS) * detour[..., None]
    sensors = Sensors.from_arrays(
        np.vstack([STATIONS, points]),
        features=np.vstack([np.full((3, 3), np.nan), np.linalg.norm(offsets, axis=2)[:, ::-1]]),
        feature_names=names,
        ids=[*"ABC", *map(str, range(scans))],
    )
    rx, tx = np.indices((scans, 3)).reshape(2, -1)
    return Survey(
        sensors, tx, 3 + rx, path_gain(offsets).ravel() + 0.5 * random.normal(size=3 * scans)
    )


def bare(survey):
    sensors = survey.sensors
    return replace(
        survey, sensors=replace(sensors, features=sensors.features[:, :0], feature_names=())
    )


@pytest.mark.slow
@pytest.mark.parametrize("names", [None, ["range_C", "range_B", "range_A"]])
def test_a_range_is_found_by_its_name_or_by_the_distance_that_it_follows(names, tmp_path):
    cgmoe.save_model(cgmoe.Model("Fused").fit(ranged(0, names)), tmp_path / "model.npz")
    model, test = cgmoe.load_model(tmp_path / "model.npz"), ranged(1, names)
    assert rmse(model.predict(test)["Fused"], test.gain_db) < 1
    turned = replace(test, tx=test.rx, rx=test.tx)
    assert model.predict(turned)["Fused"] == pytest.approx(model.predict(test)["Fused"])


@pytest.mark.slow
def test_a_place_without_features_is_predicted_as_well_as_by_a_model_without_them():
    train, test = ranged(0), bare(ranged(1))
    given, plain = (cgmoe.Model("Fused").fit(links) for links in (train, bare(train)))
    errors = [rmse(model.predict(test)["Fused"], test.gain_db) for model in (given, plain)]
    assert errors[0] < 1.1 * errors[1]
    assert coverage([(train, test)]) > 0.8


@pytest.mark.slow
def test_features_tell_of_a_stations_shadows_where_positions_are_poor():
    def survey(seed):
        random = np.random.default_rng(seed)
        points = random.uniform(10, 40, (200, 2))
        sensors = Sensors.from_arrays(
            np.vstack([(0, 0), points + 4 * random.normal(size=(200, 2))]),
            features=np.vstack([(np.nan, np.nan), points @ [[1, -1], [-1, -1]]]),
        )
        gains = path_gain(points) + 5 * np.sin(points[:, 0] / 2) * np.cos(points[:, 1] / 3)
        return Survey(sensors, np.zeros(200), np.arange(1, 201), gains)

    train, test = survey(0), survey(1)
    given, plain = (
        cgmoe.Model("Fused").fit(s).predict(test)["Fused"] for s in (train, bare(train))
    )
    assert rmse(given, test.gain_db) < 0.65 * rmse(plain, test.gain_db)


def test_a_folds_errors_equal_those_of_fitting_without_it():
    random = np.random.default_rng(0)
    columns, target = random.normal(size=(24, 5)), random.normal(size=24)
    root, blocks = random.normal(size=(24, 24)), np.arange(24) // 8
    covariance = (root @ root.T + np.eye(24)) * (blocks[:, None] == blocks)
    held, precision = random.random(24) < 0.3, np.linalg.inv(covariance)
    posterior = np.linalg.inv(np.eye(5) + columns.T @ precision @ columns)
    residual = target - columns @ posterior @ columns.T @ precision @ target
    spread, fold = columns @ np.linalg.cholesky(posterior), HeldOutFold(held, 5)
    for rows in np.arange(24).reshape(3, 8):
        own = precision[np.ix_(rows, rows)]
        fold.add(rows, own, own @ residual[rows], own @ spread[rows], scored=True)
    rows, errors, variance = fold.errors()

    whole = covariance + columns @ columns.T
    predicted = whole[held][:, ~held] @ np.linalg.solve(whole[~held][:, ~held], target[~held])
    assert rows.tolist() == np.flatnonzero(held).tolist()
    assert errors == pytest.approx(target[held] - predicted, abs=1e-4)
    across = covariance[held][:, ~held]
    left = covariance[held][:, held] - across @ np.linalg.solve(
        covariance[~held][:, ~held], across.T
    )
    assert variance == pytest.approx(left.diagonal())


def test_twins_count_as_one_if_they_share_their_error_and_in_full_if_they_do_not():
    random = np.random.default_rng(0)
    spot = np.repeat(np.arange(40), 20)
    first, second = (
        Ends.of(Beliefs(np.c_[spot, 0 * spot + y], np.zeros((800, 3))), np.zeros((800, 2)))
        for y in (0.0, 5.0)
    )
    assert twin_weights(first, second, random.normal(size=40)[spot]) == pytest.approx(1 / 20)
    assert twin_weights(first, second, random.normal(size=800)).min() > 0.7


def test_two_walkers_get_a_field_for_each_end(tmp_path):
    random, steps = np.random.default_rng(0), np.linspace(0, 1, 500)

    def walk(turns):
        one, other = (
            10 * np.exp(2j * np.pi * n * steps) + x for n, x in zip(turns, (0, 30), strict=True)
        )
        gains = 3 * np.sin(8 * np.angle(one)) + random.normal(size=500)
        places = np.r_[one, other][:, None].view(float)
        links = np.arange(500), np.arange(500, 1000)
        return Survey(
            Sensors.from_arrays(places), *links, path_gain(places[:500] - places[500:]) + gains
        )

    cgmoe.save_model(cgmoe.Model("Fused").fit(walk((5, 7))), tmp_path / "model.npz")
    model, test = cgmoe.load_model(tmp_path / "model.npz"), walk((3, -1))
    assert "end_field" in model._fit.fused.design.spans
    assert rmse(model.predict(test)["Fused"], test.gain_db) < 1.55  # It is 1.9 without that term.


def test_the_squares_for_error_bars_keep_the_scans_of_one_spot_together():
    random = np.random.default_rng(0)
    spot = np.repeat(np.arange(30), 20)
    places = random.uniform(0, 60, (30, 2))[spot] + 2 * random.normal(size=(600, 2))
    sensors = Sensors.from_arrays(np.vstack([(0, 0), places]), np.r_[0, np.full(600, 2.8)])

    def squares_of_a_spot(make):
        group = make(sensors, np.zeros(600, int), np.arange(1, 601)).group[1:]
        return len(np.unique(np.c_[spot, group], axis=0)) / 30

    assert squares_of_a_spot(Folds.for_error_bars) < 3 < 5 < squares_of_a_spot(Folds.for_tuning)


def test_a_new_station_gets_the_path_loss_that_the_kernels_took_over(monkeypatch):
    # A prior that holds the trend level leaves all the path loss to the stations' kernels.
    monkeypatch.setattr(trend, "SLOPE_DB", 0.0)
    monkeypatch.setattr(trend, "SLOPE_SD_DB", 0.01)
    monkeypatch.setattr(trend, "DISTANCE_SD", 1e-3)
    monkeypatch.setattr(design, "TERMS", [trend.Trend])
    model = cgmoe.Model("Fused").fit(bare(ranged(0)))
    near, far = model.predict_between((5, 15), [(13, 15), (37, 15)])["Fused"]
    assert near - far == pytest.approx(30 * np.log10(4), abs=4)
