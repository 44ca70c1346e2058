"""Phones, tablets and projectors, and finding one's way about the page."""

import pytest
from playwright.sync_api import expect

QUICK = "links=300&sensors=80&sweep_values=50&sweep_runs=1&sweep_fused=false"
PHONE, TABLET, PROJECTOR = (390, 844), (820, 1180), (1280, 720)


def touch(tab, *paths):
    """Each path is one finger's (start, stop) on the screen."""
    session = tab.page.context.new_cdp_session(tab.page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 8]):
        points = [
            {"id": n, "x": a[0] + (b[0] - a[0]) * step / 8, "y": a[1] + (b[1] - a[1]) * step / 8}
            for n, (a, b) in enumerate(paths)
        ]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        tab.page.wait_for_timeout(30)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.mark.parametrize("size", [PHONE, TABLET])
def test_every_tab_fits_across_and_nothing_overlaps(visit, size):
    tab = visit(QUICK, size)
    for name in tab.every_view():
        parts = tab.find(
            "section :is(canvas[role=img], [data-plot], .bk-btn, select, table:not(.rows))"
        )
        boxes = parts.evaluate_all("all => all.map((e) => e.getBoundingClientRect().toJSON())")
        for n, box in enumerate(boxes):
            assert box["left"] >= 0 and box["right"] <= size[0] and box["height"] > 20, name
            for other in boxes[:n]:
                across = min(box["right"], other["right"]) - max(box["left"], other["left"])
                down = min(box["bottom"], other["bottom"]) - max(box["top"], other["top"])
                assert min(across, down) < 3, name


def test_a_plan_is_previewed_on_a_tablet(visit):
    tab = visit(f"{QUICK}&tab=site", TABLET)
    tab.upload("Import walls", "w.csv", b"x1,y1,x2,y2\n5,5,80,60")
    expect(tab.find(".paper canvas")).to_be_in_viewport(ratio=1)
    assert tab.find(".paper canvas").bounding_box()["height"] > 300
    tab.press("Replace the walls")


def test_a_phone_taps_pinches_scrolls_and_has_its_settings_in_a_drawer(visit):
    tab = visit(QUICK, PHONE)
    tab.changes("MoE", lambda: tab.page.touchscreen.tap(*tab.at("LocB", 70, 20)))
    assert (tx := tab.frame()["tx"]) == pytest.approx([70, 20], abs=1)
    x, y = tab.at("LocF", 50, 35)
    touch(tab, ((x - 15, y), (x - 45, y)), ((x + 15, y), (x + 45, y)))
    assert tab.canvas("MoE").evaluate("c => c.map.group.zoom") == pytest.approx(3, rel=0.15)
    touch(tab, ((x, y), (x, y - 200)))
    tab.until(lambda: tab.find("main").evaluate("m => m.scrollTop") > 100)
    assert tab.settle().frame()["tx"] == tx
    expect(tab.find(".set-seed")).to_have_count(0)
    tab.page.get_by_role("button", name="Settings").tap()
    tab.changes("MoE", lambda: tab.enter("seed", 3))
    tab.page.touchscreen.tap(380, 400)
    expect(tab.find(".set-seed")).to_have_count(0)

    tab.go("Site")
    plan = tab.find("svg .area").bounding_box()
    start = plan["x"] + 20, plan["y"] + 20
    tab.changes("True", lambda: touch(tab, (start, (start[0] + 40, start[1] + 120))))


def test_presenting_has_large_maps_and_follows_a_clicker(visit):
    tab = visit(size=PROJECTOR)
    tab.press("Present")
    expect(tab.find("aside")).to_have_count(0)
    tab.until(lambda: tab.at("MoE", 100, 0)[0] - tab.at("MoE", 0, 0)[0] > 330)
    for key, step in [("PageDown", "1/3"), ("ArrowRight", "2/3"), ("PageUp", "1/3")]:
        tab.page.keyboard.press(key)
        expect(tab.find(".lesson")).to_contain_text(step)
    assert tab.settle().find("main").evaluate("m => m.scrollHeight - m.clientHeight") == 0
    tab.page.keyboard.press("Escape")
    expect(tab.find("aside")).to_have_count(1)


@pytest.mark.parametrize("name", ["site", "lab&lab_view=replay", "fused&step=1"])
def test_other_tabs_keep_their_maps_large_above_a_lesson(visit, name):
    tab = visit(f"{QUICK}&present=true&lesson=walls&tab={name}", PROJECTOR)
    tab.until(lambda: tab.at("MoE", 100, 0)[0] - tab.at("MoE", 0, 0)[0] > 230)
    for cell in tab.settle().find("td").all():
        expect(cell).to_be_in_viewport(ratio=0.99)


def test_the_link_table_keeps_its_columns_on_a_projector(visit):
    tab = visit(f"{QUICK}&tab=link", PROJECTOR)
    expect(tab.find(".link-sum td").last).to_be_in_viewport(ratio=1)


def test_back_and_forward_move_between_tabs_and_steps(visit):
    tab = visit(f"{QUICK}&seed=4")
    tab.go("Lessons")
    tab.find(".start-gain-maps button").click()
    tab.settle().press("Next")
    expect(tab.find(".lesson")).to_contain_text("2/3")
    tab.settle().page.go_back()
    expect(tab.find(".lesson")).to_contain_text("1/3")
    tab.settle().page.go_back()
    expect(tab.find(".start-gate")).to_be_visible()
    tab.page.go_back()
    expect(tab.find(".set-seed input")).to_have_value("4")
    tab.page.go_forward()
    expect(tab.find(".start-gate")).to_be_visible()


def test_only_the_controls_that_matter_are_shown(visit):
    tab = visit("v=2&links=300")
    expect(tab.find(".set-position_noise")).to_have_count(0)
    tab.choose("localisation", "Equal noise")
    expect(tab.find(".set-position_noise")).to_have_count(1)
    expect(tab.find(".set-indoor_noise")).to_have_count(0)
    tab.press("Smooth")
    expect(tab.find(".set-rounds")).to_have_count(0)
    tab.go("Share")
    expect(tab.find("aside")).to_have_count(0)


def test_a_value_out_of_range_gets_a_message_that_goes_with_its_cause(visit):
    tab = visit(QUICK)
    for value in (5, 99999):
        tab.enter("links", value)
        expect(tab.find("#notice")).to_contain_text(f"between 10 and 20,000, not {value:,}")
        expect(tab.find(".set-links input")).to_have_value("300")
    tab.enter("links", 200)
    expect(tab.find("#notice")).to_have_count(0)
    tab.enter("sigma_locb", "-1")
    expect(tab.find("#notice")).to_contain_text("σ of LocB")


def test_the_page_is_busy_until_the_maps_match_the_scores(visit):
    tab = visit(QUICK)
    tab.canvas("MoE").evaluate(
        """(c) => new MutationObserver(() => {
          if (document.body.dataset.busy === "false") window.whenIdle ??= c.map.layer.values[0];
        }).observe(document.body, {attributeFilter: ["data-busy"]})"""
    )
    tab.changes("MoE", lambda: tab.enter("seed", 77))
    assert tab.page.evaluate("whenIdle") == tab.values("MoE")[0]


def test_a_widget_may_change_before_it_is_drawn(visit):
    shown = visit(QUICK).page.evaluate("""async () => {
      const { Slider } = Bokeh.require("models/widgets/sliders/slider");
      const slider = new Slider({ start: 0, end: 9, value: 1 });
      const view = await Bokeh.require("core/build_views").build_view(slider);
      slider.value = 3;
      view.render();
      const first = view.title_el.textContent;
      slider.value = 5;
      return [first, view.title_el.textContent];
    }""")
    assert shown == ["3", "5"]


def test_every_row_of_the_scores_shows_at_any_height(visit):
    tab = visit(QUICK)
    for height in (720, 860, 950, 1021):
        tab.page.set_viewport_size({"width": 1440, "height": height})
        expect(tab.find(".scores tr").last).to_be_in_viewport(ratio=0.9, timeout=5000)


def test_a_step_shows_only_its_own_pictures_and_on_a_phone_they_are_in_view(visit):
    tab = visit(f"v=3&{QUICK}&lesson=gate", PHONE)
    for names in (["MoE", "gate"], ["MoE.locF", "MoE.locB", "MoE"]):
        tab.press("Next")
        for name in names:
            expect(tab.settle().canvas(name)).to_be_in_viewport(ratio=0.9)
        assert tab.find("[data-map]").evaluate_all("c => c.map((e) => e.dataset.map)") == names


def test_the_map_of_position_errors_is_not_covered(visit):
    tab = visit(f"v=3&{QUICK}&tab=fused&localisation=tdoa", PROJECTOR)
    tab.until(lambda: tab.values("error"))
    expect(tab.find(".fused-about")).to_have_count(0)


def test_a_checkbox_can_be_clicked_on_its_text(visit):
    tab = visit(QUICK)
    tab.find(".set-show_sensors").get_by_text("Sensors").click()
    tab.until(lambda: "show_sensors=true" in tab.page.url)
