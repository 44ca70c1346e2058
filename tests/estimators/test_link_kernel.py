import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from cgmoe.estimators.solvers.kernels import Gaussian, LinkKernel


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([1, 7, 170, 700]), st.sampled_from([0.5, 5]))
def test_products_match_the_dense_kernel_for_any_number_of_hubs(seed, hubs, sigma):
    random = np.random.default_rng(seed)
    points, coefficients = random.random((700, 2)), random.normal(size=900)
    ends = np.column_stack([random.integers(0, hubs, 900), random.integers(0, 700, 900)])
    tx, rx = random.permuted(ends, axis=1).T
    k = np.exp(-cdist(points, points, "sqeuclidean") / sigma**2)
    dense = k[tx][:, tx] * k[rx][:, rx] + k[tx][:, rx] * k[rx][:, tx]
    kernel = LinkKernel(Gaussian(sigma), points, tx, rx, ridge=1e-8)
    assert kernel(coefficients) == pytest.approx(dense @ coefficients, abs=1e-3)
