"""Tables of walls and GeoJSON outlines, also through the command line."""

from argparse import Namespace

import numpy as np
import pytest

import cgmoe
from cgmoe import InputError, Wall, read_walls
from cgmoe.cli.sites import read_plan
from cgmoe.files.storage import File

from .plans import ends, layered, outlines, rectangle

# At 60° north, 0.001° is 55.8 m to the east and 111.4 m to the north.
HOUSE = [[10, 60], [10.001, 60], [10.001, 60.001], [10, 60.001], [10, 60]]
IN_METRES = ends(Wall(*row) for row in rectangle(0, 0, 55.8, 111.4))


@pytest.mark.parametrize(
    ("text", "unit", "walls"),
    [
        ("0,0,1200,0", "cm", [Wall(0, 0, 12, 0)]),
        ("x1,y1,x2,y2\n0,0,1200,0", "cm", [Wall(0, 0, 12, 0)]),
        ("x1,y1,x2,y2,thickness\n0,0,12000,0,300", "mm", [Wall(0, 0, 12, 0, "brick", 0.3)]),
        ("x1,y1,x2,y2,thickness (m)\n0,0,1200,0,0.3", "cm", [Wall(0, 0, 12, 0, "brick", 0.3)]),
        ("x1 (m),y1 (m),x2 (m),y2 (m)\n0,0,12,0", "cm", [Wall(0, 0, 12, 0)]),
        (
            "0 0 9 0 glass 0.02\n0 1 9 1 wood 0.1",
            None,
            [Wall(0, 0, 9, 0, "glass", 0.02), Wall(0, 1, 9, 1, "wood", 0.1)],
        ),
        ("0,0,9,0\n0,0.2,9,0.2", None, [Wall(0, 0, 9, 0), Wall(0, 0.2, 9, 0.2)]),
        ("0,0,3,9,1,3", None, [Wall(0, 0, 9, 1)]),
        ("-5;0;0\n5;0;3\n1,5;2;0\n1,5;9;3", None, [Wall(-5, 0, 5, 0), Wall(1.5, 2, 1.5, 9)]),
        ("x;y;z\n-5;0;0\n5;0;0", None, [Wall(-5, 0, 5, 0)]),
        ("0;1;2\n5;1;2", None, [Wall(0, 1, 5, 1)]),
    ],
)
def test_tables(text, unit, walls):
    assert list(read_walls(File("walls.csv", text.encode()), unit).walls) == walls


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n/a;0;0\n5;0;0", "row 1, column 1: 'n/a' is not a number"),
        ("0;0;0\n5;0;0\n7;7;0", "must come in pairs"),
        ("5,4,3,2,1,7,8", "head them x1, y1"),
    ],
)
def test_ambiguous_tables(text, message):
    with pytest.raises(InputError, match=message):
        read_walls(File("walls.csv", text.encode()))


def test_outlines_lie_in_the_frame_that_is_given():
    file = outlines(
        ("MultiPolygon", [[HOUSE]], {"building": "yes", "building:material": "concrete"}),
        ("Polygon", [[[9, 59.9], [11, 59.9], [10, 60.1]]], {"landuse": "grass"}),
        ("LineString", HOUSE[::2], {"highway": "path"}),
        ("Point", HOUSE[0], None),
    )
    walls = read_walls(file, origin=(60, 10)).walls
    assert ends(walls, 1) == IN_METRES and {wall.material for wall in walls} == {"concrete"}
    for crop in (
        (-9, -9, 20, 9),
        (9.9999, 59.9999, 10.000358, 60.0001),
        "59.9999,9.9999,60.0001,10.000358",
    ):
        assert max(
            w.x2 for w in read_walls(file, origin=(60, 10), crop=crop).walls
        ) == pytest.approx(20, abs=0.1)


def test_neighbours_share_a_wall():
    beside = (np.array(HOUSE) + np.array([0.001, 0])).tolist()
    assert (
        len(read_walls(outlines(("Polygon", [HOUSE], {}), ("POLYGON ", [beside], {}))).walls) == 5
    )


def test_projected_outlines():
    longitude, latitude = np.radians(HOUSE).T
    mercator = (6378137 * np.c_[longitude, np.log(np.tan(np.pi / 4 + latitude / 2))]).tolist()
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    file = outlines(("Polygon", [mercator], {}), crs=system)
    assert ends(read_walls(file, origin=(60, 10)).walls, 1) == IN_METRES
    local = outlines(("LineString", [[0, 0], [30, 0], [30, 20]], {}))
    with pytest.raises(InputError, match="states no unit"):
        read_walls(local)
    assert read_walls(local, "m").walls == (Wall(0, 0, 30, 0), Wall(30, 0, 30, 20))


@pytest.mark.parametrize(
    ("shape", "origin", "message"),
    [
        (("Polygon", [HOUSE], {}), (40, -111), "more than 200 km from the survey"),
        (("Polygon", [HOUSE], {}), (10, 60), "latitude first"),
        (("LineString", [[14.6, 121], [14.601, 121]], {}), None, "latitude first"),
        (("Polygon", HOUSE, {}), None, "no proper coordinates"),
        (("LineString", [[1, None], [2, 3]], {}), None, "no proper coordinates"),
        (("Point", [1, 2], {}), None, "no polygons or lines"),
    ],
)
def test_bad_outlines(shape, origin, message):
    with pytest.raises(InputError, match=message):
        read_walls(outlines(shape), origin=origin)


def test_the_campus_needs_a_crop(data):
    walls, notes = read_walls(data / "plans" / "campus.geojson")
    assert "crop it" in notes[-1]
    with pytest.raises(InputError, match="crop it"):
        cgmoe.Scene().around(walls)
    walls = read_walls(data / "plans" / "campus.geojson", crop=(-200, 400, 200, 900)).walls
    assert 400 < cgmoe.Scene().around(walls).height < 600


def test_the_options_of_simulate(run, tmp_path):
    plan = layered({"a": rectangle(-3000, -2000, 3000, 2000), "b": [(0, 0, 5, 5)]}, units=0)
    (tmp_path / "plan.dxf").write_bytes(plan.data)
    words = ("simulate", "--out", tmp_path / "out", "--sensors", 10, "--links", 20)
    code, _, said = run(*words, "--walls", tmp_path / "plan.dxf")
    assert code == 1 and "--layers A,B" in said and said.count("\n") == 1
    choice = ("--layers", "a=glass", "--unit", "cm", "--crop", "-40,-30,0,0")
    code, _, said = run(*words, "--walls", tmp_path / "plan.dxf", *choice)
    assert code == 0 and "(4 lines, glass)" in said and "2 walls over 30 × 20 m" in said
    assert "--walls FILE" in run(*words, *choice)[2]


def test_a_plan_for_a_survey(tmp_path, capsys, small):
    def read(walls, survey):
        options = dict.fromkeys(("unit", "layers", "crop", "shift", "rotate", "match"))
        return read_plan(Namespace(walls=walls, **options), survey)

    cgmoe.save_scene(small.scene, tmp_path / "scene.json")
    assert read(None, small.train) is None
    assert read("paper", small.train) == small.scene.walls
    assert read(str(tmp_path / "scene.json"), small.train) == small.scene.walls
    rows = [f"60,10,{60 + n / 2e4},{10 + n / 3e4},{-50 - n}" for n in range(1, 20)]
    (tmp_path / "walk.csv").write_text("\n".join(["tx_lat,tx_lon,rx_lat,rx_lon,gain", *rows]))
    (tmp_path / "town.geojson").write_bytes(outlines(("Polygon", [HOUSE], {})).data)
    survey = cgmoe.read_survey(tmp_path / "walk.csv")
    corner = ends(read(str(tmp_path / "town.geojson"), survey))[0][:2]
    assert corner == pytest.approx(survey.sensors.position.min(axis=0), abs=0.01)
    assert "overlap" not in capsys.readouterr().err
    (tmp_path / "far.csv").write_text("500,500,540,530")
    read(str(tmp_path / "far.csv"), small.train)
    assert "hardly overlap" in capsys.readouterr().err


def test_a_shift_comes_after_the_crop():
    plan = layered({"A-WALL": [(100, 50, 120, 50), (300, 0, 310, 0)]})
    walls, _ = read_walls(plan, crop=(90, 40, 110, 60), shift="-100,-49.5")
    assert ends(walls) == ends([Wall(0, 0.5, 10, 0.5)])
    for wrong in ("3", "1,2,3", (1, np.nan), "east,2"):
        with pytest.raises(InputError, match="the shift must be"):
            read_walls(plan, shift=wrong)


def test_a_plan_given_as_a_scene_is_named_as_one():
    with pytest.raises(InputError, match="floor plan, not a scene"):
        cgmoe.load_scene(layered({"A-WALL": [(0, 0, 9, 0)]}))
