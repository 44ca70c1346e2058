"""The measurement files that a command names."""

from argparse import Namespace

from ..errors import InputError, quoted
from ..files import measurements
from ..files.columns import refers_to
from ..survey import Sensors, Survey
from .console import say


class Reader:
    """Reads a command's measurement files, and says what it skipped or assumed."""

    def __init__(self, arguments: Namespace, *paths: str) -> None:
        if wrong := [text for text in arguments.column if "=" not in text]:
            raise InputError(f"--column takes HEADING=ROLE, not {quoted(wrong[0])}")
        self.assigned = dict(text.rsplit("=", 1) for text in arguments.column)
        measurements.check_roles(self.assigned)
        self.tables = [measurements.links_table(path) for path in paths]
        self.sensors: Sensors | None = None
        own = [measurements.sensors_table(arguments.sensors)] if arguments.sensors else []
        headings = [heading for table in (*self.tables, *own) for heading in table.header]
        for given in self.assigned:
            if not any(refers_to(given, heading) for heading in headings):
                raise InputError(f"--column names {quoted(given)}, and no file has that heading")
        for table in own:
            self.sensors = measurements.parse_sensors(table, self.assigned)
            say(table.notes)

    def measured(self, place: int) -> Survey:
        """The first file is the one to train on."""
        survey = measurements.parse_measured(
            self.tables[place], self.sensors, self.assigned, place == 0
        )
        say(survey.notes)
        return survey
