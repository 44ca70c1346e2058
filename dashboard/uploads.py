"""A visitor's files while they wait to be fitted, and what has been understood of them."""

from dataclasses import dataclass, replace

from cgmoe.errors import InputError
from cgmoe.files import measurements
from cgmoe.files.table import Table
from cgmoe.survey import Sensors, Survey

from .sources import Measured

KINDS = {"sensors": "Sensors", "train": "Training links", "test": "Test links"}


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
