"""Immutable, validated descriptions of a site. Lengths are in metres."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from scipy.constants import speed_of_light

from .. import limits
from ..errors import InputError, number, one_of, quoted, whole_number
from .materials import MATERIALS

Point = tuple[float, float]


@dataclass(frozen=True)
class Wall:
    """A straight wall.

    Parameters
    ----------
    x1, y1, x2, y2 : float
        Its ends, in m.
    material : {"brick", "concrete", "plasterboard", "wood", "glass", "metal"}, default "brick"
    thickness : float, optional
        In m; by default the material's usual one.

    Examples
    --------
    >>> cgmoe.Wall(0, 0, 10, 0, "glass").thickness
    0.01
    """

    x1: float
    y1: float
    x2: float
    y2: float
    material: str = "brick"
    thickness: float | None = None

    def __post_init__(self) -> None:
        for name in ("x1", "y1", "x2", "y2"):
            vars(self)[name] = _coordinate(f"a wall's {name}", getattr(self, name))
        if isinstance(self.material, str):
            vars(self)["material"] = self.material.strip().lower()
        one_of("a wall's material", self.material, tuple(MATERIALS))
        usual = MATERIALS[self.material].usual_thickness
        thickness = usual if self.thickness is None else self.thickness
        vars(self)["thickness"] = number("a wall's thickness (m)", thickness, 1e-4, 10)


@dataclass(frozen=True)
class Radio:
    """The carrier, the base stations' pilots and how paths are combined.

    Parameters
    ----------
    frequency_mhz, bandwidth_mhz : float, default 800 and 20
        Of the carrier, and of the pilots.
    pilot_power_dbm : float, default 0
        What each base station sends.
    reflections : {0, 1, 2}, default 2
        The largest number of bounces on a path.
    coherent : bool, default False
        Add the paths' complex amplitudes, which gives small-scale fading, and not their powers.

    Examples
    --------
    >>> round(cgmoe.Radio(frequency_mhz=2400).wavelength, 3)
    0.125
    """

    frequency_mhz: float = 800.0
    bandwidth_mhz: float = 20.0
    pilot_power_dbm: float = 0.0
    reflections: int = 2
    coherent: bool = False

    def __post_init__(self) -> None:
        vars(self).update(
            frequency_mhz=number("the frequency (MHz)", self.frequency_mhz, 100, 100_000),
            bandwidth_mhz=number("the bandwidth (MHz)", self.bandwidth_mhz, 1, 1000),
            pilot_power_dbm=number("the pilot power (dBm)", self.pilot_power_dbm, -60, 60),
            reflections=whole_number("the number of reflections", self.reflections, 0, 2),
        )
        if not isinstance(self.coherent, bool):
            raise InputError(f"coherent must be true or false, not {quoted(self.coherent)}")

    @property
    def wavelength(self) -> float:
        return speed_of_light / (self.frequency_mhz * 1e6)

    @property
    def sample_length(self) -> float:
        """How far a wave travels between two samples of a pilot."""
        return speed_of_light / (self.bandwidth_mhz * 1e6)


@dataclass(frozen=True)
class Scene:
    """A rectangular site. It is immutable: `dataclasses.replace` gives a changed one.

    Parameters
    ----------
    width, height : float, default 100 and 70
        Of the area that sensors stand in, in m. Walls and base stations may lie outside it.
    walls : list of Wall
    base_stations : list of (x, y)
        In m. Their pilots give the sensors' features.
    radio : Radio
    origin : (x, y), default (0, 0)
        The area's lower left corner.

    Examples
    --------
    >>> cgmoe.Scene(40, 30, [cgmoe.Wall(20, 0, 20, 25)], [(5, 5), (35, 25)])
    <Scene of 40 × 30 m with 1 wall and 2 base stations, at 800 MHz>
    """

    width: float = 100.0
    height: float = 70.0
    walls: tuple[Wall, ...] = ()
    base_stations: tuple[Point, ...] = ()
    radio: Radio = field(default_factory=Radio)
    origin: Point = (0.0, 0.0)

    def __post_init__(self) -> None:
        for name, most in (("walls", limits.WALLS), ("base_stations", limits.BASE_STATIONS)):
            if (count := len(getattr(self, name))) > most:
                noun = name.replace("_", " ")
                raise InputError(f"a site can have at most {most:,} {noun}, not {count:,}")
        if not all(isinstance(wall, Wall) for wall in self.walls):
            raise InputError("each wall must be a cgmoe.Wall")
        vars(self).update(
            width=number("the area's width (m)", self.width, 1, limits.SIDE_M),
            height=number("the area's height (m)", self.height, 1, limits.SIDE_M),
            walls=tuple(self.walls),
            base_stations=tuple(_point("a base station", place) for place in self.base_stations),
            origin=_point("the area's origin", self.origin),
        )

    def __repr__(self) -> str:
        walls, stations = len(self.walls), len(self.base_stations)
        return (
            f"<Scene of {self.width:g} × {self.height:g} m with {walls:,} wall{'s' * (walls != 1)} "
            f"and {stations} base station{'s' * (stations != 1)}, at "
            f"{self.radio.frequency_mhz:g} MHz>"
        )

    @classmethod
    def required(cls, value: object) -> "Scene":
        if not isinstance(value, cls):
            raise InputError(f"{quoted(value)} is not a cgmoe.Scene: cgmoe.load_scene opens one")
        return value

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(left, bottom, right, top)."""
        return (*self.origin, self.origin[0] + self.width, self.origin[1] + self.height)

    def around(self, walls: tuple[Wall, ...]) -> "Scene":
        """The scene with these walls. An unsuitable area is refitted, stations and all."""
        if not walls:
            return replace(self, walls=())
        xs = [x for wall in walls for x in (wall.x1, wall.x2)]
        ys = [y for wall in walls for y in (wall.y1, wall.y2)]
        left, bottom, right, top = self.bounds
        span = max(max(xs) - min(xs), max(ys) - min(ys))
        inside = left <= min(xs) and max(xs) <= right and bottom <= min(ys) and max(ys) <= top
        if inside and span >= 0.4 * max(self.width, self.height):
            return replace(self, walls=walls)
        if span > limits.SIDE_M / 1.2:
            raise InputError(
                f"the plan is {span:,.0f} m across, and the limit is "
                f"{limits.SIDE_M / 1.2:,.0f} m: crop it, or check its unit"
            )
        margin = max(0.05 * span, 1)
        x, y = math.floor(min(xs) - margin), math.floor(min(ys) - margin)
        width, height = math.ceil(max(xs) + margin) - x, math.ceil(max(ys) + margin) - y
        stations = tuple(
            (
                round(x + (a - left) / self.width * width, 2),
                round(y + (b - bottom) / self.height * height, 2),
            )
            for a, b in self.base_stations
        )
        return Scene(width, height, walls, stations, self.radio, (x, y))


def _coordinate(name: str, value: object) -> float:
    return number(name, value, -limits.COORDINATE, limits.COORDINATE)


def _point(name: str, value: Any) -> Point:
    try:
        x, y = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (x, y), not {quoted(value)}") from None
    return _coordinate(f"{name}'s x", x), _coordinate(f"{name}'s y", y)
