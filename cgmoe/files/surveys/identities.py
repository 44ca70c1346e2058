"""Which rows of a table that gives positions, and perhaps names, are the same sensor."""

from dataclasses import replace

import numpy as np

from ...survey import Sensors
from .reports import with_numbered

# A station's own GPS wanders. Its fixes are one place if they lie within both of these of their
# middle: a distance in metres, and a share of the survey's extent.
WANDER_M, WANDER_SHARE = 30, 0.02
FEWEST_FIXES = 8


def distinct_sensors(
    reports: Sensors, names: list[np.ndarray], used: np.ndarray
) -> tuple[Sensors, np.ndarray]:
    """The different sensors among the `used` reports, and each report's row of them.

    `names` has an array for each end, with a name or "" for each of that end's reports. Equal
    reports are one sensor unless their names differ. A name that stays put becomes the id.
    """
    report = reports.rows_in(reports)
    labels = np.concatenate(names)
    ids = np.full(len(labels), "", object)
    places: dict[str, int] = {}
    starts = np.arange(len(names)) * len(names[0])
    blank = ~(reports.has_position | reports.has_features)
    # If both ends count from 1, the end with fewer names keeps them as they are.
    for end in sorted(range(len(names)), key=lambda end: len({*names[end]})):
        for name, rows in _rows_by_name(names[end], used[starts[end] :], starts[end]).items():
            if (own := _only_report(reports, report, rows[~blank[rows]], rows)) >= 0:
                report[rows] = own
                clash = places.setdefault(name, own) != own
                ids[rows] = labels[rows] = f"{('tx', 'rx')[end]} {name}" if clash else name
    label = np.unique(labels.astype(str), return_inverse=True)[1]
    keys = (report * len(labels) + label)[used]
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    first, rows = np.flatnonzero(used)[first], np.zeros(len(labels), int)
    rows[used] = inverse
    sensors = reports.take(report[first])
    if any(ids[first]):
        sensors = replace(sensors, ids=with_numbered([*ids[first]]))
    return sensors, rows


def _rows_by_name(names: np.ndarray, used: np.ndarray, start: int) -> dict[str, np.ndarray]:
    rows: dict[str, list[int]] = {}
    for row in np.flatnonzero(used[: len(names)] & (names != "")).tolist():
        rows.setdefault(names[row], []).append(start + row)
    return {name: np.array(own) for name, own in rows.items()}


def _only_report(reports: Sensors, report: np.ndarray, filled: np.ndarray, rows: np.ndarray) -> int:
    """The one report that stands for all the `rows` of a name, or -1 if that sensor moves."""
    filled = filled if len(filled) else rows
    if (report[filled] == report[filled[0]]).all():
        return int(report[filled[0]])
    if reports.origin is None or reports.feature_names or len(filled) < FEWEST_FIXES:
        return -1
    fixes = reports.position[filled]
    off = np.hypot(*(fixes - np.median(fixes, axis=0)).T)
    if off.max() > WANDER_M:
        return -1
    extent = np.hypot(*np.ptp(reports.position[reports.has_position], axis=0))
    return int(report[filled[off.argmin()]]) if off.max() <= WANDER_SHARE * extent else -1
