"""The sensors file: the stations that links name by id."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import quoted
from ...survey import Sensors
from .. import headers
from ..columns import lacking
from ..numerals import sample
from ..questions import SKIP_BAD_ROWS, Answer, Question, choose_roles
from ..table import Table
from .bad_rows import Screened, without_totals
from .coordinates import SensorsFrame, decode_degrees, find_qualified
from .levels import transmit_power
from .options import LINK_ROLES, SENSOR_ROLES, ReadOptions
from .ranges import read_ranges
from .reports import joined, read_reports
from .roles import Roles, for_sensors

ONLY_STATION = "station"  # The id of a station that needs one, and that no file names.


@dataclass(frozen=True, eq=False)
class SensorList:
    """The sensors that links may name, and how to find one by a name as people write it."""

    sensors: Sensors
    table: Table | None = None  # None for a model's own sensors.
    power: np.ndarray | None = None  # dBm that each transmits.
    axes: tuple[str, ...] = ()  # The table's columns of x and y, as options name them.

    def has(self, name: str) -> bool:
        """Whether that is an id, letter for letter."""
        return name in self._rows[0]

    def frame(self) -> SensorsFrame | None:
        """The kind of their coordinates, unless none has a position."""
        if not len(places := self.sensors.position[self.sensors.has_position]):
            return None
        x, y = places[0].tolist()
        ways = [(("latitude", "longitude"), (x, y)), (("longitude", "latitude"), (y, x))]
        as_degrees = [(dict(zip(self.axes, roles, strict=False)), place) for roles, place in ways]
        return SensorsFrame(self.sensors.origin, tuple(as_degrees) if self.axes else ())

    def including(self, names: Iterable[str]) -> "SensorList":
        """With a sensor that has no position for each of the names that is not yet an id."""
        new: dict[str, str] = {}
        for name in names:
            if self.row(name) < 0:
                new.setdefault(_canonical(name), name)
        if not new:
            return self
        added = Sensors.from_arrays(np.full((len(new), 2), np.nan), ids=[*new.values()])
        power = None if self.power is None else np.append(self.power, np.full(len(new), np.nan))
        return replace(self, sensors=joined(self.sensors, added), power=power)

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
        rows = [*map(self.row, (heading, name)), self.like(headers.station_name(heading))]
        return next((row for row in rows if row >= 0), -1)

    def like(self, name: str) -> int:
        """As `row`, but in any case."""
        row = self.row(name)
        return row if row >= 0 else self._any_case.get(name.casefold(), -1)

    def within(self, heading: str) -> int:
        """The sensor that a part of a heading names, as in `MAC;name` or `home (MAC)`, or -1."""
        parts = re.split(r"[;|,/@()\[\]]| - |(?<=\D)\.", heading[:200])
        for part in (*headers.MAC_ADDRESS.findall(heading), *parts):
            if (row := self.like(headers.station_name(part.strip()))) >= 0:
                return row
        return -1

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
        return Question(links.file.error(cause), *_id_answers(table, others))

    @cached_property
    def _rows(self) -> tuple[dict[str, int], dict[str, int]]:
        ids = self.sensors.ids
        return {name: row for row, name in enumerate(ids)}, _unique([*map(_canonical, ids)])

    @cached_property
    def _any_case(self) -> dict[str, int]:
        return _unique([name.casefold() for name in self.sensors.ids])


def empty_list() -> SensorList:
    return SensorList(Sensors.from_arrays(np.empty((0, 2))))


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


def of_model(trained: Sensors, links: Table, options: ReadOptions) -> SensorList | None:
    """A model's sensors stand in for a sensors file, unless the links bring their own."""
    roles = Roles(links, LINK_ROLES, options.columns)
    whole = roles.placed("tx_") and roles.placed("rx_")
    return SensorList(trained) if trained.ids and not whole else None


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
    # Ids that pandas wrote as an index have no heading.
    unheaded = table.headed and table.header[0] == "column 1" and roles.is_spare(0)
    if "id" not in roles and unheaded:
        roles.role[0] = "id"
    for column in roles.of_family("range"):  # In a list of stations, a mere range is their reach.
        if roles.role[column] == "range" or roles.rank[column] >= headers.DISTANCE:
            roles.role[column] = None
    return roles


def read_sensor_list(table: Table, links: Sequence[Table], options: ReadOptions) -> SensorList:
    labels = {next(filter(None, row), "") for row in table.rows}

    def linked(name: str) -> bool:
        return any(name in row and labels & {*row} - {name} for t in links for row in t.rows)

    table = without_totals(table, linked)
    roles = sensor_roles(table, links, options)
    if "id" not in roles and not (len(table.rows) == 1 and roles.placed("")):
        raise _no_ids(table, links)
    if not roles.placed(""):
        find_qualified(roles)
    decode_degrees(roles, options, None)
    # A list of ids alone is fine, but not one whose coordinates were merely not understood.
    spare = [n for n in range(len(table.header)) if roles.is_spare(n) and len(sample(table, n))]
    columns = Screened(roles, options)
    ids = columns.text("id") if "id" in columns else [ONLY_STATION]
    if "id" in columns:
        nameless = np.array([not name for name in ids])
        columns.refuse("id", nameless, "leaves the sensor without an id")
        _refuse_duplicates(columns, ids, options.skip_bad_rows)
    may_be_unplaced = roles.placed("") or len(spare) < 2
    ranges = read_ranges(columns, options)
    sensors = read_reports(columns, [""], None, table.origin, ranges, may_be_unplaced)
    estimated = columns.flags("estimated") if "estimated" in columns else None
    sensors = replace(sensors, ids=tuple(ids), estimated=estimated)
    power, good = transmit_power(columns), np.flatnonzero(~columns.bad)
    axes = [table.key(columns.place[axis]) for axis in "xy" if axis in columns]
    return SensorList(
        sensors.take(good),
        table,
        None if power is None else power[good],
        (*axes,),
    )


def _no_ids(table: Table, links: Sequence[Table]) -> Question:
    template = choose_roles("sensor_columns", "HEADING=id" if table.headed else "NUMBER=ROLE")
    likely = likelier_ids(table, links[0]) if links and table.headed else []
    return Question(lacking(table, ["id"]), *_id_answers(table, likely), template)


def _id_answers(table: Table, headings: list[str]) -> list[Answer]:
    keys = {heading: table.key(table.header.index(heading)) for heading in headings[:3]}
    return [
        Answer(f"The ids are in {heading}", {"sensor_columns": {key: "id"}}, "")
        for heading, key in keys.items()
    ]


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
            raise Question(columns.error(row, "id", cause), SKIP_BAD_ROWS)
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
