"""Maps of a surveyed site, where pixels and transmitter borrow from the sensors around them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import InputError, number
from ...estimators.fit import Fit
from ...estimators.preparation.neighbours import borrow
from ...progress import checkpoint
from ...scene import Point, Scene
from ...survey import Sensors
from ...survey.stations import Stations
from ..result import Result
from ..scores import rms
from .atlas import Atlas, Maps, prepare_pixels, true_map
from .named_stations import Station, StationPoint
from .pixels import Pixels
from .site_frame import widened
from .terrain import Terrain

NEARBY_LINKS, MOST_DOTS = 60, 2000
KEPT_STATIONS = 32  # An atlas keeps the maps of so many, which take a megabyte each.
HEIGHT_MATTERS_DB = 1.5
# As shares of the survey's width: how near a point is to be a sensor, and a click to choose one.
AT_SENSOR, NEAR_SENSOR, NEAR_STATION = 1e-3, 0.02, 0.06


class Level(NamedTuple):
    """Of a map's receivers. With no height they follow the ground; no floor is the usual one."""

    height: float | None = None
    floor: float | None = None

    @classmethod
    def asked(cls, fit: Fit, height: float | None, floor: float | None) -> "Level":
        """From a caller's arguments, which must be ones that the fit can tell apart."""
        level = {}
        for name, value in (("height", height), ("floor", floor)):
            if value is not None:
                if getattr(fit.preparation.training, name) is None:
                    raise InputError(f"this model's training sensors do not differ in {name}")
                level[name] = number(name, value, -limits.COORDINATE, limits.COORDINATE)
        return cls(**level)


@dataclass(frozen=True, eq=False)
class Surveyed:
    """Where a fit's training sensors stand, and what a sensor among them would report."""

    fit: Fit
    _grounds: dict[float | None, Terrain | None] = field(default_factory=dict, repr=False)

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
    def _stations(self) -> Stations:
        survey = self.fit.survey
        return Stations.find(survey.sensors, survey.tx, survey.rx)

    @cached_property
    def stations(self) -> np.ndarray:
        """A mask of the sensors that others come to."""
        return self._stations.visited

    @cached_property
    def named_stations(self) -> tuple[Station, ...]:
        """The fit's stations that can be drawn, the busiest first."""
        listed, found = self.fit.stations, []
        sensors, rows = listed.sensors, np.sort(self._stations.rows).tolist()
        for n in np.argsort(-listed.readings, kind="stable"):
            if self.links[rows[n]]:
                floor, spread = sensors.place[n, 3], np.nan_to_num(sensors.uncertainty[n])
                station = Station(
                    sensors.ids[n],
                    rows[n],
                    self.place_of(rows[n]),
                    float(floor) if np.isfinite(floor) else None,
                    int(listed.readings[n]),
                    float(spread) if sensors.is_estimated[n] else None,
                )
                found.append(station)
        return tuple(found)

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

    def floor_note(self, floor: float | None) -> str:
        """A sentence on which storey a map or a decision is of; empty if there is only one."""
        if floor is None or not len(floors := np.unique(self.levels("floor"))):
            return ""
        surveyed = f"the readings are on floor{'s' * (len(floors) > 1)} "
        surveyed += ", ".join(f"{at:g}" for at in floors)
        if floor not in floors:
            return f"Nobody measured on floor {floor:g}, so this is a guess: {surveyed}."
        return f"This is floor {floor:g} alone, and {surveyed}." if len(floors) > 1 else ""

    @property
    def has_heights(self) -> bool:
        """Whether a receiver's height counts. The fit replaces altitudes that are only noise."""
        preparation = self.fit.preparation
        return preparation.training.height is not None and not preparation.ground

    def completed(self, level: Level) -> Level:
        """With a floor: the usual one, or for a height the floor of the readings nearest it.

        Where the readings' heights form no ground to follow, it is also with their usual height.
        """
        training, among = self.fit.preparation.training, ~self.stations
        height, floor = level
        if not self.has_heights:
            height = None
        elif height is not None and (known := among & np.isfinite(training.place[:, 2])).any():
            away = np.abs(training.place[:, 2] - height)
            among = known & (away <= away[known].min())
        if training.floor is None:
            floor = None
        elif floor is None:
            floor = _usual(training.floor[among])
        if height is None and self.has_heights and not self.ground(floor):
            height = _usual(training.place[self.on_floor(floor), 2])
        return Level(height, floor)

    def ground(self, floor: float | None) -> Terrain | None:
        """The surface that a floor's readings lie on, if they differ in height and have one."""
        if floor not in self._grounds:
            heights, ground = self.fit.preparation.training.height, None
            if heights is not None and self.has_heights:
                known = self.on_floor(floor) & np.isfinite(heights + self.layout[:, 0])
                ground = Terrain(self.layout[known], heights[known]) if known.sum() > 2 else None
            self._grounds[floor] = ground if ground and ground.is_a_surface else None
        return self._grounds[floor]

    def on_floor(self, floor: float | None) -> np.ndarray:
        """A mask of the sensors, stations aside, on that floor or else the nearest to it."""
        floors, among = self.fit.preparation.training.floor, ~self.stations
        if floors is None or floor is None or not (known := among & np.isfinite(floors)).any():
            return among
        away = np.abs(floors - floor)
        return known & (away <= away[known].min())

    def walked(self, floor: float | None) -> np.ndarray:
        """(n, 2): the places of a floor's readings, or of every floor's."""
        return self.layout[self.on_floor(floor) & (self.links > 0)]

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
        if height is None and (ground := self.ground(level.floor)):
            height = ground(points)
        return replace(sensors, height=height, floor=floor)

    def sensor_at(self, point: Point, level: Level) -> int | None:
        """The station that the point names; or of those there, the busiest on the map's floor."""
        if isinstance(point, StationPoint):
            for station in self.named_stations:
                if station.name == point.name:
                    return station.row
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

    def links_from(self, point: Point, level: Level) -> tuple[np.ndarray, np.ndarray]:
        """The links of the sensor there, or of those around it, and the far end of each."""
        survey, away = self.fit.survey, self._away(point)
        if (sensor := self.sensor_at(point, level)) is not None:
            station = self._stations.number  # A log may give one station many rows.
            away[sensor if station[sensor] < 0 else station == station[sensor]] = -1
        start = np.minimum(away[survey.tx], away[survey.rx])
        far = np.where(away[survey.tx] <= away[survey.rx], survey.rx, survey.tx)
        links = np.flatnonzero(start < 0)
        if len(links) < NEARBY_LINKS / 6 and not (sensor is not None and self.stations[sensor]):
            links = np.argsort(start)[:NEARBY_LINKS][::-1]
        return links, far[links]

    def height_matters(self, height: float) -> bool:
        """Whether the estimates of the training links change much if they are all that high."""
        survey = self.fit.survey.take(slice(None, None, 1 + len(self.fit.survey) // 200))
        heights = np.where(self.stations, survey.sensors.place[:, 2], height)
        level = replace(survey, sensors=replace(survey.sensors, height=heights))
        name = leading_estimator(self.fit)
        change = self.fit.predict(level)[name] - self.fit.predict(survey)[name]
        return rms(change) > HEIGHT_MATTERS_DB

    def _away(self, point: Point) -> np.ndarray:
        return np.nan_to_num(np.hypot(*(self.layout - point).T), nan=np.inf)


@dataclass(frozen=True, eq=False)
class SurveyAtlas(Atlas):
    surveyed: Surveyed
    level: Level
    _kept: dict[int, Maps] = field(
        default_factory=dict, init=False, repr=False
    )  # By station's row.

    @classmethod
    def of(
        cls,
        result: Result,
        level: Level | None = None,
        scene: Scene | None = None,
        plan: Pixels | None = None,
    ) -> "SurveyAtlas":
        """`scene` is for measurements whose site is known, such as simulated ones.

        Without one, the maps cover the survey, and reach out over the area of a `plan` around it.
        """
        surveyed = Surveyed(result.fit)
        level = surveyed.completed(level or Level())
        pixels = Pixels.of(scene) if scene else widened(Pixels.around(surveyed.layout), plan)
        receivers = surveyed.imagined(pixels.centres, np.nan, level)
        prepared = prepare_pixels(result.fit, receivers)
        return cls(result, pixels, receivers, prepared, scene, surveyed, level)

    def report(self, point: Point, error: float | None) -> Sensors:
        """Without an `error`, a measured sensor that stands there gives its own report."""
        if not error and (row := self.surveyed.sensor_at(point, self.level)) is not None:
            return self.result.fit.preparation.training.take(np.array([row]))
        return self.surveyed.imagined(np.array([point]), error or 0.0, self.level)

    def maps(self, point: Point, error: float | None) -> Maps:
        station = self.station_at(point)
        if station and not error:
            maps = self._kept.get(station.row) or self._maps(station.point, None)
            if len(self._kept) >= KEPT_STATIONS and station.row not in self._kept:
                self._kept.popitem()
            self._kept[station.row] = maps
            return maps
        return self._maps(self.pixels.clamp(point), error)

    def _maps(self, point: Point, error: float | None) -> Maps:
        report = self.report(point, error)
        values = self._estimates(report, support=True)
        if self.surveyed.stations.any():
            values["support"] = np.minimum(values["support"], self._among_readings)
        if self.scene:
            return Maps(self.pixels, point, report, values | true_map(self.scene, point).values)
        return Maps(self.pixels, point, report, values, as_dots(self.readings_from(point)))

    @cached_property
    def _among_readings(self) -> np.ndarray:
        """Each pixel's own support, which is low around a station where nobody measured."""
        rows = np.arange(len(self.receivers))
        support = self.result.fit.support(self.prepared, self.prepared, rows, rows)
        return support.reshape(self.pixels.shape)

    def has_ready(self, point: Point, error: float | None) -> bool:
        return not error and self.surveyed.sensor_at(point, self.level) in self._kept

    def prepare_stations(self) -> None:
        """Make the busiest stations' maps, so that changing between them is instant."""
        for station in self.named_stations[: KEPT_STATIONS - 1]:
            checkpoint()
            self.maps(station.point, None)

    def readings_from(self, point: Point) -> np.ndarray:
        """(links, 3): the far end's x and y, and the level, of the links that start there.

        Those on other floors are left out, and so are those that a level slice says nothing of.
        """
        links, far = self.surveyed.links_from(point, self.level)
        rows = np.column_stack([self.sensor_places[far], self.result.fit.survey.gain_db[links]])
        return rows[self._under_the_map[far]]

    @cached_property
    def _under_the_map(self) -> np.ndarray:
        """A mask of the sensors whose readings the map should agree with."""
        surveyed, (height, floor) = self.surveyed, self.level
        _, _, heights, floors = self.result.fit.preparation.training.place.T
        under = np.isfinite(self.sensor_places[:, 0])
        if floor is not None:
            under &= (floors == floor) | np.isnan(floors)
        spread = np.ptp(heights[known]) if (known := self._moving(under, heights)).any() else 0
        if height is not None and spread and surveyed.height_matters(height):
            under &= ~(np.abs(heights - height) > spread / 6)
        return under

    def _moving(self, among: np.ndarray, heights: np.ndarray) -> np.ndarray:
        return among & np.isfinite(heights) & ~self.surveyed.stations

    @property
    def level_note(self) -> str:
        """A sentence on the height at which the map lies; empty on a flat site."""
        height, floor = self.level
        heights = self.result.fit.preparation.training.place[:, 2]
        on_floor = self._moving(self.surveyed.on_floor(floor), heights)
        if not on_floor.any() or not np.ptp(heights[on_floor]):
            return ""
        if not self.surveyed.has_heights:
            return "The heights are mostly noise, so the map lies at the mean of those nearby."
        if height is None:
            low, high = np.quantile(self.receivers.place[:, 2], [0, 1])
            return f"The map lies at the height of the nearby readings, {low:.1f} to {high:.1f} m."
        hidden = (on_floor & ~self._under_the_map).sum() / on_floor.sum()
        rest = f" The {100 * hidden:.0f} % of the places that lie at other heights are not shown."
        return f"The map is a level slice at {height:.4g} m.{rest * bool(hidden)}"

    @property
    def floor(self) -> float | None:
        return self.level.floor

    @property
    def named_stations(self) -> tuple[Station, ...]:
        return self.surveyed.named_stations

    def station_at(self, point: Point) -> Station | None:
        """The one that the point names, or else the one at its place."""
        row = self.surveyed.sensor_at(point, self.level)
        return next((station for station in self.named_stations if station.row == row), None)

    @property
    def starting_point(self) -> Point:
        """The busiest station, if possible one on the map's floor."""
        if not (stations := self.named_stations):
            return super().starting_point
        return next((s for s in stations if s.floor == self.floor), stations[0]).point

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


def leading_estimator(fit: Fit) -> str:
    """The one whose map is shown first: as a rule the most accurate of the fit's."""
    usual = (name for name in ("Fused", "MoE", "LocB", "LocF") if name in fit.estimators)
    return next(usual, fit.estimators[0])


def as_dots(readings: np.ndarray) -> np.ndarray:
    """Rows of x, y and level, with the mean of those at one place, or in one square if many."""
    places = readings[:, :2]
    groups = np.unique(places, axis=0, return_inverse=True)[1]
    if len(readings) and groups.max() >= MOST_DOTS:
        side = np.ptp(places, axis=0).max() / 400
        while groups.max() >= MOST_DOTS:
            groups = np.unique(places // side, axis=0, return_inverse=True)[1]
            side *= 1.3
    sums = np.column_stack([np.bincount(groups, column) for column in readings.T])
    return sums / np.bincount(groups)[:, None]


def _usual(values: np.ndarray) -> float | None:
    """One of the values: there is no floor 1.5."""
    known = values[np.isfinite(values)]
    return float(np.quantile(known, 0.5, method="lower")) if len(known) else None
