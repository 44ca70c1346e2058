"""Measured distances to stations, as features named `range_<station id>` and in metres."""

import itertools
import re
from collections import Counter, defaultdict

import numpy as np

from ... import limits
from ...errors import quoted
from .. import headers
from ..columns import Columns, is_range
from .options import ReadOptions

MOST_NEGATIVE_M = -20  # A round-trip time's offset makes short ranges negative, but not this far.
_ALL_NINES_OR_ONES = (999, 9999, 99999, 999999, 32767, 65535, 2**31 - 1, 2**32 - 1, 1e5, 1e6)
_SCAN_WORDS = re.compile(r"time|date|epoch|scan|seq|sample|point|burst|round|^(t|ts|id)$")


def unit_of(columns: Columns, role: str, options: ReadOptions) -> str:
    """The unit in the heading, or else the one that the user gave. It is empty if neither did."""
    return headers.range_unit(columns.heading(role)) or options.range_unit or ""


def read_ranges(columns: Columns, options: ReadOptions) -> dict[str, np.ndarray]:
    """Each column of ranges by its role, in metres. A code for "none" becomes NaN."""
    ranges = {role: columns.numbers[role] for role in columns.place if is_range(role)}
    if not ranges:
        return {}
    table, written = columns.table, np.concatenate([*ranges.values()])
    # Ranges that `Survey.to_frame` wrote have had their codes taken out.
    codes = _codes(written, options) if any(role.startswith("range") for role in ranges) else []
    for code in codes:
        table.note(f"a range of {code:.15g} is read as none, in {np.sum(written == code):,} cells")
    for role, values in ranges.items():
        unit = unit_of(columns, role, options)
        if (factor := headers.RANGE_UNITS.get(unit, 1)) != 1:
            table.note(f"converted ranges from {unit} to metres")
        elif not unit and not role.startswith(("tx_", "rx_")):
            table.note("ranges without a unit are read as metres")
        metres = np.where(np.isin(values, codes), np.nan, values) * factor
        absurd = (np.abs(metres) > limits.COORDINATE) | (bool(unit) & (metres < MOST_NEGATIVE_M))
        columns.note(absurd, f"impossible ranges in {quoted(columns.heading(role))} are none")
        ranges[role] = columns.numbers[role] = np.where(absurd, np.nan, metres)
    return ranges


def _codes(written: np.ndarray, options: ReadOptions) -> list[float]:
    """The values that stand for "no range": 0, a repeated -1, and one far beyond all the others."""
    values, counts = np.unique(written[np.isfinite(written)], return_counts=True)
    code = (values == 0) | ((values == -1) & (counts > 1))
    told = [value for value in options.unheard if isinstance(value, float)]
    code |= (np.isin(values, told) | np.isin(-values, _ALL_NINES_OR_ONES)) & (values < 0)
    while len(rest := np.flatnonzero(~code)) > 1:
        largest, below = values[rest[-1]], values[rest[-2]]
        familiar = largest in _ALL_NINES_OR_ONES and largest > 1.5 * below
        piled = len(rest) > 10 and counts[rest[-1]] > 5 * counts[rest[:-1]].max()
        repeated = len(rest) > 10 and counts[rest[-1]] > 2 and largest > 2 * below
        if not (largest in told or familiar or piled or repeated):
            break
        code[rest[-1]] = True
    return (values[code] + 0).tolist()


def by_scan(
    columns: Columns, ranges: np.ndarray, stations: list[str], place_roles: list[str]
) -> dict[str, np.ndarray]:
    """From a row for each range to a feature for each station: every row gets its scan's ranges.

    `stations` names each row's station, and `place_roles` are the columns of the scan's position.
    """
    names = sorted({*stations} - {""})
    if len(names) > limits.FEATURES or len(names) * len(stations) > 4 * limits.WIDE_CELLS:
        columns.table.note(f"did not use the ranges: {len(names):,} stations are too many for that")
        return {}
    scans = _scans(columns, stations, place_roles)
    number = {name: place for place, name in enumerate(names)}
    features = np.full((len(names) + 1, scans.max() + 1), np.nan)
    features[[number.get(name, -1) for name in stations], scans] = ranges
    columns.table.note(f"gathered the rows into {scans.max() + 1:,} scans, for their ranges")
    return {f"range_{name}": features[number[name], scans] for name in names}


def _scans(columns: Columns, stations: list[str], place_roles: list[str]) -> np.ndarray:
    """A number for each row, which the rows of one scan share.

    Rows are first grouped by the position and by any time, scan number or device that several
    stations' rows have in common. Within a group, a new scan starts when a station comes again.
    """
    table = columns.table
    keys = [[columns.place[role] for role in place_roles]] if place_roles else []
    keys += [
        [column]
        for column, heading in enumerate(table.header)
        if _SCAN_WORDS.search(heading.casefold())
        or headers.interpret(heading).role in ("id", "tx", "rx")
    ]
    shared = [
        column for key in keys if _spans_stations(table.rows, key, stations) for column in key
    ]
    groups = defaultdict(list)
    for row, cells in enumerate(table.rows):
        groups[tuple(cells[column] for column in shared)].append(row)
    scans, count = np.zeros(len(stations), int), 0
    for rows in groups.values():
        scans[rows] = count + np.array(_split([stations[row] for row in rows]))
        count = scans[rows].max() + 1
    return scans


def _spans_stations(rows: list[list[str]], key: list[int], stations: list[str]) -> bool:
    """Whether rows that agree in the `key` columns mostly belong to more than one station."""
    values = [tuple(row[column] for column in key) for row in rows]
    return len({*zip(values, stations, strict=True)}) >= 1.5 * len({*values})


def _split(stations: list[str]) -> list[int]:
    """The scan of each row of one group, counted from 0."""
    changes = sum(one != other for one, other in itertools.pairwise(stations))
    scans, seen = [], Counter[str]()
    if changes < len({*stations}):  # Sorted by station: the k-th rows of each belong together.
        for name in stations:
            scans.append(seen[name])
            seen[name] += 1
        return scans
    scan = 0
    for name in stations:
        if name in seen:
            scan, seen = scan + 1, Counter()
        seen[name] += 1
        scans.append(scan)
    return scans
