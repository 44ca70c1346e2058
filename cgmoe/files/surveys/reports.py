"""What a table's rows report of their sensors: position, height, uncertainty and features."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import quoted
from ...survey import Sensors, geodesy
from .. import headers
from ..columns import Columns, bare, family
from ..numerals import MISSING, floor_number, plain
from .bad_rows import Screened

Origin = tuple[float, float]
NO_FIX_GAP_M = 15  # About a GPS altitude's error: a 0 nearer than this to real ones does no harm.


def read_reports(
    columns: Screened,
    prefixes: list[str],
    site: Origin | None = None,
    origin: Origin | None = None,
    ranges: Mapping[str, np.ndarray] | None = None,
    may_be_unplaced: bool = False,
) -> Sensors:
    """The reports under each prefix, one prefix's rows after the other's.

    Degrees must lie near `site`, by default their own middle, and are projected from `origin`, by
    default the site. `ranges` are further features, with a value for each report.
    """
    position, degrees = _pair(columns, prefixes, "x", "y"), None
    if (given := _pair(columns, prefixes, "latitude", "longitude")) is not None:
        if position is not None and np.isfinite(position).any():
            columns.table.note("used x and y, not latitude and longitude")
        elif np.isfinite(given).any():
            degrees, site = given, site or geodesy.site(given)
            _refuse_far(columns, prefixes, degrees, site)
            origin = origin or site
            position = geodesy.project(degrees, origin)
            columns.table.note(
                f"projected latitude and longitude to metres from {origin[0]}, {origin[1]}"
            )
    if position is not None and degrees is None:
        _check_plane(columns, prefixes, position)

    found = {bare(role) for role in columns.place if bare(family(role)) == "com"}
    ranges = ranges or {}
    names = sorted(found, key=lambda name: [part.zfill(9) for part in name.split("_")])
    if len(names) + len(ranges) > limits.FEATURES:
        raise columns.table.file.error(f"more than the limit of {limits.FEATURES} features")
    if position is None and may_be_unplaced:
        position = np.full((len(prefixes) * len(columns.table.rows), 2), np.nan)
    if position is None and not names and not ranges:
        axes = [prefix + axis for prefix in prefixes for axis in "xy"]
        if given is not None:
            raise columns.error(None, f"{prefixes[0]}latitude", "no row has a position")
        columns.require(*axes, hint=", and no com_ features")
    columns.require(*(prefix + name for name in names for prefix in prefixes))
    features = [_stacked(columns, prefixes, name) for name in names] + [*ranges.values()]
    names += ranges
    heights = np.concatenate(
        [_heights(columns, prefix, degrees is not None) for prefix in prefixes]
    )
    sensors = Sensors.from_arrays(
        position,
        _uncertainty(columns, prefixes),
        np.column_stack(features) if names else None,
        feature_names=names,
        height=_if_any(heights),
        floor=_if_any(np.concatenate([_floors(columns, prefix) for prefix in prefixes])),
    )
    return replace(sensors, degrees=degrees, origin=None if degrees is None else origin)


def joined(first: Sensors, second: Sensors) -> Sensors:
    """The sensors of both, which share a frame. What only one of them reports, the other lacks."""
    groups, names = (
        (first, second),
        tuple(dict.fromkeys(first.feature_names + second.feature_names)),
    )

    def stacked(name: str, *shape: int) -> np.ndarray | None:
        parts = [getattr(group, name) for group in groups]
        if all(part is None for part in parts):
            return None
        gaps = [np.full((len(group), *shape), np.nan) for group in groups]
        return np.concatenate([g if p is None else p for p, g in zip(parts, gaps, strict=True)])

    features = np.full((len(first) + len(second), len(names)), np.nan)
    for rows, group in zip((features[: len(first)], features[len(first) :]), groups, strict=True):
        rows[:, [names.index(name) for name in group.feature_names]] = group.features
    marked = first.estimated is not None or second.estimated is not None
    ids: tuple[str, ...] = ()
    if first.ids or second.ids:
        ids = with_numbered([name for group in groups for name in group.ids or [""] * len(group)])
    return Sensors(
        np.vstack([first.position, second.position]),
        np.concatenate([first.uncertainty, second.uncertainty]),
        features,
        names,
        ids,
        stacked("degrees", 2),
        first.origin or second.origin,
        stacked("height"),
        stacked("floor"),
        np.concatenate([first.is_estimated, second.is_estimated]) if marked else None,
    )


def with_numbered(names: list[str]) -> tuple[str, ...]:
    """The names, with "point 1", "point 2" and so on in place of the empty ones."""
    taken, word, count = set(names), "point", names.count("")
    while any(f"{word} {n + 1}" in taken for n in range(count)):
        word += "'"
    numbers = iter(range(1, count + 1))
    return tuple(name or f"{word} {next(numbers)}" for name in names)


def _stacked(columns: Columns, prefixes: list[str], role: str) -> np.ndarray:
    missing = np.full(len(columns.table.rows), np.nan)
    return np.concatenate([columns.numbers.get(prefix + role, missing) for prefix in prefixes])


def _if_any(values: np.ndarray) -> np.ndarray | None:
    return values if np.isfinite(values).any() else None


def _pair(columns: Screened, prefixes: list[str], *roles: str) -> np.ndarray | None:
    if not any(prefix + role in columns for prefix in prefixes for role in roles):
        return None
    columns.require(*(prefix + role for prefix in prefixes for role in roles))
    values = np.column_stack([_stacked(columns, prefixes, role) for role in roles])
    values[np.tile(columns.bad, len(prefixes))] = np.nan
    half = np.isnan(values).sum(axis=1) == 1
    rows = half.reshape(len(prefixes), -1).any(axis=0)
    columns.note(rows, "a position with one coordinate is read as missing")
    values[half] = np.nan
    return values


def _refuse_far(columns: Screened, prefixes: list[str], degrees: np.ndarray, site: Origin) -> None:
    cause = f"over {geodesy.FARTHEST / 1000:g} km from the site"
    for prefix, points in zip(prefixes, np.split(degrees, len(prefixes)), strict=True):
        far = geodesy.too_far(points, site)
        north, east = (
            geodesy.too_far(np.where(kept, points, site), site) for kept in ([1, 0], [0, 1])
        )
        lost = far & ~points.any(axis=1)
        swapped = far & ~geodesy.too_far(points[:, ::-1], site)
        for role, rows, text in (
            ("latitude", lost, f"and its longitude are {cause}, as when a GPS fix is lost"),
            ("latitude", swapped, "and its longitude are swapped"),
            ("longitude", far & east & ~north, f"is {cause}"),
            ("latitude", far & north & ~east, f"is {cause}"),
            ("latitude", far, f"and its longitude are {cause}"),
        ):
            columns.refuse(prefix + role, rows, text)


def _check_plane(columns: Screened, prefixes: list[str], position: np.ndarray) -> None:
    """Lost fixes among map coordinates, and degrees under a sensors file's x and y."""
    zero = ~position.any(axis=1)
    rest = np.unique(position[np.isfinite(position[:, 0]) & ~zero], axis=0)
    if len(rest) < 4:
        return
    extent, distance = np.hypot(*np.ptp(rest, axis=0)), np.hypot(*rest.T).min()
    if distance > 100 * extent:
        for prefix, rows in zip(prefixes, np.split(zero, len(prefixes)), strict=True):
            cause = "and its y are far from every other position, as when a GPS fix is lost"
            columns.refuse(f"{prefix}x", rows, cause)
    if prefixes == [""] and 20 * extent < min(10, distance) and np.abs(rest).max() <= 180:
        columns.table.note(
            "x and y look like degrees: if so, give them the roles latitude and longitude"
        )


def _uncertainty(columns: Screened, prefixes: list[str]) -> np.ndarray:
    values = _stacked(columns, prefixes, "uncertainty")
    absurd = values < -max(np.nan_to_num(values).max(), 1e-9)
    for prefix, rows in zip(prefixes, np.split(absurd, len(prefixes)), strict=True):
        columns.refuse(f"{prefix}uncertainty", rows, "is far below 0: leave an unknown one empty")
    negative = (values < 0).reshape(len(prefixes), -1).any(axis=0)
    columns.note(negative & ~columns.bad, "negative uncertainties are read as 0")
    return values


def _heights(columns: Columns, prefix: str, from_gps: bool) -> np.ndarray:
    heights = _stacked(columns, [prefix], "z")
    if f"{prefix}z" not in columns:
        return heights
    heading = columns.heading(f"{prefix}z")
    for code in _altitude_codes(heights, from_gps or "alt" in heading.casefold()):
        text = f"a height of {code:g} in {quoted(heading)} is read as a code for no fix"
        columns.note(heights == code, text)
        heights[heights == code] = np.nan
    if re.search("alt", heading.casefold()):
        columns.table.note(
            f"read {quoted(heading)} as the height, so all heights must count from the same level"
        )
    if f"{prefix}x" in columns and not headers.interpret(heading).unit:
        unit = headers.interpret(columns.heading(f"{prefix}x")).unit
        if headers.METRES.get(unit, 1) != 1:
            columns.table.note(f"read {quoted(heading)} in {unit}, like x")
            return heights * headers.METRES[unit]
    return heights


def _altitude_codes(heights: np.ndarray, from_gps: bool) -> list[float]:
    """What a receiver writes while it has no altitude: an absurd value or, from a GPS, 0 or -1.

    A 0 is real if other heights lead up to it in their usual steps, as when a drone takes off.
    """
    values = np.unique(heights[np.isfinite(heights)])
    absurd = np.isin(np.abs(values), (999, 9999, 99999, 32767, 32768, 65535, 2**31 - 1, 2**31))
    suspect = absurd | (from_gps & np.isin(values, (0, -1)))
    if not len(real := values[~suspect]):
        return []
    # With few different heights, such as a mast's and the ground's, there are no usual steps.
    step = np.quantile(np.diff(real), 0.9) if len(real) >= 5 else 75.0
    apart = max(NO_FIX_GAP_M, 2 * step)
    return [code for code in values[suspect].tolist() if np.abs(real - code).min() > apart]


def _floors(columns: Columns, prefix: str) -> np.ndarray:
    if f"{prefix}floor" not in columns:
        return np.full(len(columns.table.rows), np.nan)
    cells = columns.text(f"{prefix}floor")
    storeys = {cell: floor_number(cell) for cell in set(cells)}
    floors = np.array([storeys[cell] for cell in cells])
    unknown = np.isnan(floors) & np.array([plain(cell) not in MISSING for cell in cells])
    heading = quoted(columns.heading(f"{prefix}floor"))
    columns.note(unknown, f"floors in {heading} that have no number are read as missing")
    return floors
