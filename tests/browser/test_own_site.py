"""A survey's own view in the page: stations by name, the picture under it, and the report."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from ..evaluation.test_site_maps import STATIONS, rms, walk
from ..plots.test_report import centred, plan

QUERY = "links=100&sensors=30&tab=data"
UNDER_THE_DOTS = """(c) => {
  const dots = Array.from(c.map.readings), rows = [];
  for (let i = 0; i < dots.length; i += 3) {
    rows.push([c.map.valueAt(dots.slice(i, i + 2)), dots[i + 2]]);
  }
  return rows;
}"""


def fit(tab, links=None, sensors=None):
    for label, table in (("training links", links), ("sensors", sensors)):
        if table is not None:
            tab.upload(f"Upload {label}", f"{label}.csv", table.to_csv(index=False).encode())
    tab.press("Fit and show the maps")
    tab.canvas("survey").wait_for(timeout=300_000)
    tab.settle()


def choose(tab, name):
    tab.page.get_by_role("option").filter(has=tab.page.get_by_text(name, exact=True)).click()
    expect(tab.find('[data-map="survey"] header b')).to_contain_text(name)


def click(tab, pane, point):
    script = """(svg, point) => {
      const box = svg.getBoundingClientRect(), [x, y] = svg.pane.toScreen(point);
      return [box.x + x, box.y + y];
    }"""
    tab.page.mouse.click(*tab.find(f".pane.{pane} svg").evaluate(script, list(point)))


def map_and_dots(tab):
    return np.array(tab.canvas("survey").evaluate(UNDER_THE_DOTS), float).T


def site(tab):
    return tab.canvas("survey").evaluate("c => c.map.group.site")


def colour_at(tab, place):
    screen = Image.open(io.BytesIO(tab.page.screenshot()))
    return screen.getpixel(tuple(map(round, tab.at("survey", *place))))


def test_stations_by_name_over_a_picture_that_stays_with_the_model(visit):
    tab, (links, sensors), true = visit(QUERY, size=(1280, 720)), walk(), centred(100, True)
    fit(tab, links, sensors)
    for name in ("quiet", "loud"):
        choose(tab, name)
        values, dots = map_and_dots(tab)
        assert sorted(dots) == pytest.approx(sorted(links.rssi[links.station == name]))
        assert rms(values - dots) < 2
    tab.upload("Add picture", "plan.png", b"no picture")
    expect(tab.find("#notice")).to_contain_text("not a PNG or JPEG")
    tab.upload("Add picture", *plan(true))
    for name, problem in (("loud", ""), ("quiet", "places are all the same"), ("east", "")):
        click(tab, "picture", true.undo(STATIONS["east" if problem else name]))
        tab.find(".matcher form input").fill(name)
        tab.page.keyboard.press("Enter")
        expect(tab.settle().find("#notice" if problem else ".pairs")).to_contain_text(
            problem or name
        )
    expect(tab.find(".remarks")).to_contain_text("cannot show whether it is mirrored")
    expect(tab.find(".pairs button")).to_have_count(2)
    tab.press("Done")
    corners = true.apply([[0, 0], [900, 0], [900, 900], [0, 900]])
    assert site(tab.settle())["picture"]["corners"] == pytest.approx(corners, abs=0.3)
    choose(tab, "Best server")
    for name in ("Plan", "Fused", "Lab", "Share"):
        tab.go(name)
        words = tab.find("section").aria_snapshot().lower()
        assert not [word for word in ("simulat", "true", "base station") if word in words], name
    assert min(Image.open(tab.download("Download picture")).size) > 1500
    assert set(pd.read_csv(tab.download("Download maps")).station) == {"east", "loud"}
    other = visit(QUERY)
    other.upload("Open a model", "model.npz", tab.download("Download model").read_bytes())
    other.canvas("survey").wait_for()
    assert site(other.settle())["picture"]["corners"] == pytest.approx(corners, abs=0.3)


def test_a_survey_in_pixels_and_a_station_that_is_dragged_to_its_place(visit):
    tab, links = visit(QUERY), walk()[0].query("station != 'quiet'")
    fit(tab, links.assign(x=20 * links.x, y=20 * links.y))
    (east,) = [station for station in site(tab)["named"] if station["name"] == "east"]
    assert east["spread"] > 0
    picture = Image.new("RGB", (800, 500), "white")
    picture.paste("black", (0, 0, 800, 100))
    picture.save(file := io.BytesIO(), "PNG")
    tab.upload("Add picture", "plan.png", file.getvalue())
    for point in ((100, 200), (700, 200)):
        click(tab, "picture", point)
    tab.find(".matcher form input").fill("30")
    tab.page.keyboard.press("Enter")
    expect(tab.find(".remarks")).to_contain_text("0.05 m a pixel")
    tab.press("Done")
    tab.settle().find(".set-show_readings input").uncheck()
    assert tab.settle().at("survey", 400, 50)[1] < tab.at("survey", 400, 450)[1]
    assert sum(colour_at(tab, (400, 110))) - sum(colour_at(tab, (400, 90))) > 150

    def places():
        return {station["name"]: station["at"] for station in site(tab.settle())["named"]}

    tab.drag(tab.at("survey", *east["at"]), tab.at("survey", 600, 300))
    expect(tab.find("#notice")).to_contain_text("“east” now stands at")
    assert places()["east"] == pytest.approx([600, 300], abs=2)
    tab.go("Your data")
    fit(tab)
    tab.go("Share")
    listed = pd.read_csv(tab.download("Download stations")).set_index("id")
    assert listed.x.east == pytest.approx(600, abs=2) and listed.estimated.to_dict() == {
        "east": False,
        "loud": True,
    }
    tab.go("Maps")
    for _ in range(2):
        tab.find("#undo").click()
    assert places()["east"] == pytest.approx(east["at"])


def test_the_hall_reaches_a_report_in_twelve_steps(visit, data):
    tab, folder = visit("links=100&sensors=30", size=(820, 1180)), data / "as-published"
    steps = [
        lambda: tab.press("My site"),
        lambda: tab.upload("Upload training links", folder / "ble.mbd"),
        lambda: tab.upload("Upload sensors", folder / "ble-receivers.csv"),
        lambda: fit(tab),
        lambda: tab.upload("Add picture", data / "plans/ble-hall.png"),
        lambda: click(tab, "picture", (230, 33)),
        lambda: click(tab, "survey", (0.71, 6.16)),
        lambda: click(tab, "picture", (424, 620)),
        lambda: click(tab, "survey", (18.12, 11.93)),
        lambda: tab.press("Done"),
        lambda: tab.download("Download picture"),
    ]
    for step in steps:
        step()
        tab.settle()
    pixels = np.asarray(Image.open(data / "plans/ble-hall.png").convert("RGB"), int)
    red = np.argwhere((pixels[..., 0] > 170) & (pixels[..., 1:].max(axis=2) < 50))[:, ::-1]
    start, across, _, down = np.array(site(tab)["picture"]["corners"])
    dots = start + red / pixels.shape[1::-1] @ [across - start, down - start]
    assert len(named := site(tab)["named"]) == 12
    assert max(np.hypot(*(dots - station["at"]).T).min() for station in named) < 0.1


PUBLISHED = {
    "flat.csv": ("flat-anchors.csv", None),
    "hill-walk.csv": (None, "Use GW RSSI"),
    "uji.csv": (None, "100 means not heard"),
    "powder.csv": ("powder-receivers.csv", "-101 means not heard"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_surveys_reach_a_map_that_agrees_with_its_dots(visit, data, name):
    tab, folder, (sensors, answer) = visit(QUERY), data / "as-published", PUBLISHED[name]
    tab.upload("Upload training links", folder / name)
    if sensors:
        tab.upload("Upload sensors", folder / sensors)
    if name == "hill-walk.csv":
        tab.settle().find("input.tx").fill("-21.778842, -43.373362, 932")
        tab.page.keyboard.press("Enter")
    if answer:
        tab.press(answer)
    fit(tab.settle())
    values, dots = map_and_dots(tab)
    print(name, len(dots), rms(values - dots), np.mean(values - dots), dots.std())
    assert len(dots) > 15 and rms(values - dots) < 0.75 * dots.std()
    assert abs(np.mean(values - dots)) < 1.5
    if name == "powder.csv":
        tab.page.mouse.move(*tab.at("survey", 0, 0))
        expect(tab.find(".tip")).to_contain_text("lat, lon40.76")
        tab.find("summary").filter(has_text="Transmitter").click()
        expect(tab.find("[data-group=transmitter]")).to_contain_text("latitude (°)")
        assert float(tab.find(".set-tx-x input").input_value()) == pytest.approx(40.76, abs=0.02)
