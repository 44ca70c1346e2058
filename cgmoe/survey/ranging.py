"""Positions from measured ranges to stations, such as Wi-Fi round-trip times or UWB give.

A scan's position p minimises the Cauchy loss Σ log(1 + (rᵢ / c)²), where rᵢ is range i less the
distance from p to station i. The loss grows so slowly that a range which took a detour round a wall
hardly pulls on the result. Each scan is fitted on its own, so its position does not depend on which
other scans are in the file.
"""

from dataclasses import replace

import numpy as np

from ..progress import checkpoint
from . import geodesy
from .sensors import Sensors

RANGE = "range_"  # A feature that is a range has this and then its station's id as its name.
RANGE_ERROR_M = 1.0  # c above: the usual error of a Wi-Fi range along a clear path.
FEWEST_RANGES = 3  # Two circles cross at two places.
MOST_RANGES = 12  # Only the shortest are used, since the longer a path, the likelier a detour.
STARTS = 6  # The loss has several minima, so the search starts all round the nearest station.
STEPS = 24
BATCH = 2000


def to_stations(sensors: Sensors) -> tuple[np.ndarray, Sensors]:
    """The (sensors, m) ranges to those m stations that have a position, and these stations."""
    rows = {RANGE + sensors.ids[n]: n for n in np.flatnonzero(sensors.has_position) if sensors.ids}
    columns = [n for n, name in enumerate(sensors.feature_names) if name in rows]
    stations = np.array([rows[sensors.feature_names[n]] for n in columns], int)
    return sensors.features[:, columns], sensors.take(stations)


def place_scans(sensors: Sensors) -> Sensors:
    """The sensors, with a position and an uncertainty for those that had only ranges."""
    ranges, stations = to_stations(sensors)
    enough = np.isfinite(ranges).sum(axis=1) >= FEWEST_RANGES
    if not len(rows := np.flatnonzero(enough & ~sensors.has_position)):
        return sensors
    rise = np.zeros(ranges[rows].shape)
    if sensors.height is not None and stations.height is not None:
        rise = np.nan_to_num(stations.height - sensors.height[rows, None])
    position, uncertainty = sensors.position.copy(), sensors.uncertainty.copy()
    position[rows], uncertainty[rows] = fit_positions(ranges[rows], stations.position, rise)
    degrees = sensors.degrees
    if degrees is not None and sensors.origin:
        degrees = degrees.copy()
        degrees[rows] = [geodesy.unproject(point, sensors.origin) for point in position[rows]]
    return replace(sensors, position=position, uncertainty=uncertainty, degrees=degrees)


def fit_positions(
    ranges: np.ndarray, stations: np.ndarray, rise: np.ndarray | float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The (n, 2) positions that suit (n, m) ranges to (m, 2) stations, and their uncertainties.

    NaN is a missing range. `rise` is each station's height above each scan. An uncertainty is the
    expected root mean square distance to the true position.
    """
    rises, fits = np.broadcast_to(rise, ranges.shape), []
    for start in range(0, len(ranges), BATCH):
        checkpoint()
        part = slice(start, start + BATCH)
        nearest = np.argsort(ranges[part], axis=1)[:, :MOST_RANGES]  # NaN sorts last.
        own = [np.take_along_axis(values[part], nearest, 1) for values in (ranges, rises)]
        fits.append(_fit(own[0], stations[nearest], own[1]))
    position, uncertainty = zip(*fits, strict=True)
    return np.concatenate(position), np.concatenate(uncertainty)


def _fit(ranges: np.ndarray, places: np.ndarray, rise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Iteratively reweighted Gauss-Newton. Arrays are (scans, starts, ranges), points complex."""
    given = np.isfinite(ranges)[:, None]
    ranges, rise, stations = (
        np.nan_to_num(ranges)[:, None],
        rise[:, None],
        (places @ (1, 1j))[:, None],
    )
    turns = np.exp(2j * np.pi * (np.arange(STARTS) + 0.25) / STARTS)
    points = stations[..., 0] + np.maximum(ranges[..., 0], RANGE_ERROR_M) * turns
    for step in range(STEPS + 1):
        offset = points[..., None] - stations
        distance = np.sqrt(np.abs(offset) ** 2 + rise**2 + 1e-12)
        misfit = np.where(given, ranges - distance, 0)
        weight = given / (1 + (misfit / RANGE_ERROR_M) ** 2)
        if step < STEPS // 3:  # A softer loss at first, so that far-off starts still move.
            weight = np.sqrt(weight)
        east, north = offset.real / distance, offset.imag / distance
        # The normal matrix [[a, b], [b, d]]. Its ridge keeps stations in one line from breaking it.
        ridge = 0.01 * weight.sum(axis=2)
        a, b, d = (np.sum(weight * v, axis=2) for v in (east**2, east * north, north**2))
        a, d = a + ridge, d + ridge
        if step < STEPS:
            u, v = (np.sum(weight * misfit * axis, axis=2) for axis in (east, north))
            points = points + (d * u - b * v + 1j * (a * v - b * u)) / (a * d - b**2)

    loss = np.log1p((misfit / RANGE_ERROR_M) ** 2).sum(axis=2)
    scans, best = np.arange(len(points)), loss.argmin(axis=1)
    # The ranges' variance from their misfits, with c counted as one more so that it is never 0.
    spare = given.sum(axis=2) - 2
    variance = (np.sum(weight * misfit**2, axis=2) + RANGE_ERROR_M**2) / (spare + 1)
    near = (variance * (a + d) / (a * d - b**2))[scans, best]
    # Other minima that fit almost as well, such as the mirror image in a corridor, add their share.
    chance = np.exp(loss[scans, best, None] - loss)
    apart = np.abs(points - points[scans, best, None]) ** 2
    far = np.sum(chance * apart, axis=1) / chance.sum(axis=1)
    found = points[scans, best]
    return np.column_stack([found.real, found.imag]), np.sqrt(near + far)
