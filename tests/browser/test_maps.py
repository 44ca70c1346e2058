import numpy as np
import pytest
from playwright.sync_api import expect

import cgmoe
from cgmoe.evaluation.maps.pixels import Pixels

from .conftest import SIX, Tab

QUICK = "links=300&sensors=80"


def test_it_opens_with_a_result_and_a_click_repaints_all_six(visit):
    tab = visit()
    assert tab.nmse("MoE") < min(tab.nmse("LocF"), tab.nmse("LocB"))
    before = tab.pictures()
    tab.page.mouse.click(*tab.at("LocB", 70, 20))
    tab.until(lambda: all(old != new for old, new in zip(before, tab.pictures(), strict=True)))
    assert tab.frame()["tx"] == pytest.approx([70, 20], abs=0.3)
    scene = cgmoe.load_scene()
    assert tab.values("True") == pytest.approx(
        cgmoe.gain_db(scene, tab.frame()["tx"], Pixels.of(scene).centres), abs=1e-4
    )
    tab.page.mouse.move(*tab.at("True", 10.5, 60.5))
    expect(tab.find(".tip")).to_contain_text(
        f"True{tab.values('True')[6010]:.1f} dB".replace("-", "−")
    )


@pytest.mark.parametrize("size", [(1920, 1080), (1366, 768)])
def test_every_tab_fits_the_screen(visit, size):
    tab = visit(QUICK, size)
    for name in tab.every_view():
        assert tab.find("main").evaluate(
            "m => [m.scrollWidth - m.clientWidth, m.scrollHeight - m.clientHeight]"
        ) == [0, 0], name
        for canvas in tab.find("section canvas[role=img], section .bk-events").all():
            box = canvas.bounding_box()
            assert box["height"] > 100 and box["y"] + box["height"] <= size[1], name


def test_dragging_follows_with_no_backlog_and_keys_move_too(visit):
    tab = visit()
    tab.canvas("MoE").evaluate(
        "c => { window.frames_ = 0; c.map.group.model.on('frame', () => frames_++) }"
    )
    tab.drag(tab.at("MoE", 10, 10), tab.at("MoE", 90, 60), steps=40)
    tab.until(lambda: tab.frame()["tx"] == pytest.approx([90, 60], abs=0.3))
    assert tab.page.evaluate("frames_") > 2
    # A burst faster than any server: only the first and the last position are sent.
    tab.settle().canvas("MoE").evaluate(
        "c => { frames_ = 0; const g = c.map.group; g.drag = {}; for (let x = 99; x < 299; "
        "x++) g.pointer(c.map, {type: 'pointermove', offsetX: x, offsetY: 99}); g.drag = "
        "null }"
    )
    assert tab.settle().page.evaluate("frames_") == 2
    x, y = tab.frame()["tx"]
    tab.page.keyboard.press("Shift+ArrowDown")
    tab.until(lambda: tab.frame()["tx"] == pytest.approx([x, y - 5]))


def test_zoom_is_linked_and_keeps_the_aspect(visit):
    tab = visit()

    def span(name):
        return np.abs(np.subtract(tab.at(name, 60, 40), tab.at(name, 50, 30)))

    whole = span("MoE")
    tab.page.mouse.move(*tab.at("True", 50, 35))
    tab.page.mouse.wheel(0, -400)
    tab.until(lambda: span("MoE")[0] > 2 * whole[0])
    assert np.array([span(name) for name in SIX]) == pytest.approx(span("True")[0], rel=0.01)
    tab.find(".whole").click()
    tab.until(lambda: span("MoE") == pytest.approx(whole))


def test_switches_and_the_transmitters_error(visit):
    tab = visit("v=1")
    gain, truth = np.array(tab.values("MoE")), tab.values("True")
    tab.changes("MoE", lambda: tab.press("Error"))
    assert tab.values("MoE") == pytest.approx(gain - truth, abs=1e-3)
    tab.changes("MoE", lambda: tab.press("Gain"))
    tab.changes("LocB", lambda: tab.press("Exact"))
    before = tab.pictures()
    tab.find(".set-show_sensors input").check()
    tab.until(lambda: tab.pictures() != before)
    tab.changes("MoE", lambda: tab.slide("tx_error", 0))
    assert tab.values("MoE") == pytest.approx(tab.values("MoE.locB"), abs=0.01)
    tab.changes("MoE", lambda: tab.slide("tx_error", 1))
    assert tab.values("MoE") == pytest.approx(tab.values("MoE.locF"), abs=0.01)
    assert not any(tab.source("gate", "transmitter")["y"])


def test_every_group_of_widgets_changes_the_result(visit):
    tab = visit(QUICK)
    for name in ("Radio", "Transmitter"):
        tab.find("summary").get_by_text(name).click()
    for name, action in [
        ("True", lambda: tab.choose("scene", "office")),
        ("MoE", lambda: tab.enter("links", 250)),
        ("MoE", lambda: tab.enter("sensors", 60)),
        ("MoE", lambda: tab.enter("seed", 5)),
        ("LocB", lambda: tab.slide("position_noise", 0.5)),
        ("MoE", lambda: tab.slide("uncertainty_noise", 0.5)),
        ("LocB", lambda: tab.slide("gain_noise", 0.5)),
        ("LocF", lambda: tab.slide("pilot_noise", 0.2)),
        ("LocF", lambda: tab.slide("sensitivity", 0.8)),
        ("LocB", lambda: tab.choose("localisation", "TDoA fix")),
        ("LocF", lambda: tab.enter("sigma_locf", 41)),
        ("LocF", lambda: tab.enter("lambda_locf", "0,02")),
        ("LocB", lambda: tab.enter("sigma_locb", 11)),
        ("LocB", lambda: tab.enter("lambda_locb", "2e-2")),
        ("LocB", lambda: tab.find(".auto-sigma_locb input").check()),
        ("MoE", lambda: tab.enter("rounds", 7)),
        ("True", lambda: tab.enter("frequency_mhz", 600)),
        ("True", lambda: tab.find(".set-coherent input").check()),
        ("True", lambda: tab.enter("tx-x", 12)),
    ]:
        tab.changes(name, action)
    fast = tab.values("MoE")
    tab.choose("gate_solver", "cvxpy")
    tab.until(lambda: "gate_solver=cvxpy" in tab.page.url)
    assert np.abs(np.subtract(tab.settle().values("MoE"), fast)).mean() < 0.05


def test_impossible_settings_keep_the_last_picture_and_the_newest_change_wins(visit):
    tab = visit(QUICK)
    good = tab.values("MoE")
    tab.enter("sensors", 10)
    expect(tab.find("#problem")).to_contain_text("10 sensors make only 45 pairs")
    assert tab.values("MoE") == good
    tab.enter("sensors", 2000)
    tab.enter("links", 20_000)
    expect(tab.find("#status")).to_contain_text("Tuning")
    tab.enter("links", 300)
    tab.enter("sensors", 80)
    assert tab.settle().settle().values("MoE") == good
    expect(tab.find("#problem")).to_have_count(0)
    tab.enter("sigma_locb", "wide")
    expect(tab.find("#notice")).to_contain_text("must be a finite number, not 'wide'")


def test_visitors_share_nothing(visit):
    first, second = visit(QUICK), visit(QUICK)
    before = second.values("MoE")
    first.changes("MoE", lambda: first.enter("seed", 9))
    first.changes("MoE", lambda: first.page.mouse.click(*first.at("True", 5, 5)))
    assert second.settle().values("MoE") == before and "seed" not in second.page.url


def test_a_broken_address_gives_a_message_and_the_defaults(visit):
    tab = visit("seed=3&links=<img src=x>")
    expect(tab.find("#notice")).to_contain_text("links must be a finite number, not '<img src=x>'")
    expect(tab.find(".set-seed input")).to_have_value("0")
    assert len(tab.values("MoE")) == 7000


def test_the_first_screen_shows_the_gate_at_work(visit):
    tab = visit(size=(1280, 720))
    g = tab.until(lambda: tab.source("gate", "links").get("y"))
    assert np.quantile(g, 0.9) > 0.7 and np.quantile(g, 0.1) < 0.2
    indoors, outdoors = np.s_[12:28, 52:78], np.s_[5:65, 2:25]
    gate, based, mixed = (
        np.array(tab.values(name), float).reshape(70, 100) for name in ("gate", "LocB", "MoE")
    )
    assert np.nan_to_num(gate[indoors]).mean() < 0.2 < 0.7 < gate[outdoors].mean()
    assert np.diff(based[indoors]).std() > 2 * np.diff(mixed[indoors]).std()
    paper, none = tab.nmse("MoE"), tab.nmse("no gate")
    tab.changes("MoE", lambda: tab.press("None"))
    assert tab.nmse("MoE") == none and set(tab.source("gate", "links")["y"]) == {0.5}
    tab.changes("MoE", lambda: tab.press("Smooth"))
    assert tab.nmse("MoE") < paper < tab.nmse("no gate") == none
    expect(tab.find("[data-group=gate] .equation").last).to_contain_text("b =")


def test_a_maps_figure_is_its_own_error(visit):
    tab = visit("v=2&tx_error=50")
    for name in SIX[1:]:
        error = np.sqrt(np.mean(np.subtract(tab.values(name), tab.values("True")) ** 2))
        assert tab.figure(name) == f"{error:.1f} dB off"


def test_any_map_enlarges_and_the_true_one_sharpens_to_the_screen(visit):
    tab = visit(QUICK)

    def columns():
        return tab.canvas("True").evaluate("c => c.map.sharp?.size[0]")

    def width():
        return round(tab.at("True", 100, 0)[0] - tab.at("True", 0, 0)[0])

    tab.until(lambda: columns() == pytest.approx(width(), abs=2))
    small = width()
    tab.press("Enlarge True")
    tab.until(lambda: width() > 2.5 * small and columns() > 2.5 * small)
    sharp = tab.canvas("True").evaluate(
        "c => ({...c.map.sharp, shades: [...c.map.sharp.shades.slice(0, 300)]})"
    )
    (low, high), side = sharp["range"], 100 / sharp["size"][0]
    points = np.column_stack([(np.arange(300) + 0.5) * side, np.full(300, side / 2)])
    shown = low + (np.array(sharp["shades"]) + 0.5) / 256 * (high - low)
    assert shown == pytest.approx(cgmoe.gain_db(cgmoe.load_scene(), (30, 35), points), abs=0.1)
    tab.page.keyboard.press("Escape")
    tab.until(lambda: width() == small)


def test_equations_show_the_values_in_use(visit):
    tab = visit(QUICK)
    tab.enter("sigma_locb", 17)
    expect(tab.find("[data-group=locb] .equation").first).to_contain_text("σ = 17")
    assert tab.find("[data-group=locb] mfrac").first.bounding_box()["height"] > 20


def test_settings_arrive_while_a_long_first_fit_still_runs(browser, served):
    tab = Tab(browser, served.url, {"width": 1920, "height": 1080})
    tab.page.goto(f"{served.url}?v=2&links=20000&sensors=2000&rounds=40")
    tab.find(".set-seed input").wait_for(timeout=120_000)
    assert not tab.values("MoE")
    tab.page.close()
