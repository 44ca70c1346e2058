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


def borders(maps: Maps, least_support: float = 0.3) -> np.ndarray:
    """(lines, 4): the pixels' sides at which the server changes, where the map has support."""
    server, supported = maps.values[SERVER], maps.values["support"] >= least_support
    lines = []
    for across, along in (((0, 1), (1, 0)), ((1, 0), (0, 1))):  # As (rows, columns).
        (up, right), (rows, columns) = across, server.shape
        changes = server[up:, right:] != server[: rows - up, : columns - right]
        starts = np.argwhere(changes & supported[up:, right:]) + across
        lines.append(np.stack([starts, starts + along], axis=1))
    shares = np.vstack(lines)[..., ::-1] / server.shape[::-1]
    area = maps.pixels
    return (shares * (area.width, area.height) + area.corners[0]).reshape(-1, 4)
