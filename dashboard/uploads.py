"""A visitor's files while they wait to be fitted, and what has been understood of them."""

from dataclasses import dataclass, field, replace
from typing import Any

from cgmoe import limits
from cgmoe.errors import InputError
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.files.columns import FEATURE_ROLES, IGNORE, family
from cgmoe.files.formats.workbook import Workbook, is_workbook
from cgmoe.files.questions import Question
from cgmoe.files.storage import File, read
from cgmoe.files.surveys import guesses
from cgmoe.files.surveys.links import Links
from cgmoe.files.surveys.options import ReadOptions
from cgmoe.files.surveys.roles import named
from cgmoe.files.surveys.sources import open_tables
from cgmoe.files.surveys.stations import Stations, of_model, read_stations, sensor_roles
from cgmoe.files.table import Table
from cgmoe.survey import Sensors, Survey

KINDS = {"train": "Training links", "sensors": "Sensors", "test": "Test links"}


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood of one file, or the `problem` with it."""

    table: Table
    assigned: dict[str, str] = field(default_factory=dict)  # By the visitor.
    guessed: dict[str, str] = field(default_factory=dict)  # From the cells, for them to confirm.
    columns: dict[str, str] = field(default_factory=dict)  # All that the reader was told.
    roles: list[str | None] = field(default_factory=list)  # What each column ended up as.
    layout: str = ""
    notes: tuple[str, ...] = ()
    value: Sensors | Survey | None = None
    problem: InputError | None = None


@dataclass(frozen=True, eq=False)
class Uploads:
    """Never changed in place. After a change, `understood` reads the files afresh."""

    readings: dict[str, Reading] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)  # Those that all the files share.
    trained: Sensors | None = None  # An opened model's, which test links on their own may name.

    @property
    def contents(self) -> list[bytes]:
        """Of the files, for telling how much memory they hold."""
        return [reading.table.file.data for reading in self.readings.values()]

    def opened(self, kind: str, file: File, sheet: str = "") -> Table:
        """Of a workbook, the likeliest sheet that is not in use, unless one is chosen."""
        if not sheet and is_workbook(read(file)):
            others = [reading.table for other, reading in self.readings.items() if other != kind]
            taken = [table.sheet for table in others if table.file.data == file.data]
            sheet = Workbook(file).likeliest(taken)[0]
        noun = "sensors" if kind == "sensors" else "links"
        return open_tables([(noun, file)], [sheet] if sheet else [])[0]

    def with_table(self, kind: str, table: Table | None) -> "Uploads":
        """What was said of one survey must not carry over to another."""
        old = self.readings.get(kind)
        readings = {other: reading for other, reading in self.readings.items() if other != kind}
        same = bool(old and table and old.table.file == table.file)
        if table:
            readings[kind] = Reading(table, old.assigned if old and same else {})
        options = ReadOptions() if kind == "train" and old and not same else self.options
        return replace(self, readings=readings, options=options)

    def with_role(self, kind: str, column: int, role: str) -> "Uploads":
        """An empty role leaves the column to its heading again."""
        reading = self.readings[kind]
        key = _key(reading.table, column)
        assigned = _overlaid(reading.assigned, {key: role})
        assigned = {heading: given for heading, given in assigned.items() if given}
        return replace(self, readings={**self.readings, kind: replace(reading, assigned=assigned)})

    def with_options(self, **options: Any) -> "Uploads":
        return replace(self, options=replace(self.options, **options))

    def understood(self) -> "Uploads":
        readings: dict[str, Reading] = {}
        links = [self.readings[kind].table for kind in ("train", "test") if kind in self.readings]
        stations, origin = None, None
        if "sensors" in self.readings:
            readings["sensors"], stations = self._sensors(links)
        elif self.trained and [*self.readings] == ["test"]:
            options = replace(self.options, columns=self.readings["test"].assigned)
            stations = of_model(self.trained, links[0], options)
        for kind in ("train", "test"):
            if kind in self.readings:
                earlier = readings["train"].columns if "train" in readings else {}
                readings[kind] = self._links(kind, stations, earlier, origin)
                if isinstance(survey := readings[kind].value, Survey):
                    origin = survey.sensors.origin
                elif "sensors" in readings and not stations:
                    waiting = InputError("its sensors file cannot be read yet")
                    readings[kind] = replace(readings[kind], problem=waiting)
        return replace(self, readings=readings)

    def survey(self, kind: str) -> Survey | None:
        """The links of "train" or "test", if they are understood."""
        value = self.readings[kind].value if kind in self.readings else None
        return value if isinstance(value, Survey) else None

    def measured(self) -> Measured | None:
        """The measurements, once every file is understood."""
        train = self.survey("train")
        if train is None or any(reading.problem for reading in self.readings.values()):
            return None
        return Measured(
            train,
            self.survey("test"),
            title=self.readings["train"].table.file.label,
            calls={kind: self._call(kind) for kind in self.readings if kind != "sensors"},
        )

    def _sensors(self, links: list[Table]) -> tuple[Reading, Stations | None]:
        table, assigned = self.readings["sensors"].table, self.readings["sensors"].assigned
        guessed = guesses.for_sensors(table, links[0] if links else None)
        options = replace(self.options, sensor_columns=_overlaid(guessed, assigned))
        roles = sensor_roles(table, links, options).role
        reading = Reading(table, assigned, guessed, dict(options.sensor_columns), roles)
        try:
            stations = read_stations(table, links, options)
        except InputError as error:
            return replace(reading, notes=tuple(table.notes), problem=error), None
        notes = tuple((stations.table or table).notes)
        return replace(reading, notes=notes, value=stations.sensors), stations

    def _links(
        self,
        kind: str,
        stations: Stations | None,
        earlier: dict[str, str],
        origin: tuple[float, float] | None,
    ) -> Reading:
        """Test links start with the roles of the training links' columns."""
        table, assigned = self.readings[kind].table, self.readings[kind].assigned
        guessed = {heading: role for heading, role in earlier.items() if heading in table.header}
        guessed = guessed or guesses.for_links(table, stations)
        columns = _overlaid(guessed, assigned)
        links = Links(table, stations, replace(self.options, columns=columns))
        value, problem = None, None
        try:
            value = links.measured(limits.FEWEST_LINKS if kind == "train" else 2, origin)
        except InputError as error:
            problem = error
        layout, notes = links.layout, tuple(links.table.notes)
        return Reading(
            table, assigned, guessed, columns, layout.roles.role, layout.name, notes, value, problem
        )

    def _call(self, kind: str) -> str:
        """Python that reads the links in the very same way."""
        links, sensors = self.readings[kind], self.readings.get("sensors")
        tables = [reading.table for reading in (links, sensors) if reading]
        own = {}
        if sensors:  # `columns` reach the sensors file too, which here they must not.
            shared = (n for heading in links.columns for n in named(heading, sensors.table))
            own = {
                _key(sensors.table, n): family(sensors.roles[n] or IGNORE)
                for n in shared
                if sensors.table.headed
            } | sensors.columns
        keywords = {
            "columns": links.columns,
            "sensor_columns": own,
            "tx": self.options.tx,
            "unheard": list(self.options.unheard),
            "skip_bad_rows": self.options.skip_bad_rows,
            "sheet": [table.sheet for table in tables if table.sheet]
            * any(t.sheets[1:] for t in tables),
        }
        arguments = [repr(table.file.name) for table in tables]
        arguments += [f"{name}={value!r}" for name, value in keywords.items() if value]
        return f"cgmoe.read_survey({', '.join(arguments)})"


def asks(reading: Reading, option: str) -> bool:
    """Whether that keyword of `read_survey` would solve the file's problem."""
    return isinstance(reading.problem, Question) and reading.problem.option == option


def _key(table: Table, column: int) -> str:
    """The heading, or the column's number where others have the same."""
    heading = table.header[column]
    return heading if named(heading, table) == [column] else str(column + 1)


def _overlaid(first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    """A role that `second` gives to one column is taken from the others."""
    single = {*second.values()} - {IGNORE, *FEATURE_ROLES}
    return {heading: role for heading, role in first.items() if role not in single} | second
