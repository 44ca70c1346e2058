"""Checking a survey's ranges against its stations, and placing the scans that lack a position."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...survey import Sensors, ranging
from .. import headers
from ..questions import Answer, Question
from ..table import Table

# Ranges that are this many times the site's distances, or that fraction, have another unit.
OTHER_UNIT = 8
FEWEST_COMPARED, LEAST_CORRELATION = 30, 0.3  # Of the ranks of ranges and distances.
USUAL_UNITS = ("m", "mm", "cm", "ft", "ns")
SAMPLED_SCANS, FAR_BETTER = 100, 3  # The latter is a ratio of the fitted positions' uncertainties.
WORST_FIT = 0.5  # Fitted positions whose uncertainty is this share of the ranges say nothing.


def with_positions(sensors: Sensors, table: Table, unit: str) -> Sensors:
    """The sensors, with a position for each that has none but ranges to three placed stations.

    Their ranges are in metres, converted from `unit`. That is empty if the file did not say.
    """
    ranges, stations = ranging.to_stations(sensors)
    if not np.isfinite(ranges).any():
        return sensors
    if not unit and _unrelated(sensors, ranges, stations):
        table.note("did not use the ranges, as they do not grow with the distance to their station")
        kept = [
            n for n, name in enumerate(sensors.feature_names) if not name.startswith(ranging.RANGE)
        ]
        names = tuple(sensors.feature_names[n] for n in kept)
        return replace(sensors, features=sensors.features[:, kept], feature_names=names)
    if not unit:
        _ask_about_unit(sensors, ranges, stations, table)
    placed = ranging.place_scans(sensors)
    if not (new := placed.has_position & ~sensors.has_position).any():
        return sensors
    _compare_units(ranges[new], stations, table, unit)
    usual = np.median(placed.uncertainty[new])
    if usual > WORST_FIT * np.nanmedian(ranges):
        raise _disagreement(table, usual, unit)
    table.note(
        f"fitted the positions of {new.sum():,} scans to their ranges, with a typical uncertainty "
        f"of {usual:.2g} m"
    )
    if left := np.sum(~placed.has_position & np.isfinite(ranges).any(axis=1)):
        table.note(f"{left:,} scans have no position, which takes ranges to three stations")
    if np.isnan(sensors.uncertainty).all():  # Or the given positions would pass for as uncertain.
        given = sensors.has_position
        placed = replace(placed, uncertainty=np.where(given, 0, placed.uncertainty))
    return placed


def _unrelated(sensors: Sensors, ranges: np.ndarray, stations: Sensors) -> bool:
    """A heading such as `rtt` may also be that of a ping, which says nothing of the distance."""
    rows = slice(None, None, len(sensors) // 2000 + 1)
    distances = np.linalg.norm(sensors.position[rows, None] - stations.position, axis=2)
    known = np.isfinite(distances) & np.isfinite(ranges[rows])
    pairs = np.array([distances[known], ranges[rows][known]])
    if known.sum() < FEWEST_COMPARED or not np.ptp(pairs[0]):
        return False
    ranks = pairs.argsort().argsort()
    return not np.ptp(pairs[1]) or np.corrcoef(ranks[0], ranks[1])[0, 1] < LEAST_CORRELATION


def _ask_about_unit(sensors: Sensors, ranges: np.ndarray, stations: Sensors, table: Table) -> None:
    """Compare the ranges with the distances from the scans, or else with those between stations."""
    scans = np.flatnonzero(sensors.has_position & np.isfinite(ranges).any(axis=1))[:2000]
    points = sensors.position[scans] if len(scans) else stations.position
    distances = np.linalg.norm(points[:, None] - stations.position, axis=2)
    if not (distances > 0).any() or (usual := np.nanmedian(ranges)) <= 0:
        return
    factor = np.median(distances[distances > 0]) / usual
    if not 1 / OTHER_UNIT < factor < (OTHER_UNIT if len(scans) else OTHER_UNIT**2):
        units = sorted(
            ("mm", "cm", "km"), key=lambda unit: abs(np.log(headers.METRES[unit] / factor))
        )
        cause = f"ranges such as {usual:.6g} do not suit distances of about {factor * usual:.3g} m"
        raise _which_unit(table, cause, *units[:2], "m")


def _compare_units(ranges: np.ndarray, stations: Sensors, table: Table, unit: str) -> None:
    """Ask if the scans' circles meet far more closely in another unit. A given one gets a note."""
    taken = unit or "m"
    sample = ranges[:: len(ranges) // SAMPLED_SCANS + 1] / headers.RANGE_UNITS[taken]
    misses = {
        u: np.median(ranging.fit_positions(sample * headers.RANGE_UNITS[u], stations.position)[1])
        for u in dict.fromkeys((taken, *USUAL_UNITS))
    }
    best = min(misses, key=misses.__getitem__)
    if FAR_BETTER * misses[best] < misses[taken]:
        cause = f"the ranges suit the stations' places far better in {best} than in {taken}"
        if not unit:
            raise _which_unit(table, cause, best, "m")
        table.note(f"{cause}: check the units of both")


def _disagreement(table: Table, uncertainty: float, unit: str) -> InputError:
    cause = f"the ranges miss the stations' places by about {uncertainty:.3g} m"
    if unit:
        return table.file.error(f"{cause}: check the stations' ids, and that they are in metres")
    return _which_unit(table, f"{cause} if they are in metres", "ft", "ns", "cm")


def _which_unit(table: Table, cause: str, *units: str) -> Question:
    answers = [Answer(f"They are in {unit}", {"range_unit": unit}, "") for unit in units]
    return Question(table.file.error(cause), *answers)
