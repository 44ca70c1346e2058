"""Turning and matching a plan, its storeys, its projection, and outlines as lists of corners."""

import re

import numpy as np
import pytest
from ezdxf.math import Matrix44
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe import InputError, Wall, read_walls
from cgmoe.files.storage import File
from cgmoe.scene.placement import matched
from cgmoe.survey.walls_on_earth import about

from .plans import drawing, ends, layered, outlines, rectangle
from .surveys import read

ROOM = [(0, 0), (20, 0), (20, 10), (0, 10)]
ROOM_WALLS = ends(Wall(*row) for row in rectangle(0, 0, 20, 10))


def table(points, header="x,y"):
    rows = [",".join(map(str, point)) for point in points]
    return File("walls.csv", "\n".join([header, *rows]).encode())


def size(walls):
    return np.ptp(np.reshape(ends(walls), (-1, 2)), axis=0).tolist()


@given(st.integers(0, 10**6), st.booleans())
def test_three_points_give_back_any_placement(seed, mirrored):
    random = np.random.default_rng(seed)
    points = np.array([[0, 0], [900, 40], [300, 700]]) + random.normal(0, 30, (3, 2))
    factor = random.uniform(0.01, 9) * np.exp(1j * random.uniform(-3, 3))

    def truth(rows):
        moved = factor * (rows @ (1, -1j if mirrored else 1j)) + (4e5 + 5e6j)
        return np.column_stack([moved.real, moved.imag])

    others = random.uniform(0, 1000, (5, 2))
    for placement in (
        matched(points, truth(points)),
        matched(points[:2], truth(points[:2]), mirrored),
    ):
        np.testing.assert_allclose(placement.apply(others), truth(others), atol=1e-5, rtol=0)
        np.testing.assert_allclose(placement.undo(truth(others)), others, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"match": ["0,0=1,1"]}, "two or more"),
        ({"match": ["0,0=1,1", "0,0=5,5"]}, "points are all the same"),
        ({"match": ["0,0=1,1", "9,0=1,1"]}, "places are all the same"),
        ({"match": ["0,0=1,1", "9,0"]}, "as PX,PY=X,Y"),
        ({"match": ["0,0=nan,1", "9,0=2,2"]}, "must lie within"),
        ({"match": ["0,0=0,0", "20,0=20,10", "20,10=20,0", "0,10=0,10"]}, "different shapes"),
        ({"match": ["0,0=1,1", "9,0=2,2"], "origin": (60, 10)}, "LATITUDE,LONGITUDE"),
        ({"match": ["0,0=1,1", "9,0=2,2"], "shift": (1, 1)}, "no shift or turn"),
        ({"rotate": "left"}, "number of degrees"),
    ],
)
def test_what_cannot_place_a_plan(options, message):
    with pytest.raises(InputError, match=message):
        read_walls(table([*ROOM, ROOM[0]]), **options)


def test_a_plan_is_cropped_then_turned_then_shifted():
    walls = read_walls(table([(0, 0), (20, 0)]), crop=(5, -1, 30, 1), rotate=90, shift=(1, 2)).walls
    assert walls == (Wall(1, 7, 1, 22),)


def test_matching_sets_the_scale_before_faces_are_paired():
    faces = [*rectangle(-100, -100, 20_100, 10_100), *rectangle(100, 100, 19_900, 9_900)]
    match = [((0, 0), (5, 5)), ((20_000, 0), (5, 25)), ((0, 10_000), (15, 5))]
    walls, notes = read_walls(layered({"Walls": faces}, units=0), match=match)
    assert ends(walls) == ends(Wall(*row) for row in rectangle(5, 5, 15, 25))
    assert {wall.thickness for wall in walls} == {0.2} and "mirrored" in " ".join(notes)
    notes = read_walls(layered({"Walls": faces}, units=5), match=match).notes
    assert "it seems to be in millimetres" in " ".join(notes)


@pytest.mark.slow
def test_the_commands_turn_a_plan_and_match_it_to_stations(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = np.random.default_rng(0).uniform(-10, 10, (30, 2)).round(1)
    rows = [f"{x},{y},{-50 - abs(x) - 9 * (y > 0)},{-60 + x}" for x, y in places]
    (tmp_path / "links.csv").write_text("\n".join(["x,y,A,B", *rows]))
    (tmp_path / "ab.csv").write_text("id,x,y\nA,0,-5\nB,10,-5")
    (tmp_path / "walls.csv").write_text("0,-10,0,10")
    command = ["fit", "links.csv", "--sensors", "ab.csv", "--walls", "walls.csv", "--out", "m.npz"]
    for words in (["--rotate", -90], ["--match", "5,0=A", "--match", "0,-10=-10,0"]):
        code, _, error = run(*command, "--estimators", "Fused", *words)
        assert code == 0 and re.search(r"\(-10, 0\) to \(10, 0\): ", error)


HOUSE = [[10, 60], [10.001, 60], [10.001, 60.001], [10, 60.001], [10, 60]]


def test_a_plan_in_degrees_meets_a_survey_that_is_read_later():
    random = np.random.default_rng(0)
    places = random.uniform((59.999, 9.999), (60.002, 10.002), (40, 2))
    rows = [f"{north},{east},{-60 - n % 9}" for n, (north, east) in enumerate(places)]
    plan = outlines(("Polygon", [HOUSE], {}))
    early = read_walls(plan)
    survey = read("\n".join(["lat,lon,rssi", *rows]), tx=(60, 10))
    losses = cgmoe.Model("Fused", walls=early).fit(survey).wall_losses()
    used = np.column_stack([losses[name] for name in ("x1", "y1", "x2", "y2")])
    # At 60° north, 0.001° is 55.8 m to the east and 111.4 m to the north.
    assert ends((Wall(*row) for row in used), 1) == ends(
        Wall(*r) for r in rectangle(0, 0, 55.8, 111.4)
    )


def projected(code, left, bottom):
    ring = [[left + x, bottom + y] for x, y in [(0, 0), (100, 0), (100, 60), (0, 60)]]
    return outlines(("Polygon", [ring], {}), crs={"type": "name", "properties": {"name": code}})


@pytest.mark.parametrize(
    ("code", "bottom", "metres"),
    [  # Each of the first four is at 60° north, where Mercator's lengths are twice the true ones.
        ("EPSG:102100", 8_399_738, [50.1, 30.05]),
        ("WGS 84 / Pseudo-Mercator", 8_399_738, [50.1, 30.05]),
        ("urn:ogc:def:crs:EPSG:6.3:3395", 8_362_699, [50.1, 30.1]),
        ("EPSG:32662", 6_679_169, [50.1, 60.05]),
        ("urn:ogc:def:crs:EPSG::2263", 200_000, [30.48, 18.29]),
        ("EPSG:32666", 200_000, [30.48, 18.29]),
        ("EPSG:27700", 200_000, [100, 60]),
    ],
)
def test_projected_outlines_have_their_true_size(code, bottom, metres):
    assert size(read_walls(projected(code, 500_000, bottom)).walls) == pytest.approx(
        metres, abs=0.05
    )


def test_utm_meets_a_survey_in_degrees():
    # The CN Tower's coordinates, as they are published in both systems.
    origin = 43 + 38 / 60 + 33.24 / 3600, -(79 + 23 / 60 + 13.7 / 3600)
    walls = read_walls(projected("EPSG:32617", 630_084, 4_833_438), origin=origin).walls
    assert np.hypot(*np.reshape(ends(walls), (-1, 2)).T).min() < 1


def test_an_unknown_projection_is_named():
    assert "system 9999 is not known" in " ".join(
        read_walls(projected("EPSG:9999", 9e4, 0), "m").notes
    )


def room(left):
    return [[[left + x, 1000 + y] for x, y in ROOM]]


STOREYS = {
    "GeoJSON": lambda: outlines(
        ("Polygon", room(2000), {"indoor": "room", "level": "1;2"}),
        ("Polygon", room(1000), {"indoor": "room", "level": 0}),
        ("Polygon", room(3000), {"indoor": "room", "level": "-1"}),
    ),
    "DXF": lambda: layered(
        {
            "1.OG_Wand": rectangle(2000, 1000, 2020, 1010),
            "EG_Wand": rectangle(1000, 1000, 1020, 1010),
        }
    ),
    "table": lambda: table(
        [
            (*row, floor)
            for floor, x in (("1st", 2000), ("G", 1000))
            for row in rectangle(x, 1000, x + 20, 1010)
        ],
        "x1,y1,x2,y2,Floor",
    ),
}


@pytest.mark.parametrize("kind", STOREYS)
def test_storeys_are_not_merged(kind):
    plan = STOREYS[kind]()
    for floor, left in ((None, 1000), (1, 2000), (7, 1000)):
        walls, notes = read_walls(plan, "m", floor=floor, shift=(-left, -1000))
        assert ends(walls) == ROOM_WALLS and "of the storeys" in " ".join(notes)
        assert ("no storey 7" in " ".join(notes)) == (floor == 7)
    upstairs = read_walls(
        plan, "m", layers=["*level 1", "1.OG*"][kind == "DXF"], shift=(-2000, -1000)
    )
    assert ends(upstairs.walls) == ROOM_WALLS


def test_a_block_that_one_insert_stands_up_and_the_next_lays_down():
    def draw(document, space):
        document.blocks.new("room").add_lwpolyline(
            ROOM, close=True, dxfattribs={"const_width": 0.3}
        )
        upright = document.blocks.new("upright").add_blockref("room", (0, 0))
        upright.transform(Matrix44.x_rotate(np.pi / 2))
        space.add_blockref("upright", (0, 0)).transform(Matrix44.x_rotate(-np.pi / 2))

    walls = read_walls(drawing(draw)).walls
    assert ends(walls) == ROOM_WALLS and {wall.thickness for wall in walls} == {0.3}


def test_a_faces_invisible_edge_is_no_wall():
    def draw(_, space):
        space.add_3dface([ROOM[2], ROOM[0], ROOM[1]]).set_edge_visibility(0, False)
        space.add_3dface([ROOM[3], ROOM[0], ROOM[2]]).set_edge_visibility(1, False)

    assert ends(read_walls(drawing(draw)).walls) == ROOM_WALLS


def test_what_stands_in_place_of_lines_is_named():
    def mesh(_, space):
        space.add_polyface({"layer": "WALL"}).append_face([(0, 0, 0), (9, 0, 0), (9, 0, 3)])

    def paper(document, _):
        document.layout().add_lwpolyline(ROOM)

    for draw, words in ((mesh, "only polyface meshes"), (paper, "all in paper space")):
        with pytest.raises(InputError, match=words):
            read_walls(drawing(draw))
    both = drawing(lambda document, space: (mesh(document, space), space.add_lwpolyline(ROOM)))
    assert "'WALL' has meshes or solids" in " ".join(read_walls(both).notes)


ELL = [(0, 0), (9, 0), (9, 4), (5, 4), (5, 7), (0, 7)]
TRIANGLE = [(20, 0), (30, 1), (24, 8)]


@pytest.mark.parametrize(
    ("points", "header", "count"),
    [
        ([*ROOM, ROOM[0]], "x,y", 4),
        ([*ELL, ELL[0]], "", 6),
        ([*ELL, ELL[0], *TRIANGLE, TRIANGLE[0]], "x,y", 9),
        ([*ELL, ELL[0], (), (1, 1), (2, 2)], "x,y", 7),
        (ELL, "x,y", 5),
        ([(*p, "a") for p in TRIANGLE] + [(*p, "b") for p in ROOM], "x,y,room", 5),
        ([(*p, n) for n, p in enumerate([*TRIANGLE, TRIANGLE[0]])], "x,y,id", 3),
        # Pairs of ends stay pairs, even where the last is the first.
        ([(0, 0), (9, 0), (3, 2), (3, 5), (9, 0), (9, 7), (9, 7), (0, 0)], "x,y", 4),
        (ROOM, "x,y", 2),
    ],
)
def test_outlines_keep_every_side(points, header, count):
    assert len(read_walls(table(points, header)).walls) == count


@pytest.mark.parametrize(
    ("name", "options", "count", "metres"),
    [
        ("plans/flat-outline.csv", {}, 37, None),
        ("cases/outline.csv", {}, 4, [4, 3]),
        ("cases/levels.geojson", {}, 4, [10, 10]),
        ("cases/levels.geojson", {"layers": "walls level 1"}, 4, [12, 12]),
        ("cases/web-mercator.geojson", {"unit": "m"}, 4, [52.6, 31.5]),
        ("cases/feet.geojson", {}, 4, [30.5, 18.3]),
        ("cases/tilted-blocks.dxf", {}, 4, [20, 10]),
        ("cases/face-hidden-edge.dxf", {}, 4, [20, 10]),
    ],
)
def test_the_reference_cases(data, name, options, count, metres):
    walls = read_walls(data / name, **options).walls
    assert len(walls) == count and size(walls) == pytest.approx(metres or size(walls), abs=0.1)


def test_the_reference_cases_that_are_refused(data):
    for name, words in (("polyface.dxf", "meshes"), ("paper-space.dxf", "paper space")):
        with pytest.raises(InputError, match=words):
            read_walls(data / "cases" / name)


def test_the_reference_building_lands_right_in_either_order(data):
    survey = cgmoe.read_survey(data / "cases/building-walk.csv")
    early, late = (
        read_walls(data / "cases/building.geojson", origin=origin).walls
        for origin in (None, survey.sensors.origin)
    )
    assert np.abs(np.subtract(ends(early), ends(late))).max() > 20
    np.testing.assert_allclose(ends(about(early, survey.sensors.origin)), ends(late), atol=0.005)
    with pytest.raises(InputError, match="km from the survey"):
        about(early, (-30, 120))
