"""Building outlines from GeoJSON, in metres east and north of an origin."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError, quoted
from ...progress import checkpoint
from ...survey import geodesy
from ..storage import File
from . import names, projections, storeys
from .drawing import Drawing, Layer
from .units import UNITS

# OpenStreetMap's keys for things that are no buildings.
OTHER_KEYS = (
    "highway", "railway", "waterway", "landuse", "natural", "leisure", "boundary", "barrier",
    "power", "place", "route", "amenity",
)  # fmt: skip
DEPTH = {"linestring": 0, "multilinestring": 1, "polygon": 1, "multipolygon": 2}
BUILDINGS, WALLS, LINES = "buildings", "walls", "lines"
Origin = tuple[float, float]


def read_geojson(file: File, text: str, origin: Origin | None) -> Drawing:
    skipped: Counter[str] = Counter()
    chains: dict[tuple[str, str | None, float | None], list[np.ndarray]] = defaultdict(list)
    from_cad = False
    try:
        documents = _documents(re.sub(r"(?m)^```\w*", "", text))  # If pasted from a chat.
        for geometry, tags in (shape for part in documents for shape in _shapes(part, {})):
            checkpoint()
            if (kind := _type(geometry)) not in DEPTH:
                skipped[str(geometry["type"])] += 1
                continue
            from_cad |= bool(tags.get("layer")) and names.role_of(str(tags["layer"])) == "wall"
            material = names.material_of(str(tags.get("building:material") or tags.get("material")))
            for points in _chains(geometry["coordinates"], DEPTH[kind], "polygon" in kind):
                name = _layer(tags, kind)
                for storey in _storeys(tags) or [storeys.of_layer(name)]:
                    chains[name, material, storey].append(np.c_[points[:-1], points[1:]])
        system = json.dumps(documents[0].get("crs") or "")
    except json.JSONDecodeError as error:
        raise file.error(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except InputError as error:
        raise file.error(str(error)) from None
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise file.error("not GeoJSON, or a shape in it has no proper coordinates") from None
    if not chains:
        others = f", only {', '.join(map(quoted, list(skipped)[:3]))}" if skipped else ""
        raise file.error(f"the GeoJSON has no polygons or lines{others}")
    lines = {key: np.vstack(parts) for key, parts in chains.items()}
    notes = [f"skipped {count:,} {quoted(kind)[1:-1]}" for kind, count in skipped.most_common(3)]
    code = projections.code_of(system)
    lines = {
        key: projections.in_degrees(rows.reshape(-1, 2), code, bool(origin)).reshape(-1, 4)
        for key, rows in lines.items()
    }
    origin = _frame(file, np.vstack(list(lines.values()))[:, :2], origin)
    if origin:
        lines = _projected(lines, origin, notes)
    elif code and not projections.unit_of(code):
        notes.append(f"its coordinate system {code} is not known here, and taken as true to length")
    kinds = {name for name, *_ in lines}
    several = len({storey for *_, storey in lines}) > 1
    usual = {BUILDINGS, WALLS} & kinds
    usual = names.usual_layers(sorted(kinds)) if from_cad or not usual else usual
    layers = tuple(
        Layer.of(
            storeys.named(name, storey if several and storey != storeys.of_layer(name) else None)
            + (f" ({material})" if material else ""),
            np.c_[rows, np.zeros(len(rows))],
            material or names.material_of(name) or "brick",
            name in usual,
            None,
            storey,
        )
        for (name, material, storey), rows in lines.items()
    )
    return Drawing(
        file.label,
        "faces" if from_cad else "outlines",
        storeys.without_lone_storey(layers),
        UNITS["m"] if origin else projections.unit_of(code),
        tuple(f"{file.label}: {note}." for note in notes),
        (bool(origin),) * 5,
        origin,
    )


def _documents(text: str) -> list[Any]:
    """One, or one to a line as in a GeoJSON sequence."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" and not text.startswith("\x1e"):
            raise
        try:
            return [json.loads(line) for line in text.splitlines() if line.strip()]
        except json.JSONDecodeError:
            raise error from None
    return document if isinstance(document, list) else [document]


def _type(item: Any) -> str:
    return item["type"].strip().lower()


def _shapes(item: Any, tags: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    match _type(item):
        case "featurecollection" | "geometrycollection":
            for part in item.get("features") or item.get("geometries") or ():
                yield from _shapes(part, tags)
        case "feature":
            if item.get("geometry"):
                given = item.get("properties") or {}
                given = given | given["tags"] if isinstance(given.get("tags"), dict) else given
                yield from _shapes(item["geometry"], {k.lower(): v for k, v in given.items()})
        case "topology":
            raise InputError("TopoJSON is not supported: convert it to GeoJSON")
        case _:
            yield item, tags


def _layer(tags: dict[str, Any], kind: str) -> str:
    if tags.get("building") not in (None, "", "no", False):
        return "roofs" if tags["building"] in ("roof", "carport") else BUILDINGS
    if tags.get("barrier") in ("wall", "city_wall") or tags.get("indoor") in ("wall", "room"):
        return WALLS
    if tags.get("building:part"):
        return "building parts"
    # In OpenStreetMap, `layer` is a number that says what bridges what.
    if isinstance(name := tags.get("layer"), str) and re.search(r"[^\W\d]", name):
        return name.encode("utf-8", "replace").decode()
    other = next((key for key in OTHER_KEYS if tags.get(key)), None)
    return other or (BUILDINGS if "polygon" in kind else LINES)


def _storeys(tags: dict[str, Any]) -> list[float | None]:
    """The storeys that a shape is on. OpenStreetMap's `repeat_on` adds to its `level`."""
    keys = ("level", "repeat_on", "floor", "storey", "story", "floor_number", "ordinal")
    return list(dict.fromkeys(storey for key in keys for storey in storeys.of_tag(tags.get(key))))


def _chains(coordinates: Any, depth: int, closed: bool) -> Iterator[np.ndarray]:
    if depth:
        for part in coordinates:
            yield from _chains(part, depth - 1, closed)
    elif len(coordinates) > 1:
        points = np.array([(x, y) for x, y, *_ in coordinates], float)
        if points.ndim != 2 or not np.isfinite(points).all():
            raise ValueError
        yield np.vstack([points, points[0]]) if closed and any(points[0] != points[-1]) else points


def _frame(file: File, points: np.ndarray, origin: Origin | None) -> Origin | None:
    """The origin to project about, or None if the coordinates are lengths and not degrees."""
    first, second = np.abs(points).max(axis=0)
    small = np.ptp(points, axis=0).max() < 1
    swapped = "GeoJSON has the longitude first, and this file seems to have the latitude first"
    if small and first <= 90 < second <= 180:
        raise file.error(swapped)
    degrees = points[:, ::-1]
    if first > 360 or second > 90:
        return None
    if origin and not geodesy.too_far(degrees, origin).all():
        return origin
    own = geodesy.site(degrees)
    if geodesy.too_far(degrees, own).mean() >= 0.5:
        return None
    if origin:
        cause = (
            f"the outlines, at {own[0]:.4f}, {own[1]:.4f}, are more than "
            f"{geodesy.FARTHEST / 1000:g} km from the survey, at {origin[0]:.4f}, {origin[1]:.4f}"
        )
        raise file.error(cause if geodesy.too_far(points, origin).all() else swapped)
    return own


def _projected(lines: dict[Any, np.ndarray], origin: Origin, notes: list[str]) -> dict[Any, Any]:
    projected, dropped = {}, 0
    for key, rows in lines.items():
        degrees = rows.reshape(-1, 2)[:, ::-1]
        far = geodesy.too_far(degrees, origin).reshape(-1, 2).any(axis=1)
        dropped += far.sum()
        if not far.all():
            projected[key] = geodesy.project(degrees, origin).reshape(-1, 4)[~far]
    notes.append(f"x and y are metres east and north of {origin[0]:.6f}, {origin[1]:.6f}")
    if dropped:
        notes.append(f"skipped {dropped:,} lines more than {geodesy.FARTHEST / 1000:g} km away")
    return projected
