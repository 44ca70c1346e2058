"""A visitor's files while they wait to be fitted."""

from dataclasses import dataclass

from cgmoe.evaluation.sources.measured import Measured
from cgmoe.files.survey_files import SENSORS, TEST, TRAIN, SurveyFiles

KINDS = {TRAIN: "Training links", SENSORS: "Sensors", TEST: "Test links"}


@dataclass(frozen=True, eq=False)
class Uploads(SurveyFiles):
    @property
    def contents(self) -> list[bytes]:
        """Of the files, for telling how much memory they hold."""
        return [reading.table.file.data for reading in self.readings.values()]

    def measured(self) -> Measured | None:
        """The measurements, once every file is understood."""
        train = self.survey(TRAIN)
        if train is None or any(reading.problem for reading in self.readings.values()):
            return None
        return Measured(
            train,
            self.survey(TEST),
            title=self.readings[TRAIN].table.file.label,
            calls={kind: self.python_call(kind) for kind in self.readings if kind != SENSORS},
        )
