"""A table's columns by their meaning, with numbers in metres, decibels and degrees."""

import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from .. import limits
from ..errors import InputError, quoted
from . import headers
from .numerals import read_numbers
from .table import Table

IGNORE = "ignore"
TEXT_ROLES = ("id", "tx", "rx", "material")
FEATURE_ROLES = ("com", "tx_com", "rx_com")  # Assigning one of these names the feature by heading.
_LARGEST = {
    "latitude": 90,
    "longitude": 360,
    "gain_db": limits.GAIN_DB,
    "path_loss": limits.GAIN_DB,
}


def roles_of(
    table: Table, allowed: Collection[str], assigned: Mapping[str, str] | None = None
) -> list[str | None]:
    """Each column's role, if it is among the `allowed`. `assigned` maps headings to roles."""
    roles: list[str | None] = []
    for name in table.header:
        given = [role for heading, role in (assigned or {}).items() if refers_to(heading, name)]
        role = given[-1] if given else headers.interpret(name).role
        if role in FEATURE_ROLES:
            role = f"{role}_" + re.sub("^(tx_|rx_)?(com_)?", "", headers.slug(name))
        roles.append(role if role and family(role) in allowed else None)
    return roles


def refers_to(given: str, heading: str) -> bool:
    """In any case, and with or without the heading's unit."""
    bare = re.sub(r"\s*[(\[].*", "", heading)
    return given.strip().casefold() in (heading.casefold(), bare.casefold())


def family(role: str) -> str:
    """A feature's role without its name; any other role as it is."""
    return re.sub("^((?:tx_|rx_)?com)_.*", r"\1", role)


class Columns:
    def __init__(self, table: Table, roles: list[str | None]) -> None:
        self.table = table
        self.place: dict[str, int] = {}
        for column, role in enumerate(roles):
            if role in self.place:
                other = quoted(table.header[self.place[role]])
                raise table.error(None, column, f"this and {other} are both {role}: keep one")
            if role:
                self.place[role] = column
        if unused := [quoted(table.header[n]) for n, role in enumerate(roles) if not role]:
            more = f" and {len(unused) - 8} more" if len(unused) > 8 else ""
            table.note(
                f"did not use the column{'s' * (len(unused) > 1)} {', '.join(unused[:8])}{more}"
            )
        numeric = {role: n for role, n in self.place.items() if role not in TEXT_ROLES}
        units = {role: self._unit(role) for role in numeric}
        small = {n for role, n in numeric.items() if role.split("x_")[-1] in _LARGEST}
        values = read_numbers(table, {n: units[role][1] for role, n in numeric.items()}, small)
        self.numbers = {role: values[n] * units[role][0] for role, n in numeric.items()}
        for role, column_values in self.numbers.items():
            largest = _LARGEST.get(role.split("x_")[-1], limits.COORDINATE)
            self.refuse(role, np.abs(column_values) > largest, f"is beyond ±{largest:,.0f}")

    def __contains__(self, role: str) -> bool:
        return role in self.place

    def text(self, role: str) -> list[str]:
        return self.table.column(self.place[role])

    def standard(self) -> dict[str, Iterable[object]]:
        """The columns as understood, under their standard names."""
        return {
            role: self.numbers[role] if role in self.numbers else self.text(role)
            for role in self.place
        }

    def require(self, *roles: str, hint: str = "") -> None:
        if missing := [role for role in roles if role not in self]:
            found = ", ".join(quoted(name, 20) for name in self.table.header[:8])
            raise self.table.file.error(f"no column {' or '.join(missing)} among {found}{hint}")

    def error(self, row: int | None, role: str, cause: str) -> InputError:
        return self.table.error(row, self.place[role], cause)

    def refuse(self, role: str, wrong: np.ndarray, cause: str) -> None:
        """Stop at the first row that is `wrong`, quoting its cell before the cause."""
        if wrong.any():
            row = int(wrong.argmax())
            cell = self.table.rows[row][self.place[role]]
            raise self.error(row, role, f"{quoted(cell) if cell else 'the empty cell'} {cause}")

    def note(self, rows: np.ndarray, text: str) -> None:
        if rows.any():
            self.table.note(text, (self.table.lines[row] for row in np.flatnonzero(rows)))

    def _unit(self, role: str) -> tuple[float, set[str]]:
        """The factor to our unit, and the units that a cell may repeat."""
        unit = headers.interpret(self.table.header[self.place[role]]).unit
        if family(role) in FEATURE_ROLES:
            return headers.METRES.get(unit, 1.0), {unit or "m"}
        known = headers.METRES
        if role in ("gain_db", "path_loss"):
            known = dict.fromkeys(headers.DECIBELS, 1.0)
        elif role.endswith("itude"):
            known = dict.fromkeys(headers.DEGREES, 1.0)
        if unit and unit not in known:
            raise self.error(
                None, role, f"the unit {quoted(unit)} is not known here: use {next(iter(known))}"
            )
        factor = known.get(unit, 1.0)
        if factor != 1:
            self.table.note(f"converted {unit} to metres")
        return factor, {name for name, size in known.items() if size == factor}
