"""What the browser is told of a site, whichever component draws it. site.js is the other side."""

import base64
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.site_frame import SiteFrame
from cgmoe.scene import Wall
from cgmoe.scene.backdrop import Backdrop

from ..state import State

MOST_PLACES, MOST_STATIONS = 3000, 1000


def script(*names: str) -> str:
    """A component's JavaScript, after the functions that it shares with the others."""
    return "".join(Path(__file__).with_name(f).read_text("utf-8") for f in ("site.js", *names))


def flat(rows: Sequence[Any] | np.ndarray) -> np.ndarray:
    return np.array(rows, float).ravel()


def box(pixels: Pixels) -> list[float]:
    return [pixels.left, pixels.bottom, pixels.width, pixels.height]


def wall_ends(walls: Sequence[Wall]) -> np.ndarray:
    return flat([(w.x1, w.y1, w.x2, w.y2) for w in walls])


def some(places: np.ndarray) -> np.ndarray:
    """As many of the known places as are worth drawing."""
    known = places[np.isfinite(places[:, 0])]
    return flat(known[:: 1 + len(known) // MOST_PLACES])


def address(backdrop: Backdrop | None) -> str:
    """The picture as a data URL."""
    return _address(backdrop.image) if backdrop else ""


@functools.lru_cache(2)
def _address(image: bytes) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(image).decode()


def framing(frame: SiteFrame, view: Pixels) -> dict[str, Any]:
    """Which way up the `view` is shown, in whose coordinates, and where the picture lies."""
    site: dict[str, Any] = {"turn": frame.turn.ravel().tolist(), "ruler": list(frame.ruler)}
    if frame.origin:  # Latitude and longitude as quadratics in x and y, true to centimetres.
        x, y = (places := view.grid(5, 5)).T
        terms = np.column_stack([x**0, x, y, x * x, x * y, y * y])
        site["degrees"] = (np.linalg.pinv(terms, 1e-30) @ frame.coordinates(places)).T.tolist()
    if backdrop := frame.backdrop:
        site["picture"] = {
            "corners": backdrop.corners.tolist(),
            "size": [backdrop.width, backdrop.height],
            "opacity": backdrop.opacity,
        }
    return site


def named_stations(state: State, atlas: Atlas | None) -> list[dict[str, Any]]:
    """One that the visitor has just moved is at its new place, though the fit is still to come."""
    moved = dict(state.corrections)
    return [
        {
            "name": station.name,
            "at": list(moved.get(station.name, station.place)),
            "spread": None if station.name in moved else station.uncertainty,
            "movable": station.name in moved or station.uncertainty is not None,
        }
        for station in (atlas.named_stations[:MOST_STATIONS] if atlas else ())
        if atlas and station.is_on(atlas.floor)
    ]
