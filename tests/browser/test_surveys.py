"""Surveys in their owners' layouts, loaded in the page by clicks."""

import pytest
from playwright.sync_api import expect

QUERY = "links=300&sensors=80&tab=data"


def upload(tab, folder, links, sensors=None):
    tab.upload("Upload training links", folder / links)
    if sensors:
        tab.upload("Upload sensors", folder / sensors)


def press(tab, label):
    tab.press(label)
    tab.settle()


def powder(tab, folder):
    upload(tab, folder, "powder.csv", "powder-receivers.csv")
    expect(tab.find(".file-train .problem")).to_contain_text("-101 stands apart")
    expect(tab.find(".file-train td.code").first).to_have_text("-101")
    press(tab, "-101 means not heard")
    expect(tab.page.get_by_label("Role of tx_x_coord")).to_have_value("tx_latitude")


def floors(tab, folder):
    upload(tab, folder, "floors-wide.csv", "floors-access-points.xlsx")
    expect(tab.page.get_by_label("Role of Attribute_2.4")).to_have_value("id")
    for sheet in ("SYL", "CETC331"):
        tab.page.get_by_label("Sheet").select_option(sheet)
        tab.settle()
    press(tab, "100 means not heard")


def euratech(tab, folder):
    upload(tab, folder, "euratech-packets.csv", "euratech-nodes.csv")
    press(tab, "Skip bad rows")
    expect(tab.find(".file-train")).to_contain_text("is an unknown sensor")


def ble(tab, folder):
    upload(tab, folder, "ble.mbd", "ble-receivers.csv")
    expect(tab.find(".file-train th.guessed")).to_have_count(5)


def drone(tab, folder):
    upload(tab, folder, "drone.xlsx")
    tab.page.get_by_label("Transmitter", exact=True).fill("2.922147, 101.775464")
    tab.page.keyboard.press("Enter")
    tab.settle().upload("Upload test links", folder / "drone.xlsx")
    expect(tab.find(".file-test")).to_contain_text("2,150 links")


LINKS = {powder: 10_374, floors: 16_208, euratech: 11_243, ble: 1000, drone: 8910}


@pytest.mark.parametrize("clicks", LINKS)
def test_published_surveys_load_by_clicks(visit, data, clicks):
    tab = visit(QUERY, size=(1280, 720))
    clicks(tab, data / "as-published")
    expect(tab.find(".file-train")).to_contain_text(f"Understood {LINKS[clicks]:,} links")
    expect(tab.page.get_by_role("button", name="Fit and show the maps")).to_be_enabled()
    assert tab.find("main").evaluate("main => main.scrollWidth <= main.clientWidth")


def test_a_walk_is_confirmed_and_fitted(visit):
    tab, markup = visit(QUERY), "<img src=x>"
    rows = [f"{n},{n % 7},{0 if n % 5 == 0 else -40 - n},{markup}" for n in range(1, 41)]
    tab.upload("Upload training links", "walk.log", "\n".join(["x,y,rssi,`a`", *rows]).encode())
    fit = tab.page.get_by_role("button", name="Fit and show the maps")
    box = tab.page.get_by_label("Transmitter", exact=True)
    for text in ("here", "-3, 4"):
        expect(fit).to_be_disabled()
        box.fill(text)
        box.press("Enter")
        tab.settle()
        expect(tab.find("#notice").filter(has_text="not 'here'")).to_have_count(int(text == "here"))
    press(tab, "It is a real reading")
    expect(tab.find(".file-train")).to_contain_text("Understood 40 links")
    tab.page.get_by_label("Not heard").fill("0")
    tab.page.keyboard.press("Enter")
    expect(tab.find(".file-train")).to_contain_text("8 of 40 links were not heard")
    expect(tab.find(".file-train")).to_contain_text(markup)
    assert not tab.page.locator("img[src=x]").count()
    fit.click()
    expect(tab.find("#source")).to_contain_text("walk.log")
