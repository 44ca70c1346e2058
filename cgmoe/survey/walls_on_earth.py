"""Walls that came in degrees, and remember where on Earth they stand."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..scene import Wall
from ..scene.placement import matched
from . import geodesy

Origin = tuple[float, float]


class WallsOnEarth(tuple[Wall, ...]):
    """Walls in metres east and north of `origin`, a latitude and longitude, if that is not None."""

    origin: Origin | None

    def __new__(cls, walls: Iterable[Wall] = (), origin: Origin | None = None) -> "WallsOnEarth":
        self = super().__new__(cls, walls)
        self.origin = origin
        return self


def about(walls: tuple[Wall, ...], origin: Origin | None) -> tuple[Wall, ...]:
    """The walls in metres from a survey's `origin`. They stay unless both came in degrees."""
    own = getattr(walls, "origin", None)
    if not (walls and own and origin) or own == origin:
        return walls
    if geodesy.too_far(np.array([own]), origin)[0]:
        raise InputError(f"the plan is over {geodesy.FARTHEST / 1000:g} km from the survey")
    ends = np.reshape([(wall.x1, wall.y1, wall.x2, wall.y2) for wall in walls], (-1, 2))
    # Across a site, one tangent plane is the other turned and shifted, to within millimetres.
    marks = ends.mean(axis=0) + np.array([[0, 0], [100, 0], [0, 100]])
    degrees = np.array([geodesy.unproject(mark, own) for mark in marks])
    moved = matched(marks, geodesy.project(degrees, origin)).apply(ends).round(6).reshape(-1, 4)
    pairs = zip(walls, moved.tolist(), strict=True)
    return WallsOnEarth(
        (replace(wall, x1=x1, y1=y1, x2=x2, y2=y2) for wall, (x1, y1, x2, y2) in pairs), origin
    )
