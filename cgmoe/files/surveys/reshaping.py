"""Tables that pack several values into a cell or a row, brought into the usual shape."""

import re

import numpy as np

from ... import limits
from ...errors import quoted
from .. import headers
from ..headers import LEVEL_ROLES
from ..numerals import MISSING, plain
from .cells import Cells
from .clues import names_stations
from .roles import STANDARD, Roles

_NUMBER = r"([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
# As in `47.1, 8.2`, `[3, 4]` and `POINT (8.2 47.1)`. A third number is passed over.
_POINT = re.compile(rf"(?i)(point ?z? ?)?[(\[]?{_NUMBER}(?: ?[,;] ?| ){_NUMBER}(?:[,; ].*)?[)\]]?")
_PLACE_HEADING = re.compile(r"(?i)lat|pos|loc|coord|gps|geom|wkt|point|xy")


def split_points(roles: Roles) -> None:
    """Where nothing else gives a position, turn a column of points into two of coordinates."""
    table = roles.table
    if any(map(roles.placed, ("", "tx_", "rx_"))) or roles.of_family("range"):
        return
    for column, heading in enumerate(table.header):
        if not (roles.is_spare(column) and _PLACE_HEADING.search(heading)):
            continue
        found = [_POINT.fullmatch(cell[:200]) for cell in table.column(column)]
        if 2 * len(points := [point for point in found if point]) <= len(found):
            continue
        values = np.array([point.groups()[1:] for point in points], float)
        values = values[values.any(axis=1)]
        pair = ["x", "y"]
        if len(values) and np.abs(values).max() <= 180 and np.ptp(values, axis=0).max() < 1:
            east_first = points[0][1] or re.search("(?i)(lon|lng).*lat", heading)
            pair = ["longitude", "latitude"][:: 1 if east_first else -1]
        table.header = [*table.header, *(f"{heading} {role}" for role in pair)]
        cells = [point.groups()[1:] if point else ("", "") for point in found]
        table.rows = [[*row, *own] for row, own in zip(table.rows, cells, strict=True)]
        roles.add(pair)
        table.note(f"read {quoted(heading)} as {' and '.join(pair)}")
        return


def stack_slots(roles: Roles) -> None:
    """Give each of a row's numbered pairs, such as `mac1` and `rssi1`, a row of its own."""
    table, cells = roles.table, Cells(roles.table)
    if roles.columns(*LEVEL_ROLES):
        return
    ids, levels = dict[str, int](), dict[str, int]()
    for column, heading in enumerate(table.header):
        if roles.is_spare(column) and len(slot := re.findall(r"\d+", heading)) == 1:
            words = [word for word in headers.words_of(heading) if not word.isdigit()]
            if headers.mentions_level(heading):
                levels.setdefault(slot[0], column)
            elif words and (words[-1] in ("mac", "id") or names_stations(words[-1])):
                ids.setdefault(slot[0], column)
    slots = [(ids[slot], levels[slot]) for slot in levels if slot in ids]
    # Where each slot always has the same station, the table is simply wide.
    if len(slots) < 2 or len(cells.names(slots[0][0])) < 2 or cells.looks_like_levels(slots[0][0]):
        return
    filled = [
        (line, row, name, level)
        for line, row in zip(table.lines, table.rows, strict=True)
        for name, level in slots
        if plain(row[name]) not in MISSING
    ]
    if len(filled) > limits.LINKS:
        raise table.file.error(f"more than the limit of {limits.LINKS:,} links")
    table.lines, table.rows = [line for line, *_ in filled], [row for _, row, *_ in filled]
    table.rewrite(slots[0][0], [row[name] for _, row, name, _ in filled])
    table.rewrite(slots[0][1], [row[level] for _, row, _, level in filled])
    roles.settle(dict(zip(slots[0], ("tx", "rx_power"), strict=True)), STANDARD)
    roles.settle({column: None for slot in slots[1:] for column in slot})
    first = " and ".join(quoted(table.header[column]) for column in slots[0])
    table.note(f"read {len(slots)} pairs of a station and its level from each row, like {first}")
