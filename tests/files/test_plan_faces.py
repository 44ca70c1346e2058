"""Walls from the lines that architects draw for them."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgmoe import Wall, read_walls

from .plans import crossed, drawing, ends, gain, layered, rectangle


def walls_of(*rows):
    return read_walls(layered({"A-WALL": rows})).walls


def test_two_faces_are_one_wall():
    walls = walls_of((-5, 0, 5, 0), (-5, 0.2, 5, 0.2))
    assert walls == (Wall(-5, 0.1, 5, 0.1, "brick", 0.2),) and gain(walls) == -50.6


@pytest.mark.parametrize("thickness", [0.05, 0.1, 0.365, 0.6])
def test_a_closed_outline_loses_its_caps(thickness):
    (wall,) = walls_of(*rectangle(-5, 0, 5, thickness))
    assert (ends([wall], 4), wall.thickness) == ([(-5, thickness / 2, 5, thickness / 2)], thickness)


def test_pieces_and_copies_are_joined_and_doors_stay_open():
    pieces = [(-5, 0, -1, 0), (2, 0, -1, 0), (2.01, 0, 5, 0), (-5, 0, 0, 0), (5.9, 0, 9, 0)]
    assert ends(walls_of(*pieces)) == [(-5, 0, 5, 0), (5.9, 0, 9, 0)]
    piers = [*rectangle(-5, 0, -0.4, 0.3), *rectangle(0.4, 0, 5, 0.3)]
    assert ends(walls_of(*piers)) == [(-5, 0.15, -0.4, 0.15), (0.4, 0.15, 5, 0.15)]


@pytest.mark.parametrize(
    ("offsets", "thicknesses"),
    [
        ((0, 0.1, 0.15, 0.25), [0.25]),  # Two leaves and a cavity.
        ((0, 0.015, 0.38, 0.395), [0.395]),  # Plastered.
        ((0, 0.1, 0.2), [0.2]),  # With its centre line.
        ((0, 0.1, 0.5, 0.6), [0.1, 0.1]),  # Around a duct.
        ((0, 0.2, 1.1, 1.3), [0.2, 0.2]),
        ((0, 1), [0.2, 0.2]),  # A corridor in single lines.
    ],
)
def test_lines_side_by_side(offsets, thicknesses):
    assert [w.thickness for w in walls_of(*((0, y, 9, y) for y in offsets))] == thicknesses


def test_a_room_of_thick_masonry():
    walls = walls_of(*rectangle(0, 0, 10, 8), *rectangle(0.8, 0.8, 9.2, 7.2))
    assert ends(walls) == ends(Wall(*row) for row in rectangle(0.4, 0.4, 9.6, 7.6))
    assert {wall.thickness for wall in walls} == {0.8}


def test_faces_on_two_layers_take_the_named_material():
    file = layered({"Wall ext": [(0, 0, 9, 0)], "Wall concrete": [(0, 0.3, 9, 0.3)]})
    assert read_walls(file).walls == (Wall(0, 0.15, 9, 0.15, "concrete", 0.3),)


def test_hatching_is_not_a_wall():
    def draw(_, space):
        corners = [(-5, 0), (5, 0), (5, 0.3), (-5, 0.3)]
        space.add_hatch(dxfattribs={"layer": "Walls"}).paths.add_polyline_path(corners)
        for x in np.arange(-5, 4.7, 0.07):
            space.add_line((x, 0), (x + 0.3, 0.3), {"layer": "Walls"})

    assert [(ends([w]), w.thickness) for w in read_walls(drawing(draw)).walls] == [
        ([(-5, 0.15, 5, 0.15)], 0.3)
    ]


def test_a_window_is_one_pane_in_place_of_the_wall():
    window = [*rectangle(-1, 0.05, 1, 0.25), (-1, 0.14, 1, 0.14), (-1, 0.16, 1, 0.16)]
    walls = read_walls(layered({"Walls": rectangle(-5, 0, 5, 0.3), "Windows": window})).walls
    assert [(w.material, w.thickness) for w in crossed(walls, (0, -3), (0, 3))] == [("glass", 0.01)]
    assert ends(walls) == [(-5, 0.15, -1, 0.15), (-1, 0.15, 1, 0.15), (1, 0.15, 5, 0.15)]


@pytest.mark.parametrize("radius", [1.5, 5, 40])
@pytest.mark.parametrize("chords", [None, (40, 47)])
def test_a_curved_wall_is_crossed_once_everywhere(radius, chords):
    def draw(_, space):
        for n, r in enumerate((radius, radius + 0.3)):
            if chords:
                angles = np.radians(np.linspace(3 + n, 168, chords[n]))
                space.add_lwpolyline(r * np.c_[np.cos(angles), np.sin(angles)])
            else:
                space.add_arc((0, 0), r, 3 + n, 168)

    walls = read_walls(drawing(draw)).walls
    for angle in np.radians(np.linspace(6.01, 165, 500)):
        hit = crossed(walls, (0, 0), (99 * np.cos(angle), 99 * np.sin(angle)))
        assert [wall.thickness for wall in hit] == [pytest.approx(0.3, abs=0.05)]


@pytest.mark.parametrize("radius", [0.1, 0.25, 0.45])
def test_a_round_column_is_one_short_wall(radius):
    def draw(_, space):
        space.add_line((-5, 0), (5, 0))
        space.add_circle((0, 5), radius)

    assert read_walls(drawing(draw)).walls[1:] == (
        Wall(-radius, 5, radius, 5, "brick", 2 * radius),
    )


def test_a_room_in_far_too_small_a_unit_keeps_its_walls():
    room = [*rectangle(0, 0, 20, 10), *rectangle(0.2, 0.2, 19.8, 9.8)]
    walls, notes = read_walls(layered({"Walls": room}, units=4))
    assert len(walls) == 4 and "set the unit to 'm'" in notes[-1]


def building(random):
    """Walls on a grid of rooms, as (x1, y1, x2, y2, thickness). Some are absent or have a door."""
    xs, ys = (np.cumsum(random.uniform(2.5, 6, 4)).round(2) for _ in "xy")
    walls = []
    for upright, (lines, stops) in enumerate(((ys, xs), (xs, ys))):
        for at in lines:
            thickness = random.choice([0.1, 0.15, 0.24, 0.4])
            for low, high in itertools.pairwise(stops):
                door = round(random.uniform(low + 0.6, high - 1.5), 2)
                kinds = ([], [(low, high)], [(low, high)], [(low, door), (door + 0.9, high)])
                for a, b in kinds[random.integers(4)]:
                    walls.append(
                        (at, a, at, b, thickness) if upright else (a, at, b, at, thickness)
                    )
    return walls


def bodies(walls):
    """Each wall's rectangle, which reaches through the walls that its ends meet."""
    for x1, y1, x2, y2, thickness in walls:
        across = [w for w in walls if (w[0] == w[2]) != (x1 == x2)]
        a, b = (
            max((w[4] / 2 for w in across if end in (w[:2], w[2:4])), default=0)
            for end in ((x1, y1), (x2, y2))
        )
        half = thickness / 2
        yield (
            (x1 - half, y1 - a, x2 + half, y2 + b)
            if x1 == x2
            else (x1 - a, y1 - half, x2 + b, y2 + half)
        )


def outline(boxes):
    """The edge of their union, found by painting cells."""
    boxes = np.round(boxes, 6)
    xs, ys = np.unique(boxes[:, ::2]), np.unique(boxes[:, 1::2])
    solid = np.zeros((len(xs) + 1, len(ys) + 1), bool)
    for left, bottom, right, top in boxes:
        solid[
            np.ix_(
                np.r_[False, (xs >= left) & (xs < right)], np.r_[False, (ys >= bottom) & (ys < top)]
            )
        ] = True
    upright = [(xs[i], ys[j - 1], xs[i], ys[j]) for i, j in np.argwhere(np.diff(solid, axis=0))]
    level = [(xs[i - 1], ys[j], xs[i], ys[j]) for i, j in np.argwhere(np.diff(solid, axis=1))]
    return upright + level


@pytest.mark.slow
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 17, 45, 89.99]), st.booleans())
def test_a_building_comes_back_from_its_faces(seed, merged, degrees, far):
    random = np.random.default_rng(seed)
    truth = building(random)
    boxes = list(bodies(truth))
    lines = outline(boxes) if merged else [side for box in boxes for side in rectangle(*box)]
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def placed(points):
        turned = np.reshape(points, (-1, 2)) @ [[cosine, sine], [-sine, cosine]]
        return turned + far * np.array([6.5e5, 5.3e6])

    millimetres = (1000 * placed(lines)).round(1).reshape(-1, 4)
    walls = read_walls(layered({"Murs": random.permutation(millimetres)}, units=4)).walls
    true = [Wall(*placed(wall[:4]).ravel(), "brick", wall[4]) for wall in truth]
    rays = placed(random.uniform(0, 25, (400, 2))).reshape(-1, 2, 2)

    def met(some, ray):
        return sorted(round(wall.thickness, 2) for wall in crossed(some, *ray))

    assert np.mean([met(walls, ray) == met(true, ray) for ray in rays]) >= 0.98
    assert len(walls) <= len(truth)


def test_the_pavilion(data):
    walls, notes = read_walls(data / "plans" / "pavilion.dxf")
    assert "took 'Crystal' (63 lines, glass), 'Walls' (60 lines, brick)" in notes[0]
    assert "50.3 × 21.4 m, read in metres" in notes[-1] and len(walls) < 35
    assert [w.material for w in crossed(walls, (38, 0), (38, 20))].count("brick") == 2
    assert [w.material for w in crossed(walls, (38, 0), (38, 20))].count("glass") == 2


def test_the_house(data):
    assert "in inches it would be 20.2 × 14.3 m" in read_walls(data / "plans/house.dxf").notes[-1]
    walls, notes = read_walls(data / "plans" / "house.dxf", "in")
    assert "20.2 × 14.3 m, read in inches" in notes[-1] and "'S-STEM-WALL'" in notes[-2]
    assert sorted(w.thickness for w in crossed(walls, (-15.8, -2), (-15.8, 10))) == [
        *(0.1016, 0.1016, 0.1524, 0.1524)
    ]
