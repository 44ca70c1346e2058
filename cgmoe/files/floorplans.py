"""Walls from a table or a DXF drawing, and pictures of plans to draw over."""

import io
import itertools
import logging
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import InputError, one_of, quoted
from ..progress import checkpoint
from ..scene import MATERIALS, Wall
from . import headers
from .columns import Columns, roles_of
from .storage import File, PathLike, read
from .table import read_table

CORNERS = ("x1", "y1", "x2", "y2")
DRAWING_UNITS = ("m", "cm", "mm", "ft", "in")
MATERIAL_WORDS = {
    **{name: name for name in MATERIALS},
    **dict.fromkeys(("drywall", "gypsum", "plaster"), "plasterboard"),
    **dict.fromkeys(("steel", "aluminium", "aluminum"), "metal"),
    **{"timber": "wood", "masonry": "brick", "window": "glass", "windows": "glass"},
}
MOST_ENTITIES = 100_000
BACKDROP_SIDE = 2400


class Plan(NamedTuple):
    walls: tuple[Wall, ...]
    notes: tuple[str, ...]


def read_walls(source: PathLike | File, unit: str | None = None) -> Plan:
    """Walls in metres, and notes on what was skipped, from CSV, .xlsx or DXF.

    `unit` ("m", "cm", "mm", "ft" or "in") is for a drawing that states none, or a wrong one.
    """
    file = read(source)
    if unit is not None:
        one_of("the drawing's unit", unit, DRAWING_UNITS)
    if file.data.startswith(b"AC10"):
        raise file.error("a DWG drawing: export it as DXF")
    start = file.data[:400]
    if file.name.lower().endswith(".dxf") or (b"SECTION" in start and b"," not in start):
        return _drawing(file, unit)
    return _tabulated(file)


def _tabulated(file: File) -> Plan:
    table = read_table(file, limits.WALLS, "walls")
    columns = Columns(table, roles_of(table, (*CORNERS, "material", "thickness")))
    columns.require(*CORNERS)
    for role in CORNERS:
        columns.refuse(role, np.isnan(columns.numbers[role]), "is not a number")
    words = columns.text("material") if "material" in columns else [""] * len(table.rows)
    materials = [
        MATERIAL_WORDS.get(headers.slug(w).replace("_", "") if w else "brick") for w in words
    ]
    unknown = np.array([material is None for material in materials])
    columns.refuse("material", unknown, f"is not one of {', '.join(MATERIALS)}")
    columns.note(np.array([not word for word in words]), "walls without a material are brick")
    thickness = columns.numbers.get("thickness", np.full(len(words), np.nan))
    columns.refuse(
        "thickness", (thickness < 1e-4) | (thickness > 10), "is not between 0.0001 and 10 m"
    )
    ends = np.column_stack([columns.numbers[role] for role in CORNERS])
    walls = tuple(
        Wall(x1, y1, x2, y2, str(material), None if np.isnan(depth) else depth)
        for (x1, y1, x2, y2), material, depth in zip(ends, materials, thickness, strict=True)
    )
    return Plan(walls, tuple(table.notes))


def _drawing(file: File, unit: str | None) -> Plan:
    import ezdxf
    from ezdxf import path, recover, units
    from ezdxf.lldxf.tagger import binary_tags_loader

    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    skipped: Counter[str] = Counter()
    walls: list[Wall] = []
    try:
        if file.data.startswith(b"AutoCAD Binary DXF"):
            drawing = ezdxf.document.Drawing.load(binary_tags_loader(file.data))
        elif b"EOF" not in file.data[-200:]:
            raise file.error("not a DXF drawing, or one that was cut short")
        else:
            drawing = recover.read(io.BytesIO(file.data.removeprefix(b"\xef\xbb\xbf")))[0]
        # Where the file states no unit, ezdxf fills in a default.
        code = drawing.units if b"$INSUNITS" in file.data else 0
        if not unit and not code:
            raise file.error(
                f"the drawing states no unit: choose one of {', '.join(DRAWING_UNITS)}"
            )
        scale = headers.METRES[unit] if unit else _metres(code, units)
        hidden = {
            layer.dxf.name.lower()
            for layer in drawing.layers
            if layer.is_off() or layer.is_frozen()
        }
        for count, (entity, layer) in enumerate(_exploded(drawing.modelspace(), "0", 0)):
            checkpoint()
            if count > MOST_ENTITIES:
                raise file.error(f"more than the limit of {MOST_ENTITIES:,} drawing entities")
            kind = entity.dxftype()
            mesh = kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)
            if layer.lower() in hidden or mesh or kind not in ("LINE", "LWPOLYLINE", "POLYLINE"):
                skipped["on hidden layers" if layer.lower() in hidden else kind] += kind != "INSERT"
                continue
            named = [
                MATERIAL_WORDS[w] for w in headers.slug(layer).split("_") if w in MATERIAL_WORDS
            ]
            outline = path.make_path(entity)
            flat = outline.flattening(
                max(0.1 / scale, path.bbox([outline]).size.magnitude / 500), 2
            )
            for a, b in itertools.pairwise(
                (round(p.x * scale, 6), round(p.y * scale, 6)) for p in flat
            ):
                walls += [Wall(*a, *b, named[0] if named else "brick")] * (a != b)
                if len(walls) > limits.WALLS:
                    raise file.error(
                        f"more than the limit of {limits.WALLS:,} walls: hide the other layers"
                    )
    except InputError as error:
        raise error if str(error).startswith(file.label) else file.error(str(error)) from None
    except Exception:  # ezdxf reports damage through many types of error.
        raise file.error("not a DXF drawing, or a damaged one") from None
    if not walls:
        raise file.error("the drawing has no visible lines or polylines")
    listed = ", ".join(
        f"{count:,} {quoted(kind)[1:-1]}" for kind, count in skipped.most_common(6) if count
    )
    return Plan(tuple(walls), (f"{file.label}: skipped {listed}.",) if listed else ())


def _metres(code: int, units: Any) -> float:
    exact = {1: 0.0254, 2: 0.3048, 10: 0.9144, 21: 1200 / 3937}  # ezdxf rounds the imperial ones.
    return exact.get(code) or float(units.conversion_factor(code, units.M))


def _exploded(entities: Iterable[Any], parent: str, depth: int) -> Iterator[tuple[Any, str]]:
    """Entities and their layers, with blocks opened. In a block, layer 0 means the block's."""
    if depth > 20:
        raise InputError("its blocks contain themselves")
    for entity in entities:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer = parent if layer == "0" else layer
        if entity.dxftype() != "INSERT":
            yield entity, layer
            continue
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield copy, layer
            yield from _exploded(copy.virtual_entities(), layer, depth + 1)


def read_backdrop(source: PathLike | File) -> tuple[bytes, float]:
    """A PNG or JPEG, upright and re-encoded as a JPEG of bounded size, and its height / width."""
    from PIL import Image, ImageOps

    file = read(source)
    too_large = file.error(f"more than the limit of {limits.IMAGE_PIXELS // 10**6} megapixels")
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(io.BytesIO(file.data), formats=("PNG", "JPEG"))
        if image.width * image.height > limits.IMAGE_PIXELS:
            raise Image.DecompressionBombError
        image = ImageOps.exif_transpose(image)
        shape = image.height / image.width
        if image.mode.startswith("I"):  # 16-bit grey would be clipped to white.
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        image = image.convert("RGBA")
        image.thumbnail((BACKDROP_SIDE, BACKDROP_SIDE))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise file.error("not a PNG or JPEG picture, or a damaged one") from None
    output = io.BytesIO()
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    on_white.convert("RGB").save(output, "JPEG", quality=85)
    return output.getvalue(), shape
