"""The preview that a floor plan goes through before it replaces the site's walls."""

import pytest
from playwright.sync_api import expect

import cgmoe
from cgmoe import Wall
from cgmoe.files.storage import File

from ..files.plans import ends, layered, outlines, rectangle
from .test_site import PAPER, QUERY, scene

MARKUP = "&amp Zaun"
ROOM = [*rectangle(0, 0, 20, 10), *rectangle(0.2, 0.2, 19.8, 9.8)]
SHEET = layered({"A-WALL": [*ROOM, (40, 0, 60, 10)], MARKUP: [(5, 5, 15, 5)]})


def on_sheet(tab, x, y):
    script = """(canvas, point) => {
        const frame = canvas.getBoundingClientRect(), [x, y] = canvas.sheet.toScreen(...point);
        return [frame.x + x, frame.y + y];
    }"""
    return tab.find(".paper canvas").evaluate(script, [x, y])


def own_walls(tab):
    """The visitor's own plan is not in the address."""
    expect(tab.find("svg .area")).to_be_visible()
    return cgmoe.load_scene(tab.settle().download("Save plan")).walls


def crop(tab):
    return [float(box.input_value()) for box in tab.find(".crop input").all()]


def test_layers_materials_and_a_crop_are_chosen_first(visit):
    tab = visit(QUERY, (1280, 720))
    tab.upload("Import walls", SHEET.name, SHEET.data)
    expect(tab.find(".summary")).to_have_text("5 walls over 60 × 10 m")
    tab.press("Cancel")
    expect(tab.find("svg .area")).to_be_visible()
    assert scene(tab) == PAPER

    tab.upload("Import walls", SHEET.name, SHEET.data)
    tab.page.get_by_role("checkbox", name=MARKUP).check()
    tab.page.get_by_label(f"Material of {MARKUP}").select_option("wood")
    tab.settle().drag(on_sheet(tab, 10, -3), on_sheet(tab, 30, 13))
    expect(tab.find(".summary")).to_contain_text("4 walls")
    tab.drag(on_sheet(tab, 10, 5), on_sheet(tab, -1, 5))
    expect(tab.find(".summary")).to_have_text("5 walls over 20 × 10 m")
    assert crop(tab) == pytest.approx([-1, -3, 30, 13], abs=0.2) and scene(tab) == PAPER
    tab.press("Replace the walls")
    tab.until(lambda: scene(tab).walls[4:] == (Wall(5, 5, 15, 5, "wood"),))
    tab.press("Undo")
    tab.until(lambda: scene(tab) == PAPER)


def test_the_preview_asks_for_layers_and_doubts_the_unit(visit):
    tab = visit(QUERY)
    tab.upload("Import walls", "<b>.dxf", layered({"a": ROOM, "b": [(0, 0, 1, 1)]}, 4).data)
    expect(tab.find(".sheet h3")).to_have_text("Import <b>.dxf")
    expect(tab.find(".warning")).to_contain_text("Tick the layers")
    expect(tab.find(".accept")).to_be_disabled()
    tab.page.get_by_role("checkbox", name="a 8 lines").check()
    expect(tab.find(".warning")).to_contain_text("implausibly small")
    tab.press("Use metres")
    expect(tab.find(".summary")).to_have_text("4 walls over 20 × 10 m")
    tab.page.get_by_label("Right", exact=True).fill("12")
    tab.page.keyboard.press("Enter")
    expect(tab.find(".summary")).to_have_text("3 walls over 12 × 10 m")


def test_a_finger_crops_on_a_phone(visit):
    tab = visit(QUERY)
    tab.upload("Import walls", SHEET.name, SHEET.data)
    tab.page.set_viewport_size({"width": 390, "height": 800})
    # The preview is given the phone's whole width, whatever the frame around it does.
    tab.page.add_style_tag(
        content="main { position: fixed; inset: 0 } main > section { min-width: 0 }"
    )
    tab.settle().find(".paper").scroll_into_view_if_needed()
    sheet, choices = (tab.find(name).bounding_box() for name in (".sheet", ".choices"))
    assert choices["x"] == sheet["x"] and choices["y"] >= sheet["y"] + sheet["height"]
    assert choices["x"] + choices["width"] <= 390
    device = tab.page.context.new_cdp_session(tab.page)
    for kind, points in (("Start", [(25, -3)]), ("Move", [(35, 13)]), ("End", [])):
        touches = [dict(zip("xy", on_sheet(tab, *point), strict=True)) for point in points]
        device.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})
    expect(tab.find(".warning")).to_contain_text("The crop holds nothing")
    assert crop(tab) == pytest.approx([25, -3, 35, 13], abs=0.5)


def test_outlines_are_placed_among_measurements_in_degrees(visit):
    rows = [f"60,10,{60 + n / 4e4},{10 + n % 7 / 7e3},{-50 - n}" for n in range(1, 40)]
    walk = "\n".join(["tx_lat,tx_lon,rx_lat,rx_lon,gain", *rows]).encode()
    house = [[10, 60], [10.001, 60], [10.001, 60.001], [10, 60.001]]
    far = [[east + 0.1, north] for east, north in house]
    town = outlines(("Polygon", [house], {}), ("Polygon", [far], {}))
    tab = visit("links=300&sensors=80&tab=data")
    tab.upload("Upload training links", "walk.csv", walk)
    tab.press("Fit and show the maps")
    expect(tab.find("#source")).to_be_visible()
    tab.settle().go("Plan")
    tab.upload("Import walls", town.name, town.data)
    expect(tab.find(".import .key")).to_contain_text("your measurements")
    expect(tab.find(".summary")).to_have_text("4 walls over 55.8 × 111 m")
    tab.press("Replace the walls")
    corner = cgmoe.read_survey(File("walk.csv", walk)).sensors.position.min(axis=0)
    assert ends(own_walls(tab))[0][:2] == pytest.approx(corner, abs=0.01)


def test_a_plan_is_shifted_onto_the_measurements(visit):
    rows = [f"100,50,{101 + n % 19},{51 + n % 9},{-50 - n % 19}" for n in range(40)]
    tab = visit("links=300&sensors=80&tab=data", (1280, 720))
    links = "\n".join(["tx_x,tx_y,rx_x,rx_y,gain", *rows]).encode()
    tab.upload("Upload training links", "walk.csv", links)
    tab.press("Fit and show the maps")
    expect(tab.find("#source")).to_be_visible()
    tab.settle().go("Plan")
    tab.upload("Import walls", "room.dxf", layered({"A-WALL": ROOM}).data)
    tab.press("Centre it on the survey")
    expect(tab.find(".warning")).to_have_count(0)
    expect(tab.page.get_by_label("Shift in x")).to_have_value("99.5")
    tab.page.get_by_label("Shift in y").fill("50")
    tab.page.keyboard.press("Enter")
    tab.press("Replace the walls")
    assert ends(own_walls(tab))[0][:2] == pytest.approx([99.6, 50.1])


def walk_past_two_stations(visit, size=(1280, 720)):
    """A room of 10 × 20 m with its corner at (100, 50), and a station in two opposite corners."""
    rows = [f"{101 + n % 9},{51 + n % 19},{-50 - n % 19},{-70 + n % 9}" for n in range(40)]
    tab = visit("links=300&sensors=80&tab=data", size)
    tab.upload("Upload training links", "walk.csv", "\n".join(["x,y,A,B", *rows]).encode())
    tab.upload("Upload sensors", "ab.csv", b"id,x,y\nA,110,50\nB,100,70")
    tab.press("Fit and show the maps")
    expect(tab.find("#source")).to_be_visible()
    tab.settle().go("Plan")
    return tab


def test_a_plan_is_turned_on_the_spot_or_matched_to_stations(visit):
    tab, room = walk_past_two_stations(visit), ends(Wall(*r) for r in rectangle(100, 50, 110, 70))
    tab.upload("Import walls", "room.dxf", layered({"A-WALL": rectangle(0, 0, 20, 10)}).data)
    tab.press("Centre it on the survey")
    tab.settle().page.get_by_label("Turn", exact=True).fill("90")
    tab.page.keyboard.press("Enter")
    tab.press("Replace the walls")
    assert ends(own_walls(tab)) == room

    tab.press("Undo")
    tab.upload("Import walls", "small.dxf", layered({"A-WALL": rectangle(0, 0, 10, 5)}, 0).data)
    tab.press("Match points")
    for number, (point, station) in enumerate((((0.02, 0.02), "A"), ((10, 5), "B")), 1):
        tab.page.mouse.click(*on_sheet(tab.settle(), *point))
        tab.page.get_by_label(f"Station at point {number}").select_option(station)
    expect(tab.find(".outcome")).to_contain_text("scaled by 2, turned by 90.0°")
    expect(tab.page.get_by_label("Shift in x")).to_have_value("110")
    tab.press("Replace the walls")
    expect(tab.find("#notice")).to_contain_text("matched points")
    assert ends(own_walls(tab)) == room


def test_one_storey_of_a_plan_that_comes_before_its_survey(visit):
    rows = [f"60,10,{60 + n / 4e4},{10 + n % 7 / 7e3},{-50 - n}" for n in range(1, 40)]
    walk = "\n".join(["tx_lat,tx_lon,rx_lat,rx_lon,gain", *rows]).encode()
    upper = [[10, 60], [10.001, 60], [10.001, 60.001], [10, 60.001]]
    lower = [[east + 0.002, north] for east, north in upper[:3]]
    plan = outlines(("Polygon", [lower], {"level": 0}), ("Polygon", [upper], {"level": 1}))
    tab = visit("links=300&sensors=80&tab=data")
    tab.go("Plan")
    tab.upload("Import walls", plan.name, plan.data)
    expect(tab.find(".summary")).to_contain_text("3 walls")
    tab.page.get_by_label("Storey").select_option("1")
    expect(tab.find(".summary")).to_contain_text("4 walls")
    tab.press("Replace the walls")
    tab.settle().go("Your data")
    tab.upload("Upload training links", "walk.csv", walk)
    tab.press("Fit and show the maps")
    expect(tab.find("#source")).to_be_visible()
    tab.settle().go("Plan")
    corner = cgmoe.read_survey(File("walk.csv", walk)).sensors.position.min(axis=0)
    assert min(ends(own_walls(tab), 1))[:2] == pytest.approx(corner, abs=0.06)
