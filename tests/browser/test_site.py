import io
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest
from cgmoe_dashboard import address
from PIL import Image
from playwright.sync_api import expect

import cgmoe
from cgmoe import Wall

from ..files.test_floor_plans import drawing, line

QUERY = "links=300&sensors=80&tab=site"
PAPER = cgmoe.load_scene()


def on_plan(tab, x, y):
    box = tab.find("svg .area").evaluate("e => e.getBoundingClientRect().toJSON()")
    return box["x"] + x / 100 * box["width"], box["y"] + (1 - y / 70) * box["height"]


def scene(tab):
    return address.decode(dict(parse_qsl(urlsplit(tab.page.url).query))).get("scene", PAPER)


def cell(tab, table, row, column):
    return (
        tab.find(f".table-{table} .tabulator-row")
        .nth(row)
        .locator(".tabulator-cell:visible")
        .nth(column)
    )


def test_drawing_dragging_erasing_and_undoing(visit):
    tab = visit(QUERY)
    tab.choose("material", "metal")
    learned = tab.values("MoE")
    tab.changes("True", lambda: tab.drag(on_plan(tab, 20.2, 19.8), on_plan(tab, 39.5, 10.4)))
    tab.until(lambda: scene(tab).walls[7:] == (Wall(20, 20, 40, 10, "metal"),))
    expect(cell(tab, "walls", 7, 5)).to_have_text("metal")
    tab.until(lambda: tab.values("MoE") != learned)

    tab.press("Move")
    tab.settle().drag(on_plan(tab, 20, 20), on_plan(tab, 20, 30))
    tab.until(lambda: scene(tab).walls[7] == Wall(20, 30, 40, 10, "metal"))
    tab.drag(on_plan(tab, 30, 20), on_plan(tab, 25, 22))
    tab.until(lambda: scene(tab).walls[7] == Wall(15, 32, 35, 12, "metal"))
    tab.drag(on_plan(tab, 90, 50), on_plan(tab, 95, 65))
    tab.until(lambda: scene(tab).base_stations[4] == (95, 65))
    tab.press("Base station")
    tab.settle().page.mouse.click(*on_plan(tab, 5, 5))
    tab.until(lambda: scene(tab).base_stations[6:] == ((5, 5),))
    tab.press("Erase")
    tab.settle().page.mouse.click(*on_plan(tab, 50, 50))
    drawn = tab.until(lambda: len(scene(tab).walls) == 7 and scene(tab))
    assert drawn.walls[0] == PAPER.walls[1]

    tab.press("Undo")
    tab.until(lambda: len(scene(tab).walls) == 8)
    tab.page.keyboard.press("Control+y")
    tab.until(lambda: scene(tab) == drawn)
    assert cgmoe.load_scene(tab.download("Save scene")) == drawn
    assert visit(urlsplit(tab.page.url).query).values("MoE") == tab.settle().values("MoE")


def test_the_keyboard_draws(visit):
    tab = visit(QUERY)
    tab.find("svg[role=application]").focus()
    for key in ("Shift+ArrowLeft", "Enter", "ArrowUp", "Shift+ArrowLeft", "Enter"):
        tab.page.keyboard.press(key)
    tab.until(lambda: scene(tab).walls[7:] == (Wall(45, 35, 40, 36),))
    tab.page.keyboard.press("Delete")
    tab.until(lambda: scene(tab) == PAPER)


def test_the_tables_and_the_area(visit):
    tab = visit(QUERY)

    def type_in(table, row, column, value):
        cell(tab, table, row, column).click()
        tab.find(".tabulator-editing input").fill(value)
        tab.page.keyboard.press("Enter")

    tab.changes("True", lambda: type_in("walls", 0, 1, "45.25"))
    cell(tab, "walls", 0, 5).click()
    tab.changes("True", lambda: tab.find(".tabulator-edit-list-item").get_by_text("glass").click())
    tab.until(lambda: scene(tab).walls[0] == Wall(45.25, 10, 50, 60, "glass"))
    type_in("walls", 0, 6, "-1")
    expect(tab.find("#notice")).to_contain_text("thickness")
    expect(cell(tab, "walls", 0, 6)).to_have_text("0.01")
    tab.press("Dismiss")
    tab.changes("True", lambda: tab.press("Add wall"))
    tab.changes("MoE", lambda: type_in("base_stations", 1, 2, "44"))
    tab.changes("MoE", lambda: tab.press("Add station"))
    tab.changes("MoE", lambda: tab.enter("width", 140))
    assert tab.frame()["area"] == [0, 0, 140, 70] and len(tab.values("MoE")) == 140 * 70
    for left in range(6, 0, -1):
        cell(tab, "base_stations", 0, 3).click()
        expect(tab.find(".table-base_stations .tabulator-row")).to_have_count(left)
    expect(tab.find("#problem")).to_contain_text("at least two base stations")
    assert len(tab.values("MoE")) == 140 * 70


def test_scenes_plans_and_backdrops_are_opened(visit, tmp_path):
    tab = visit(QUERY)
    cgmoe.save_scene(narrow := replace(PAPER, width=90), tmp_path / "s.json")
    tab.upload("Open scene", tmp_path / "s.json")
    tab.until(lambda: scene(tab) == narrow)
    tab.upload("Import walls", "w.csv", b"x1;y1;x2;y2;material\n5;5;80,5;60;wood")
    tab.press("Replace the walls")
    tab.until(lambda: scene(tab).walls == (Wall(5, 5, 80.5, 60, "wood"),))
    tab.upload("Import walls", "plan.dxf", drawing(line, 0).data)
    expect(tab.find(".outcome")).to_contain_text("states no unit")
    assert scene(tab).walls[0].material == "wood"
    tab.choose("unit", "centimetres")
    tab.press("Replace the walls")
    tab.until(lambda: scene(tab).walls == (Wall(0, 0, 10, 5),))

    Image.new("RGB", (200, 50), "red").save(picture := io.BytesIO(), "PNG")
    tab.upload("Add picture", "plan.png", picture.getvalue())
    tab.find(".backdrop-width input").fill("6")
    tab.page.keyboard.press("Enter")
    width = float(tab.find("svg .area").get_attribute("width")) * 6 / scene(tab).width
    across = "image => 200 * image.transform.baseVal[0].matrix.a"
    tab.until(lambda: tab.find("svg image").evaluate(across) == pytest.approx(width, rel=1e-4))
