import csv
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

QUICK = "links=300&sensors=80"
RAYS = "c => c.map.group.model.frame.rays.map((ray) => ({corners: [...ray.corners]}))"


def test_inspecting_a_link(visit):
    tab = visit("tab=link")
    tab.page.mouse.click(*tab.at("layer", 20.5, 50.5))
    tab.until(lambda: tab.frame("layer")["rx"] == pytest.approx([20.5, 50.5]))
    rays = tab.settle().source("delays", "paths")
    assert (
        rays["x"][0] == pytest.approx(np.hypot(9.5, 15.5) / 0.299792, rel=1e-4)
        and len(tab.frame("layer")["rays"]) > 1
    )
    assert 10 * np.log10(np.sum(10 ** (np.array(rays["y"]) / 10))) == pytest.approx(
        tab.values("layer")[5020], abs=1e-3
    )
    g, based, rest, free, total = map(
        float, re.findall(r"-?\d+\.\d+", tab.find(".formula").inner_text().replace("−", "-"))
    )
    assert g + rest == pytest.approx(1) and g * based + rest * free == pytest.approx(total, abs=0.2)

    tab.changes("layer", lambda: tab.choose("layer", "Pilot feature"))
    tab.changes("layer", lambda: tab.choose("feature", "com_2_5"))
    curve = tab.source("correlation", "correlation")
    starts = {tuple(ray["corners"])[:2] for ray in tab.canvas("layer").evaluate(RAYS)}
    assert starts == {(10, 40), (90, 50)}
    assert np.average(curve["x"], weights=curve["y"]) == pytest.approx(
        tab.values("layer")[5020], abs=1e-3
    )
    tab.changes("layer", lambda: tab.choose("layer", "Gate weight g"))
    assert tab.values("layer")[5020] == pytest.approx(g, abs=0.005)
    tab.changes("layer", lambda: tab.choose("layer", "Position error"))


def test_sweeps_stream_cancel_and_download(visit):
    tab = visit(f"{QUICK}&tab=sweeps&sweep_fused=false")
    assert len(tab.source("uncertainty unseen", "LocB")["y"]) == 7
    tab.enter("sweep_values", "100, many")
    tab.press("Run")
    expect(tab.find("#notice")).to_contain_text("'many' is not a number")
    tab.enter("sweep_values", "100, 300")
    tab.enter("sweep_runs", 100)
    tab.press("Run")
    tab.until(lambda: tab.source("sweep seen", "MoE")["x"] == [100, 300])
    tab.press("Pause")
    expect(tab.find(".sweep-status")).to_contain_text("of 200 fits, paused")
    stopped = tab.settle().source("sweep unseen", "MoE")
    assert tab.settle().source("sweep unseen", "MoE") == stopped

    tab.choose("sweep_over", "λ of LocB")
    expect(tab.find(".sweep-status")).to_contain_text("for earlier settings")
    tab.enter("sweep_runs", 2)
    tab.press("Run")
    expect(tab.find(".sweep-status")).to_contain_text("10 of 10 fits, finished")
    rows = [
        row
        for row in csv.DictReader(tab.download("Download CSV").read_text().splitlines())
        if (row["split"], row["estimator"]) == ("seen", "LocB")
    ]
    assert [float(row["ci_high"]) for row in rows] == pytest.approx(
        tab.settle().source("sweep seen", "LocB band")["y"][:5], rel=1e-5
    )
    assert len(tab.source("sweep seen", "no gate")["y"]) == 5
    assert tab.download("Download figure").read_bytes().startswith(b"%PDF")
    tab.enter("seed", 1)
    expect(tab.find("section header").first).to_contain_text("for earlier settings")

    tab.enter("sweep_values", "0.001, 0.01")
    tab.choose("sweep_second", "Training links")
    tab.enter("sweep_second_values", "50, 100, 200")
    tab.enter("sweep_runs", 1)
    tab.press("Run")
    expect(tab.find(".sweep-status")).to_contain_text("6 of 6 fits, finished")
    rows = csv.DictReader(tab.download("Download CSV").read_text().splitlines())
    cells = [float(r["nmse"]) for r in rows if (r["split"], r["estimator"]) == ("seen", "MoE")]
    tab.until(
        lambda: tab.source("sweep seen", "cells").get("nmse") == pytest.approx(cells, rel=1e-5)
    )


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
    tab.changes("half", lambda: tab.press("Exact"))
    loss, before = np.array(tab.values("loss"), float).reshape(140, 200), tab.pictures(["loss"])
    assert np.nansum(loss[20:120, 96:104]) > 3 * np.nansum(loss[20:120, 20:28])  # The long wall.
    tab.find(".set-show_walls input").uncheck()
    tab.until(lambda: tab.pictures(["loss"]) != before)

    alone = tab.nmse("Fused")
    tab.changes("Fused", lambda: tab.find(".set-plan input").check())
    assert tab.nmse("Fused") < alone
    expect(tab.find(".fused-about tr")).to_have_count(8)
    expect(tab.find(".fused-positions")).to_contain_text("same ray tracer")
    tab.find(".set-plan input").uncheck()
    tab.choose("localisation", "TDoA fix")
    tab.until(lambda: tab.values("error"))
    tab.go("Maps")
    expect(tab.find(".scores")).to_contain_text("Fused")


def test_a_lesson_sets_the_controls_and_survives_a_reload(visit):
    tab = visit("tab=lessons&seed=4")
    tab.find(".start-position-error button").click()
    expect(tab.find(".lesson")).to_contain_text("With good positions")
    expect(tab.page.locator(".set-seed input")).to_have_value("0")
    exact = float(tab.settle().figure("LocB").split()[0])
    assert tab.find("[data-map]").count() == 3
    tab.changes("LocB", lambda: tab.press("Next"))
    assert float(tab.figure("LocB").split()[0]) > 1.2 * exact
    tab.find(".all-pictures input").check()
    expect(tab.find("[data-map]")).to_have_count(7)
    tab.go("Site")  # The step hides nothing there.
    expect(tab.find(".all-pictures")).to_have_count(0)
    tab.go("Maps")
    expect(tab.find(".all-pictures input")).to_be_checked()
    tab.page.reload()
    expect(tab.settle().find(".lesson")).to_contain_text("2/3")
    tab.press("Next")
    tab.press("Finish")
    expect(tab.find(".start-gate")).to_be_visible()


def test_exports(visit, tmp_path):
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
    assert (six := Image.open(tab.download("Download storyboard")).width) > 3000
    tab.find(".with-fused input").check()
    assert Image.open(tab.download("Download storyboard")).width > 1.1 * six
    script = tab.download("Download script")
    output = subprocess.check_output([sys.executable, script], text=True, cwd=tmp_path)
    assert Image.open(tmp_path / "maps.png").width > 1000
    assert float(re.search(r"unseen +MoE +NMSE (\S+)", output)[1]) == pytest.approx(score, abs=6e-4)


def test_the_dark_theme_is_kept_in_the_address(visit):
    tab = visit(QUICK)
    tab.press("Switch between light and dark")
    tab.until(lambda: "mode=dark" in tab.page.url)
    tab.page.reload()
    expect(tab.settle().find('[data-map="MoE"]')).to_have_css("background-color", "rgb(27, 34, 46)")


def test_closing_a_lesson_brings_back_the_visitors_settings_and_walls(visit):
    tab = visit(f"{QUICK}&tab=site&seed=4")
    tab.changes("True", lambda: tab.press("Add wall"))
    own = tab.values("MoE")
    tab.go("Lessons")
    tab.find(".start-gate button").click()
    tab.settle().press("Next")
    expect(tab.find(".lesson")).to_contain_text("2/6")
    expect(tab.find("details[open]")).to_have_count(1)
    tab.settle().press("Close")
    tab.go("Site")
    expect(tab.find(".set-seed input")).to_have_value("4")
    assert tab.values("MoE") == own


def test_a_version_1_link_to_a_lesson_shows_the_text_that_fits_it(visit):
    tab = visit("v=1&position_noise=15&tx_error=0&lesson=position-error&step=1")
    expect(tab.find(".lesson")).to_contain_text("about 15 m per axis")


def test_one_click_starts_the_papers_experiment(visit):
    tab = visit()
    tab.press("The paper's experiment")
    expect(tab.find(".sweep-status")).to_contain_text("of 32 fits, running")
    tab.until(lambda: tab.source("sweep seen", "MoE")["x"][:1] == [200])
    assert "localisation=gaussian" in tab.page.url and "rounds=40" in tab.page.url
