"""Stations whose given place their own readings contradict, as when two ids are exchanged.

Levels fall with the logarithm of the distance. If they do so far more closely from the place where
a station is heard best than from its given place, the given one is in doubt.
"""

import numpy as np

from ...errors import quoted
from ...survey import Survey, geodesy
from ...survey.stations import Stations
from .station_places import ABOVE, first_guess
from .unplaced import MOST_NAMED

FEWEST_PLACES = 20  # With fewer, some place explains the levels by chance.
# As a share of the levels' variance. On real surveys, walls and antennas account for up to 0.35.
MORE_EXPLAINED = 0.5


def misplaced_notes(survey: Survey) -> list[str]:
    """One note on all the stations in doubt, or none."""
    sensors = survey.sensors
    stations = Stations.find(sensors, survey.tx, survey.rx)
    if not stations.visited.any():
        return []
    placed = survey.take(survey.both(sensors.has_position))
    numbers = stations.number[[placed.tx, placed.rx]]
    far_end = np.where(numbers[0] >= numbers[1], placed.rx, placed.tx)
    station, doubts = numbers.max(axis=0), []
    for number, row in enumerate(stations.rows.tolist()):
        if sensors.is_estimated[row]:
            continue
        own = station == number
        places, levels = sensors.position[far_end[own]], placed.gain_db[own]
        if len(np.unique(places, axis=0)) < FEWEST_PLACES or not np.ptp(levels):
            continue
        given, best = sensors.position[row], first_guess(places, levels)
        if _explained(best, places, levels) - _explained(given, places, levels) > MORE_EXPLAINED:
            name = quoted(sensors.ids[row]) if sensors.ids else "the one"
            here, there = (_written(point, sensors.origin) for point in (given, best))
            doubts.append(f"{name} at {here} is heard best around {there}")
    if not doubts:
        return []
    return [
        f"The readings contradict the given place of {len(doubts)} of {len(stations)} stations: "
        f"{'; '.join(doubts[:MOST_NAMED])}. Check the ids, the order of the coordinates and their "
        "unit. A station whose position is left empty is located from its readings."
    ]


def _written(point: np.ndarray, origin: tuple[float, float] | None) -> str:
    if origin:
        return "({:.5f}°, {:.5f}°)".format(*geodesy.unproject(point, origin))
    return "({:.10g}, {:.10g})".format(*point.round(1))


def _explained(point: np.ndarray, places: np.ndarray, levels: np.ndarray) -> float:
    """The share of the levels' variance that falling with log distance from `point` explains."""
    squares = ((places - point) ** 2).sum(axis=1) + ABOVE**2 * places.var(axis=0).sum()
    logs = np.log(squares)
    return float(min(np.corrcoef(logs, levels)[0, 1], 0) ** 2) if np.ptp(logs) else 0.0
