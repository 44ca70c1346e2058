import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import cgmoe
from cgmoe import InputError, Wall, limits, read_walls
from cgmoe.files.plans.backdrop import read_backdrop
from cgmoe.files.storage import File

from .plans import drawing


def line(_, space):
    space.add_line((0, 0), (1000, 500))


def test_walls_from_a_table():
    text = "Y1;X1;X2;Y2;Material;Thickness (cm)\n0;1,5;3;4;Drywall;12,5\n1;1;2;2;;\n"
    assert read_walls(File("w.csv", text.encode())).walls == (
        Wall(1.5, 0, 3, 4, "plasterboard", 0.125),
        Wall(1, 1, 2, 2),
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,0,1,,brick,", "row 2, column 'y2'"),
        ("0,0,1,1,cheese,", "'cheese' is not one of"),
        ("0,0,1,1,wood,200", "column 'thickness'"),
    ],
)
def test_bad_wall_tables(row, message):
    with pytest.raises(InputError, match=message):
        read_walls(File("w.csv", f"x1,y1,x2,y2,material,thickness\n{row}".encode()))


@pytest.mark.parametrize(
    ("units", "metres"), [(1, 0.0254), (2, 0.3048), (4, 0.001), (5, 0.01), (6, 1)]
)
def test_drawing_units(units, metres):
    (wall,) = read_walls(drawing(line, units)).walls
    assert (wall.x2, wall.y2) == pytest.approx((1000 * metres, 500 * metres))


def test_a_drawing_without_a_unit_needs_one():
    with pytest.raises(InputError, match="states no unit"):
        read_walls(drawing(line, 0))
    assert read_walls(drawing(line, 0), "mm").walls == (Wall(0, 0, 1, 0.5),)


def test_polylines_blocks_and_layers():
    def draw(document, space):
        document.layers.add("Furniture").off()
        space.add_line((7, 7), (8, 8), {"layer": "Furniture"})
        space.add_lwpolyline([(0, 0), (4, 0), (4, 3)], close=True, dxfattribs={"layer": "A-Glass"})
        space.add_polyline2d([(0, 9), (1, 9)])
        document.blocks.new("pillar").add_line((0, 0), (1, 0))
        space.add_blockref("pillar", (10, 10), {"rotation": 90, "xscale": 2, "layer": "concrete"})
        space.add_text("Kitchen")

    walls, notes = read_walls(drawing(draw))
    glass = [Wall(*ends, "glass") for ends in ((0, 0, 4, 0), (4, 0, 4, 3), (4, 3, 0, 0))]
    assert walls == (*glass, Wall(0, 9, 1, 9), Wall(10, 10, 10, 12, "concrete"))
    assert "1 on hidden layers, 1 TEXT" in notes[0]


def test_endless_and_oversized_drawings_are_refused(monkeypatch):
    def loop(document, space):
        document.blocks.new("a").add_blockref("a", (0, 0))
        space.add_blockref("a", (0, 0))

    with pytest.raises(InputError, match="contain themselves"):
        read_walls(drawing(loop))
    monkeypatch.setattr(limits, "WALLS", 2)
    with pytest.raises(InputError, match="limit of 2 walls"):
        read_walls(drawing(lambda _, space: space.add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1)])))


@given(st.floats(0.01, 0.99))
def test_a_cut_drawing_is_refused(share):
    data = drawing(line).data
    with pytest.raises(InputError, match="cut short"):
        read_walls(File("plan.dxf", data[: int(share * len(data))]))


def test_the_area_follows_a_plan_from_elsewhere():
    scene = cgmoe.load_scene().around((Wall(5e5, 6e6, 5e5 + 30, 6e6 + 20),))
    assert scene.bounds == (5e5 - 2, 6e6 - 2, 5e5 + 32, 6e6 + 22)
    assert np.abs(np.array(scene.base_stations) - (5e5 + 15, 6e6 + 10)).max() < 17


def test_backdrops(monkeypatch):
    output = io.BytesIO()
    Image.new("RGBA", (4800, 1200)).save(output, "PNG")
    backdrop = read_backdrop(File("plan.png", output.getvalue()))
    jpeg, shape = backdrop.image, backdrop.height / backdrop.width
    picture = Image.open(io.BytesIO(jpeg))
    assert (shape, picture.size, picture.getpixel((0, 0))) == (0.25, (2400, 600), (255, 255, 255))
    for data in (b"<svg onload=alert(1)>", output.getvalue()[:300]):
        with pytest.raises(InputError, match="not a PNG or JPEG"):
            read_backdrop(File("plan.png", data))
    monkeypatch.setattr(limits, "IMAGE_PIXELS", 10**6)
    with pytest.raises(InputError, match="limit of 1 megapixels"):
        read_backdrop(File("plan.png", output.getvalue()))
