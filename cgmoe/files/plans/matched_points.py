"""Placing a drawing by points of it whose places in the survey are known."""

from typing import Any

import numpy as np

from ...errors import InputError, quoted
from ...scene.placement import matched
from ...survey import Sensors, geodesy
from .choice import Choice, numbers_in
from .drawing import Drawing
from .segments import corners, extent, span_of
from .units import UNITS

# A match is doubted if a point misses by this share of the places' spread, or if the scale differs
# by this share from what the drawing's unit says.
LARGE_MISS, OTHER_SCALE = 0.05, 0.1


def checked_match(match: Any, origin: tuple[float, float] | None) -> np.ndarray:
    """(pairs, 2, 2): each point and its place in metres. With an `origin`, places are in degrees.

    A pair is two points, or the text "PX,PY=X,Y".
    """
    pairs = []
    for pair in [match] if isinstance(match, str) else match:
        try:
            parts = pair.split("=") if isinstance(pair, str) else pair
            pairs.append(np.array([numbers_in(part) for part in parts], float).reshape(2, 2))
        except (TypeError, ValueError):
            cause = f"a match is a point and its place, as PX,PY=X,Y, not {quoted(pair)}"
            raise InputError(cause) from None
    found = np.reshape(pairs, (-1, 2, 2))
    if origin and len(found):
        places = found[:, 1]
        if not np.isfinite(places).all() or geodesy.too_far(places, origin).any():
            raise InputError("the survey is in degrees, so a match's place is LATITUDE,LONGITUDE")
        found[:, 1] = geodesy.project(places, origin)
    return found


def with_place(match: str, sensors: Sensors | None) -> str:
    """A match with a station's id, as in 3,4=AP1, replaced by that station's place."""
    point, _, name = match.partition("=")
    if not sensors or name.strip() not in sensors.ids:
        return match
    row = sensors.ids.index(name.strip())
    if not sensors.has_position[row]:
        raise InputError(f"a match cannot use {quoted(name)}, whose position is not known")
    first, second = (sensors.position if sensors.degrees is None else sensors.degrees)[row].tolist()
    return f"{point}={first!r},{second!r}"


def in_metres(drawing: Drawing, choice: Choice, points: np.ndarray) -> np.ndarray:
    """Points in the file's own coordinates, as the drawing's lines are before they are placed."""
    if drawing.origin:
        for degrees in (points, points[:, ::-1]):
            if (np.abs(degrees[:, 0]) <= 90).all() and not geodesy.too_far(
                degrees, drawing.origin
            ).any():
                return geodesy.project(degrees, drawing.origin)
    return points * (drawing.unit_for(choice.unit).metres if drawing.scalable else 1.0)


def by_points(
    drawing: Drawing, choice: Choice, points: np.ndarray, places: np.ndarray
) -> tuple[Choice, list[str]]:
    """The choice with the placement that takes the points, in metres, to the places; and notes."""
    placement = matched(points, places)
    worst = placement.misses(points, places).max()
    notes = [
        f"matched {len(points)} points: scaled by {placement.scale:.4g}, "
        f"{'mirrored, ' * placement.mirrored}turned by {placement.turn + 0:.1f}°"
        + f", and the worst misses by {worst:.2g} m"
        * (len(points) > 2)
    ]
    if worst > LARGE_MISS * np.hypot(*np.ptp(places, axis=0)):
        notes.append("warning: the matched points disagree with each other, so check each pair")
    stated = drawing.unit or not drawing.scalable
    if stated and abs(placement.scale - 1) > OTHER_SCALE:
        unit = drawing.unit_for(choice.unit).metres * placement.scale
        like = [u.name for u in UNITS.values() if abs(unit / u.metres - 1) < OTHER_SCALE]
        cause = f"it seems to be in {like[0]}" if like and drawing.scalable else "check the points"
        notes.append(f"warning: the match changes the drawing's size: {cause}")
    taken = [layer for layer in drawing.layers if layer.name in choice.layers]
    if taken and len(lines := np.vstack([drawing.metres(layer, choice.unit) for layer in taken])):
        box = extent(lines)
        if (np.abs(points - np.reshape(box, (2, 2)).mean(axis=0)) > 1.5 * span_of(box)).any():
            notes.append(f"warning: a matched point is far from the walls, {corners(box)} m")
    return choice.placed(placement), notes
