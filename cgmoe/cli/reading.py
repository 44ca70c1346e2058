"""The measurement files that a command names."""

from argparse import Namespace
from collections.abc import Iterable

from .. import limits
from ..errors import InputError, quoted
from ..files.questions import Question
from ..files.surveys.links import Links
from ..files.surveys.options import ReadOptions
from ..files.surveys.roles import named
from ..files.surveys.sources import open_tables
from ..files.surveys.stations import Stations, of_model, read_stations
from ..survey import Sensors, Survey
from .console import say


class Reader:
    """Reads a command's measurement files, and says what it skipped or assumed."""

    def __init__(self, arguments: Namespace, *paths: str) -> None:
        self.options = ReadOptions.of(
            _pairs("--column", arguments.column),
            _pairs("--sensor-column", arguments.sensor_column),
            arguments.tx,
            arguments.unheard or None,
            getattr(arguments, "skip_bad_rows", False),
            arguments.station or None,
            arguments.locate,
            arguments.level_scale,
            arguments.coordinates,
            arguments.range_unit,
            arguments.allow_far,
        )
        sources = [("links", path) for path in paths]
        sources += [("sensors", arguments.sensors)] if arguments.sensors else []
        tables = open_tables(sources, arguments.sheet)
        self.tables, own = tables[: len(paths)], tables[len(paths) :]
        for option, assigned, among, kind in (
            ("--column", self.options.columns, tables, "file"),
            ("--sensor-column", self.options.sensor_columns, own, "sensors file"),
        ):
            for given in assigned:
                if not any(named(given, table) for table in among):
                    raise InputError(
                        f"{option} names {quoted(given)}, and no {kind} has that heading"
                    )
        self._sensors_table = own[0] if own else None

    def training(self) -> Survey:
        return self._measured(self._stations(), 0, limits.FEWEST_LINKS)

    def training_and_test(self) -> tuple[Survey, Survey]:
        """Both in one frame of coordinates."""
        stations = self._stations()
        train = self._measured(stations, 0, limits.FEWEST_LINKS)
        test = self._measured(stations, 1, 2, train.sensors.origin)
        if self.tables[0].rows == self.tables[1].rows:
            say(["The test links are the training links, so the scores flatter the fit."])
        if train.quantity != test.quantity:
            say([f"The training links hold {train.quantity}, but the test links {test.quantity}."])
        return train, test

    def asked(self, trained: Sensors) -> tuple[Survey, dict[str, Iterable[object]]]:
        """The links to predict, and the columns that say which each one is."""
        try:
            stations = self._stations() or of_model(trained, self.tables[0], self.options)
            links = Links(self.tables[0], stations, self.options)
            survey, columns = links.asked()
        except Question as question:
            if question.option == "skip_bad_rows":  # Every row gets its answer, or none does.
                raise InputError(f"{question.cause}; correct or delete such rows") from None
            raise
        if self._sensors_table is None and links.layout.needs_stations:
            say(["Without --sensors, ids are those of the model's training sensors."])
        say(survey.notes)
        return survey, columns

    def _stations(self) -> Stations | None:
        if self._sensors_table is None:
            return None
        stations = read_stations(self._sensors_table, self.tables, self.options)
        say(stations.table.notes if stations.table else ())
        return stations

    def _measured(
        self,
        stations: Stations | None,
        place: int,
        fewest: int,
        origin: tuple[float, float] | None = None,
    ) -> Survey:
        survey = Links(self.tables[place], stations, self.options).measured(fewest, origin)
        say(survey.notes)
        return survey


def _pairs(option: str, texts: list[str]) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text]:
        raise InputError(f"{option} takes HEADING=ROLE, not {quoted(wrong[0])}")
    return dict(text.rsplit("=", 1) for text in texts)
