"""The map of the strongest station at each pixel."""

from weakref import WeakKeyDictionary

import numpy as np

from ...errors import InputError
from ...progress import checkpoint
from .atlas import Maps
from .surveyed import SurveyAtlas, as_dots, leading_estimator

SERVER = "server"  # The map of each pixel's station, as its number in `named_stations`.
_MADE: WeakKeyDictionary[SurveyAtlas, Maps] = WeakKeyDictionary()


def best_server(atlas: SurveyAtlas) -> Maps:
    """Each estimator's greatest level from any station.

    The leading estimator chooses the server, whose error bar, support and readings are given.
    """
    if atlas in _MADE:
        return _MADE[atlas]
    if not (stations := atlas.named_stations):
        raise InputError("this model has no fixed stations, so it has no best server")
    fit, best = atlas.result.fit, dict(atlas.maps(stations[0].point, None).values)
    leading, server = leading_estimator(fit), np.zeros(atlas.pixels.shape)
    best.pop("True", None)
    for number, station in enumerate(stations[1:], 1):
        checkpoint(f"Mapping station {number + 1} of {len(stations)}")
        values = atlas.maps(station.point, None).values
        serves = values[leading] > best[leading]
        server[serves] = number
        for name, old in best.items():
            stronger = values[name] > old if name in fit.estimators else serves
            best[name] = np.where(stronger, values[name], old)
    readings = []
    for number, station in enumerate(stations):
        own = atlas.readings_from(station.point)
        readings.append(own[server[atlas.pixels.cells(own[:, :2])] == number])
    dots = as_dots(np.vstack(readings))
    _MADE[atlas] = Maps(atlas.pixels, stations[0].point, None, best | {SERVER: server}, dots)
    return _MADE[atlas]


def is_made(atlas: SurveyAtlas) -> bool:
    """Whether `best_server` would return at once."""
    return atlas in _MADE


def level_range(atlas: SurveyAtlas, maps: Maps, estimator: str) -> tuple[float, float]:
    """The colour scale that all stations share, unless many of this map's readings lie beyond it.

    That map, or the best server's, gets one from its readings and the part that they support.
    """
    (low, high), readings = atlas.gain_range, maps.measured[:, 2]
    if SERVER not in maps.values and 4 * np.sum((readings < low) | (readings > high)) <= len(
        readings
    ):
        return low, high
    values, support = maps.values[estimator], maps.values["support"]
    parts = values[support >= support.max() / 2], readings
    ends = [np.quantile(part, [0.02, 0.98]) for part in parts if len(part)]
    return float(np.floor(np.min(ends))), float(np.floor(np.max(ends)) + 1)


def borders(maps: Maps, least_support: float = 0.3) -> np.ndarray:
    """(lines, 4): where the server changes, as far as the map has support.

    This is marching squares. Each square of four pixels' centres has a point in the middle of
    every side whose ends differ. Two such points are joined, and more meet in the square's middle.
    """
    corners = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])  # As (row, column), around a square.
    server, area = maps.values[SERVER], maps.pixels
    squares = np.argwhere(maps.values["support"][:-1, :-1] >= least_support)
    around = server[tuple(np.moveaxis(squares[:, None] + corners, 2, 0))]
    differs = around != np.roll(around, -1, axis=1)
    sides = squares[:, None] + (corners + np.roll(corners, -1, axis=0)) / 2
    counts = differs.sum(axis=1, keepdims=True)
    middles = (sides * differs[..., None]).sum(axis=1) / np.maximum(counts, 1)
    lines = np.stack([sides[differs], middles[np.nonzero(differs)[0]]], axis=1)
    shares = (lines[..., ::-1] + 0.5) / server.shape[::-1]
    return (shares * (area.width, area.height) + area.corners[0]).reshape(-1, 4)
