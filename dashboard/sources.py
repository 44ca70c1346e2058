"""A visitor's own data: files waiting to be fitted, and measurements that have been."""

from dataclasses import dataclass, field, replace

from cgmoe.errors import InputError
from cgmoe.estimators.model import Fit
from cgmoe.estimators.options import Options
from cgmoe.evaluation.experiment import Result, run_measured
from cgmoe.evaluation.maps import Atlas
from cgmoe.files import measurements
from cgmoe.files.table import Table
from cgmoe.survey import Sensors, Survey

KINDS = {"sensors": "Sensors", "train": "Training links", "test": "Test links"}


@dataclass(eq=False)
class Measured:
    """Kept by its visitor alone, never in the shared cache. A loaded model has no `names`."""

    title: str
    train: Survey
    test: Survey | None = None
    names: dict[str, str] = field(default_factory=dict)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    _result: Result | None = None

    @classmethod
    def of_model(cls, title: str, fit: Fit) -> "Measured":
        if not fit.paper.experts:
            raise InputError(
                f"{title}: the page draws the paper's estimators, and this model has only Fused"
            )
        # Fused is set aside for its own tab: the other maps must not wait for it.
        paper = replace(
            fit, fused=None, estimators=tuple(n for n in fit.estimators if n != "Fused")
        )
        whole = Result.of(fit) if fit.fused else None
        return cls(title, fit.survey, _result=replace(Result.of(paper), fused=whole))

    def atlas(self, options: Options, exact: bool) -> Atlas:
        if self._result is None or self._result.fit.options != options:
            self._result = run_measured(self.train, self.test, options)
        return Atlas.of(self._result, exact)


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood of one file, or the `problem` with it."""

    table: Table
    assigned: dict[str, str]
    value: Sensors | Survey | None = None
    problem: str = ""


def understand(files: dict[str, Reading]) -> dict[str, Reading]:
    """Read every file afresh, since links depend on the sensors and on the columns' roles."""
    readings: dict[str, Reading] = {}
    sensors = None
    for kind in (kind for kind in KINDS if kind in files):
        original, assigned = files[kind].table, files[kind].assigned
        table = replace(original, notes=original.notes[: original.own_notes])
        try:
            if kind == "sensors":
                value: Sensors | Survey = measurements.parse_sensors(table, assigned)
                sensors = value if isinstance(value, Sensors) else None
            else:
                value = measurements.parse_measured(table, sensors, assigned, kind == "train")
            readings[kind] = Reading(table, assigned, value)
        except InputError as error:
            readings[kind] = Reading(table, assigned, problem=str(error))
    return readings


def measured(readings: dict[str, Reading]) -> Measured | None:
    """The measurements, once every file is understood."""
    links = {kind: r.value for kind, r in readings.items() if isinstance(r.value, Survey)}
    if "train" not in links or any(reading.problem for reading in readings.values()):
        return None
    return Measured(
        readings["train"].table.file.label,
        links["train"],
        links.get("test"),
        {kind: reading.table.file.name for kind, reading in readings.items()},
        {kind: reading.assigned for kind, reading in readings.items()},
    )
