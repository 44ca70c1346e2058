from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.spatial.distance import cdist

import cgmoe
from benchmarks.surveys import BASELINES
from cgmoe import Sensors, Survey
from cgmoe.estimators.fused.stations import fields as station_fields
from cgmoe.estimators.fused.stations.covariance import Block, Covariance
from cgmoe.estimators.fused.stations.fields import StationFields
from cgmoe.estimators.fused.stations.geometry import Geometry
from cgmoe.estimators.fused.stations.likelihood import Likelihood, parameters_of, with_parameters
from cgmoe.estimators.fused.terms.station_kernels import LEVEL, LOBES, SURROUNDINGS
from cgmoe.survey.stations import Stations

from .surveys import around, path_gain, rmse, star

START = Covariance((LEVEL, SURROUNDINGS, LOBES), 1, 1, 0, 0, -1.0, 0.1, 1.0)
NAMES = list(parameters_of(START))


def covariance_of(parameters):
    return with_parameters(START, dict(zip(NAMES, parameters, strict=True)))


def named(table):
    """The geometry whose eight numbers are x, y, height, floor, log range and direction."""
    axes = ("across", "height", "floor", "range", "direction")
    return Geometry(dict(zip(axes, np.split(table, [2, 3, 4, 5], axis=1), strict=True)))


def literal(c, a, b):
    """The covariance of two links of one station, without noise, term by term."""
    d, length = a - b, [value for kernel in c.kernels for value in kernel.lengths.values()]
    variances = [*(kernel.variance for kernel in c.kernels), c.lasting_variance]
    size = np.exp(c.growth * (np.clip([a[4], b[4]], -1, 1) - 0.1).sum())
    level = np.exp(-np.linalg.norm([d[4] / length[0], d[3] / length[1]]))
    place = np.exp(-np.linalg.norm([*d[:2] / length[2], d[2] / length[3], d[3] / length[4]]))
    lobes = np.exp(-np.linalg.norm([d[4] / length[5], *d[5:] / length[6], d[3] / length[7]]))
    return np.array(variances) @ [level, size * place, size * lobes, size * (not d.any())]


def literal_noise(c, geometry):
    return c.noise_variance * np.exp(2 * c.noise_growth * (np.clip(geometry[:, 4], -1, 1) - 0.1))


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_likelihood_and_gradient_match_the_density_of_all_measurements(seed):
    random = np.random.default_rng(seed)
    g = random.normal(size=(9, 8))
    block = Block(named(g), random.integers(-1, 2, 9), random.integers(1, 4, 9))
    link = np.repeat(np.arange(9), block.count)
    values = random.normal(size=len(link))
    mean = np.bincount(link, values) / block.count
    scatter = np.bincount(link, (values - mean[link]) ** 2)

    def deviance(parameters):
        c, s = covariance_of(parameters), block.station
        matrix = np.array(
            [[literal(c, g[i], g[j]) * (i == j or s[i] == s[j] >= 0) for j in range(9)]
             for i in range(9)]
        )  # fmt: skip
        whole = matrix[np.ix_(link, link)] + np.diag(literal_noise(c, g[link]))
        constant = len(link) * np.log(2 * np.pi) + np.log(block.count).sum()
        return -2 * stats.multivariate_normal.logpdf(values, cov=whole) - constant

    at = random.normal(0, 0.5, 15)
    value, gradient = Likelihood(block, np.outer(mean, mean), scatter).deviance(covariance_of(at))
    assert value == pytest.approx(deviance(at))
    assert [gradient[name] for name in NAMES] == pytest.approx(
        optimize.approx_fprime(at, deviance), abs=1e-4
    )


def test_fields_are_the_gaussian_conditional():
    random = np.random.default_rng(0)
    c, geometry = covariance_of(random.normal(0, 0.5, 15)), random.normal(size=(30, 8))
    links, residual = (
        Block(named(geometry), np.arange(30) % 2, np.full(30, 2)),
        random.normal(size=30),
    )
    asked = np.vstack([random.normal(size=(3, 8)), geometry[1]])
    fields = StationFields.of(Stations(Sensors.at(np.eye(2)), np.arange(2)), c, links, residual)
    mean, variance = fields.predict(np.array([-1, 1, 1, 1]), named(asked))

    own = geometry[1::2]
    matrix = [[literal(c, a, b) for a in own] for b in own] + np.diag(literal_noise(c, own) / 2)
    across = np.array([[literal(c, a, b) for b in own] for a in asked]) * [[0], [1], [1], [1]]
    weights = np.linalg.solve(matrix, across.T).T
    assert mean == pytest.approx(weights @ residual[1::2])
    assert variance == pytest.approx([literal(c, a, a) for a in asked] - (weights * across).sum(1))


@pytest.fixture(scope="module")
def shadowed():
    """900 training and 600 test links of a station with exponentially correlated shadowing."""
    random = np.random.default_rng(1)
    points = random.uniform(-60, 60, (1500, 2))
    matrix = 36 * np.exp(-cdist(points, points) / 10)
    field = np.linalg.cholesky(matrix) @ random.normal(size=1500) + 2 * random.normal(size=1500)
    best = matrix[900:, :900] @ np.linalg.solve(matrix[:900, :900] + 4 * np.eye(900), field[:900])
    survey = star(points, path_gain(points) + field)
    train, test = survey.take(slice(900)), survey.take(slice(900, None))
    return cgmoe.Model("Fused").fit(train), test, rmse(best, field[900:])


def test_close_to_kriging_with_the_true_covariance(shadowed):
    model, test, best = shadowed
    assert rmse(model.predict(test)["Fused"], test.gain_db) < 1.03 * best
    low, high = model.interval(test)
    assert 0.87 <= np.mean((low <= test.gain_db) & (test.gain_db <= high)) <= 0.93


def test_a_station_is_known_by_its_place_in_either_direction(shadowed):
    model, test, _ = shadowed
    gains, points = model.predict(test)["Fused"], test.sensors.position[test.rx]
    assert model.predict_between(points, (0, 0))["Fused"] == pytest.approx(gains)
    assert model.predict(test.take(slice(1)))["Fused"] == pytest.approx(gains[:1])


def test_fields_survive_saving(shadowed, tmp_path):
    model, test, _ = shadowed
    cgmoe.save_model(model, tmp_path / "model.npz")
    loaded = cgmoe.load_model(tmp_path / "model.npz")
    assert np.array_equal(loaded.interval(test), model.interval(test))


def test_averaging_a_crowded_stations_links_costs_little(shadowed, monkeypatch):
    model, test, best = shadowed
    monkeypatch.setattr(station_fields, "KEPT_LINKS", 512)
    thinned = cgmoe.Model("Fused").fit(model._fit.survey)
    assert len(thinned._fit.fused.fields.residual) <= 512
    assert rmse(thinned.predict(test)["Fused"], test.gain_db) < 1.12 * best


def test_repeated_packets_do_not_narrow_the_interval_at_new_places():
    random = np.random.default_rng(2)
    points = around(random, random.uniform(5, 60, 1150))
    lasting = path_gain(points) + 5 * random.normal(size=len(points))
    rows = np.repeat(np.arange(150), 20)
    # Each packet has sensors of its own, as from a table of coordinates.
    model = cgmoe.Model("Fused").fit(star(points[rows], lasting[rows] + random.normal(size=3000)))
    measured = lasting + random.normal(size=len(points))
    low, high = model.interval(star(points))
    assert 0.85 <= np.mean(((low <= measured) & (measured <= high))[150:]) <= 0.95
    assert rmse((low + high)[:150] / 2, lasting[:150]) < 0.5


def test_a_mesh_of_uncertain_positions_has_no_stations(model):
    assert model._fit.fused.fields is None


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.integers(0, 10**6),
    st.sampled_from([2, 3, 12, 40]),
    st.sampled_from([0, 1e-6, 1, 1e6]),
    st.sets(st.sampled_from(["star", "height", "floor", "uncertainty", "line", "gaps", "exact"])),
    st.sampled_from([None, "listed", "missing"]),
)
def test_degenerate_surveys_give_finite_answers(seed, count, size, traits, unheard):
    random = np.random.default_rng(seed)
    reports = {
        name: random.integers(0, 3, count).astype(float)
        for name in ("height", "floor", "uncertainty")
        if name in traits
    }
    position = size * random.normal(size=(count, 2)) * (1, "line" not in traits)
    if "gaps" in traits:
        for values in (position, *reports.values()):
            values[5::6] = np.nan
    tx, rx = random.integers(0, count, (2, 60))
    gains = -60 - rx % 2 - random.exponential(9, 60) * ("exact" not in traits)
    links = Survey(Sensors.from_arrays(position, **reports), tx * ("star" not in traits), rx, gains)
    train = replace(
        links.take(slice(40)), unheard=links.take(slice(40, 60 * (unheard == "listed")))
    )
    model = cgmoe.Model(heard_above=unheard and train.gain_db.min()).fit(train)
    for asked in (links, star([[0, 0], [1e9, 1]], height=[0, 1e9, 1], floor=[-1e9, 0, 1])):
        answer = model._fit.answer(asked)
        assert np.isfinite(list(answer.values())).all()
        assert ((answer["support"] >= 0) & (answer["support"] <= 1)).all()


@pytest.mark.parametrize("name", ["euratech", "floors"])
def test_fused_beats_the_baseline_on_held_out_training_places(data, name):
    if not (data / "surveys").is_dir():
        pytest.skip("the real surveys are absent: see docs/real-surveys.md")
    train, held = cgmoe.read_survey(data / "surveys" / name / "train.csv").hold_out()
    fused = cgmoe.Model("Fused").fit(train).predict(held)["Fused"]
    assert rmse(fused, held.gain_db) < rmse(BASELINES[name](train, held), held.gain_db)
