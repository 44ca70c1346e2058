import csv
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

QUICK = "links=300&sensors=80"


def test_inspecting_a_link(visit):
    tab = visit("tab=link")
    tab.page.mouse.click(*tab.at("layer", 20.5, 50.5))
    tab.until(lambda: tab.frame("layer")["rx"] == pytest.approx([20.5, 50.5]))
    rays = tab.source("rays")
    assert (
        rays["delay"][0] == pytest.approx(np.hypot(9.5, 15.5) / 0.299792, rel=1e-4)
        and len(tab.frame("layer")["rays"]) > 1
    )
    assert 10 * np.log10(np.sum(10 ** (np.array(rays["gain"]) / 10))) == pytest.approx(
        tab.values("layer")[5020], abs=1e-3
    )
    g, based, rest, free, total = map(
        float, re.findall(r"-?\d+\.\d+", tab.find(".formula").inner_text().replace("−", "-"))
    )
    assert g + rest == pytest.approx(1) and g * based + rest * free == pytest.approx(total, abs=0.2)

    tab.changes("layer", lambda: tab.choose("layer", "Pilot feature"))
    tab.changes("layer", lambda: tab.choose("feature", "com_2_5"))
    curve = tab.source("correlation")
    assert np.average(curve["lag"], weights=curve["power"]) == pytest.approx(
        tab.values("layer")[5020], abs=1e-3
    )
    tab.changes("layer", lambda: tab.choose("layer", "Gate weight g"))
    assert tab.values("layer")[5020] == pytest.approx(g, abs=0.005)
    tab.changes("layer", lambda: tab.choose("layer", "Position error"))


def test_the_lab(visit):
    tab = visit(f"{QUICK}&tab=lab")
    assert tab.source("LocB surface best") == tab.source("LocB surface current")
    history = tab.source("history")
    assert len(history["round"]) == 41 and history["training"][-1] < history["training"][0]
    tab.changes("MoE", lambda: tab.slide("replay_round", 1))
    expect(tab.find('[data-map="MoE"]')).to_contain_text("after round 40")
    replayed = tab.values("MoE")

    tab.press("Pin this result")
    tab.press("Use this round")
    expect(tab.find(".comparison")).to_contain_text("→ 40")
    tab.go("Maps")
    assert tab.values("MoE") == pytest.approx(replayed, abs=0.01)
    tab.go("Lab")
    cells = tab.source("LocB surface cells")
    sigma, ridge = cells["sigma"][25], cells["ridge"][25]
    script = """([x, y]) => {
        const v = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name('LocB surface'));
        const b = v.el.getBoundingClientRect();
        return [b.x + v.frame.x_scale.compute(x), b.y + v.frame.y_scale.compute(y)] }"""
    tab.page.mouse.click(*tab.page.evaluate(script, [sigma, ridge]))
    expect(tab.find(".set-sigma_locb input")).to_have_value(f"{sigma:g}")
    tab.until(lambda: tab.source("LocB surface current") == {"x": [sigma], "y": [ridge]})
    expect(tab.find(".comparison tr").filter(has_text=re.compile(r"^LocB"))).to_contain_text(
        re.compile(r"\+0\.\d*[1-9]")
    )


def test_sweeps_stream_cancel_and_download(visit):
    tab = visit(f"{QUICK}&tab=sweeps&sweep_fused=false")
    assert len(tab.source("uncertainty unseen LocB")["y"]) == 7
    tab.enter("sweep_values", "100, many")
    tab.press("Run")
    expect(tab.find("#notice")).to_contain_text("'many' is not a number")
    tab.enter("sweep_values", "100, 300")
    tab.enter("sweep_runs", 100)
    tab.press("Run")
    tab.until(lambda: len(tab.source("sweep seen MoE")["x"]) == 2)
    tab.press("Cancel")
    expect(tab.find(".sweep-status")).to_contain_text("of 200 fits, cancelled")
    stopped = tab.source("sweep unseen MoE")
    assert tab.settle().source("sweep unseen MoE") == stopped

    tab.choose("sweep_over", "λ of LocB")
    tab.enter("sweep_runs", 2)
    tab.press("Run")
    expect(tab.find(".sweep-status")).to_contain_text("10 of 10 fits, finished")
    rows = [
        row
        for row in csv.DictReader(tab.download("Download CSV").read_text().splitlines())
        if (row["split"], row["estimator"]) == ("seen", "LocB")
    ]
    assert [float(row["ci_high"]) for row in rows] == pytest.approx(
        tab.source("sweep seen LocB")["high"]
    )
    assert tab.download("Download figure").read_bytes().startswith(b"%PDF")
    tab.enter("seed", 1)
    expect(tab.find("section header").first).to_contain_text("for earlier settings")


def test_fused_is_fitted_when_its_tab_opens(visit):
    tab = visit()
    expect(tab.find(".scores")).not_to_contain_text("Fused")
    tab.go("Fused")
    tab.until(lambda: tab.values("half"))
    assert tab.nmse("Fused") < tab.nmse("MoE")
    reported, inferred, _ = map(
        float, re.findall(r"([\d.]+) m", tab.find(".fused-positions table").inner_text())
    )
    assert inferred < reported / 2
    assert tab.canvas("arrows").evaluate("c => c.map.panel.arrows.length") == 4 * 280
    tab.changes("half", lambda: tab.page.mouse.click(*tab.at("Fused", 80, 50)))
    tab.changes("error", lambda: tab.choose("localisation", "TDoA fix"))
    tab.go("Maps")
    expect(tab.find(".scores")).to_contain_text("Fused")


def test_a_lesson_sets_the_controls_and_survives_a_reload(visit):
    tab = visit("tab=lessons&seed=4")
    tab.find(".start-position-error button").click()
    expect(tab.find(".lesson")).to_contain_text("With exact positions")
    expect(tab.find(".set-seed input")).to_have_value("0")
    exact = tab.settle().nmse("LocB")
    tab.changes("LocB", lambda: tab.press("Next"))
    assert tab.nmse("LocB") > 3 * exact
    tab.page.reload()
    expect(tab.settle().find(".lesson")).to_contain_text("2/3")
    tab.press("Next")
    tab.press("Finish")
    expect(tab.find(".start-gate")).to_be_visible()


def test_exports(visit):
    tab = visit(f"{QUICK}&scene=office&rounds=3&tx=12,40")
    shown, score = tab.values("MoE"), tab.nmse("MoE")
    tab.go("Share")
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.press("Copy link")
    link = tab.until(lambda: tab.page.evaluate("navigator.clipboard.readText()"))
    assert visit(link.split("?")[1]).values("MoE") == shown
    assert np.genfromtxt(tab.download("Download maps"), delimiter=",", names=True)[
        "MoE"
    ] == pytest.approx(shown, abs=1e-3)
    tab.choose("format", "png")
    assert Image.open(tab.download("Download storyboard")).width > 3000
    output = subprocess.check_output([sys.executable, tab.download("Download script")], text=True)
    assert float(re.search(r"unseen +MoE +NMSE (\S+)", output)[1]) == pytest.approx(score, abs=6e-4)


def test_the_dark_theme_is_kept_in_the_address(visit):
    tab = visit(QUICK)
    tab.press("Switch between light and dark")
    tab.until(lambda: "mode=dark" in tab.page.url)
    tab.page.reload()
    expect(tab.settle().find('[data-map="MoE"]')).to_have_css("background-color", "rgb(27, 34, 46)")
