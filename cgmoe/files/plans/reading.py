"""The way in: which kind of plan a file is, and `read_walls`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...errors import InputError, number, quoted
from ...scene import Wall
from ..storage import File, PathLike, decode, read
from . import names, storeys
from .choice import (
    checked_crop,
    checked_shift,
    checked_turn,
    checked_unit,
    choose,
    layer_patterns,
    listing,
    matching,
)
from .drawing import Drawing, Undecided, counted
from .dxf import read_dxf
from .dxf_loading import is_dxf
from .geojson import read_geojson
from .matched_points import by_points, checked_match, in_metres
from .tables import read_scene_walls, read_wall_table
from .walls import extract

_TRACE = "or save it as a PNG and draw over it as a backdrop in the dashboard"
# How each starts, what it ends in, and the way out.
UNSUPPORTED = {
    "DWG": (rb"AC10\d\d", (".dwg",), "export it as DXF, from a CAD program or with LibreDWG"),
    "PDF": (rb"\s*%PDF-", (".pdf",), f"convert it to DXF, as Inkscape can, {_TRACE}"),
    "SVG": (
        rb"\s*(<[?!].*?)?<svg",
        (".svg", ".svgz"),
        f"convert it to DXF, as Inkscape can, {_TRACE}",
    ),
    "IFC": (rb"ISO-10303-21", (".ifc",), "export one storey as DXF"),
    "KML": (rb"\s*(<[?!].*?)?<kml", (".kml", ".kmz"), "convert it to GeoJSON"),
    "A shapefile": (rb"\x00\x00\x27\x0a", (".shp",), "convert it to GeoJSON"),
    "A picture": (rb"\x89PNG|\xff\xd8\xff", (), "draw over it as a backdrop in the dashboard"),
}
HOW = {
    "layers": "--layers A,B; in Python, layers=",
    "crop": "--crop X1,Y1,X2,Y2; in Python, crop=",
    "unit": "--unit; in Python, unit=",
}


class ReadWalls(NamedTuple):
    """What `read_walls` returns."""

    walls: tuple[Wall, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"<Plan of {counted(len(self.walls), 'wall')}, with {counted(len(self.notes), 'note')}>"
        )


def read_walls(
    source: PathLike | File,
    unit: str | None = None,
    *,
    layers: str | Sequence[str] | None = None,
    materials: Mapping[str, str] | None = None,
    crop: str | Sequence[float] | None = None,
    shift: str | Sequence[float] | None = None,
    origin: tuple[float, float] | None = None,
    rotate: float | str | None = None,
    match: Sequence[Any] | None = None,
    floor: float | None = None,
) -> ReadWalls:
    """Read the walls of a floor plan.

    In a drawing, the two faces of a wall become one wall of that thickness.

    Parameters
    ----------
    source : str or path
        A DXF drawing, GeoJSON outlines, a table (CSV or .xlsx) or a scene file.
    unit : {"m", "cm", "mm", "ft", "in"}, optional
        Of the file's lengths, if it states none or a wrong one. Tables are in m by default.
    layers : list of str, optional
        The layers to take, in any case and with * as a wildcard. By default those whose names
        say walls or glazing. A table has a layer for each material.
    materials : dict, optional
        A material for each of some layers, as in ``{"A-WALL": "concrete"}``. By default the one
        in the layer's name, or else brick.
    crop : (x1, y1, x2, y2), optional
        Opposite corners of the part to keep, in m. For GeoJSON they may be in degrees.
    shift : (dx, dy), optional
        In m, added to the walls after the crop and the turn, to bring them into a survey's frame.
    origin : (latitude, longitude), optional
        The point of GeoJSON outlines that becomes (0, 0), in degrees; by default their middle.
        A model that is fitted to a survey in degrees moves them into its frame either way.
    rotate : float, optional
        Degrees to turn the walls by, anticlockwise about (0, 0).
    match : list of ((px, py), (x, y)), optional
        In place of `shift`, `rotate` and `unit`: two or more points in the file's own coordinates,
        each with its place in m, or as (latitude, longitude) if `origin` is given. Three or more
        also show a mirror image.
    floor : float, optional
        The storey to take, of a plan that has several. By default the ground floor.

    Returns
    -------
    walls : tuple of Wall
        In m.
    notes : tuple of str
        What was taken and left, the size and unit, and warnings.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("walls.csv").write_text("0,0,1200,0\\n1200,0,1200,800\\n")
    >>> walls, notes = cgmoe.read_walls("walls.csv", unit="cm", crop=(2, -1, 20, 5))
    >>> walls[0]
    Wall(x1=2.0, y1=0.0, x2=12.0, y2=0.0, material='brick', thickness=0.2)
    >>> notes[-1]
    'walls.csv: 2 walls over 10 × 5 m, read in centimetres.'
    """
    unit, box, patterns = checked_unit(unit), checked_crop(crop), layer_patterns(layers)
    moved, turn, origin = checked_shift(shift), checked_turn(rotate), _checked_origin(origin)
    floor = None if floor is None else number("the floor", floor)
    if match is not None and (shift is not None or rotate is not None):
        raise InputError("matched points place the plan, so give no shift or turn beside them")
    pairs = None if match is None else checked_match(match, origin)
    drawing, placed = read_drawing(source, origin, list(patterns or ())), list[str]()
    try:
        choice = choose(drawing, patterns, materials, unit, box, floor)
        choice = choice._replace(shift=moved, rotate=turn)
        if pairs is not None:
            choice = choice if drawing.unit or unit else choice._replace(unit="m")
            points = in_metres(drawing, choice, pairs[:, 0])
            choice, placed = by_points(drawing, choice, points, pairs[:, 1])
        result = extract(drawing, choice)
    except Undecided as question:
        raise InputError(f"{question} ({HOW[question.option]})") from None
    taken = [layer for layer in drawing.layers if layer.name in choice.layers]
    left = [layer for layer in drawing.layers if layer.name not in choice.layers]
    notes = []
    if left or drawing.kind != "walls":
        notes.append(f"took {listing(taken, 20, choice.layers)}")
    if left:
        notes.append(f"left {listing(left, 20)}")
    if (every := storeys.among(drawing.layers)) and patterns is None:
        listed = ", ".join(f"{storey:g}" for storey in every)
        lacking = f"warning: it has no storey {floor:g}; " if floor not in (None, *every) else ""
        notes.append(f"{lacking}of the storeys {listed}, took {storeys.nearest(every, floor):g}")
    notes += placed
    if unit and not drawing.scalable:
        notes.append(f"the unit '{unit}' does not apply, since the file's coordinates have theirs")
    notes += [result.summary, *(f"warning: {warning}" for warning in result.warnings)]
    said = (f"{drawing.label}: {note}{'.' * (not note.endswith('?'))}" for note in notes)
    return ReadWalls(result.walls, (*drawing.notes, *said))


def read_drawing(
    source: PathLike | File,
    origin: tuple[float, float] | None = None,
    layers: Sequence[str] | None = None,
) -> Drawing:
    """All that a plan holds. `layers` only matters to one that is too large to be read whole."""
    file, origin = read(source), _checked_origin(origin)
    start = file.data[:4000].replace(b"\0", b"").removeprefix(b"\xef\xbb\xbf").lstrip(b"\xff\xfe")
    for kind, (signature, endings, way_out) in UNSUPPORTED.items():
        marked = any(re.match(signature, data, re.S) for data in (start, file.data[:8]))
        if marked or (file.name.lower().endswith(endings) and not is_dxf(file)):
            name = kind if kind.isupper() else kind.lower()
            raise file.error(f"{name} is not supported as a plan: {way_out}")
    if is_dxf(file):

        def wanted(available: list[str]) -> set[str]:
            if not layers:
                return names.usual_layers(available)
            return {name for pattern in layers for name in matching(pattern, available)}

        return read_dxf(file, wanted)
    named_so = file.name.lower().endswith(".geojson")
    if named_so or start.lstrip().startswith((b"{", b"[", b"\x1e")):
        text = decode(file)[0]
        if '"cgmoe-scene"' in text:
            return read_scene_walls(file)
        if named_so or re.search(r'"(coordinates|features|arcs)"\s*:', text):
            return read_geojson(file, text, origin)
    return read_wall_table(file)


def _checked_origin(origin: Any) -> tuple[float, float] | None:
    if origin is None:
        return None
    try:
        latitude, longitude = origin
    except (TypeError, ValueError):
        raise InputError(
            f"the origin must be (latitude, longitude), not {quoted(origin)}"
        ) from None
    return (
        number("the origin's latitude", latitude, -90, 90),
        number("the origin's longitude", longitude, -360, 360),
    )
