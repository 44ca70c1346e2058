"""Sensors files and links files, to and from a `Survey`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, quoted
from ..survey import Sensors, Survey, geodesy
from . import headers
from .columns import FEATURE_ROLES, IGNORE, Columns, roles_of
from .export import csv_bytes
from .storage import File, PathLike
from .table import Table, read_table

SENSOR_ROLES = ("id", *headers.REPORT, "com")
END_ROLES = tuple(f"{end}_{role}" for end in headers.ENDS for role in SENSOR_ROLES[1:])
LINK_ROLES = ("tx", "rx", "gain_db", "path_loss", *END_ROLES)
Assigned = Mapping[str, str] | None


def read_survey(
    links: PathLike | File, sensors: PathLike | File | None = None, *, columns: Assigned = None
) -> Survey:
    """Read a links file, and the sensors file that its ids refer to, as CSV or .xlsx.

    `columns` gives roles to headings that are not recognised, as in {"RSSI": "gain_db"}.
    The result's `notes` say what was skipped or converted.
    """
    check_roles(columns)
    table = None if sensors is None else sensors_table(sensors)
    known = None if table is None else parse_sensors(table, columns)
    survey = parse_links(link_columns(links_table(links), known, columns), known)
    return replace(survey, notes=(*(table.notes if table else ()), *survey.notes))


def check_roles(assigned: Assigned) -> None:
    roles = (*SENSOR_ROLES, *LINK_ROLES, *FEATURE_ROLES, IGNORE)
    for role in (assigned or {}).values():
        if role not in roles:
            raise InputError(
                f"{quoted(role)} is not a role: choose from {', '.join(dict.fromkeys(roles))}"
            )


def sensors_table(source: PathLike | File) -> Table:
    return read_table(source, limits.SENSORS, "sensors")


def links_table(source: PathLike | File) -> Table:
    return read_table(source, limits.LINKS, "links")


def parse_sensors(table: Table, assigned: Assigned = None) -> Sensors:
    columns = Columns(table, roles_of(table, SENSOR_ROLES, assigned))
    columns.require("id")
    ids = columns.text("id")
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            raise columns.error(row, "id", "the sensor has no id")
        if first.setdefault(name, row) != row:
            raise columns.error(
                row, "id", f"duplicate id {quoted(name)}, first in row {table.lines[first[name]]}"
            )
    return replace(_reports(columns, [""]), ids=tuple(ids))


def parse_links(columns: Columns, sensors: Sensors | None, gains_needed: bool = True) -> Survey:
    """With `gains_needed`, rows without a gain are skipped; otherwise every row is kept."""
    table = columns.table
    gain = _gains(columns, gains_needed)
    usable = np.isfinite(gain) | (not gains_needed)
    columns.note(~usable, f"skipped {(~usable).sum():,} without a gain")
    if sensors is not None and "tx" in columns and "rx" in columns:
        tx, rx = (_rows(columns, end, sensors, usable) for end in headers.ENDS)
    else:
        ends = _reports(columns, ["tx_", "rx_"])
        _, first, row = np.unique(ends.rows_in(ends), return_index=True, return_inverse=True)
        if len(first) > limits.SENSORS:
            raise table.file.error(f"more than the limit of {limits.SENSORS:,} different sensors")
        sensors, (tx, rx) = ends.take(first), row.reshape(2, -1)
    return Survey(sensors, tx[usable], rx[usable], gain[usable], tuple(table.notes))


def link_columns(table: Table, sensors: Sensors | None, assigned: Assigned) -> Columns:
    """The columns of a links file in one of its two forms: by id, or self-contained."""
    roles = roles_of(table, LINK_ROLES, assigned)
    if sensors is not None and "tx" in roles and "rx" in roles:
        return Columns(table, roles_of(table, LINK_ROLES[:4], assigned))
    columns = Columns(table, roles)
    if ids_only(table, assigned):
        columns.require("tx", "rx", hint="; links need tx and rx, or tx_x, tx_y, rx_x and rx_y")
        raise table.file.error("its links name sensors by id, so a sensors file is needed too")
    return columns


def ids_only(table: Table, assigned: Assigned) -> bool:
    """Whether the links need a sensors file."""
    return not any(roles_of(table, END_ROLES, assigned))


def parse_measured(
    table: Table, sensors: Sensors | None, assigned: Assigned, training: bool
) -> Survey:
    """Links to fit or to score on. What would fail later is refused here, by file and column."""
    columns = link_columns(table, sensors, assigned)
    survey = parse_links(columns, sensors)
    fewest = limits.FEWEST_LINKS if training else 2
    if len(survey) < fewest:
        raise table.file.error(
            f"too few links: {len(survey)} with a gain, and it takes at least {fewest}"
        )
    if np.ptp(survey.gain_db) < 1e-9:
        role = min({"gain_db", "path_loss"} & set(columns.place), key=columns.place.__getitem__)
        raise columns.error(
            None, role, f"the gain is a constant {survey.gain_db[0]:g} dB in every row"
        )
    return survey


def _gains(columns: Columns, needed: bool) -> np.ndarray:
    gain, loss = columns.numbers.get("gain_db"), columns.numbers.get("path_loss")
    if gain is not None and loss is not None:
        columns.refuse(
            "path_loss",
            np.abs(gain + loss) > 0.1,
            "is not minus the row's gain: keep one of the two",
        )
        gain = np.where(np.isnan(gain), -loss, gain)
    elif loss is not None:
        columns.table.note("read the path loss as a gain, with its sign turned")
        gain = -loss
    if needed and gain is None:
        columns.require("gain_db", hint="; assign that role to the column of gains")
    if gain is not None and needed and np.isnan(gain).all():
        raise columns.error(
            None, "gain_db" if "gain_db" in columns else "path_loss", "every cell is missing"
        )
    if gain is not None and needed and np.nanmin(gain) >= 0:
        doubt = "linear, not in dB" if np.nanmax(gain) <= 1 else "losses, or uncalibrated"
        columns.table.note(f"no gain is below 0 dB, so check whether the values are {doubt}")
    return np.full(len(columns.table.rows), np.nan) if gain is None else gain


def _rows(columns: Columns, end: str, sensors: Sensors, usable: np.ndarray) -> np.ndarray:
    place = {name: row for row, name in enumerate(sensors.ids)}
    names = columns.text(end)
    rows = np.array([place.get(name, -1) for name in names])
    if (unknown := usable & (rows < 0)).any():
        loose = {name.casefold().lstrip("0"): name for name in sensors.ids}
        like = loose.get(names[unknown.argmax()].casefold().lstrip("0"))
        columns.refuse(
            end, unknown, "is an unknown sensor" + (f"; there is {quoted(like)}" if like else "")
        )
    return rows


def _reports(columns: Columns, prefixes: list[str]) -> Sensors:
    """The reports under each prefix, one prefix's rows after the other's."""

    def stacked(role: str) -> np.ndarray | None:
        roles = [prefix + role for prefix in prefixes]
        if not any(name in columns for name in roles):
            return None
        columns.require(*roles)
        return np.concatenate([columns.numbers[name] for name in roles])

    def by_row(flag: np.ndarray) -> Any:
        return flag.reshape(len(prefixes), -1)

    def pair(*roles: str) -> np.ndarray | None:
        if not any(prefix + role in columns for prefix in prefixes for role in roles):
            return None
        columns.require(*(prefix + role for prefix in prefixes for role in roles))
        values = np.column_stack([stacked(role) for role in roles])  # type: ignore[misc]
        half = np.isnan(values).sum(axis=1) == 1
        columns.note(by_row(half).any(axis=0), "a position with one coordinate is read as missing")
        values[half] = np.nan
        return values

    position, degrees, origin = pair("x", "y"), pair("latitude", "longitude"), None
    if degrees is not None and position is not None and np.isfinite(position).any():
        columns.table.note("used x and y, not latitude and longitude")
    elif degrees is not None and np.isfinite(degrees).any():
        origin = geodesy.centre(degrees)
        position = geodesy.project(degrees, origin)
        far = geodesy.too_far(degrees, origin)
        for prefix, rows in zip(prefixes, by_row(far), strict=True):
            columns.refuse(
                f"{prefix}latitude",
                rows,
                f"and its longitude are over {geodesy.FARTHEST / 1000:g} km from the site",
            )
        columns.table.note(
            f"projected latitude and longitude to metres from {origin[0]}, {origin[1]}"
        )

    uncertainty = stacked("uncertainty")
    if uncertainty is not None:
        absurd = uncertainty < -max(np.nan_to_num(uncertainty).max(), 1e-9)
        for prefix, rows in zip(prefixes, by_row(absurd), strict=True):
            columns.refuse(
                f"{prefix}uncertainty", rows, "is far below 0: leave an unknown one empty"
            )
        columns.note(by_row(uncertainty < 0).any(axis=0), "negative uncertainties are read as 0")

    found = {role[role.index("com_") :] for role in columns.place if "com_" in role}
    names = sorted(found, key=lambda name: [part.zfill(9) for part in name.split("_")])
    if len(names) > limits.FEATURES:
        raise columns.table.file.error(f"more than the limit of {limits.FEATURES} features")
    if position is None and not names:
        columns.require(
            *(prefix + axis for prefix in prefixes for axis in "xy"), hint=", and no com_ features"
        )
    features = np.column_stack([stacked(name) for name in names]) if names else None  # type: ignore[misc]
    sensors = Sensors.from_arrays(position, uncertainty, features, feature_names=names)
    return replace(sensors, degrees=degrees if origin else None, origin=origin)


def sensors_csv(*groups: Sensors) -> bytes:
    names = ("x", "y", "uncertainty", *groups[0].feature_names)
    table = np.vstack([np.column_stack([g.position, g.uncertainty, g.features]) for g in groups])
    ids = [name for group in groups for name in group.ids]
    return csv_bytes({"id": ids, **dict(zip(names, table.T, strict=True))})


def links_csv(survey: Survey) -> bytes:
    ids = np.array(survey.sensors.ids, object)
    return csv_bytes({"tx": ids[survey.tx], "rx": ids[survey.rx], "gain_db": survey.gain_db})
