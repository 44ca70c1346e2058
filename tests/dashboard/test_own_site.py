"""Storeys and pictures of the visitor's own site, whatever the order in which they are given."""

import io
from dataclasses import replace

import numpy as np
import pytest
from cgmoe_dashboard import own_site
from cgmoe_dashboard.own_data import fit_data
from PIL import Image

import cgmoe
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.files.storage import File

from ..evaluation.test_site_maps import walk

pytestmark = pytest.mark.slow


def fit(page, links, sensors):
    page.state.go("data")
    fit_data(page.state, Measured(cgmoe.read_survey(links, sensors), title="walk.csv"))
    return page.settle()


def add_picture(page, name, size=(800, 500)):
    Image.new("RGB", size).save(output := io.BytesIO(), "PNG")
    own_site.open_picture(page.state, File(name, output.getvalue()))
    return page.settle()


def test_each_storey_keeps_its_own_walls_and_picture(page):
    links, sensors = walk(30)
    state = fit(page, links.assign(floor=1 + (links.y > 12)), sensors.assign(floor=1))
    walls = {floor: (cgmoe.Wall(floor, 0, floor, 9),) for floor in (1, 2)}
    for floor in walls:
        own_site.choose_floor(state, floor)
        page.settle().change("Walls", {"scene": replace(state.scene, walls=walls[floor])})
        add_picture(page, f"{floor}.png")
    for floor in (1, 2, 1):
        own_site.choose_floor(state, floor)
        assert page.settle().atlas.floor == floor
        assert (state.scene.walls, state.backdrop.name) == (walls[floor], f"{floor}.png")
    state.undo()
    assert (state.scene.walls, state.backdrop.name) == (walls[2], "2.png")


def test_a_picture_may_come_before_its_survey_in_pixels(page):
    page.state.go("data")
    assert not add_picture(page, "plan.png").frame.backdrop
    links, sensors = (table.assign(x=20 * table.x, y=20 * table.y) for table in walk(30))
    state = fit(page, links, sensors)
    assert state.frame.unit == "px" and "in the pixels of plan.png" in state.notice


def test_a_picture_stays_on_its_spot_of_the_earth_under_another_survey(page):
    links, sensors = (
        table.assign(lat=47 + table.pop("y") / 111_200, lon=8 + table.pop("x") / 76_000)
        for table in walk(30)
    )
    fit(page, links, sensors)
    state = add_picture(page, "plan.png")
    pairs = [[0, 0, -20, 12], [800, 500, 20, -13]]
    own_site.set_backdrop(state, "Placing", state.backdrop.matching(pairs, np.empty((0, 2))))
    before = state.frame
    after = fit(page, links, sensors.assign(lon=sensors.lon + 1e-4)).frame
    assert after.origin != before.origin
    corners = [frame.coordinates(frame.backdrop.corners) for frame in (before, after)]
    assert corners[1] == pytest.approx(corners[0], abs=1e-7)
