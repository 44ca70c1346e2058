"""The coordinate system that a GeoJSON file names, as far as it matters for a plan.

Points here are rows of two numbers in GeoJSON's order: east or longitude first.
"""

import re

import numpy as np

from ...survey import geodesy
from .units import INSUNITS, UNITS, Unit

# EPSG's and Esri's codes. The first three kinds stretch lengths, so they must go back to degrees.
WEB_MERCATOR = (3857, 3785, 900913, 102100, 102113, 41001)
WORLD_MERCATOR = (3395, 54004)
PLATE_CARREE = (4087, 32662, 32663, 54001)
# UTM's zones: on WGS 84 north and south of the equator, on ETRS89, and on NAD83.
UTM = (range(32601, 32661), range(32701, 32761), range(25828, 25839), range(26901, 26924))
# National grids in metres: Britain, France, Switzerland, the Netherlands, Sweden, Finland,
# Germany, Poland, Belgium, Ireland, New Zealand and Europe's own, and NAD83's state planes.
IN_METRES = (
    27700, 2154, 2056, 21781, 28992, 3006, 3067, *range(31466, 31470), 2180, 31370, 2157, 2193,
    3035, *range(26929, 26999), *range(32100, 32159),
)  # fmt: skip
# UTM in feet, and the United States' planes in feet on NAD83 and NAD27.
IN_FEET = (*range(32664, 32668), *range(2222, 2290), *range(26729, 26799), *range(32001, 32059))


def code_of(system: str) -> int | None:
    """From the file's `crs` member as text, such as urn:ogc:def:crs:EPSG::3857."""
    if re.search(r"(?i)(pseudo|web)[ _-]?mercator", system):
        return WEB_MERCATOR[0]
    numbers = re.findall(r"(?<![\d.])\d{4,6}(?![\d.])", system)
    return int(numbers[-1]) if numbers else None


def unit_of(code: int | None) -> Unit | None:
    """The unit of a system whose coordinates are true lengths, if it is known."""
    if code in IN_METRES or any(code in zones for zones in UTM):
        return UNITS["m"]
    return INSUNITS[21] if code in IN_FEET else None


def in_degrees(points: np.ndarray, code: int | None, needed: bool) -> np.ndarray:
    """The points as longitude and latitude if their system stretches lengths, or else as they are.

    UTM is true to length, and goes back to degrees only if they are `needed` to meet a survey.
    """
    angles = points / geodesy.EQUATOR_RADIUS
    if code in WEB_MERCATOR or code in WORLD_MERCATOR:
        north = np.arctan(np.sinh(angles[:, 1].clip(-20, 20)))
        angles[:, 1] = _geodetic(north) if code in WORLD_MERCATOR else north
    elif needed and code and any(code in zones for zones in UTM):
        angles = _from_utm(points, code % 100, south=code in UTM[1])
    elif code not in PLATE_CARREE:
        return points
    return np.degrees(angles)


def _geodetic(conformal: np.ndarray) -> np.ndarray:
    """The latitude on the ellipsoid, from that on the sphere that the projection maps it to."""
    n = _third_flattening()
    terms = (2 * n - 2 * n**2 / 3 - 2 * n**3, 7 * n**2 / 3 - 8 * n**3 / 5, 56 * n**3 / 15)
    return conformal + sum(term * np.sin(2 * j * conformal) for j, term in enumerate(terms, 1))


def _from_utm(points: np.ndarray, zone: int, south: bool) -> np.ndarray:
    """Krüger's series to the third order, which is true to a millimetre. In radians."""
    n = _third_flattening()
    radius = 0.9996 * geodesy.EQUATOR_RADIUS / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
    plane = (points[:, 1] - 1e7 * south + 1j * (points[:, 0] - 5e5).clip(-3e6, 3e6)) / radius
    terms = (n / 2 - 2 * n**2 / 3 + 37 * n**3 / 96, n**2 / 48 + n**3 / 15, 17 * n**3 / 480)
    sphere = plane - sum(term * np.sin(2 * j * plane) for j, term in enumerate(terms, 1))
    east = np.radians(6 * zone - 183) + np.arctan2(np.sinh(sphere.imag), np.cos(sphere.real))
    return np.column_stack([east, _geodetic(np.arcsin(np.sin(sphere.real) / np.cosh(sphere.imag)))])


def _third_flattening() -> float:
    ratio = np.sqrt(1 - geodesy.ECCENTRICITY_SQUARED)
    return float((1 - ratio) / (1 + ratio))
