"""Latitude and longitude (WGS 84) to metres east and north of a nearby origin."""

import numpy as np

EQUATOR_RADIUS = 6_378_137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3
FARTHEST = 200_000.0  # m from the origin


def centre(degrees: np.ndarray) -> tuple[float, float]:
    """The middle of (latitude, longitude) rows, also across the date line."""
    known = degrees[np.isfinite(degrees).all(axis=1)]
    east = (known[:, 1] - known[0, 1] + 180) % 360 - 180
    longitude = (known[0, 1] + np.median(east) + 180) % 360 - 180
    return round(float(np.median(known[:, 0])), 6), round(float(longitude), 6)


def site(degrees: np.ndarray) -> tuple[float, float]:
    """The middle of the largest group of points, whatever lost fixes and slips lie elsewhere."""
    known = degrees[np.isfinite(degrees).all(axis=1)]
    if not too_far(known, middle := centre(known)).any():
        return middle
    places = np.unique(known[known.any(axis=1)], axis=0)
    some = places[:: len(places) // 50 + 1]
    near = max((~too_far(known, tuple(point)) for point in some), key=np.count_nonzero)
    return centre(known[near])


def project(degrees: np.ndarray, origin: tuple[float, float]) -> np.ndarray:
    """Onto the plane that touches the ellipsoid at `origin`: true to 1 cm within 10 km of it."""
    latitude, longitude = np.radians(np.vstack([degrees, origin]) - (0, origin[1])).T
    normal = EQUATOR_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    outward = normal * np.cos(latitude) * np.cos(longitude)
    east = normal * np.cos(latitude) * np.sin(longitude)
    up = normal * (1 - ECCENTRICITY_SQUARED) * np.sin(latitude)
    north = np.cos(latitude[-1]) * (up - up[-1]) - np.sin(latitude[-1]) * (outward - outward[-1])
    return np.column_stack([east, north])[:-1]


def too_far(degrees: np.ndarray, origin: tuple[float, float]) -> np.ndarray:
    """Also points on the far side of the Earth, which project to near the origin."""
    beyond = (np.cos(np.radians(degrees - origin)) < 0).any(axis=1)
    return beyond | (np.hypot(*project(degrees, origin).T) > FARTHEST)


def unproject(point: np.ndarray, origin: tuple[float, float]) -> np.ndarray:
    """The latitude and longitude of one projected point, by Newton's method."""
    degrees, step = np.array(origin, float), 1e-5
    for _ in range(5):
        here, north, east = project(degrees + step * np.array([[0, 0], [1, 0], [0, 1]]), origin)
        degrees += step * np.linalg.solve(
            np.column_stack([north - here, east - here]), point - here
        )
    return degrees
