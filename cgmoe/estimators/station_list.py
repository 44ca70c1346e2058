"""The stations of a fit, for people and for maps."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, quoted
from ..survey import Sensors, Survey
from ..survey.stations import Stations

MOST_NAMED = 8  # In a refusal.


@dataclass(frozen=True, eq=False)
class StationList:
    """In the survey's order. `sensors` has each one's id, place, uncertainty and `estimated`.

    Stations of a survey without ids are called "station 1" and so on.
    """

    sensors: Sensors
    readings: np.ndarray  # The number of training links of each.

    @classmethod
    def of(cls, survey: Survey) -> "StationList":
        found = Stations.find(survey.sensors, survey.tx, survey.rx)
        ends = found.number[np.r_[survey.tx, survey.rx]]
        readings = np.bincount(ends[ends >= 0], minlength=len(found))
        rows = np.sort(found.rows)
        sensors = survey.sensors.take(rows)
        ids = sensors.ids or tuple(f"station {number + 1}" for number in range(len(rows)))
        sensors = replace(sensors, ids=ids, estimated=sensors.is_estimated)
        return cls(sensors, readings[found.number[rows]])

    def __len__(self) -> int:
        return len(self.sensors)

    def sensor(self, name: str) -> Sensors:
        """The station with that id, as the one sensor to predict from."""
        ids = self.sensors.ids
        if name not in ids:
            some = ", ".join(map(quoted, ids[:MOST_NAMED])) + ", …" * (len(ids) > MOST_NAMED)
            choice = f"choose from {some}" if ids else "it has none"
            raise InputError(f"the model has no station {quoted(name)}: {choice}")
        return self.sensors.take(np.array([ids.index(name)]))

    def columns(self) -> dict[str, np.ndarray]:
        """A table in the survey's own coordinates, which reads back as a sensors file."""
        sensors = self.sensors
        axes, places = ("x", "y"), sensors.position
        if sensors.degrees is not None:
            axes, places = ("latitude", "longitude"), sensors.degrees
        levels = zip(("z", "floor"), sensors.place[:, 2:].T, strict=True)
        return {
            "id": np.array(sensors.ids, object),
            **dict(zip(axes, places.T, strict=True)),
            **{name: values for name, values in levels if np.isfinite(values).any()},
            "uncertainty": sensors.uncertainty,
            "estimated": sensors.is_estimated,
            "readings": self.readings,
        }
