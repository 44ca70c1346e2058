"""Roles to propose where headings give none. They are guesses, for a person to confirm."""

from collections.abc import Sequence

import numpy as np

from .. import headers
from ..numerals import sample
from ..questions import Answer, choose_roles
from ..table import Table
from .cells import Cells
from .options import SENSOR_ROLES
from .roles import Roles
from .sensor_list import SensorList, likelier_ids


def for_sensors(table: Table, links: Table | None) -> dict[str, str]:
    """The ids are in the column whose cells the links use."""
    if not table.headed:
        columns = _coordinates(table, range(1, len(table.header)), None)
        return {table.header[0]: "id", **columns}
    names = likelier_ids(table, links) if links else []
    current = [table.header[n] for n in Roles(table, SENSOR_ROLES, {}).columns("id")]
    return {names[0]: "id"} if names and not {*names} & {*current} else {}


def for_links(table: Table, stations: SensorList | None) -> dict[str, str]:
    """For a table without a header: by what its columns hold."""
    if table.headed:
        return {}
    spare, guessed = list(range(min(len(table.header), 60))), {}
    for column in spare:
        values = sample(table, column)
        varied = len(np.unique(values)) > 2 and np.ptp(values) > 3  # So not a longitude.
        if varied and np.mean((values < -15) & (values > -160)) > 0.6:
            guessed[table.header[column]] = "rx_power"
            spare.remove(column)
            break
    ids = [
        column
        for column in spare
        if stations and np.mean(stations.rows(table.column(column)[:500]) >= 0) > 0.5
    ][:2]
    guessed |= zip((table.header[n] for n in ids), ("tx", "rx"), strict=False)
    if not stations:  # Names that keep coming back are those of stations to locate.
        cells = Cells(table)
        names = [n for n in spare if cells.is_text(n) or cells.holds_addresses(n)]
        names = [n for n in names if len(cells.names(n)) > 1 and cells.takes_turns(n)]
        guessed |= {table.header[n]: "id" for n in names[:1]}
    if len(ids) < 2:
        guessed |= _coordinates(table, [n for n in spare if n not in ids], stations, not stations)
    return guessed


def answers(table: Table, stations: SensorList | None) -> list[Answer]:
    """For a table without a header: the guesses of `for_links`, if there are any."""
    roles = sorted((table.header.index(h) + 1, r) for h, r in for_links(table, stations).items())
    guess = Answer("Take the guesses", {"columns": {str(n): role for n, role in roles}}, "")
    template = choose_roles("columns", "NUMBER=ROLE", "" if roles else "as in 4=rx_power")
    return [template, guess] if roles else [template]


def position_answers(roles: Roles, prefix: str = "") -> list[Answer]:
    """Pairs of columns such as `robot_x` and `robot_y`, each offered as a position.

    With the `prefix` "tx_" it is the transmitter's. Two pairs may also be the two ends.
    """
    table, whose = roles.table, "the transmitter's" if prefix else "the"
    pairs = [
        dict(zip(map(table.key, columns), pair, strict=True))
        for pair, columns in roles.spare_pairs()
        if not {"acc", "mag", "gyro"} & {*headers.words_of(table.header[columns[0]])}
    ]
    found = [
        Answer(
            f"{' and '.join(pair)} are {whose} position",
            {"columns": {key: prefix + role for key, role in pair.items()}},
            f"if that is {whose} position" if place < 2 else None,
        )
        for place, pair in enumerate(pairs[:6])
    ]
    if len(pairs) == 2 and not prefix:
        both = {
            k: f"{end}_{r}"
            for end, pair in zip(headers.ENDS, pairs, strict=True)
            for k, r in pair.items()
        }
        found.insert(0, Answer("They are the two ends", {"columns": both}, "for the two ends"))
    return found


def level_answers(table: Table, columns: Sequence[int]) -> list[Answer]:
    """Each of the columns, offered as the one that holds the level."""
    return [
        Answer(
            f"{table.header[column]} is the level",
            {"columns": {table.key(column): "rx_power"}},
            "if that is the level in dBm" if place == 0 else None,
        )
        for place, column in enumerate(columns[:6])
    ]


def _coordinates(
    table: Table, columns: Sequence[int], stations: SensorList | None, both_ends: bool = False
) -> dict[str, str]:
    """The first run of columns whose numbers could be positions, and are no times or counters."""
    run: list[int] = []
    for column in columns:
        values = sample(table, column)
        counter = len(values) > 5 and (np.diff(values) > 0).all() and not (values % 1).any()
        if len(values) and np.abs(values).max() < 1e7 and not counter:
            run = [*run, column] if run[-1:] == [column - 1] or len(run) >= 2 else [column]
    if len(run) < 2:
        return {}
    first, second = (sample(table, column) for column in run[:2])
    degrees = np.abs(first).max() <= 90 and max(np.ptp(first), np.ptp(second)) < 0.5
    degrees = bool(stations.sensors.origin) if stations else degrees and (first % 1).any()
    roles = ["latitude", "longitude"] if degrees else ["x", "y"]
    if both_ends and len(run) == 4:
        roles = [f"{end}_{role}" for end in ("tx", "rx") for role in roles]
    elif (stations.sensors.height is not None) if stations else len(run) == 3:
        roles.append("z")
    return dict(zip((table.header[column] for column in run), roles, strict=False))
