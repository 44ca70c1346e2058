import numpy as np
import pytest
from scipy import optimize, special, stats

from benchmarks.reference import gaussian
from cgmoe.estimators.solvers import likelihood

RANDOM = np.random.default_rng(0)
ENDS = [tuple(RANDOM.normal(size=(2, 120, size))) for size in (2, 3)]
DOUBTS = RANDOM.normal(size=(2, 120))
THETA = np.array([0.3, 1.2, 0.2, 0.5, 2.0, 1.5, 0.4, 0.7])


def covariance(theta):
    g = special.expit(theta[0] - theta[[1, 7]] @ DOUBTS)
    total = np.diag(np.exp(theta[6] * DOUBTS[0]))
    for (t, r), w, sigma, scale in zip(
        ENDS, (g, 1 - g), np.exp(theta[2:4]), np.exp(theta[4:6]), strict=True
    ):
        direct = gaussian(t, t, sigma) * gaussian(r, r, sigma)
        total += scale * np.outer(w, w) * (direct + gaussian(t, r, sigma) * gaussian(r, t, sigma))
    return total


TARGET = np.linalg.cholesky(covariance(THETA)) @ RANDOM.normal(size=120)
BLOCK = likelihood.Block.of(TARGET, DOUBTS, ENDS)


def literal(theta):
    shape = covariance(theta)
    noise = TARGET @ np.linalg.solve(shape, TARGET) / len(TARGET)
    density = stats.multivariate_normal(cov=noise * shape).logpdf(TARGET)
    return -density - len(TARGET) / 2 * (1 + np.log(2 * np.pi))


def test_the_likelihood_and_its_gradient_are_a_gaussians():
    cost, gradient, _ = likelihood.objective([BLOCK], THETA)
    assert cost == pytest.approx(literal(THETA), abs=1e-3)
    assert gradient == pytest.approx(optimize.approx_fprime(THETA, literal, 1e-6), abs=2e-3)


def test_the_search_reaches_a_general_optimisers_maximum():
    start = np.zeros(8)
    bounds = np.array([[-6, 0, -3, -3, -8, -8, 0, 0], [6, 6, 3, 3, 7, 7, 1, 6]])

    def cost(theta):
        return literal(theta) + (theta**2).sum() / 8

    found = likelihood.maximise([BLOCK], start, np.full(8, 2.0), bounds)
    best = optimize.minimize(cost, start, bounds=bounds.T).fun
    assert cost(found) < best + likelihood.SETTLED < cost(start) - 3
