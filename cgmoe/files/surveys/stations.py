"""The sensors file: the stations that links name by id."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import quoted
from ...survey import Sensors
from .. import headers
from ..columns import lacking
from ..questions import Question
from ..table import Table
from .bad_rows import Screened, without_totals
from .levels import transmit_power
from .options import LINK_ROLES, SENSOR_ROLES, ReadOptions
from .reports import read_reports
from .roles import Roles, for_sensors

_LEVEL_WORD = r"(?:rssi?|rsrp|gain|signal|power|dbm?)"


@dataclass(frozen=True, eq=False)
class Stations:
    sensors: Sensors
    table: Table | None = None  # None for a model's own sensors.
    power: np.ndarray | None = None  # dBm that each transmits.

    def row(self, name: str) -> int:
        """The row of the sensor with that id, or -1."""
        exact, alike = self._rows
        return exact[name] if name in exact else alike.get(_canonical(name), -1)

    def rows(self, names: Sequence[str]) -> np.ndarray:
        found = {name: self.row(name) for name in set(names)}
        return np.array([found[name] for name in names], int)

    def headed(self, heading: str) -> int:
        """The sensor that a wide table's heading names, perhaps as `RSSI AP1` or `ap1 (dBm)`."""
        name = re.sub(r"\s*[(\[]\s*dbm?\s*[)\]]$", "", heading[:200], flags=re.I)
        short = re.sub(
            rf"^{_LEVEL_WORD}([ _.:-]+|(?=\d))|([ _.:-]+{_LEVEL_WORD})+$", "", name, flags=re.I
        )
        rows = [*map(self.row, (heading, name, short)), self._any_case.get(short.casefold(), -1)]
        return next((row for row in rows if row >= 0), -1)

    def other_ids(self, links: Table) -> Question | None:
        """The refusal to give if the links name the sensors by another of their columns."""
        if (table := self.table) is None:
            return None
        others = [
            name
            for name in likelier_ids(table, links)
            if not {*self.sensors.ids} <= {*table.column(table.header.index(name))}
        ]
        if not others:
            return None
        names = " or ".join(map(quoted, others[:3]))
        cause = f"it names the sensors as their column {names} does, not by their ids"
        return Question(links.file.error(cause), "sensor_columns", quoted(f"{others[0]}=id", 99))

    @cached_property
    def _rows(self) -> tuple[dict[str, int], dict[str, int]]:
        ids = self.sensors.ids
        return {name: row for row, name in enumerate(ids)}, _unique([*map(_canonical, ids)])

    @cached_property
    def _any_case(self) -> dict[str, int]:
        return _unique([name.casefold() for name in self.sensors.ids])


def _unique(names: list[str]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, name in enumerate(names):
        rows[name] = -1 if name in rows else row
    return rows


def _canonical(name: str) -> str:
    """Programs differ in how they write a MAC address, and some write every number as a float."""
    if re.fullmatch(r"([0-9a-fA-F]{2}[:-]?){5,7}[0-9a-fA-F]{2}", name):
        return re.sub("[:-]", "", name).lower()
    if re.fullmatch(r"[0-9]{1,15}\.0+|[0-9]\.[0-9]{6,20}e\+(0[0-9]|1[0-4])", name):
        return str(int(value)) if (value := float(name)).is_integer() else name
    return name


def of_model(trained: Sensors, links: Table, options: ReadOptions) -> Stations | None:
    """A model's sensors stand in for a sensors file, unless the links bring their own."""
    roles = Roles(links, LINK_ROLES, options.columns)
    whole = roles.placed("tx_") and roles.placed("rx_")
    return Stations(trained) if trained.ids and not whole else None


def sensor_roles(table: Table, links: Sequence[Table], options: ReadOptions) -> Roles:
    assigned = for_sensors(options, table, all(other.headed for other in links))
    roles = Roles(table, SENSOR_ROLES, assigned)
    if "id" not in roles:  # In a list of access points or receivers, that word heads the ids.
        for column, heading in enumerate(table.header):
            if headers.interpret(heading).role in headers.ENDS and roles.rank[column] >= 0:
                roles.role[column] = "id"
                break
    for end in headers.ENDS:  # And their coordinates may be headed `ap_x` or `gateway_lat`.
        if not roles.placed(""):
            for column, heading in enumerate(table.header):
                role = (headers.interpret(heading).role or "").removeprefix(f"{end}_")
                if role in SENSOR_ROLES and role not in roles.said and roles.rank[column] >= 0:
                    roles.role[column] = role
    return roles


def read_stations(table: Table, links: Sequence[Table], options: ReadOptions) -> Stations:
    labels = {next(filter(None, row), "") for row in table.rows}

    def linked(name: str) -> bool:
        return any(name in row and labels & {*row} - {name} for t in links for row in t.rows)

    table = without_totals(table, linked)
    roles = sensor_roles(table, links, options)
    if "id" not in roles:
        example = "HEADING=id" if table.headed else "NUMBER=ROLE"
        raise Question(lacking(table, ["id"]), "sensor_columns", example)
    columns = Screened(roles, options)
    ids = columns.text("id")
    columns.refuse("id", np.array([not name for name in ids]), "leaves the sensor without an id")
    _refuse_duplicates(columns, ids, options.skip_bad_rows)
    sensors = replace(read_reports(columns, [""], origin=table.origin), ids=tuple(ids))
    power = transmit_power(columns)
    good = np.flatnonzero(~columns.bad)
    return Stations(sensors.take(good), table, None if power is None else power[good])


def _refuse_duplicates(columns: Screened, ids: list[str], skip: bool) -> None:
    """Of rows that repeat each other the first stays; of rows that disagree, none can."""
    table, disputed = columns.table, set()
    first: dict[str, int] = {}
    again = np.zeros(len(ids), bool)
    for row in np.flatnonzero(~columns.bad).tolist():
        earlier = first.setdefault(ids[row], row)
        again[row] = earlier != row
        if again[row] and not skip:
            cause = f"duplicate id {quoted(ids[row])}, first in row {table.lines[earlier]}"
            raise Question(columns.error(row, "id", cause), "skip_bad_rows")
        if any(table.rows[row][n] != table.rows[earlier][n] for n in columns.place.values()):
            disputed.add(ids[row])
    columns.refuse("id", again | np.array([name in disputed for name in ids]), "is a duplicate id")


def likelier_ids(table: Table, links: Table) -> list[str]:
    """The sensors file's headings whose cells the links use as names, the most used first."""
    names = {*links.header, *(cell for row in links.rows[:500] for cell in row)}
    names = {name for name in names if re.search(r"[^\d.,+-]|^\d{9,}$", name)}
    counts = [len(names & {*table.column(n)}) for n in range(len(table.header))]
    order = sorted(range(len(counts)), key=lambda n: -counts[n])
    return [table.header[n] for n in order if counts[n] >= min(2, len(table.rows))]
