import cvxpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.reference import order_constraints
from cgmoe.estimators.paper.gate import Gate
from cgmoe.estimators.solvers.isotonic import solve_isotonic
from cgmoe.estimators.solvers.quadratic import solve_quadratic, transitive_reduction


@st.composite
def problems(draw):
    """Few levels make ties; some weights, or all, are 0."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count, levels = draw(st.integers(1, 150)), draw(st.sampled_from([2, 6, 1000]))
    points = np.unique(np.sort(random.integers(levels, size=(count, 2))), axis=0).astype(float)
    weight = random.exponential(size=len(points)) * (
        random.random(len(points)) >= draw(st.sampled_from([0, 0.4, 1]))
    )
    wanted = 1.2 - points.sum(axis=1) / (1.4 * levels) + random.normal(0, 0.4, len(points))
    return (
        points,
        weight,
        weight * wanted
        + draw(st.sampled_from([0, 0.05, -0.05]))
        + (weight == 0) * random.normal(0, 0.1, len(points)),
    )


@given(problems())
def test_both_solvers_reach_the_optimum_under_every_pairwise_constraint(problem):
    points, weight, pull = problem
    lower, higher = np.nonzero((points[:, None] <= points).all(axis=2))
    g = cvxpy.Variable(len(points))
    best = cvxpy.Problem(
        cvxpy.Minimize(weight @ cvxpy.square(g) - 2 * pull @ g),
        [g >= 0, g <= 1, g[higher] <= g[lower]],
    ).solve(solver=cvxpy.CLARABEL)
    for solver, slack in ((solve_isotonic, 0), (solve_quadratic, 1e-6)):
        gate = solver(points, weight, pull)
        assert weight @ gate**2 - 2 * pull @ gate == pytest.approx(best, abs=1e-5)
        assert (gate[higher] <= gate[lower] + slack).all() and gate.min() >= 0 and gate.max() <= 1


@given(problems())
def test_the_transitive_reduction_is_the_minimal_one(problem):
    assert set(map(tuple, transitive_reduction(problem[0]))) == set(
        zip(*order_constraints(problem[0]), strict=True)
    )


@given(problems())
def test_the_gate_interpolates_and_is_monotone_symmetric_and_fading(problem):
    points, values = problem[0], solve_isotonic(*problem)
    gate = Gate.through(points, values, 1.0)
    assert gate(*points.T) == pytest.approx(values)
    axis = np.linspace(-0.1, 2 * points.max() + 2, 70)
    table = gate(axis[:, None], axis)
    assert np.array_equal(table, table.T) and table.min() >= 0 and table.max() <= 1
    assert (np.diff(table) <= 1e-12).all()
    assert not table[-1].any() and gate(0, np.inf) == 0
