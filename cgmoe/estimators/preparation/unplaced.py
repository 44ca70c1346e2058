"""Stations that come with an id and no place: locating them, and giving one a place by hand."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ... import limits
from ...errors import InputError, quoted
from ...points import point_pairs
from ...progress import checkpoint
from ...survey import Sensors, Survey, geodesy
from ...survey.ranging import RANGE
from ...survey.stations import FEWEST_PARTNERS, unplaced
from .station_places import Readings, estimate_place, strongest

MOST_NAMED = 3  # Stations in a note.


def locate_stations(survey: Survey) -> tuple[Survey, list[str]]:
    """The survey with its unplaced stations located from its own links, and notes on that.

    A station that was heard at too few places is left out with its links.
    """
    sensors = survey.sensors
    wanted = np.flatnonzero(unplaced(sensors, survey.tx, survey.rx))
    if not len(wanted):
        return survey, []
    own, other = np.r_[survey.tx, survey.rx], np.r_[survey.rx, survey.tx]
    usable = np.flatnonzero(sensors.has_position[other])
    usable = usable[np.argsort(own[usable], kind="stable")]
    starts, stops = (np.searchsorted(own[usable], wanted, side) for side in ("left", "right"))
    places, levels = sensors.place, np.tile(survey.gain_db, 2)
    found, errors, counts = places[wanted], np.empty(len(wanted)), np.empty(len(wanted), int)
    for number, station in enumerate(wanted.tolist()):
        checkpoint("Locating stations")
        ends = usable[starts[number] : stops[number]]
        counts[number] = len(np.unique(np.nan_to_num(places[other[ends]]), axis=0))
        if counts[number] >= FEWEST_PARTNERS:
            ranges = _ranges(sensors, station)[other[ends]]
            found[number], errors[number] = _locate(
                places[station], places[other[ends]], levels[ends], ranges
            )

    enough = counts >= FEWEST_PARTNERS
    placed = _with_places(sensors, wanted[enough], found[enough], errors[enough], estimated=True)
    kept = survey.both(~np.isin(np.arange(len(sensors)), wanted[~enough]))
    if kept.sum() < limits.FEWEST_LINKS and not enough.all():
        raise InputError(
            f"the stations have no position, and {_named(sensors, wanted[~enough])} heard too "
            f"seldom to be located: that takes readings at {FEWEST_PARTNERS} places, and the most "
            f"is {counts[~enough].max()}. Measure at more places, or give their positions in a "
            "sensors file"
        )
    notes = []
    if enough.any():
        typical = float(f"{np.median(errors[enough]):.2g}")
        notes.append(
            f"{_named(sensors, wanted[enough])} located from the training readings, typically to "
            f"within {typical:,g}{' m' if sensors.origin else ''}. Such places "
            "are estimates, which a sensors file can correct."
        )
    if not enough.all():
        notes.append(
            f"{_named(sensors, wanted[~enough])} heard too seldom to be located, at fewer than "
            f"{FEWEST_PARTNERS} places: {(~kept).sum():,} of {len(kept):,} links are left out."
        )
    return replace(survey.take(kept), sensors=placed).compact(), notes


def with_station_at(survey: Survey, name: str, position: ArrayLike) -> Survey:
    """The survey with the sensor whose id is `name` exactly at an (x, y) of its frame."""
    if name not in survey.sensors.ids:
        raise InputError(f"the survey has no station {quoted(name)}")
    point = point_pairs(position, position)[0]

    def moved(sensors: Sensors) -> Sensors:
        rows = np.flatnonzero(np.array(sensors.ids, object) == name)
        places = sensors.place[rows]
        places[:, :2] = point
        # It is exact, but where nobody states an uncertainty, it is not the first to.
        stated = np.isfinite(sensors.uncertainty[~sensors.is_estimated]).any()
        return _with_places(sensors, rows, places, 0.0 if stated else np.nan, estimated=False)

    unheard = survey.unheard and replace(survey.unheard, sensors=moved(survey.unheard.sensors))
    return replace(survey, sensors=moved(survey.sensors), unheard=unheard)


def _locate(
    own: np.ndarray, places: np.ndarray, levels_db: np.ndarray, ranges: np.ndarray
) -> tuple[np.ndarray, float]:
    """A station's (x, y, height, floor) and its uncertainty, from its readings at `places`.

    Unless its `own` place has them, it gets the height and floor at which it is heard best.
    """
    height, floor = own[2:]
    if np.isnan(height) and (known := np.isfinite(places[:, 2])).any():
        rows, shares = strongest(levels_db[known])
        height = places[known, 2][rows[shares.cumsum().searchsorted(0.5)]]
    if np.isnan(floor) and (known := np.isfinite(places[:, 3])).any():
        rows, shares = strongest(levels_db[known])
        floors, which = np.unique(places[known, 3][rows], return_inverse=True)
        floor = floors[np.bincount(which, shares).argmax()]
    position, error = estimate_place(
        Readings(places[:, :2], levels_db, places[:, 3], ranges), floor
    )
    return np.r_[position, height, floor], error


def _ranges(sensors: Sensors, station: int) -> np.ndarray:
    """What each sensor measured to the station, or NaN."""
    if (name := RANGE + sensors.ids[station]) in sensors.feature_names:
        return sensors.features[:, sensors.feature_names.index(name)]
    return np.full(len(sensors), np.nan)


def _with_places(
    sensors: Sensors,
    rows: np.ndarray,
    places: np.ndarray,
    uncertainty: np.ndarray | float,
    estimated: bool,
) -> Sensors:
    """With those (x, y, height, floor) `places` at the `rows`."""
    place, errors, flags = sensors.place, sensors.uncertainty.copy(), sensors.is_estimated.copy()
    place[rows], errors[rows], flags[rows] = places, uncertainty, estimated
    position, degrees = place[:, :2].copy(), sensors.degrees
    if degrees is not None and sensors.origin and len(rows):
        degrees = degrees.copy()
        degrees[rows] = [geodesy.unproject(point, sensors.origin) for point in position[rows]]
        position[rows] = geodesy.project(degrees[rows], sensors.origin)
    return replace(
        sensors,
        position=position,
        degrees=degrees,
        height=None if sensors.height is None else place[:, 2].copy(),
        floor=None if sensors.floor is None else place[:, 3].copy(),
        uncertainty=errors,
        estimated=flags,
    )


def _named(sensors: Sensors, rows: np.ndarray) -> str:
    """The subject of a sentence on those stations, with its verb."""
    names = ", ".join(quoted(sensors.ids[row]) for row in rows[:MOST_NAMED])
    if len(rows) == 1:
        return f"1 station ({names}) was"
    return f"{len(rows):,} stations ({names}{', …' * (len(rows) > MOST_NAMED)}) were"
