import numpy as np
import pytest

import cgmoe

from .surveys import around, path_gain, star

LINKS = star([[2, 0], [15, 0], [40, 0], [80, 0], [400, 0]])


@pytest.fixture(scope="module")
def ring():
    random = np.random.default_rng(0)
    points = around(random, random.uniform(30, 50, 400))
    return star(points, path_gain(points) + 4 * random.normal(size=400))


def test_intervals_widen_inside_and_outside_a_ring_shaped_walk(ring):
    answer = cgmoe.Model("Fused").fit(ring)._fit.answer(LINKS)
    low, high, truth = (
        answer["Fused_low"],
        answer["Fused_high"],
        path_gain(LINKS.sensors.position[1:]),
    )
    assert ((low < truth) & (truth < high)).all()
    width = high - low
    assert width[0] > width[1] > width[2] < width[3] < width[4] and width[0] > 2 * width[2]
    assert width[2] == pytest.approx(2 * 1.645 * 4, rel=0.15)
    assert answer["support"] == pytest.approx([0, 0, 1, 0, 0], abs=0.1)


def test_support_needs_no_fused(ring):
    fit = cgmoe.Model("LocB").fit(ring)._fit
    prepared = fit.prepare(fit.preparation.apply(LINKS.sensors))
    support = fit.support(prepared, prepared, LINKS.tx, LINKS.rx)
    assert support[2] == 1 and (support[[0, 3, 4]] < 0.05).all()
    assert np.array_equal(support, fit.support(prepared, prepared, LINKS.rx, LINKS.tx))


def test_a_simulated_site_is_supported_throughout(model, small):
    assert np.quantile(model._fit.answer(small.unseen)["support"], 0.1) > 0.9
