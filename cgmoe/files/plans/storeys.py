"""Which storey a layer or a shape is on. Storeys are never merged into one plan unasked."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..numerals import floor_number
from . import names
from .drawing import Layer

MOST_SPANNED = 200  # Storeys in a range such as 0-3.
_ORDINALS = ("ground", "first", "second", "third", "fourth", "fifth")
# A storey's number in a layer's name, in a group of its own: Level 2, L2, 2nd floor, 2F, 2.OG, R+2.
_NUMBERED = re.compile(
    r"\b(?:level|lvl|floor|storey|story|etage|planta|piano|og|l|f|r\+) ?(\d{1,2})\b"
    r"|\b(\d{1,2}) ?(?:st|nd|rd|th)? ?(?:floor|f|og|etage)\b"
)


def of_layer(name: str) -> float | None:
    """The storey that a drawing's layer is named for, if any."""
    text = re.sub(r"[^\w+]+|_", " ", names.short(name)[:300].casefold())
    if below := re.search(r"\b(?:basement|ug|kg) ?(\d?)\b", text):
        return -float(below[1] or 1)
    if found := _NUMBERED.search(text):
        return float(found[1] or found[2])
    if found := re.search(rf"\b({'|'.join(_ORDINALS)}) ?floor\b", text):
        return float(_ORDINALS.index(found[1]))
    return 0.0 if re.search(r"\b(eg|gf|rdc)\b", text) else None


def of_tag(value: object) -> list[float]:
    """The storeys in a value such as OpenStreetMap's `level`: 2, "0;1" or "-1-3"."""
    found: list[float] = []
    for part in str("" if value is None else value)[:200].split(";"):
        if span := re.fullmatch(r"\s*(-?\d{1,3})-(-?\d{1,3})\s*", part):
            low, high = sorted(map(int, span.groups()))
            found += map(float, range(low, high + 1)[:MOST_SPANNED])
        elif np.isfinite(number := floor_number(part.strip())):
            found.append(number + 0)
    return list(dict.fromkeys(found))


def named(name: str, storey: float | None) -> str:
    return name if storey is None else f"{name} level {storey:g}"


def among(layers: Iterable[Layer]) -> list[float]:
    """The storeys that the layers of walls are on, from the lowest."""
    return sorted({layer.storey for layer in layers if layer.usual and layer.storey is not None})


def nearest(storeys: Sequence[float], floor: float | None) -> float | None:
    """The storey to take: `floor` if there is one such, or else the one nearest to the ground."""
    if floor in storeys:
        return floor
    return min(storeys, key=lambda storey: (storey < 0, abs(storey)), default=None)


def without_lone_storey(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    """Where all the walls are on one storey, there is nothing to choose between."""
    several = len(among(layers)) > 1
    return tuple(layer if several else replace(layer, storey=None) for layer in layers)
