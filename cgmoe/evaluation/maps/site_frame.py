"""How a site's maps are shown: in whose coordinates, which way up, and over what picture."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...scene import Point, Wall
from ...scene.backdrop import Backdrop, of_floor
from ...survey import geodesy
from .pixels import Pixels

# As shares of a survey's size. A plan that reaches no further beyond it than the first is shown
# whole, and of a larger one only as much as the second.
WHOLE_WITHIN, MARGIN = 1.0, 0.3
_QUARTER_TURNS = [np.linalg.matrix_power([[0, 1], [-1, 0]], n) for n in range(4)]
_TURNS = [*_QUARTER_TURNS, *(np.diag([1, -1]) @ turn for turn in _QUARTER_TURNS)]


@dataclass(frozen=True)
class SiteFrame:
    """Maps are computed in *places*: metres, or the survey's own unit of length.

    The user's coordinates are the same, except in a survey that came in degrees. Its places are
    metres east and north of `origin`, and its coordinates are latitude and longitude.
    """

    origin: tuple[float, float] | None = None
    backdrop: Backdrop | None = None  # One that has been placed.

    @classmethod
    def of(
        cls,
        origin: tuple[float, float] | None,
        backdrops: tuple[Backdrop, ...],
        floor: float | None,
    ) -> "SiteFrame":
        backdrop = of_floor(backdrops, floor)
        return cls(origin, backdrop if backdrop and backdrop.placement else None)

    @property
    def names(self) -> tuple[str, str]:
        """Of the user's two coordinates."""
        return ("latitude", "longitude") if self.origin else ("x", "y")

    @property
    def unit(self) -> str:
        """Of the user's coordinates."""
        return "°" if self.origin else "px" if self.backdrop and self.backdrop.in_pixels else "m"

    @property
    def ruler(self) -> tuple[float, str]:
        """For a scale bar: the length of one unit of the places, and what that is counted in."""
        if not (self.backdrop and self.backdrop.in_pixels):
            return 1.0, "m"
        metres = self.backdrop.metres_per_pixel
        return (metres, "m") if metres else (1.0, "px")

    def coordinates(self, places: ArrayLike) -> np.ndarray:
        """The user's coordinates of (…, 2) places."""
        points = np.asarray(places, float)
        if not self.origin:
            return points
        # Newton's method, with the derivative held at the origin.
        step, wanted = 1e-5, points.reshape(-1, 2)
        inverse = np.linalg.inv(geodesy.project(self.origin + step * np.eye(2), self.origin) / step)
        degrees = np.tile(self.origin, (len(wanted), 1))
        for _ in range(8):
            degrees += (wanted - geodesy.project(degrees, self.origin)) @ inverse
        degrees[:, 1] = (degrees[:, 1] + 180) % 360 - 180
        return degrees.reshape(points.shape)

    def place(self, coordinates: ArrayLike) -> Point:
        """The place of a point in the user's coordinates."""
        point = np.asarray(coordinates, float).reshape(1, 2)
        if self.origin:
            if not np.isfinite(point).all() or geodesy.too_far(point, self.origin).any():
                raise InputError(
                    f"this model takes a (latitude, longitude) near {self.origin}, "
                    f"not ({point[0, 0]:.10g}, {point[0, 1]:.10g})"
                )
            point = geodesy.project(point, self.origin)
        return float(point[0, 0]), float(point[0, 1])

    def written(self, place: ArrayLike) -> list[str]:
        """Its two coordinates in full, to a tenth of a metre in degrees and else a millimetre."""
        digits = 6 if self.origin else 3
        values = self.coordinates(place).round(digits) + 0
        return [np.format_float_positional(value, trim="-") for value in values]

    def describe(self, place: ArrayLike) -> str:
        return "({}, {})".format(*self.written(place))

    def describe_area(self, area: Pixels) -> str:
        low, high = (self.written(corner) for corner in area.corners)
        spans = zip(self.names, low, high, strict=True)
        return " and ".join(f"{name} from {start} to {stop}" for name, start, stop in spans)

    @property
    def turn(self) -> np.ndarray:
        """(2, 2): `places @ turn` are to the right and up on the page.

        It is the quarter turn, mirrored or not, that stands the picture most nearly upright.
        """
        if not (self.backdrop and self.backdrop.placement):
            return _TURNS[0]
        right_and_up = np.diag([1, -1]) @ self.backdrop.placement.matrix
        return max(_TURNS, key=lambda turn: np.trace(right_and_up @ turn))

    def view(self, area: Pixels, walls: Sequence[Wall] = ()) -> Pixels:
        """The map's `area`, widened to take in the picture and the walls around it."""
        return widened(area, plan_extent(walls, [self.backdrop] if self.backdrop else []))


def plan_extent(walls: Sequence[Wall], backdrops: Sequence[Backdrop]) -> Pixels | None:
    """The area that holds the walls and the placed pictures, if there are any."""
    points = np.reshape([(w.x1, w.y1, w.x2, w.y2) for w in walls], (-1, 2))
    if len(points):  # A wall at the very edge would be drawn by half.
        points = Pixels.around(points, 0.015).corners
    points = np.vstack([points, *(b.corners for b in backdrops if b.placement)])
    return Pixels.holding(points) if len(points) else None


def widened(area: Pixels, plan: Pixels | None) -> Pixels:
    """A survey's `area`, with as much of the `plan` as lies near it."""
    if not plan:
        return area
    size, (low, high) = max(area.width, area.height), area.corners
    beyond = max(np.max(low - plan.corners[0]), np.max(plan.corners[1] - high))
    reach = size * (WHOLE_WITHIN if beyond <= WHOLE_WITHIN * size else MARGIN)
    if (plan.corners[0] > high).any() or (plan.corners[1] < low).any():
        return area
    return Pixels.holding(np.vstack([plan.corners.clip(low - reach, high + reach), low, high]))
