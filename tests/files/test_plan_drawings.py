"""DXF as CAD programs write it: layers, entities, blocks, units and encodings."""

import io

import ezdxf
import numpy as np
import pytest
from ezdxf import disassemble
from hypothesis import given
from hypothesis import strategies as st

from cgmoe import InputError, Wall, read_walls
from cgmoe.files.plans import dxf_loading
from cgmoe.files.plans.opening import read_drawing
from cgmoe.files.storage import File

from .plans import crossed, drawing, ends, gain, layered, rectangle

WALL, ELSEWHERE = [(-5, 0, 5, 0)], [(-5, 2, 5, 2)]
FURNISHED = {
    "A-WALL": WALL,
    "A-FURN": rectangle(-1, 1, 1, 2),
    "A-DIMS": [(-5, -1, 5, -1)],
    "Defpoints": [(-5, -2, 5, -2)],
}


def test_only_the_wall_layer_is_taken():
    plan = read_walls(layered(FURNISHED))
    assert plan.walls == (Wall(*WALL[0]),) and gain(plan.walls) == -50.6
    assert plan.notes == (
        "plan.dxf: took 'A-WALL' (1 line, brick).",
        "plan.dxf: left 'A-FURN' (4 lines), 'A-DIMS' (1 line), 'Defpoints' (1 line).",
        "plan.dxf: 1 wall over 10 × 0 m, read in metres.",
    )
    assert repr(plan) == "<Plan of 1 wall, with 3 notes>"


NAMES = {
    "brick": "xref$0$A-WALL-FULL site|I-WALL Wände WAENDE Außenwand 01_Innenwände Murs Cloisons "
    "MUROS Paredes Muri Pareti Buitenmuren Väggar Ściany Стены ExteriorWalls AWALL Wall1",
    "glass": "A-GLAZ A-GLAZ-CURT Fenster Fenêtres Ventanas Finestre Crystal Mur-rideau Okna",
    "concrete": "S-WALL-CONC Wand_Stahlbeton Murs_béton Concrete",
    "plasterboard": "Drywall Trockenbauwand Tabiques_pladur",
    None: "A-WALL-PATT A-WALL-IDEN A-GLAZ-IDEN A-WALL-DEMO S-STEM-WALL walls$0$A-FURN Wallpaper "
    "E-LITE-WALL Wandschraffur Wand_Text Leinwand Wood_floor Steel A-DOOR 0",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "material"), [(n, m) for m, names in NAMES.items() for n in names.split()]
)
def test_usual_names(name, material):
    walls = read_walls(layered({"Walls": ELSEWHERE, name: WALL, "A-DIMS": [(9, 9, 9, 7)]})).walls
    assert [wall.material for wall in walls[1:]] == [material] * bool(material)


@pytest.mark.parametrize("names", [("Ebene 1", "Ebene 2"), ("0", "A-FURN"), ("a", "b", "Glass")])
def test_unknown_layers_are_asked_about(names):
    file = layered({name: [(0, 3 * n, 9, 3 * n)] for n, name in enumerate(names)})
    with pytest.raises(InputError, match=rf"choose among '{names[0]}' \(1 line\).*--layers"):
        read_walls(file)
    assert read_walls(file, layers=[names[0].upper()]).walls == (Wall(0, 0, 9, 0),)


def test_layers_materials_and_crop_are_chosen():
    file = layered({**FURNISHED, "x$0$Zaun": [(0, 9, 9, 9)]})
    walls = read_walls(file, layers="a-w*,Zaun=Wood", materials={"A-WALL": "metal"}).walls
    assert walls == (Wall(*WALL[0], "metal"), Wall(0, 9, 9, 9, "wood"))
    faces = layered({"Walls": [(-5, 0, 5, 0), (-5, 0.3, 5, 0.3), (40, 0, 50, 0)]})
    assert read_walls(faces, crop=(2, 0.2, -3, -1)).walls == (
        Wall(-3, 0.15, 2, 0.15, "brick", 0.3),
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": ["Mauer"]}, "no layer 'Mauer' among 'A-FURN'"),
        ({"layers": []}, "at least one"),
        ({"layers": 5}, "list of names"),
        ({"materials": {"A-WALL": "cheese"}}, "must be one of concrete"),
        ({"materials": {"A-FURN": "wood"}}, "is not taken"),
        ({"crop": (1, 2, 3)}, "four numbers"),
        ({"crop": "0,0,nan,1"}, "finite number"),
        ({"crop": (1, 2, 1, 5)}, "no area"),
        ({"crop": (20, 20, 30, 30)}, "holds nothing: the plan runs from -5,0 to 5,0"),
        ({"origin": (95, 0)}, "latitude"),
    ],
)
def test_bad_choices(options, message):
    with pytest.raises(InputError, match=message):
        read_walls(layered(FURNISHED), **options)


def test_plants_do_not_use_up_the_limit():
    def draw(document, space):
        space.add_line((-5, 0), (5, 0), {"layer": "Walls"})
        document.blocks.new("plant").add_circle((0, 0), 1)
        space.add_blockref("plant", (0, 0), {"layer": "Plants"}).grid((3000, 3000), (3, 3))

    assert read_walls(drawing(draw)).walls == (Wall(*WALL[0]),)
    with pytest.raises(InputError, match="limit of 2,000,000 lines"):
        read_walls(drawing(draw), layers=["Plants"])


def bare(*layers):
    line = "0\nLINE\n8\n{}\n10\n-5\n20\n0\n11\n5\n21\n0\n"
    body = "".join(map(line.format, layers))
    return File("big.dxf", f"0\nSECTION\n2\nENTITIES\n{body}0\nENDSEC\n0\nEOF\n".encode())


def test_too_many_entities_are_refused_before_they_are_parsed(monkeypatch):
    walls, notes = read_walls(bare(*["Trees"] * 100_001, "Walls"), "m")
    assert walls == (Wall(*WALL[0]),) and "100,001 on other layers were not read" in notes[0]
    parsed = []
    monkeypatch.setattr(ezdxf, "read", parsed.append)
    with pytest.raises(InputError, match="limit of 100,000 drawing entities"):
        read_walls(bare(*["0"] * 100_002), "m")
    assert not parsed


def test_binary_drawings(monkeypatch):
    ezdxf.read(io.StringIO(layered(FURNISHED).data.decode())).write(out := io.BytesIO(), "bin")
    assert read_walls(File("plan", out.getvalue())).walls == (Wall(*WALL[0]),)
    monkeypatch.setattr(dxf_loading, "MOST_ENTITIES", 6)
    with pytest.raises(InputError, match="limit of 6 drawing entities"):
        read_walls(File("plan", out.getvalue()))


@pytest.mark.parametrize(
    "draw",
    [
        lambda s: s.add_arc((0, -5), 5, 30, 150),
        lambda s: s.add_arc((-1, -5), 5, 30, 150, dxfattribs={"extrusion": (0, 0, -1)}),
        lambda s: s.add_lwpolyline([(-5, -5, -1), (5, -5, 0)], "xyb"),
        lambda s: s.add_ellipse((0, -2), (6, 0), 1 / 3, 0, np.pi),
        lambda s: s.add_spline([(-5, -1), (0, 0), (5, -1)]),
    ],
)
def test_curves(draw):
    walls = read_walls(drawing(lambda _, space: draw(space))).walls
    (wall,) = crossed(walls, (0.01, -3), (0.01, 3))
    assert abs(wall.y1) < 0.2 and gain(walls) == pytest.approx(-50.6, abs=0.3)


@pytest.mark.parametrize(
    ("draw", "y"),
    [
        (lambda s: s.add_lwpolyline([(-5, 0), (5, 0)], dxfattribs={"const_width": 0.3}), 0),
        (lambda s: s.add_lwpolyline([(-5, 0, 0.3, 0.3), (5, 0, 0, 0)], "xyse"), 0),
        (lambda s: s.add_polyline2d([(-5, 0, 0.3, 0.3), (5, 0, 0, 0)], "xyse"), 0),
        (lambda s: s.add_mline([(-5, 0), (5, 0)], dxfattribs={"scale_factor": 0.3}), -0.15),
        (lambda s: s.add_solid([(-5, 0), (5, 0), (-5, 0.3), (5, 0.3)]), 0.15),
    ],
)
def test_widths(draw, y):
    (wall,) = read_walls(drawing(lambda _, space: draw(space))).walls
    assert (ends([wall]), wall.thickness) == ([(-5, y, 5, y)], 0.3)


def test_what_cannot_be_seen_is_skipped():
    def draw(document, space):
        space.add_line((-5, 1), (5, 1), {"layer": "Walls", "invisible": 1})
        document.layers.add("Old").freeze()
        document.blocks.new("b").add_line((-5, 2), (5, 2), {"layer": "Walls"})
        space.add_blockref("b", (0, 0), {"layer": "OLD"})
        space.add_blockref("b", (0, 5), {"invisible": 1})
        fitted = space.add_polyline2d([(-5, 0), (0, 9), (5, 0)], dxfattribs={"layer": "Walls"})
        fitted.dxf.flags = 4
        for vertex, flags in zip(fitted.vertices, (8, 16, 8), strict=True):
            vertex.dxf.flags = flags

    walls, notes = read_walls(drawing(draw))
    assert walls == (Wall(*WALL[0]),) and "1 on hidden layers, 2 invisible" in notes[0]


def test_a_grid_of_blocks_grows_with_its_parent():
    def draw(document, space):
        document.blocks.new("one").add_line((0, 0), (1, 0))
        document.blocks.new("many").add_blockref("one", (0, 0)).grid((2, 2), (3, 5))
        space.add_blockref("many", (0, 0), {"xscale": 2, "yscale": 2})

    expected = [(x, y, x + 2, y) for x in (0, 10) for y in (0, 6)]
    assert ends(read_walls(drawing(draw)).walls) == expected


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_nested_and_mirrored_blocks_lie_where_ezdxf_explodes_them(seed):
    random = np.random.default_rng(seed)

    def draw(document, space):
        inner, outer = (document.blocks.new(name, random.normal(size=2)) for name in "ab")
        inner.add_lwpolyline(random.normal(size=(3, 2)), dxfattribs={"extrusion": (0, 0, -1)})
        for parent, name in ((outer, "a"), (space, "b")):
            scale, (mirror, up) = random.uniform(0.5, 3), random.choice([-1, 1], 2)
            pose = {"xscale": scale * mirror, "yscale": scale, "zscale": scale}
            pose |= {"rotation": random.uniform(0, 360), "extrusion": (0, 0, up)}
            parent.add_blockref(name, random.normal(size=2), pose)

    file = drawing(draw)
    space = ezdxf.read(io.StringIO(file.data.decode())).modelspace()
    (exploded,) = disassemble.recursive_decompose(space)
    points = np.array([point.xyz[:2] for point in exploded.vertices_in_wcs()])
    lines = read_drawing(file).layers[0].lines()
    assert lines[:, :4] == pytest.approx(np.c_[points[:-1], points[1:]])


@pytest.mark.parametrize("alone", [False, True])
def test_external_references_are_named(alone):
    def draw(document, space):
        document.add_xref_def("C:\\jobs\\shell.dwg", "shell")
        space.add_blockref("shell", (0, 0))
        if not alone:
            space.add_line((0, 0), (9, 0))

    if alone:
        with pytest.raises(InputError, match=r"external reference 'shell\.dwg'"):
            read_walls(drawing(draw))
    else:
        assert "external reference 'shell.dwg'" in read_walls(drawing(draw)).notes[0]


@pytest.mark.parametrize(
    ("code", "metres"),
    list(enumerate((
        0.0254, 0.3048, 1609.344, 1e-3, 1e-2, 1, 1e3, 2.54e-8, 2.54e-5, 0.9144, 1e-10, 1e-9, 1e-6,
        0.1, 10, 100, 1e9, 1.495979e11, 9.46073e15, 3.085678e16, 0.3048006, 0.02540005, 0.9144018,
        1609.347,
    ), 1)),
)  # fmt: skip
def test_every_unit(code, metres):
    (wall,) = read_walls(layered({"0": [(0, 0, 12 / metres, 0)]}, code)).walls
    assert wall.x2 == pytest.approx(12)


@pytest.mark.parametrize(
    ("drawn", "stated", "advice"),
    [(1, 4, "'m'"), (1000, 6, "'mm'"), (100, 4, "'cm'"), (1000, 1, "'mm'"), (1000, 4, None)],
)
def test_an_implausible_size_is_warned_about(drawn, stated, advice):
    rows = np.array([*rectangle(0, 0, 40, 20), *rectangle(0.2, 0.2, 39.8, 19.8)]) * drawn
    last = read_walls(layered({"Walls": rows}, stated)).notes[-1]
    assert f"set the unit to {advice}" in last if advice else "warning" not in last


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "  \r\n").encode(),
        lambda text: b"\n" + text.encode("cp1252") + b"\n" * 300,
    ],
)
@pytest.mark.parametrize("name", ["plan.dxf", "plan"])
def test_however_it_is_saved(saved, name):
    text = layered({"Wände": WALL, "Möbel": ELSEWHERE}).data.decode()
    assert read_walls(File(name, saved(text))).walls == (Wall(*WALL[0]),)


def test_names_in_an_old_drawing():
    file = layered({"Стены": WALL, "Möbel": ELSEWHERE}, version="R2000")
    assert b"\\U+0421" in file.data and "took 'Стены'" in read_walls(file).notes[0]


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.svg", b'<?xml version="1.0"?>\n<svg/>', "SVG is not supported.*DXF"),
        ("a.dxf", b"%PDF-1.7", "PDF is not supported.*DXF"),
        ("a.dxf", b"AC1032\0\0", "DWG is not supported.*DXF"),
        ("a.png", b"\x89PNG\r\n", "backdrop"),
    ],
)
def test_other_formats_are_named(name, data, message):
    with pytest.raises(InputError, match=message):
        read_walls(File(name, data))
