"""What the user chooses of a drawing: layers, their materials, a crop and a placement."""

import fnmatch
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...errors import InputError, number, one_of, quoted
from ...scene import MATERIALS
from ...scene.placement import Placement
from ...survey import geodesy
from ..numerals import counted
from . import names, storeys
from .drawing import Drawing, Layer
from .segments import Box
from .units import UNITS


class Choice(NamedTuple):
    """The walls are cropped, scaled, mirrored, turned about (0, 0) and shifted, in that order."""

    layers: Mapping[str, str]  # The material of each layer that is taken, by its exact name.
    unit: str | None = None
    crop: Box | None = None  # In metres.
    shift: tuple[float, float] = (0.0, 0.0)
    rotate: float = 0.0  # Degrees, anticlockwise.
    scale: float = 1.0  # This and `mirrored` come from matched points.
    mirrored: bool = False

    @property
    def placement(self) -> Placement:
        return Placement(self.scale, self.rotate, self.mirrored, self.shift)

    def placed(self, placement: Placement) -> "Choice":
        scale, turn, mirrored, shift = placement
        return self._replace(shift=shift, rotate=turn, scale=scale, mirrored=mirrored)


def matching(pattern: str, available: Iterable[str]) -> list[str]:
    """By the whole name if a layer has it; else without an xref's prefix, or with * and ?."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFC", text).strip().casefold()

    wanted, available = plain(pattern), list(available)
    wild = wanted.replace("[", "[[]")
    return [name for name in available if plain(name) == wanted] or [
        name
        for name in available
        if fnmatch.fnmatchcase(plain(name), wild)
        or fnmatch.fnmatchcase(plain(names.short(name)), wild)
    ]


def layer_patterns(layers: Any) -> dict[str, str | None] | None:
    """Names, each with the material that follows its = if there is one."""
    if layers is None:
        return None
    given = layers.split(",") if isinstance(layers, str) else layers
    given = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(name, str) for name in given):
        raise InputError(f"layers must be a list of names, not {quoted(layers)}")
    parts = [item.partition("=") for item in given if item.strip()]
    if not parts:
        raise InputError("layers must name at least one layer")
    return {name: material if equals else None for name, equals, material in parts}


def choose(
    drawing: Drawing,
    patterns: Mapping[str, str | None] | None,
    materials: Any,
    unit: str | None,
    crop: Box | None,
    floor: float | None = None,
) -> Choice:
    if not isinstance(materials := materials or {}, Mapping):
        raise InputError(f"materials must map layers to materials, not {quoted(materials)}")
    layers = {layer.name: layer for layer in drawing.layers}

    def named(pattern: str) -> list[str]:
        if not (found := matching(str(pattern), layers)):
            cause = f"there is no layer {quoted(pattern)} among {listing(drawing.layers, 30)}"
            raise drawing.ask(cause, "layers")
        return found

    taken = usual(drawing, floor)
    if patterns is not None:
        taken = {name: layers[name].material for pattern in patterns for name in named(pattern)}
    given = {name: material for name, material in (patterns or {}).items() if material is not None}
    for pattern, material in {**given, **materials}.items():
        material = material.strip().lower() if isinstance(material, str) else material
        one_of(f"the material of {quoted(pattern)}", material, tuple(MATERIALS))
        if not (found := [name for name in named(pattern) if name in taken]):
            raise drawing.ask(f"{quoted(pattern)} has a material but is not taken", "layers")
        taken |= dict.fromkeys(found, material)
    return Choice(taken, unit, crop and _in_metres(crop, drawing))


def usual(drawing: Drawing, floor: float | None = None) -> dict[str, str]:
    """The layers of walls and their materials. Of several storeys, `floor` or the ground floor."""
    wanted = (None, storeys.nearest(storeys.among(drawing.layers), floor))
    layers = [layer for layer in drawing.layers if layer.usual and layer.storey in wanted]
    return {layer.name: layer.material for layer in layers}


def listing(layers: Sequence[Layer], most: int, materials: Mapping[str, str] | None = None) -> str:
    """The layers with their counts, the fullest first."""
    items = []
    for layer in sorted(layers, key=lambda layer: -layer.count)[:most]:
        facts = [counted(layer.count, "line")]
        facts += [materials[layer.name]] if materials else ["hidden"] * layer.hidden
        name = layer.name if materials else names.short(layer.name)
        items.append(f"{quoted(name, 80)} ({', '.join(facts)})")
    return ", ".join(items) + (f" and {len(layers) - most:,} more" if len(layers) > most else "")


def checked_unit(unit: Any) -> str | None:
    return None if unit is None else one_of("the drawing's unit", unit, tuple(UNITS))


def checked_crop(crop: Any) -> Box | None:
    """Any two opposite corners, as numbers or as text."""
    if crop is None:
        return None
    try:
        x1, y1, x2, y2 = numbers_in(crop)
    except (TypeError, ValueError):
        raise InputError(f"the crop must be four numbers X1,Y1,X2,Y2, not {quoted(crop)}") from None
    x1, y1, x2, y2 = (
        number("a corner of the crop", value, -limits.COORDINATE, limits.COORDINATE)
        for value in (x1, y1, x2, y2)
    )
    if x1 == x2 or y1 == y2:
        raise InputError("the crop has no area: give two opposite corners, as X1,Y1,X2,Y2")
    return min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)


def checked_shift(shift: Any) -> tuple[float, float]:
    try:
        right, up = (0, 0) if shift is None else numbers_in(shift)
    except (TypeError, ValueError):
        raise InputError(f"the shift must be two numbers DX,DY, not {quoted(shift)}") from None
    right, up = (number("the shift", v, -limits.COORDINATE, limits.COORDINATE) for v in (right, up))
    return right, up


def checked_turn(rotate: Any) -> float:
    """Degrees, as a number or as text."""
    try:
        (turn,) = (
            numbers_in(rotate.rstrip("° ").replace(",", "."))
            if isinstance(rotate, str)
            else [rotate]
        )
    except ValueError:
        raise InputError(f"the turn must be a number of degrees, not {quoted(rotate)}") from None
    return 0.0 if turn is None else number("the turn in degrees", turn, -360, 360)


def numbers_in(given: Any) -> list[Any]:
    """The items of a sequence, or the numbers in a text such as "3,4" or "3,5; 4"."""
    if not isinstance(given, str):
        return list(given)
    parts = re.split(r"[;\s]+" if ";" in given else r"[,\s]+", given.strip())
    return [float(part.replace("−", "-").replace(",", ".")) for part in parts]


def _in_metres(crop: Box, drawing: Drawing) -> Box:
    """A crop of outlines may be in degrees, in either order: in metres it would be under 1 m."""
    corners = np.reshape(crop, (2, 2))
    if drawing.origin and np.ptp(corners, axis=0).max() < 1:
        for degrees in (corners, corners[:, ::-1]):
            if abs(degrees[0, 0]) <= 90 and not geodesy.too_far(degrees, drawing.origin).any():
                left, bottom, right, top = geodesy.project(degrees, drawing.origin).ravel().tolist()
                return left, bottom, right, top
    return crop
