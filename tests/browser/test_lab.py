"""The Lab's three views, and the live controls."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

QUICK = "v=3&links=300&sensors=80&tab=lab"
ON_PLOT = """({view: v}, [x, y]) => {
    const b = v.el.getBoundingClientRect();
    return [b.x + v.frame.x_scale.compute(x), b.y + v.frame.y_scale.compute(y)] }"""


def in_view(tab, selector):
    box, main = tab.find(selector).bounding_box(), tab.find("main").bounding_box()
    return main["y"] <= box["y"] and box["y"] + box["height"] <= main["y"] + main["height"] + 1


def test_the_map_and_the_score_follow_a_slider_and_the_ring(visit):
    tab = visit(QUICK, size=(1280, 720))
    best = tab.until(lambda: tab.source("LocB", "best")["x"] and tab.source("LocB", "best"))
    assert tab.source("LocB", "current") == best and in_view(tab, '[data-map="LocF"]')
    before, other, ridge = (
        tab.values("LocB"),
        tab.values("LocF"),
        tab.find(".set-lambda_locb input").input_value(),
    )
    score = tab.find("section header b").filter(has_text="test").first
    scored = score.inner_text()
    tab.slide("sigma_locb", 0.25, release=False)
    tab.until(lambda: tab.values("LocB") != before and score.inner_text() != scored)
    assert tab.values("LocF") == other and tab.find(".set-lambda_locb input").input_value() == ridge
    tab.page.mouse.up()
    sigma = float(tab.settle().find(".set-sigma_locb input").input_value())
    tab.until(lambda: tab.source("LocB errors", "round")["x"] == pytest.approx([sigma] * 2))
    errors = [tab.source("LocB errors", name)["y"][0] for name in ("training", "held-out")]
    assert errors[0] < errors[1] and tab.find(".slide-sigma_locb .mark").is_visible()

    cells, ring = tab.source("LocB", "cells"), tab.source("LocB", "current")
    sigma, ridge = cells["sigma"][25], cells["ridge"][25]
    ends = ring["x"] + ring["y"], [sigma, ridge]
    tab.changes("LocB", lambda: tab.drag(*(tab.plot("LocB").evaluate(ON_PLOT, at) for at in ends)))
    expect(tab.find(".set-sigma_locb input")).to_have_value(f"{sigma:g}")
    tab.until(lambda: tab.source("LocB", "current") == {"x": [sigma], "y": [ridge]})
    tab.press("All automatic")
    tab.until(lambda: tab.values("LocB") == before)
    expect(tab.find("#status")).to_contain_text(f"σ of LocB {sigma:g} →")


def test_on_a_phone_a_slider_and_its_map_are_in_view_together(visit):
    tab = visit(QUICK, size=(390, 750))
    assert all(in_view(tab, part) for part in ('[data-map="LocB"]', ".slide-lambda_locb"))


def test_the_replay_starts_at_the_fitted_round_and_compare_shows_what_differs(visit):
    tab = visit(f"{QUICK}&rounds=7&lab_view=compare", size=(1280, 720))
    tab.press("Pin this result")
    pinned = tab.until(lambda: tab.settle().values("pinned"))
    tab.press("Replay")
    expect(tab.find('[data-map="MoE"]')).to_contain_text("after round 7")
    assert tab.values("MoE") == pytest.approx(pinned, abs=0.01)
    history = tab.until(lambda: tab.source("errors", "training").get("y"))
    assert len(history) == 41 and history[-1] < history[0]
    tab.slide("replay_round", 1)
    expect(tab.find('[data-map="MoE"]')).to_contain_text("after round 40")
    replayed = tab.values("MoE")
    tab.press("Use this round")
    tab.settle().press("Compare")
    tab.until(lambda: "lab_view=compare" in tab.page.url)
    tab.page.reload()
    expect(tab.settle().find(".differences tr").last).to_have_text(re.compile(r"Rounds\s*7\s*40"))
    assert tab.values("now") == pytest.approx(replayed, abs=0.01) and tab.values("pinned") == pinned
    change = np.array(tab.values("difference"), float)
    assert np.nan_to_num(change) == pytest.approx(np.subtract(replayed, pinned), abs=0.02)
    assert in_view(tab, ".comparison tr:last-child")
