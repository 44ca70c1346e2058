"""A table's columns by their meaning, with numbers in metres, decibels and degrees."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from .. import limits
from ..errors import InputError, quoted
from . import headers
from .formats.rows import UNCALCULATED
from .headers import LEVEL_ROLES
from .numerals import MISSING, plain, read_numbers
from .table import Table

IGNORE = "ignore"
TEXT_ROLES = (
    "id", "tx", "rx", "material", "unheard", "estimated", "floor", "tx_floor", "rx_floor",
)  # fmt: skip
RANGE_ROLES = ("range", "tx_range", "rx_range")
# Many columns may have one of these roles. Each is then named by its heading, as in "range_AP1".
FEATURE_ROLES = ("com", "tx_com", "rx_com", *RANGE_ROLES)
STATION = "station"  # A wide table's column of levels. Each has a number, as in "station_3".
_LARGEST = {"latitude": 90, "longitude": 360, "tx_power": 1e6}


def roles_of(table: Table, allowed: Collection[str]) -> list[str | None]:
    """The role that each column's heading names, if it is among the `allowed`."""
    roles = (headers.interpret(name).role for name in table.header)
    return [role if role and family(role) in allowed else None for role in roles]


def family(role: str) -> str:
    """A feature's or a station's role without its name; any other role as it is."""
    return re.sub(f"(?s)^((?:tx_|rx_)?(?:com|range)|{STATION})_.*", r"\1", role)


def bare(role: str) -> str:
    """A report's role without the end of the link that it belongs to."""
    return role if role.endswith("_power") else re.sub("^[tr]x_", "", role)


def is_range(role: str) -> bool:
    return family(role) in RANGE_ROLES


def is_level(role: str) -> bool:
    return role in LEVEL_ROLES or family(role) == STATION


class Columns:
    """The columns that have a role: `place` has each role's column, and `numbers` its values.

    `words` are cells of a column of levels that are read as missing.
    """

    def __init__(self, table: Table, roles: list[str | None], words: Collection[str] = ()) -> None:
        self.table = table
        self.place: dict[str, int] = {}
        for column, role in enumerate(roles):
            if role in self.place:
                other = quoted(table.header[self.place[role]])
                raise table.error(None, column, f"this and {other} are both {role}: keep one")
            if role:
                self.place[role] = column
                if table.sheet and UNCALCULATED in (cells := table.column(column)):
                    cause = "a formula has no stored value: save the workbook in a spreadsheet"
                    raise table.error(cells.index(UNCALCULATED), column, cause)
        if unused := [quoted(table.header[n]) for n, role in enumerate(roles) if not role]:
            more = f" and {len(unused) - 8} more" if len(unused) > 8 else ""
            table.note(
                f"did not use the column{'s' * (len(unused) > 1)} {', '.join(unused[:8])}{more}"
            )
        numeric = {role: n for role, n in self.place.items() if role not in TEXT_ROLES}
        units = {role: self._unit(role) for role in numeric}
        levels = {n: words for role, n in numeric.items() if is_level(role)}
        values = read_numbers(
            table,
            {n: units[role][1] for role, n in numeric.items()},
            {*levels, *(n for role, n in numeric.items() if bare(role) in _LARGEST)},
            lambda column, rows, cause: self.refuse(roles[column] or "", rows, cause),
            levels,
        )
        self.numbers = {role: values[n] * units[role][0] for role, n in numeric.items()}
        for role in numeric:
            if not is_level(role) and not is_range(role):  # Those may hold codes for "none".
                self.limit(role, _LARGEST.get(bare(role), limits.COORDINATE))

    def __contains__(self, role: str) -> bool:
        return role in self.place

    def text(self, role: str) -> list[str]:
        return self.table.column(self.place[role])

    def flags(self, role: str) -> np.ndarray:
        """A column of true and false, in which an empty cell is false."""
        cells = [plain(cell) for cell in self.text(role)]
        flags = np.isin(cells, ["true", "1", "yes"])
        understood = flags | np.isin(cells, ["false", "0", "no", *MISSING])
        self.refuse(role, ~understood, "is neither true nor false")
        return flags

    def heading(self, role: str) -> str:
        return self.table.header[self.place[role]]

    def standard(self) -> dict[str, Iterable[object]]:
        """The columns as understood, under their standard names."""
        return {
            role: self.numbers[role] if role in self.numbers else self.text(role)
            for role in self.place
        }

    def require(self, *roles: str, hint: str = "") -> None:
        if missing := [role for role in roles if role not in self]:
            raise lacking(self.table, missing, hint)

    def error(self, row: int | None, role: str, cause: str) -> InputError:
        return self.table.error(row, self.place[role], cause)

    def blame(self, role: str, wrong: np.ndarray, cause: str) -> InputError:
        """The error for the first row that is `wrong`, which quotes its cell before the cause."""
        row = int(wrong.argmax())
        cell = self.table.rows[row][self.place[role]]
        return self.error(row, role, f"{quoted(cell) if cell else 'the empty cell'} {cause}")

    def refuse(self, role: str, wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            raise self.blame(role, wrong, cause)

    def limit(self, role: str, largest: float) -> None:
        beyond = np.abs(self.numbers[role]) > largest
        self.refuse(role, beyond, f"is beyond ±{largest:,.0f}")
        self.numbers[role][beyond] = np.nan

    def note(self, rows: np.ndarray, text: str) -> None:
        if rows.any():
            self.table.note(text, (self.table.lines[row] for row in np.flatnonzero(rows)))

    def _unit(self, role: str) -> tuple[float, set[str]]:
        """The factor to our unit, and the units that a cell may repeat."""
        unit = headers.interpret(self.heading(role)).unit
        if is_range(role):  # These stay as they are written until their codes are taken out.
            return 1.0, {unit or "m"}
        if family(role) in FEATURE_ROLES:
            return headers.METRES.get(unit, 1.0), {unit or "m"}
        if family(role) == STATION:  # Brackets in its heading may be part of its name.
            return 1.0, set(headers.DECIBELS)
        known = headers.METRES
        if role in LEVEL_ROLES:
            known = dict.fromkeys((*headers.DECIBELS, "mbm"), 1.0)  # The values show if it is mBm.
        elif role == "tx_power":
            known = dict.fromkeys(("dbm", "db", *{unit} & {*headers.WATTS, "dbw"}), 1.0)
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


def lacking(table: Table, roles: Iterable[str], hint: str = "") -> InputError:
    found = ", ".join(quoted(name, 20) for name in table.header[:8])
    among = f"among {found}" if table.headed else "in a file without a header"
    return table.file.error(f"no column {' or '.join(roles)} {among}{hint}")
