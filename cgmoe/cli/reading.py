"""The measurement files that a command names."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields, replace

from ..errors import InputError, quoted
from ..files.questions import Question, flag_of
from ..files.survey_files import SENSORS, TEST, TRAIN, SurveyFiles
from ..files.surveys.options import ReadOptions
from ..survey import Sensors, Survey
from .console import say


class Reader:
    """Reads a command's links, and perhaps test links, and says what it skipped or assumed."""

    def __init__(self, arguments: Namespace, *paths: str) -> None:
        # Each keyword of `read_survey` has a flag of its name, unless the command does without.
        given = {each.name: getattr(arguments, each.name, None) for each in fields(ReadOptions)}
        given["columns"] = _pairs("--column", arguments.column)
        given["sensor_columns"] = _pairs("--sensor-column", arguments.sensor_column)
        options = ReadOptions.of(**{name: value for name, value in given.items() if value})
        sources = dict(zip((TRAIN, TEST), paths, strict=False))
        sources |= {SENSORS: arguments.sensors} if arguments.sensors else {}
        self.files = SurveyFiles.open(sources, options, arguments.sheet)
        for keyword, heading in self.files.unknown_headings():
            kind = "file" if keyword == "columns" else "sensors file"
            cause = f"no {kind} has that heading"
            raise InputError(f"{flag_of(keyword)} names {quoted(heading)}, and {cause}")

    def training(self) -> Survey:
        return self._surveys()[0]

    def training_and_test(self) -> tuple[Survey, Survey]:
        """Both in one frame of coordinates."""
        train, test = self._surveys()
        if self.files.readings[TRAIN].table.rows == self.files.readings[TEST].table.rows:
            say(["The test links are the training links, so the scores flatter the fit."])
        if train.quantity != test.quantity:
            say([f"The training links hold {train.quantity}, but the test links {test.quantity}."])
        return train, test

    def asked(self, trained: Sensors) -> tuple[Survey, dict[str, Iterable[object]]]:
        """The links to predict, and the columns that say which each one is."""
        readings = {TEST if kind == TRAIN else kind: r for kind, r in self.files.readings.items()}
        try:
            survey, columns = replace(self.files, readings=readings, trained=trained).to_predict()
        except Question as question:
            if question.option == "skip_bad_rows":  # Every row gets its answer, or none does.
                advice = "correct or delete such rows"
                advice += ", or choose stations with --station" * (
                    "unknown sensor" in question.cause
                )
                raise InputError(f"{question.cause}; {advice}") from None
            raise
        say(survey.notes)
        return survey, columns

    def _surveys(self) -> list[Survey]:
        files = self.files.understood().check()
        surveys = [survey for kind in (TRAIN, TEST) if (survey := files.survey(kind))]
        say(files.readings[SENSORS].notes if SENSORS in files.readings else ())
        say(note for survey in surveys for note in survey.notes)
        return surveys


def _pairs(option: str, texts: list[str]) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text]:
        raise InputError(f"{option} takes HEADING=ROLE, not {quoted(wrong[0])}")
    return dict(text.rsplit("=", 1) for text in texts)
