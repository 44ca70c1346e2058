import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from cgmoe.survey.ranging import RANGE_ERROR_M, fit_positions

STATIONS = np.array([[0, 0], [40, 0], [0, 25], [40, 25], [20, -5], [18, 30.0]])


def distances(points, stations=STATIONS):
    return np.linalg.norm(points[:, None] - stations, axis=2)


@given(st.integers(0, 10**6))
def test_the_fit_is_scipys_minimum_of_the_cauchy_loss(seed):
    random = np.random.default_rng(seed)
    truth = random.uniform(0, (40, 25), (1, 2))
    ranges = distances(truth) + random.normal(0, 0.4, 6)
    ranges[0, random.integers(6)] += 15  # A detour round a wall.
    best = least_squares(
        lambda point: (distances(point[None]) - ranges)[0],
        truth[0],
        loss="cauchy",
        f_scale=RANGE_ERROR_M,
    )
    assert fit_positions(ranges, STATIONS)[0][0] == pytest.approx(best.x, abs=0.05)


def test_the_uncertainty_has_the_size_of_the_error():
    random = np.random.default_rng(0)
    truth = random.uniform(0, (40, 25), (500, 2))
    ranges = distances(truth) + random.normal(0, 1, (500, 6))
    ranges[random.random(ranges.shape) < 0.1] = np.nan
    position, uncertainty = fit_positions(ranges, STATIONS)
    ratio = np.hypot(*(position - truth).T) / uncertainty
    assert 0.7 < np.sqrt(np.mean(ratio**2)) < 1.4


def test_stations_in_a_line_leave_the_side_open():
    line = np.array([[0, 0], [10, 0], [20, 0.0]])
    position, uncertainty = fit_positions(distances(np.array([[8, 6.0]]), line), line)
    assert np.abs(position[0]) == pytest.approx([8, 6], abs=0.01) and uncertainty[0] > 6


def test_stations_under_the_ceiling():
    truth = np.array([[1, 2.0]])
    ranges = np.hypot(distances(truth), 4)
    assert fit_positions(ranges, STATIONS, 4)[0] == pytest.approx(truth, abs=0.01)
