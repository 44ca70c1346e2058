"""A survey's map itself: whether it agrees with the readings that lie under it."""

import io

import numpy as np
import pandas as pd
import pytest

import cgmoe
from cgmoe import InputError
from cgmoe.evaluation.exports.tables import maps_csv
from cgmoe.evaluation.maps.atlas import Maps
from cgmoe.evaluation.maps.best_server import SERVER, best_server, borders
from cgmoe.evaluation.maps.gain_maps import atlas_of
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.site_frame import SiteFrame
from cgmoe.evaluation.maps.surveyed import MOST_DOTS, as_dots
from cgmoe.survey import geodesy

STATIONS = {"east": (38, 5), "loud": (2, 20), "quiet": (2, 20)}
POWER = {"east": -30, "loud": -25, "quiet": -50}


def walk(count=60):
    """Three stations, two of them at one place and 25 dB apart, each heard on the same walk."""
    rng = np.random.default_rng(0)
    places = rng.uniform(0, (40, 25), (count, 2)).round(2)
    links = pd.DataFrame(places, columns=["x", "y"])
    for name, place in STATIONS.items():
        loss = 25 * np.log10(1 + np.hypot(*(places - place).T))
        links[name] = (POWER[name] - loss + rng.normal(0, 1, count)).round(1)
    sensors = pd.DataFrame([(name, *at) for name, at in STATIONS.items()], columns=["id", "x", "y"])
    return links.melt(["x", "y"], var_name="station", value_name="rssi"), sensors


def under(maps, name, places):
    """The map's value at the pixel nearest each place."""
    columns = np.abs(places[:, :1] - maps.x).argmin(axis=1)
    return maps[name][np.abs(places[:, 1:2] - maps.y).argmin(axis=1), columns]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def from_mast(places, heights, levels):
    sensors = cgmoe.Sensors.from_arrays([(0, 0), *places], height=[40, *heights])
    return cgmoe.Survey(sensors, np.zeros(len(places)), 1 + np.arange(len(places)), levels)


@pytest.fixture(scope="module")
def three():
    return cgmoe.Model("LocB").fit(cgmoe.read_survey(*walk()))


@pytest.mark.slow
def test_a_map_follows_a_hill_and_a_slice_cuts_through_it():
    rng = np.random.default_rng(1)
    places = rng.uniform((20, -50), (300, 50), (250, 2))
    heights = 40 + 40 * np.sin(places[:, 0] / 30)
    levels = -40 - 25 * np.log10(np.hypot(*places.T)) + 0.25 * heights + rng.normal(0, 1, 250)
    model = cgmoe.Model("Fused").fit(from_mast(places, heights, levels))
    assert rms(under(cgmoe.predict_map(model), "Fused", places) - levels) < 1.5
    assert rms(under(cgmoe.predict_map(model, height=40), "Fused", places) - levels) > 4
    atlas = atlas_of(model, None)
    assert len(atlas.maps(atlas.starting_point, None).measured) == 250


def test_a_drones_layers_give_a_slice_that_says_what_it_leaves_out():
    places = np.tile(np.random.default_rng(2).uniform(10, 200, (50, 2)), (3, 1))
    heights = np.repeat([20, 50, 80], 50)
    levels = -40 - 25 * np.log10(np.hypot(*places.T)) + 0.3 * heights
    model = cgmoe.Model("LocB").fit(from_mast(places, heights, levels))
    for asked, layer in ((None, 50), (80, 80)):
        atlas = atlas_of(model, None, asked)
        shown = atlas.maps(atlas.starting_point, None).measured
        assert sorted(shown[:, 2]) == pytest.approx(sorted(levels[heights == layer]))
        assert f"slice at {layer} m. The 67 %" in atlas.level_note


def test_altitudes_that_are_noise_hide_no_reading():
    rng = np.random.default_rng(3)
    places = rng.uniform(10, 100, (120, 2))
    levels = -40 - 25 * np.log10(np.hypot(*places.T)) + rng.normal(0, 1, 120)
    model = cgmoe.Model("LocB").fit(from_mast(places, rng.normal(40, 8, 120), levels))
    atlas = atlas_of(model, None)
    assert len(atlas.maps(atlas.starting_point, None).measured) == 120
    assert rms(under(cgmoe.predict_map(model), "LocB", places) - levels) < 1.5


def test_two_stations_at_one_place_each_have_their_own_map(three):
    for name, own in walk()[0].groupby("station"):
        maps = cgmoe.predict_map(three, station=name.upper())
        assert rms(under(maps, "LocB", own[["x", "y"]].to_numpy()) - own.rssi) < 2
    with pytest.raises(InputError, match="no station 'west': it has 'east', 'loud', 'quiet'"):
        cgmoe.predict_map(three, station="west")
    with pytest.raises(InputError, match="not both"):
        cgmoe.predict_map(three, (3, 4), station="east")


def test_the_best_server_is_the_strongest_and_keeps_its_own_readings(three):
    atlas = atlas_of(three, None)
    best, each = best_server(atlas), [cgmoe.predict_map(three, station=n)["LocB"] for n in STATIONS]
    assert best.values["LocB"] == pytest.approx(np.max(each, axis=0))
    table = pd.read_csv(io.BytesIO(maps_csv(atlas, best)))
    assert table.station.tolist() == np.array([*STATIONS])[np.argmax(each, axis=0).ravel()].tolist()
    assert len(best.measured) == 60
    assert (
        rms(best.values["LocB"][atlas.pixels.cells(best.measured[:, :2])] - best.measured[:, 2]) < 2
    )


def test_borders_lie_between_the_servers():
    pixels = Pixels(10, 0, 100, 70)
    values = {SERVER: (pixels.centres[:, 0] > 40).reshape(70, 100), "support": np.ones((70, 100))}
    lines = borders(Maps(pixels, (0, 0), None, values))
    assert lines[:, [0, 2]] == pytest.approx(40) and np.abs(
        lines[:, 3] - lines[:, 1]
    ).sum() == pytest.approx(69)


def test_many_readings_are_averaged_and_none_is_dropped():
    rows = np.random.default_rng(4).uniform(0, 100, (20_000, 3))
    dots = as_dots(np.vstack([rows, [500, 500, -7]]))
    assert len(dots) <= MOST_DOTS and [500, 500, -7] in dots.tolist()


@pytest.mark.parametrize("origin", [(47.0, 8.0), (-21.8, -43.4), (78.0, 179.999)])
def test_degrees_come_back_from_metres(origin):
    places = np.random.default_rng(5).uniform(-20_000, 20_000, (50, 2))
    assert geodesy.project(SiteFrame(origin).coordinates(places), origin) == pytest.approx(
        places, abs=1e-3
    )


def test_large_eastings_are_written_in_full():
    assert SiteFrame().describe((452300.25, 5211400)) == "(452300.25, 5211400)"


def test_a_map_fades_around_a_station_where_nobody_measured():
    links, sensors = walk()
    sensors.loc[sensors.id == "east", "x"] = 90
    maps = cgmoe.predict_map(cgmoe.Model("LocB").fit(cgmoe.read_survey(links, sensors)), (2, 20))
    assert under(maps, "support", np.array([[90, 5], [20, 12]])) == pytest.approx([0, 1], abs=0.05)
