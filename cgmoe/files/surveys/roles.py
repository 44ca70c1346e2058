"""The role of each column: as the user assigned it, or else as its heading suggests."""

import fnmatch
import re
from collections.abc import Collection, Mapping

from .. import headers
from ..columns import FEATURE_ROLES, IGNORE, STATION, bare, family, is_range
from ..headers import LEVEL_ROLES
from ..table import Table
from .options import SENSOR_ROLES, ReadOptions

ASSIGNED, STANDARD = -1, 0  # A looser spelling has a higher number.
PAIRS = (("x", "y"), ("latitude", "longitude"))
# With any other unit, these headings are taken to mean something else.
_UNITS = {"z": (*headers.METRES,), "tx_power": ("db", "dbm", "dbw", *headers.WATTS)}


def named(given: str, table: Table) -> list[int]:
    """The columns with that heading, in any case and with or without its unit.

    Failing that, the column with that number, or those that fit a pattern such as `WAP*`.
    """
    wanted = given.strip().casefold()
    exact = [n for n, name in enumerate(table.header) if name.casefold() == wanted]
    found = exact or [
        n
        for n, name in enumerate(table.header)
        if re.sub(r"\s*[(\[].*", "", name).casefold() == wanted
    ]
    place = re.fullmatch(r"[0-9]{1,4}", wanted)
    if not found and place and 1 <= int(wanted) <= len(table.header):
        return [int(wanted) - 1]
    if not found and "*" in wanted:
        pattern = wanted.replace("[", "[[]")
        return [n for n, h in enumerate(table.header) if fnmatch.fnmatchcase(h.casefold(), pattern)]
    return found


def for_sensors(options: ReadOptions, table: Table, links_headed: bool) -> dict[str, str]:
    """`columns` reach the sensors too, unless they count the links' columns or suit only links."""

    def shared(given: str, role: str) -> bool:
        counted = given.strip().isdigit() and given not in table.header
        counted |= not (links_headed or table.headed)
        return role in (*SENSOR_ROLES, IGNORE) and not counted

    own = options.sensor_columns
    single = {*own.values()} - {*FEATURE_ROLES}
    return {
        given: role
        for given, role in options.columns.items()
        if shared(given, role) and given not in own and role not in single
    } | dict(own)


class Roles:
    """`role[n]` is that of column n, or None; `rank[n]` is how loosely it was arrived at.

    `said[n]` is the role before any column gave way to another.
    """

    def __init__(self, table: Table, allowed: Collection[str], assigned: Mapping[str, str]) -> None:
        self.table = table
        self.keyword = "columns" if "tx" in allowed else "sensor_columns"  # What assigns roles.
        headings = [headers.interpret(name) for name in table.header]
        self.role = [heading.role for heading in headings]
        self.rank = [heading.looseness for heading in headings]
        for given, role in assigned.items():
            for column in named(given, table):
                self.role[column], self.rank[column] = role, ASSIGNED
        for column, (found, heading) in enumerate(zip(self.role, headings, strict=True)):
            if not found or family(found) not in allowed:
                self.role[column] = None
            elif found == STATION:
                self.role[column] = f"{STATION}_{column}"
            elif is_range(found):
                if self.rank[column] == ASSIGNED:
                    name = headers.range_name(re.sub("^[tr]x_", "", table.header[column]))
                    self.role[column] = f"{found}_{name}" if name else found
            elif found in FEATURE_ROLES:
                name = re.sub("^(tx_|rx_)?(com_)?", "", headers.slug(table.header[column]))
                self.role[column] = f"{found}_{name}"
            elif bare(found) in _UNITS and self.rank[column] > STANDARD:
                self.role[column] = found if heading.unit in ("", *_UNITS[bare(found)]) else None
        # In `RSSI (AP1)` and `RSSI (AP2)` the brackets hold stations' names, and no units.
        levels = [n for n in self.columns("rx_power") if self.rank[n] > STANDARD]
        levels = [n for n in levels if headings[n].unit not in ("", *headers.DECIBELS)]
        for column in levels if levels[1:] else ():
            self.role[column] = None
        self.said = list(self.role)
        self._give_way()

    def __contains__(self, role: str) -> bool:
        return role in self.role

    def columns(self, *roles: str) -> list[int]:
        return [n for n, role in enumerate(self.role) if role in roles]

    def of_family(self, name: str) -> list[int]:
        return [n for n, role in enumerate(self.role) if role and family(role) == name]

    def is_spare(self, column: int) -> bool:
        """Whether neither its heading nor the user has said what it is."""
        return not (self.said[column] or self.role[column] or self.rank[column] == ASSIGNED)

    def spare_pairs(self) -> list[tuple[tuple[str, str], tuple[int, int]]]:
        """Spare columns that differ only as x and y do, or as lat and lon: the pair and both."""
        found: dict[tuple[str, ...], int] = {}
        for column, heading in enumerate(self.table.header):
            words = headers.words_of(heading) if self.is_spare(column) else []
            for place, word in enumerate(words):
                role = headers.interpret(word).role or ""
                found[role, *words[:place], *words[place + 1 :]] = column
        return [
            (pair, (column, found[pair[1], *rest]))
            for (role, *rest), column in found.items()
            for pair in PAIRS
            if role == pair[0] and (pair[1], *rest) in found
        ]

    def settle(self, roles: Mapping[int, str | None], rank: int = ASSIGNED) -> None:
        """Give columns these roles, as if their headings or the user had said so."""
        for column, role in roles.items():
            self.role[column], self.said[column], self.rank[column] = role, role, rank

    def add(self, roles: list[str]) -> None:
        """The roles of columns that have been added at the table's end."""
        self.role, self.said = [*self.role, *roles], [*self.said, *roles]
        self.rank = self.rank + [STANDARD] * len(roles)

    def drop(self, *roles: str) -> None:
        self.role = [None if role in roles else role for role in self.role]

    def rename(self, names: Mapping[str, str]) -> None:
        self.role = [role and names.get(role, role) for role in self.role]

    def assigned(self, role: str) -> bool:
        return any(self.rank[n] == ASSIGNED for n in self.columns(role))

    def firm(self, *roles: str) -> bool:
        return any(self.rank[n] <= STANDARD for n in self.columns(*roles))

    def placed(self, prefix: str) -> bool:
        """Whether the columns under the prefix tell one sensor from another."""
        return bool(self.position_columns(prefix))

    def position_columns(self, prefix: str) -> list[int]:
        """Those of the coordinates under the prefix, or else those of its features."""
        columns = self.columns(*(prefix + role for pair in PAIRS for role in pair))
        ranges = self.of_family(f"{prefix}range") if prefix else []
        return columns or self.of_family(f"{prefix}com") or ranges

    def _give_way(self) -> None:
        """Guesses give way to what was assigned, and loose spellings to standard ones."""
        for group in [LEVEL_ROLES, *((role,) for role in set(self.role) if role)]:
            columns = self.columns(*group)
            best = min((self.rank[n] for n in columns), default=0)
            kept = [n for n in columns if self.rank[n] == best]
            first_will_do = bare(family(group[0])) in ("z", "floor", "id", "tx", "rx", "range")
            nested = best >= 100 and group != LEVEL_ROLES and "." in self.table.header[kept[0]]
            if best > STANDARD and (first_will_do or nested):
                kept = kept[:1]
            for column in {*columns} - {*kept}:
                self.role[column] = None
        for prefix in ("", "tx_", "rx_"):
            pairs = [[prefix + role for role in pair] for pair in PAIRS]
            for pair, other in (pairs, pairs[::-1]):
                rival = all(role in self for role in other) and self.firm(*other)
                if not self.firm(*pair) and (rival or not all(role in self for role in pair)):
                    self.drop(*pair)
