"""The training survey's stations, as later links name them: by id, or else by place."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...survey import Sensors, Survey
from ...survey.stations import Stations

# In units of the sensors' spread. LocB sees stations at one place this far apart, along an axis of
# their own: further than any kernel that it would choose reaches.
SEPARATION = 4.0


@dataclass(frozen=True, eq=False)
class Roster:
    """`apart` is each station's coordinate on that axis. The busiest at a place has 0."""

    stations: Stations
    apart: np.ndarray

    @classmethod
    def of(cls, survey: Survey, sensors: Sensors, spread: float) -> "Roster | None":
        """For the survey's links among `sensors` of that `spread`. None if there is no station."""
        stations = Stations.find(sensors, survey.tx, survey.rx).alone()
        if not len(stations):
            return None
        apart, placed = np.zeros(len(stations)), np.flatnonzero(stations.sensors.has_position)
        points = np.nan_to_num(stations.sensors.place[placed]) * (1, 1, 1, spread)
        for station, near in enumerate(KDTree(points).query_ball_point(points, stations.reach)):
            apart[placed[station]] = SEPARATION * spread * sum(other > station for other in near)
        return cls(stations, apart)

    def complete(self, sensors: Sensors) -> Sensors:
        """A sensor that gives a station's id and no position gets that station's place."""
        if sensors.has_position.all() or not sensors.ids:
            return sensors
        station, known = self.stations.recognise(sensors), self.stations.sensors
        lacking = (station >= 0) & ~sensors.has_position
        place = np.where(
            lacking[:, None] & np.isnan(sensors.place), known.place[station], sensors.place
        )
        return replace(
            sensors,
            position=place[:, :2].copy(),
            uncertainty=np.where(lacking, known.uncertainty[station], sensors.uncertainty),
            height=None if known.height is None else place[:, 2].copy(),
            floor=None if known.floor is None else place[:, 3].copy(),
        )

    def axis(self, sensors: Sensors) -> np.ndarray | None:
        """Each sensor's coordinate on the stations' own axis. None if no two share a place."""
        if not self.apart.any():
            return None
        return np.r_[self.apart, 0][self.stations.recognise(sensors)]
