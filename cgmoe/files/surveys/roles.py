"""The role of each column: as the user assigned it, or else as its heading suggests."""

import re
from collections.abc import Collection, Mapping

from .. import headers
from ..columns import FEATURE_ROLES, IGNORE, LEVEL_ROLES, bare, family
from ..table import Table
from .options import SENSOR_ROLES, ReadOptions

ASSIGNED, STANDARD = -1, 0  # A looser spelling has a higher number.
PAIRS = (("x", "y"), ("latitude", "longitude"))
# With any other unit, these headings are taken to mean something else.
_UNITS = {"z": (*headers.METRES,), "tx_power": ("db", "dbm", "dbw", *headers.WATTS)}


def named(given: str, table: Table) -> list[int]:
    """The columns with that heading, in any case and with or without its unit; else by number."""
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
    return found


def for_sensors(options: ReadOptions, table: Table, links_headed: bool) -> dict[str, str]:
    """`columns` reach the sensors too, unless they count the links' columns or suit only links."""

    def shared(given: str, role: str) -> bool:
        counted = given.strip().isdigit() and given not in table.header
        counted |= not (links_headed or table.headed)
        return role in (*SENSOR_ROLES, IGNORE) and not counted

    own = options.sensor_columns
    return {
        given: role
        for given, role in options.columns.items()
        if shared(given, role) and given not in own and role not in {*own.values()} - {"com"}
    } | dict(own)


class Roles:
    """`role[n]` is that of column n, or None; `rank[n]` is how loosely it was arrived at."""

    def __init__(self, table: Table, allowed: Collection[str], assigned: Mapping[str, str]) -> None:
        self.table = table
        headings = [headers.interpret(name) for name in table.header]
        self.role = [heading.role for heading in headings]
        self.rank = [heading.looseness for heading in headings]
        for given, role in assigned.items():
            for column in named(given, table):
                self.role[column], self.rank[column] = role, ASSIGNED
        for column, (found, heading) in enumerate(zip(self.role, headings, strict=True)):
            if not found or family(found) not in allowed:
                self.role[column] = None
            elif found in FEATURE_ROLES:
                name = re.sub("^(tx_|rx_)?(com_)?", "", headers.slug(table.header[column]))
                self.role[column] = f"{found}_{name}"
            elif bare(found) in _UNITS and self.rank[column] > STANDARD:
                self.role[column] = found if heading.unit in ("", *_UNITS[bare(found)]) else None
        self.said = list(self.role)  # Before any gave way to another.
        self._give_way()

    def __contains__(self, role: str) -> bool:
        return role in self.role

    def columns(self, *roles: str) -> list[int]:
        return [n for n, role in enumerate(self.role) if role in roles]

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
        telling = {prefix + role for pair in PAIRS for role in pair} | {f"{prefix}com"}
        return any(role and family(role) in telling for role in self.role)

    def _give_way(self) -> None:
        """Guesses give way to what was assigned, and loose spellings to standard ones."""
        for group in [LEVEL_ROLES, *((role,) for role in set(self.role) if role)]:
            columns = self.columns(*group)
            best = min((self.rank[n] for n in columns), default=0)
            kept = [n for n in columns if self.rank[n] == best]
            if best > STANDARD and bare(group[0]) in ("z", "floor", "id", "tx", "rx"):
                kept = kept[:1]
            for column in {*columns} - {*kept}:
                self.role[column] = None
        for prefix in ("", "tx_", "rx_"):
            pairs = [[prefix + role for role in pair] for pair in PAIRS]
            for pair, other in (pairs, pairs[::-1]):
                rival = all(role in self for role in other) and self.firm(*other)
                if not self.firm(*pair) and (rival or not all(role in self for role in pair)):
                    self.drop(*pair)
