"""Which kind of plan a file is, and all that it holds."""

import re
from collections.abc import Sequence

from ..storage import File, PathLike, decode, read
from . import names
from .choice import matching
from .drawing import Drawing
from .dxf import read_dxf
from .dxf_loading import is_dxf
from .geojson import read_geojson
from .tables import read_scene_walls, read_wall_table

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


def read_drawing(
    source: PathLike | File,
    origin: tuple[float, float] | None = None,
    layers: Sequence[str] | None = None,
) -> Drawing:
    """All that a plan holds. `layers` only matters to one that is too large to be read whole."""
    file = read(source)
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
