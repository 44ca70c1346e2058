"""Maps of a surveyed site, where pixels and transmitter borrow from the sensors around them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...estimators.fit import Fit
from ...estimators.preparation.neighbours import borrow
from ...scene import Point, Scene
from ...survey import Sensors
from ...survey.stations import Stations
from ..result import Result
from .atlas import Atlas, Maps, prepare_pixels, true_map
from .pixels import Pixels

NEARBY_LINKS, MOST_LINKS = 60, 2000
# As shares of the survey's width: how near a point is to be a sensor, and a click to choose one.
AT_SENSOR, NEAR_SENSOR, NEAR_STATION = 1e-3, 0.02, 0.06


class Level(NamedTuple):
    """Of a map's receivers. None is the usual one, or that there is only one."""

    height: float | None = None
    floor: float | None = None


@dataclass(frozen=True, eq=False)
class Surveyed:
    """Where a fit's training sensors stand, and what a sensor among them would report."""

    fit: Fit

    @cached_property
    def layout(self) -> np.ndarray:
        """Positions; without any, the features' first two principal components."""
        sensors = self.fit.survey.sensors
        inputs = self.fit.preparation.apply(sensors)
        if sensors.has_position.any():
            return inputs.position
        known = inputs.features[sensors.has_features]
        axes = np.linalg.svd(known - known.mean(axis=0), full_matrices=False)[2][:2]
        return np.pad((inputs.features - known.mean(axis=0)) @ axes.T, ((0, 0), (0, 2 - len(axes))))

    @cached_property
    def stations(self) -> np.ndarray:
        survey = self.fit.survey
        return Stations.find(survey.sensors, survey.tx, survey.rx).visited

    @cached_property
    def links(self) -> np.ndarray:
        """How many each sensor is on; 0 for one that cannot be drawn."""
        survey = self.fit.survey
        return np.bincount(np.r_[survey.tx, survey.rx]) * np.isfinite(self.layout[:, 0])

    @cached_property
    def width(self) -> float:
        return float(np.ptp(self.layout[self.links > 0], axis=0).max())

    def levels(self, name: str) -> np.ndarray:
        """The "height" or "floor" of each sensor but the stations; empty on a flat site."""
        values = getattr(self.fit.preparation.training, name)
        return np.empty(0) if values is None else values[np.isfinite(values) & ~self.stations]

    def completed(self, level: Level) -> Level:
        """A floor comes with its usual height, and a height with the floor of those nearest it."""
        training = self.fit.preparation.training
        among, chosen = ~self.stations, level._asdict()
        for name in sorted(chosen, key=lambda name: (chosen[name] is None, name)):
            values = getattr(training, name)
            if values is None or not (known := among & np.isfinite(values)).any():
                chosen[name] = None if values is None else chosen[name]
                continue
            if chosen[name] is None:
                chosen[name] = float(np.quantile(values[known], 0.5, method="lower"))
            away = np.abs(values - chosen[name])
            among = known & (away <= away[known].min())
        return Level(**chosen)

    def imagined(self, points: np.ndarray, uncertainty: float, level: Level) -> Sensors:
        """Sensors where none stands, with the features of the training sensors around them."""
        training, subspace = self.fit.preparation.training, self.fit.preparation.subspace
        known = training.has_features & np.isfinite(self.layout[:, 0])
        features = np.full((len(points), len(training.feature_names)), np.nan)
        if subspace and known.any():
            own = subspace.complete(training.features[known])
            features = borrow(points, self.layout[known], own)
        position = points if training.has_position.any() else np.full_like(points, np.nan)
        errors = np.full(len(points), float(uncertainty))
        sensors = Sensors(
            position, errors, features, training.feature_names, origin=training.origin
        )
        height, floor = (None if at is None else np.full(len(points), at) for at in level)
        return replace(sensors, height=height, floor=floor)

    def sensor_at(self, point: Point, level: Level) -> int | None:
        """Of several, one on the map's floor, and then the busiest."""
        there = np.flatnonzero(self._away(point) <= AT_SENSOR * self.width)
        floors = self.fit.preparation.training.floor
        return max(
            there.tolist(),
            key=lambda row: (floors is not None and floors[row] == level.floor, self.links[row]),
            default=None,
        )

    def snapped(self, point: Point) -> Point:
        """A click near a station means that station; without stations, the same of a sensor."""
        away, reach = self._away(point), NEAR_SENSOR
        if self.stations.any():
            away, reach = np.where(self.stations, away, np.inf), NEAR_STATION
        return self.place_of(int(away.argmin())) if away.min() <= reach * self.width else point

    def place_of(self, row: int) -> Point:
        x, y = self.layout[row].round(6).tolist()
        return x, y

    def measured_from(self, point: Point, level: Level) -> np.ndarray:
        """(links, 3): the far end's x and y, and the gain, of the sensor there or those around it.

        Only far ends on the map's floor, or among the nearer to its height, are given.
        """
        survey, away = self.fit.survey, self._away(point)
        if (sensor := self.sensor_at(point, level)) is not None:
            away[sensor] = -1
        start = np.minimum(away[survey.tx], away[survey.rx])
        far = np.where(away[survey.tx] <= away[survey.rx], survey.rx, survey.tx)
        own = np.flatnonzero(start < 0)
        links = own if len(own) >= NEARBY_LINKS / 6 else np.argsort(start)[:NEARBY_LINKS][::-1]
        for name, chosen in level._asdict().items():
            if chosen is not None and len(spread := self.levels(name)):
                off = np.abs(getattr(survey.sensors, name)[far[links]] - chosen)
                links = links[off <= (np.ptp(spread) / 6 if name == "height" else 0)]
        links = links[:: 1 + len(links) // MOST_LINKS]
        return np.column_stack([self.layout[far[links]], survey.gain_db[links]])

    def _away(self, point: Point) -> np.ndarray:
        return np.nan_to_num(np.hypot(*(self.layout - point).T), nan=np.inf)


@dataclass(frozen=True, eq=False)
class SurveyAtlas(Atlas):
    surveyed: Surveyed
    level: Level

    @classmethod
    def of(
        cls, result: Result, level: Level | None = None, scene: Scene | None = None
    ) -> "SurveyAtlas":
        """`scene` is for measurements whose site is known, such as simulated ones."""
        surveyed = Surveyed(result.fit)
        level = surveyed.completed(level or Level())
        pixels = Pixels.of(scene) if scene else Pixels.around(surveyed.layout)
        receivers = surveyed.imagined(pixels.centres, np.nan, level)
        prepared = prepare_pixels(result.fit, receivers)
        return cls(result, pixels, receivers, prepared, scene, surveyed, level)

    def report(self, point: Point, error: float | None) -> Sensors:
        """Without an `error`, a measured sensor that stands there gives its own report."""
        if not error and (row := self.surveyed.sensor_at(point, self.level)) is not None:
            return self.result.fit.preparation.training.take(np.array([row]))
        return self.surveyed.imagined(np.array([point]), error or 0.0, self.level)

    def maps(self, point: Point, error: float | None) -> Maps:
        point = self.pixels.clamp(point)
        report = self.report(point, error)
        values = self._estimates(report, support=True)
        if self.scene:
            return Maps(self.pixels, point, report, values | true_map(self.scene, point).values)
        measured = self.surveyed.measured_from(point, self.level)
        return Maps(self.pixels, point, report, values, measured)

    def with_fused(self, plan: bool) -> "SurveyAtlas":
        """Measurements that allow Fused have it already, with the plan that their options name."""
        if not self.result.fit.fused:
            raise InputError("there is no Fused: it takes positions, and a model saved with it")
        return self

    @property
    def sensor_places(self) -> np.ndarray:
        return self.surveyed.layout

    @cached_property
    def stations(self) -> np.ndarray:
        return self.surveyed.layout[self.surveyed.stations]

    def clicked(self, point: Point) -> Point:
        """On a real transmitter, if one is near."""
        return self.surveyed.snapped(point)
