"""The coverage that stations really deliver."""

import numpy as np

from ..decisions.forecast import Forecast
from ..propagation.tracer import gain_db
from ..scene import Scene


def true_reach(scene: Scene, stations: np.ndarray, points: np.ndarray, level: float) -> np.ndarray:
    """(stations, points): whether the ray-traced gain is at least `level`."""
    rows = [gain_db(scene, station, points) >= level for station in stations]
    return np.reshape(rows, (len(stations), len(points)))


def delivered(scene: Scene, forecast: Forecast, stations: np.ndarray, level: float) -> np.ndarray:
    """A map of whether any of the `stations` really covers each of the forecast's cells."""
    reach = true_reach(scene, stations, forecast.points, level)
    return np.reshape(reach.any(axis=0), forecast.shape)
