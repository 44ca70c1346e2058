import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from ..evaluation.test_site_maps import walk
from .test_own_site import fit

QUICK = "links=300&sensors=80&tab=decide"


def test_a_dragged_station_moves_the_promise_and_what_is_delivered(visit):
    tab = visit(f"{QUICK}&cover_add=1&cover_level=-62")
    before = tab.until(lambda: tab.frame("promised").get("figures"))
    tab.page.mouse.click(*tab.at("promised", 3, 3))
    tab.until(lambda: tab.frame("promised")["figures"] != before)
    frame = tab.frame("promised")
    assert max(frame["pins"][0]["at"]) < 5
    for name in ("promised", "delivered"):
        assert int(frame["figures"][name][:-1]) < int(before[name][:-1]) - 5
    tab.press("Suggest places")
    tab.until(lambda: tab.frame("promised")["figures"] == before)

    tab.press("Measure next")
    tab.until(lambda: sum(bool(p["label"]) for p in tab.frame("unknown").get("pins", ())) == 20)


def test_channels_are_compared_over_thirty_drops(visit):
    tab = visit(f"{QUICK}&decision=channels&pairs=5&channels=2")
    expect(tab.find(".decided-channels")).to_contain_text("mean of 30 drops")
    rows = [row.split("\t") for row in tab.find(".decided-channels tr").all_inner_texts()[1:]]
    delivered = {row[0]: float(row[2]) for row in rows}
    assert delivered["at random"] < delivered["Fused"] < delivered["true gains"]


def test_a_pair_on_ones_own_site_goes_where_it_is_dragged(visit):
    tab = visit("links=100&sensors=30&tab=data&decision=channels&pairs=3")
    fit(tab, *walk())
    tab.go("Decide")
    tab.press("Channels")

    def senders():
        return np.array([p["at"] for p in tab.frame("pairs").get("pins", ()) if p["label"]])

    tab.until(lambda: len(senders()))
    before = senders()
    tab.drag(tab.at("pairs", *before[0]), tab.at("pairs", 20, 12))
    tab.until(lambda: np.abs(senders()[0] - (20, 12)).max() < 0.2)
    assert senders()[1:] == pytest.approx(before[1:], abs=0.01)
    table = pd.read_csv(tab.download("Download CSV"))
    assert table[["tx_x", "tx_y"]].values == pytest.approx(senders(), abs=0.01)
    tab.press("Scatter the pairs")
    tab.until(lambda: np.allclose(senders(), before))
