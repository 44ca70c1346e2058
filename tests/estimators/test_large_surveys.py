"""The ways in which a large survey saves memory, switched on for a small one."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import cgmoe
from cgmoe.estimators.fused.gains import regression
from cgmoe.estimators.solvers import preconditioner, ridge
from cgmoe.estimators.solvers.kernels import Gaussian, LinkKernel


@pytest.mark.parametrize("sigma, strength", [(0.5, 1), (0.5, 30), (3.0, 1000)])
def test_the_lean_preconditioner_solves_the_system_in_few_steps(monkeypatch, sigma, strength):
    monkeypatch.setattr(preconditioner, "HELD_LINKS", 0)
    monkeypatch.setattr(preconditioner, "BATCH", 128)
    monkeypatch.setattr(ridge, "MOST_STEPS", 100)
    random = np.random.default_rng(0)
    points, (tx, rx) = random.random((2, 80, 2)), random.integers(80, size=(2, 500))
    weights, target = strength * random.random((2, 500)), random.normal(size=500)
    matrix, parts = np.eye(500), []
    for own, weight in zip(points, weights, strict=True):
        k = np.exp(-cdist(own, own, "sqeuclidean") / sigma**2)
        links = k[tx][:, tx] * k[rx][:, rx] + k[tx][:, rx] * k[rx][:, tx]
        matrix += np.outer(weight, weight) * links
        parts.append(ridge.Ridge.of(LinkKernel(Gaussian(sigma), own, tx, rx, 1e-3)))
    solution = ridge.Ridge.joint(parts).solve(weights, target)
    assert np.linalg.norm(matrix @ solution - target) < 2e-4 * np.linalg.norm(target)


def test_fused_fits_the_same_without_holding_its_columns(monkeypatch, small, model):
    monkeypatch.setattr(regression, "HELD_LINKS", 0)
    lean = cgmoe.Model("Fused").fit(small.train)
    for links in (small.test, small.unseen):
        np.testing.assert_allclose(lean.interval(links), model.interval(links), atol=1e-6)
