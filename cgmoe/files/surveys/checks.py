"""Signs that a survey which could be read is not what its owner meant."""

import numpy as np
from scipy.spatial import KDTree

from ... import limits
from ...errors import quoted
from ...survey import Sensors, Survey
from ..questions import Answer, Question
from ..table import Table
from .options import ReadOptions

FAR = 20  # A station is suspect at this many times the extent of the readings from all of them.
FEWEST_PLACES = 10  # With fewer, the extent of the readings means little.
CLEAR_TREND = 0.3  # A correlation of level with log distance that is no accident.
SOME_TREND = 0.1  # A sector's antenna hides most of the trend.


def distance_trend(survey: Survey) -> float:
    """The correlation of the levels with log distance, or NaN if there is too little to say."""
    position = survey.sensors.position
    distance = np.hypot(*(position[survey.tx] - position[survey.rx]).T)
    known = distance > 0
    distance, levels = np.log(distance[known]), survey.gain_db[known]
    if len(levels) < FEWEST_PLACES or not np.ptp(distance) or not np.ptp(levels):
        return np.nan
    return float(np.corrcoef(distance, levels)[0, 1])


def around_one_mast(survey: Survey, rows: np.ndarray) -> bool:
    """Whether each of these sensors is heard more weakly the further away it is."""
    links = (survey.take((survey.tx == row) | (survey.rx == row)) for row in rows)
    return all(distance_trend(own) < -SOME_TREND for own in links)


def check_sign(survey: Survey, table: Table, options: ReadOptions, power: bool) -> None:
    """Some programs drop the minus sign. `power` is whether the file calls its levels dBm."""
    levels = survey.gain_db
    if levels.min() < 0 or options.level_scale is not None:
        return
    trend = distance_trend(survey)
    if np.median(levels) > 10 and (trend > CLEAR_TREND or (power and not trend < -CLEAR_TREND)):
        cause = f"the levels are all positive ({levels.min():.4g} to {levels.max():.4g})"
        cause += ", and rise with the distance" * (trend > CLEAR_TREND)
        raise Question(
            table.file.error(cause),
            Answer("The minus sign is missing", {"level_scale": -1}, "if they lack a minus sign"),
            Answer("They are right", {"level_scale": 1}, "if larger is stronger"),
        )
    doubt = "linear, not in dB" if levels.max() <= 1 else "losses, or uncalibrated"
    table.note(f"no gain is below 0 dB, so check whether the values are {doubt}")


def check_far_stations(
    survey: Survey, table: Table, options: ReadOptions, given: np.ndarray
) -> None:
    """A station far from all the readings is usually in other coordinates than they are.

    `given` are the rows of the sensors that stand at `options.tx`.
    """
    sensors = survey.sensors
    stations, scans = sorted((np.unique(survey.tx), np.unique(survey.rx)), key=len)
    stations = stations[sensors.has_position[stations]]
    places = np.unique(sensors.position[scans[sensors.has_position[scans]]], axis=0)
    if options.allow_far or len(places) < FEWEST_PLACES or not len(stations):
        return
    extent = np.hypot(*np.ptp(places, axis=0))
    distance = KDTree(places).query(sensors.position[stations])[0]
    if distance.max() <= FAR * extent:
        return
    row = stations[distance.argmax()]
    name = f"the station {quoted(sensors.ids[row])}" if sensors.ids else "the transmitter"
    cause = f"{name} is {_length(distance.max())} from the nearest reading, and the readings span "
    cause += f"only {_length(extent)}: check that its position is in their coordinates and unit"
    answers = [Answer("It is that far", {"allow_far": True}, "if it is that far")]
    if (tx := options.tx) and row in given:
        swapped = np.hypot(*(places - sensors.position[row, ::-1]).T).min()
        other = Answer("Type its position", {"tx": "X,Y"}, "", template=True)
        if sensors.origin:
            other = other._replace(options={"tx": "LATITUDE,LONGITUDE"})
        elif swapped <= FAR * extent:
            other = Answer("Swap its two numbers", {"tx": (tx[1], tx[0], *tx[2:])}, "if swapped")
        answers.insert(0, other)
    raise Question(table.file.error(cause), *answers)


def check_spread(survey: Survey, table: Table, moving: list[str], fewest: int) -> None:
    """A GPS that froze, or placeholders for positions, would be fitted as a flat map.

    `moving` are the ends that report their own positions.
    """
    sensors, error = survey.sensors, table.file.error
    if len(survey) < 2:
        return
    if not (sensors.has_position.any() or sensors.has_features.any()):
        raise error("none of its sensors has a position, so there is nothing to map")
    ends = {end: getattr(survey, end) for end in ("tx", "rx")}
    places = {end: _places(sensors)[rows] for end, rows in ends.items()}
    tx, rx = places.values()
    if survey.both(sensors.has_position).all():
        if (tx == tx[0]).all() and (rx == tx[0]).all():
            raise error("the positions are all the same, so there is nothing to map")
        if len(survey) >= limits.FEWEST_LINKS and (tx == rx).all():
            raise error("the positions of both ends are the same in every link")
    # Links to test on may well be at one place.
    walk = not fewest and len(moving) == 1 and len(table.rows) > 2
    if (walk or fewest >= limits.FEWEST_LINKS) and moving:
        frozen = (
            sensors.has_position[ends[e]].all() and not np.ptp(places[e], axis=0).any()
            for e in moving
        )
        if all(frozen):
            raise error("the positions are all the same in every row, so there is nothing to map")


def _places(sensors: Sensors) -> np.ndarray:
    return np.nan_to_num(sensors.place)


def _length(metres: float) -> str:
    return f"{metres / 1000:,.0f} km" if metres >= 10_000 else f"{metres:,.4g} m"
