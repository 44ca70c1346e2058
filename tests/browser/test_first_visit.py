"""A quick pass through every library, which CI also makes on their lowest versions."""

import numpy as np
from cgmoe_dashboard.settings import TABS


def test_every_estimator_fits(small, model):
    for gains in model.predict(small.test).values():
        assert np.mean((gains - small.test.gain_db) ** 2) < small.test.gain_db.var()


def test_every_tab_opens(visit):
    tab = visit("links=200&sensors=50")
    assert 0 < tab.nmse("MoE") < 1
    tab.changes("MoE", lambda: tab.page.mouse.click(*tab.at("True", 5, 5)))
    assert {*TABS.values()} <= {*tab.every_view()}
