"""A survey's files, what their owner says of them, and what is understood of each.

`read_survey`, the commands and the page all read through `SurveyFiles`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from .. import limits
from ..errors import InputError
from ..survey import Sensors, Survey
from .columns import FEATURE_ROLES, IGNORE, STATION, family
from .formats.workbook import Workbook, is_workbook
from .questions import Answer, Question
from .storage import File
from .surveys import guesses
from .surveys.links import Links
from .surveys.opening import in_encoding_of, open_tables
from .surveys.options import ReadOptions
from .surveys.roles import named
from .surveys.sensor_list import SensorList, of_model, read_sensor_list, sensor_roles
from .table import Table, read_tabular

TRAIN, TEST, SENSORS = "train", "test", "sensors"  # The kinds of file.
FEWEST_TEST_LINKS = 2


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood of one file, or the `problem` with it."""

    table: Table
    assigned: dict[str, str] = field(default_factory=dict)  # Roles given for this file alone.
    guessed: dict[str, str] = field(default_factory=dict)  # From the cells, to be confirmed.
    columns: dict[str, str] = field(default_factory=dict)  # All the roles that the reader was told.
    roles: list[str | None] = field(default_factory=list)  # What each column ended up as.
    layout: str = ""
    notes: tuple[str, ...] = ()
    value: Sensors | Survey | None = None
    problem: InputError | None = None
    stations: tuple[str, ...] = ()  # The ids that the links name, to choose among.
    offers: tuple[Answer, ...] = ()  # Options that would take in what was left out.

    @property
    def answers(self) -> tuple[Answer, ...]:
        """To the problem if it is a question; or else the `offers`."""
        return self.problem.answers if isinstance(self.problem, Question) else self.offers


@dataclass(frozen=True, eq=False)
class SurveyFiles:
    """Never changed in place. After a change, `understood` reads the files afresh."""

    readings: dict[str, Reading] = field(default_factory=dict)  # By kind.
    options: ReadOptions = field(default_factory=ReadOptions)  # Those that all the files share.
    trained: Sensors | None = None  # A model's, which test links on their own may name.

    @classmethod
    def open(
        cls, sources: Mapping[str, Any], options: ReadOptions, sheets: Sequence[str] = ()
    ) -> Self:
        """From a path, a `File` or a DataFrame for each kind. `sheets` go to them in turn."""
        tables = open_tables([(_noun(kind), source) for kind, source in sources.items()], sheets)
        return cls(dict(zip(sources, map(Reading, tables), strict=True)), options)

    def opened(self, kind: str, file: File, sheet: str = "") -> Table:
        """One more file's table. Of a workbook, `sheet` or the likeliest that is not in use."""
        file = read_tabular(file)
        if not sheet and is_workbook(file):
            others = [reading.table for other, reading in self.readings.items() if other != kind]
            taken = [table.sheet for table in others if table.file.data == file.data]
            sheet = Workbook(file).likeliest(taken)[0]
        return open_tables([(_noun(kind), file)], [sheet] if sheet else [])[0]

    def with_table(self, kind: str, table: Table | None) -> Self:
        """Without a table, the file is removed. Answers about one survey never pass to the next."""
        old = self.readings.get(kind)
        readings = {other: reading for other, reading in self.readings.items() if other != kind}
        same = bool(old and table and old.table.file == table.file)
        if table:
            readings[kind] = Reading(table, old.assigned if old and same else {})
        options = ReadOptions() if kind == TRAIN and old and not same else self.options
        return replace(self, readings=readings, options=options)

    def with_role(self, kind: str, column: int, role: str) -> Self:
        """An empty role leaves the column to its heading again."""
        return self._with_roles(kind, {self.readings[kind].table.key(column): role})

    def with_options(self, **keywords: Any) -> Self:
        """With these keywords of `read_survey` in place of the present ones."""
        return replace(self, options=ReadOptions.of(**self.options.keywords() | keywords))

    def answered(self, kind: str, answer: Answer) -> Self:
        """With an answer to the question about one of the files."""
        given = dict(answer.options)
        roles = {kind: given.pop("columns", {})} if kind != SENSORS else {}
        roles[SENSORS] = given.pop("sensor_columns", {})
        files = replace(self, options=self.options.answered(given))
        for owner, assigned in roles.items():
            files = files._with_roles(owner, assigned) if assigned else files
        return files

    def unknown_headings(self) -> list[tuple[str, str]]:
        """The headings that the options give a role and that no file has, each with its keyword."""
        tables = [reading.table for reading in self.readings.values()]
        own = [self.readings[SENSORS].table] if SENSORS in self.readings else []
        return [
            (keyword, heading)
            for keyword, among in (("columns", tables), ("sensor_columns", own))
            for heading in getattr(self.options, keyword)
            if not any(named(heading, table) for table in among)
        ]

    def understood(self, guessing: bool = False, fewest: int = limits.FEWEST_LINKS) -> Self:
        """With a value or a problem for each file. Test links share the training links' frame.

        `guessing` takes roles from the cells where headings give none, for a person to confirm.
        `fewest` is the number of training links below which they are refused.
        """
        files = self._in_one_encoding()
        readings, origin = dict(files.readings), None
        sensors = None
        if SENSORS in readings:
            readings[SENSORS], sensors = files._sensors(guessing)
        elif self.trained and [*readings] == [TEST]:
            sensors = of_model(self.trained, readings[TEST].table, files._options_for(TEST, {}))
        for kind in (kind for kind in (TRAIN, TEST) if kind in readings):
            if SENSORS in readings and not sensors:
                waiting = InputError("its sensors file cannot be read yet")
                table, assigned = readings[kind].table, readings[kind].assigned
                roles = Links(table, None, files._options_for(kind, {})).layout.roles.role
                readings[kind] = Reading(table, assigned, roles=roles, problem=waiting)
                continue
            table = readings[kind].table
            earlier = readings[TRAIN].columns if kind == TEST and TRAIN in readings else {}
            guessed = {key: role for key, role in earlier.items() if named(key, table)}
            guessed = (guessed or guesses.for_links(table, sensors)) if guessing else {}
            least = fewest if kind == TRAIN else FEWEST_TEST_LINKS
            readings[kind] = files._links(kind, sensors, guessed, least, origin)
            if isinstance(survey := readings[kind].value, Survey):
                origin = survey.sensors.origin
        return replace(self, readings=readings)

    def check(self) -> Self:
        """Raise the first problem, if any file has one."""
        for kind in (SENSORS, TRAIN, TEST):
            if kind in self.readings and (problem := self.readings[kind].problem):
                raise problem
        return self

    def survey(self, kind: str) -> Survey | None:
        """The training or the test links, if they are understood."""
        value = self.readings[kind].value if kind in self.readings else None
        return value if isinstance(value, Survey) else None

    def to_predict(self) -> tuple[Survey, dict[str, Iterable[object]]]:
        """Every test link, with or without a level, and the columns that say which each one is."""
        table, notes = self.readings[TEST].table, list[str]()
        if SENSORS in self.readings:
            reading, sensors = self._sensors(guessing=False)
            if reading.problem:
                raise reading.problem
            notes += reading.notes
        else:
            sensors = of_model(self.trained, table, self.options) if self.trained else None
        links = Links(table, sensors, self.options)
        survey, columns = links.asked()
        if SENSORS not in self.readings and links.layout.needs_stations:
            notes.append("Without a sensors file, ids are those of the model's training sensors.")
        return replace(survey, notes=(*notes, *survey.notes)), columns

    def python_call(self, kind: str) -> str:
        """Python that reads the understood links of that kind in the very same way."""
        links, sensors = self.readings[kind], self.readings.get(SENSORS)
        tables = [reading.table for reading in (links, sensors) if reading]
        own = {}
        if sensors:  # `columns` reach the sensors file too, which here they must not.
            shared = (n for heading in links.columns for n in named(heading, sensors.table))
            own = {
                sensors.table.key(n): family(sensors.roles[n] or IGNORE)
                for n in shared
                if sensors.table.headed
            } | sensors.columns
        keywords = self.options.keywords() | {"columns": links.columns, "sensor_columns": own}
        if any(table.sheets[1:] for table in tables):
            keywords["sheet"] = [table.sheet for table in tables if table.sheet]
        arguments = [repr(table.file.name) for table in tables]
        arguments += [f"{name}={value!r}" for name, value in keywords.items() if value]
        return f"cgmoe.read_survey({', '.join(arguments)})"

    def _with_roles(self, kind: str, roles: Mapping[str, str]) -> Self:
        reading = self.readings[kind]
        assigned = {key: role for key, role in _overlaid(reading.assigned, roles).items() if role}
        return replace(self, readings={**self.readings, kind: replace(reading, assigned=assigned)})

    def _in_one_encoding(self) -> Self:
        tables = [reading.table for reading in self.readings.values()]
        readings = {
            kind: replace(reading, table=in_encoding_of(reading.table, tables, _noun(kind)))
            for kind, reading in self.readings.items()
        }
        return replace(self, readings=readings)

    def _options_for(self, kind: str, guessed: Mapping[str, str]) -> ReadOptions:
        keyword = "sensor_columns" if kind == SENSORS else "columns"
        roles = _overlaid(
            _overlaid(guessed, getattr(self.options, keyword)), self.readings[kind].assigned
        )
        changes: dict[str, Any] = {keyword: roles}
        return replace(self.options, **changes)

    def _sensors(self, guessing: bool) -> tuple[Reading, SensorList | None]:
        table, assigned = self.readings[SENSORS].table, self.readings[SENSORS].assigned
        links = [self.readings[kind].table for kind in (TRAIN, TEST) if kind in self.readings]
        guessed = guesses.for_sensors(table, links[0] if links else None) if guessing else {}
        options = self._options_for(SENSORS, guessed)
        roles = sensor_roles(table, links, options).role
        reading = Reading(table, assigned, guessed, dict(options.sensor_columns), roles)
        try:
            sensors = read_sensor_list(table, links, options)
        except InputError as error:
            return replace(
                reading, notes=tuple(table.notes), problem=_still_open(error, options)
            ), None
        notes = tuple((sensors.table or table).notes)
        return replace(reading, notes=notes, value=sensors.sensors), sensors

    def _links(
        self,
        kind: str,
        sensors: SensorList | None,
        guessed: dict[str, str],
        fewest: int,
        origin: tuple[float, float] | None,
    ) -> Reading:
        table, assigned = self.readings[kind].table, self.readings[kind].assigned
        options = self._options_for(kind, guessed)
        links = Links(table, sensors, options)
        reading = Reading(table, assigned, guessed, dict(options.columns))
        try:
            reading = replace(reading, value=links.measured(fewest, origin))
        except InputError as error:
            reading = replace(reading, problem=_still_open(error, options))
        return replace(
            reading,
            roles=links.layout.roles.role,
            layout=links.layout.name,
            notes=tuple(links.table.notes),
            stations=links.station_ids,
            offers=tuple(links.offers),
        )


def _still_open(error: InputError, options: ReadOptions) -> InputError:
    """A question without the answers already given, so that advice never runs in a circle."""
    if not isinstance(error, Question):
        return error
    answers = [a for a in error.answers if a.template or options.answered(a.options) != options]
    spoken = any(answer.when is not None for answer in answers)
    return Question(error.cause, *answers) if spoken else InputError(error.cause)


def _noun(kind: str) -> str:
    return "sensors" if kind == SENSORS else "links"


def _overlaid(first: Mapping[str, str], second: Mapping[str, str]) -> dict[str, str]:
    """A role that `second` gives to one column is taken from the others."""
    single = {*second.values()} - {IGNORE, STATION, *FEATURE_ROLES}
    return {key: role for key, role in first.items() if role not in single} | dict(second)
