"""One DXF entity as straight lines in space: rows of x1, y1, z1, x2, y2, z2 and a width."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

from ezdxf import path
from ezdxf.math import Vec3, bulge_to_arc

# Corners of chords lie at multiples of this angle, so that concentric arcs get parallel chords.
ARC_STEP = math.radians(5)
SPLINE_FRAME = 16  # The flag of a vertex that only steers a spline-fit polyline.
Line = tuple[float, float, float, float, float, float, float]


def lines_of(entity: Any) -> list[Line] | None:
    """None for a kind of entity that cannot be a wall."""
    dxf = entity.dxf
    match entity.dxftype():
        case "LINE":
            return _chain([dxf.start, dxf.end])
        case "LWPOLYLINE":
            width = dxf.const_width
            corners = [(x, y, (a + b) / 2 or width, bulge) for x, y, a, b, bulge in entity]
            return _polyline(entity, corners, entity.closed, dxf.elevation)
        case "POLYLINE" if entity.is_2d_polyline or entity.is_3d_polyline:
            return _old_polyline(entity)
        case "ARC" | "CIRCLE" as kind:
            start, stop = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
            sweep = (stop - start) % 360 or (360 if stop != start else 0)
            points = _arc(dxf.center, abs(dxf.radius), math.radians(start), math.radians(sweep))
            return _chain(entity.ocs().points_to_wcs(points))
        case "MLINE":
            return _multiline(entity)
        case "ELLIPSE" | "SPLINE" | "SOLID" | "TRACE":
            return _flattened(path.make_path(entity))
        case "3DFACE":
            ring = [dxf.vtx0, dxf.vtx1, dxf.vtx2, dxf.get("vtx3", dxf.vtx2), dxf.vtx0]
            visible = (n for n in range(4) if not dxf.invisible_edges & 1 << n)
            return [line for n in visible for line in _chain(ring[n : n + 2])]
        case "HATCH" | "MPOLYGON":
            return [line for outline in path.from_hatch(entity) for line in _flattened(outline)]
    return None


def kind_of(entity: Any) -> str:
    """As a message names it. A polyline that is no line is a mesh."""
    kind = str(entity.dxftype())
    if kind == "POLYLINE":
        return "polyface meshes" if entity.is_poly_face_mesh else "polygon meshes"
    return {"MESH": "meshes", "3DSOLID": "3-D solids"}.get(kind, kind)


def _chain(points: Iterable[Vec3], width: float = 0.0) -> list[Line]:
    pairs = itertools.pairwise(points)
    return [(a.x, a.y, a.z, b.x, b.y, b.z, width) for a, b in pairs if a.xyz != b.xyz]


def _arc(centre: Vec3, radius: float, start: float, sweep: float) -> list[Vec3]:
    first, last = math.ceil(start / ARC_STEP + 0.2), math.floor((start + sweep) / ARC_STEP - 0.2)
    angles = [start, *(n * ARC_STEP for n in range(first, last + 1)), start + sweep]
    return [centre + Vec3.from_angle(angle, radius) for angle in angles]


def _polyline(entity: Any, corners: list[Any], closed: bool, elevation: float) -> list[Line]:
    """Corners are x, y, and the width and bulge of the piece that starts there."""
    lines, ocs = [], entity.ocs()
    for (x1, y1, width, bulge), (x2, y2, *_) in itertools.pairwise(corners + corners[:closed]):
        points = [Vec3(x1, y1, elevation), Vec3(x2, y2, elevation)]
        if abs(bulge) > 1e-6 and (x1, y1) != (x2, y2):
            centre, start, stop, radius = bulge_to_arc((x1, y1), (x2, y2), bulge)
            arc = _arc(Vec3(*centre, elevation), radius, start, (stop - start) % math.tau)
            points[1:1] = arc[1:-1] if bulge > 0 else arc[-2:0:-1]
        lines += _chain(ocs.points_to_wcs(points), abs(width))
    return lines


def _old_polyline(entity: Any) -> list[Line]:
    vertices = [vertex.dxf for vertex in entity.vertices]
    vertices = [vertex for vertex in vertices if not vertex.flags & SPLINE_FRAME] or vertices
    if entity.is_3d_polyline:
        return _chain(vertex.location for vertex in vertices + vertices[: entity.is_closed])
    usual = (entity.dxf.default_start_width + entity.dxf.default_end_width) / 2
    corners = [
        (v.location.x, v.location.y, (v.start_width + v.end_width) / 2 or usual, v.bulge)
        for v in vertices
    ]
    return _polyline(entity, corners, entity.is_closed, Vec3(entity.dxf.elevation).z)


def _multiline(entity: Any) -> list[Line]:
    """Midway between its outermost lines, whose offsets each vertex holds along its mitre."""
    corners = []
    for vertex in entity.vertices:
        offsets = [numbers[0] for numbers in vertex.line_params if numbers] or [0.0]
        mitre = vertex.miter_direction
        width = (max(offsets) - min(offsets)) * mitre.cross(vertex.line_direction).magnitude
        corners.append((vertex.location + mitre * (max(offsets) + min(offsets)) / 2, width))
    pairs = itertools.pairwise(corners + corners[: entity.is_closed])
    return [line for (a, width), (b, _) in pairs for line in _chain([a, b], width)]


def _flattened(outline: Any) -> list[Line]:
    if not len(outline):
        return []
    size = path.bbox([outline], fast=True).size.magnitude
    if not 0 < size < math.inf:
        return []
    parts = outline.sub_paths()
    return [line for part in parts for line in _chain(part.flattening(size / 2000, 4))]
