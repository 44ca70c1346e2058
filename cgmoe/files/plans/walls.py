"""From a drawing and a choice to walls, with an account of what was done."""

from typing import NamedTuple

import numpy as np

from ... import limits
from ...scene import MATERIALS, Wall
from ...survey.walls_on_earth import WallsOnEarth
from ..numerals import counted
from . import joining, units
from .choice import Choice, listing
from .drawing import Drawing, Layer
from .faces import TooManyFaces, walls_from_faces
from .joining import MATERIAL, PLACE, THICKNESS
from .segments import Box, clipped, corners, extent, lengths, span_of

MOST_LINES = 2_000_000  # On the chosen layers…
LINES_PER_WALL = 10  # …and within the crop, for each wall that a site may have.
WIDEST_SITE = limits.SIDE_M / 1.2


class Extraction(NamedTuple):
    walls: tuple[Wall, ...]
    bounds: Box  # Of the lines, so to the outer faces.
    unit: str
    warnings: tuple[str, ...]
    likelier_unit: str | None

    @property
    def fits_a_site(self) -> bool:
        ends = np.array([(wall.x1, wall.y1, wall.x2, wall.y2) for wall in self.walls])
        return span_of(extent(ends)) <= WIDEST_SITE

    @property
    def summary(self) -> str:
        return f"{counted(len(self.walls), 'wall')} over {size(self.bounds)}, read in {self.unit}"


def extract(drawing: Drawing, choice: Choice) -> Extraction:
    layers = chosen_layers(drawing, choice)
    if drawing.unit is None and not choice.unit:
        raise drawing.ask(
            f"the drawing states no unit: choose one of {', '.join(units.UNITS)}"
            f" ({likeliest_unit(layers)} looks likeliest)",
            "unit",
        )
    everything = _rows(drawing, layers, choice)
    if choice.crop:  # The rows are scaled first, so that faces are paired at their true distance.
        left, bottom, right, top = (value * choice.scale for value in choice.crop)
        choice = choice._replace(crop=(left, bottom, right, top))
    rows = clipped(everything, choice.crop) if choice.crop else everything
    if not len(rows):
        raise drawing.ask(f"the crop holds nothing: {_place(extent(everything))}", "crop")
    if len(rows) > LINES_PER_WALL * limits.WALLS:
        raise _too_many(drawing, f"{len(rows):,} lines make", rows)
    unit, bounds = drawing.unit_for(choice.unit), extent(rows)
    warnings, likelier = _size_warnings(drawing, rows, unit if choice.scale == 1 else None)
    if choice.crop and np.allclose(extent(everything), bounds, rtol=0) and unit.metres != 1:
        warnings.append(f"the crop is in metres and leaves nothing out: {_place(bounds)}")
    if choice.crop:  # A crop that runs along a wall must not part its faces.
        rows = clipped(everything, choice.crop, margin=1.0)
    # In a wrong unit whole rooms would pass for walls, so faces are judged in the likelier one.
    zoom = 1.0
    if likelier and (len(rows) >= 8 or span_of(bounds) < 1):
        zoom = max(units.UNITS[likelier].metres / unit.metres, 1.0)
    try:
        rows = _as_walls(drawing, rows, zoom)
    except TooManyFaces:
        raise _too_many(drawing, f"{len(rows):,} lines make", rows) from None
    rows = clipped(rows, choice.crop) if choice.crop else rows
    if len(rows) > limits.WALLS:
        raise _too_many(drawing, f"{len(rows):,} is", rows)
    if not len(rows):
        raise drawing.ask(f"no walls are left in {size(bounds)}, read in {unit.name}", "unit")
    if any(choice.shift) or choice.rotate or choice.mirrored:
        ends = choice.placement._replace(scale=1.0).apply(rows[:, :4].reshape(-1, 2))
        rows[:, :4] = ends.reshape(-1, 4).round(6) + 0
    walls = _walls(drawing, rows)
    name = unit.name if choice.scale == 1 else "the matched points' scale"
    on_earth = WallsOnEarth(walls, drawing.origin) if drawing.origin else walls
    return Extraction(on_earth, bounds, name, tuple(warnings), likelier)


def chosen_layers(drawing: Drawing, choice: Choice) -> list[Layer]:
    layers = [layer for layer in drawing.layers if layer.name in choice.layers]
    if not layers:
        cause = "no layer's name says that it holds walls"
        if all(layer.hidden for layer in drawing.layers):
            cause = "the drawing has no visible lines or polylines"
        raise drawing.ask(f"{cause}: choose among {listing(drawing.layers, 30)}", "layers")
    if sum(layer.count for layer in layers) > MOST_LINES:
        cause = f"more than the limit of {MOST_LINES:,} lines on {listing(layers, 3)}"
        raise drawing.ask(f"{cause}: take fewer layers", "layers")
    return layers


def likeliest_unit(layers: list[Layer]) -> str:
    lines = np.vstack([layer.lines() for layer in layers])
    if not len(lines := lines[lengths(lines) > 0]):
        return "m"
    span = span_of(extent(lines))
    return units.likeliest(span, units.face_spacing(lines, span))


def size(box: Box, scale: float = 1.0) -> str:
    sides = ((box[2] - box[0]) * scale, (box[3] - box[1]) * scale)
    return (
        " × ".join(f"{s:,.0f}" if 100 <= s < 1e12 else f"{round(s, 9):.3g}" for s in sides) + " m"
    )


def _place(box: Box) -> str:
    return f"the plan runs {corners(box)} in metres"


def _too_many(drawing: Drawing, subject: str, rows: np.ndarray) -> Exception:
    return drawing.ask(
        f"{subject} more than the limit of {limits.WALLS:,} walls: take fewer layers, or crop it "
        f"({_place(extent(rows))})",
        "crop",
    )


def _rows(drawing: Drawing, layers: list[Layer], choice: Choice) -> np.ndarray:
    """In metres, with the columns that `joining` describes."""
    parts, count = [], 0
    for layer in layers:
        lines = drawing.metres(layer, choice.unit)
        lines[:, : 4 if drawing.in_metres[4] else 5] *= choice.scale
        places = count + np.arange(len(lines)) if layer.rows is None else layer.rows
        material = list(MATERIALS).index(choice.layers[layer.name])
        parts.append(np.c_[lines, np.full(len(lines), material), places])
        count += len(lines)
    rows = np.vstack(parts)
    if drawing.kind != "walls" and not len(rows := rows[lengths(rows) > 0]):
        raise drawing.ask("seen from above, the chosen layers have only points", "layers")
    if np.abs(rows[:, :4]).max() > limits.COORDINATE and not choice.crop:
        name = drawing.unit_for(choice.unit).name
        raise drawing.ask(f"read in {name}, it reaches beyond ±{limits.COORDINATE:,.0f} m", "unit")
    return rows


def _size_warnings(
    drawing: Drawing, rows: np.ndarray, unit: units.Unit | None
) -> tuple[list[str], str | None]:
    """Warnings about the size, and the unit that would do away with them, if it comes from one."""
    bounds = extent(rows)
    span = span_of(bounds)
    wide = f"it is wider than the {WIDEST_SITE:,.0f} m that a site may be: crop it"
    warnings = [f"{wide} ({_place(bounds)})"] if span > WIDEST_SITE else []
    if not (drawing.scalable and span and unit):
        return warnings, None
    faces = drawing.kind == "faces"
    spacing = units.face_spacing(rows, span) if faces else None
    largest = units.LARGEST_BUILDING if faces else 2 * units.LARGEST_BUILDING
    if not (doubt := units.implausibility(span, spacing, largest)):
        return warnings, None
    best = units.likeliest(span / unit.metres, spacing and spacing / unit.metres)
    scale = units.UNITS[best].metres / unit.metres
    warning = f"at {size(bounds)} the plan {doubt}"
    if scale == 1 or units.implausibility(span * scale, spacing and spacing * scale, largest):
        return [f"{warning}: is its unit really {unit.name}?", *warnings], None
    other = f"in {units.UNITS[best].name} it would be {size(bounds, scale)}"
    return [f"{warning}; {other}: if that is right, set the unit to '{best}'"], best


def _as_walls(drawing: Drawing, rows: np.ndarray, zoom: float) -> np.ndarray:
    """A drawing's faces paired and its pieces joined, judged at `zoom` times their size."""
    if drawing.kind != "walls":
        shift = np.tile(np.floor(extent(rows)[:2]), 2)  # Precision, for plans on a national grid.
        rows = rows.copy()
        rows[:, :4] -= shift
        rows[:, :5] *= zoom
        faces = drawing.kind == "faces"
        rows = walls_from_faces(rows) if faces else joining.joined(rows, 0.01, 0.02)
        rows[:, :5] /= zoom
        rows[:, :4] = (rows[:, :4] + shift).round(6) + 0
        rows[:, THICKNESS] = rows[:, THICKNESS].round(4).clip(0, 10)
        rows = rows[lengths(rows) > 0]
    return rows[np.argsort(rows[:, PLACE], kind="stable")]


def _walls(drawing: Drawing, rows: np.ndarray) -> tuple[Wall, ...]:
    thickness, materials = rows[:, THICKNESS], list(MATERIALS)
    if (wrong := (thickness > 10) | ((thickness > 0) & (thickness < 1e-4))).any():
        row = rows[wrong.argmax()]
        raise drawing.ask(
            f"row {row[PLACE]:.0f}, column 'thickness': {row[THICKNESS]:g} m is not between "
            "0.0001 and 10 m",
            "unit",
        )
    return tuple(
        Wall(row[0], row[1], row[2], row[3], materials[int(row[MATERIAL])], row[THICKNESS] or None)
        for row in rows.tolist()
    )
