"""From sensors' reports, whatever they lack, to the inputs of the estimators."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import InputError, quoted
from ...survey import Sensors, Survey, geodesy
from .completion import Subspace
from .ground import Ground
from .levels import Levels, coordinates, varying
from .neighbours import borrow
from .roster import Roster
from .station_features import StationFeatures
from .support import SurveyedArea


@dataclass(frozen=True, eq=False)
class Inputs:
    """Reports, and the same with every gap filled that can be.

    A sensor with only a position borrows features from its nearest training sensors, and the other
    way round. The gate ignores a borrowed input unless the link has nothing else.
    """

    reported: Sensors
    position: np.ndarray
    features: np.ndarray
    uncertainty: np.ndarray
    height: np.ndarray | None = None  # None unless the training sensors differ in it.
    floor: np.ndarray | None = None
    storey: float = 0.0  # The length that one floor counts as, in `coordinates`.
    light: bool = False  # True for a map's many pixels, for which single precision will do.
    # Where stations report no features: LocF's input, and the stations that were given one.
    with_stations: tuple[np.ndarray, np.ndarray] | None = None
    apart: np.ndarray | None = None  # A coordinate that tells stations at one place apart, if any.

    @property
    def coordinates(self) -> np.ndarray:
        """x and y, then height and floor where they count, all in the unit of the positions."""
        return coordinates(self.position, self.height, self.floor, self.storey)

    def of_expert(self, expert: str) -> tuple[np.ndarray, np.ndarray]:
        """The input of "LocB" or "LocF" for each sensor, and whether it is the sensor's own."""
        if expert == "LocB":
            points = self.coordinates
            if self.apart is not None:
                points = np.column_stack([points, self.apart])
            return points, self.reported.has_position
        if self.with_stations:
            return self.with_stations[0], self.reported.has_features | self.with_stations[1]
        return self.features, self.reported.has_features


@dataclass(frozen=True, eq=False)
class Preparation:
    """What the training sensors teach about filling gaps."""

    training: Sensors
    subspace: Subspace | None
    stations: StationFeatures | None = None
    roster: Roster | None = None
    ground: Ground | None = None  # It takes the place of heights that are noise.
    notes: tuple[str, ...] = ()  # On the stations that had to be located, or left out.

    @classmethod
    def of(cls, survey: Survey) -> "Preparation":
        """What the survey's sensors teach, and what its links teach about its stations."""
        learnt = cls.learn(survey.sensors)
        training = learnt.training
        learnt = replace(learnt, roster=Roster.of(survey, training, learnt._levels.spread))
        if (height := learnt._levels.complete(training)[0]) is not None:
            ground = Ground.if_noisy(survey, training, height, learnt._stations_heights(training))
            learnt = replace(learnt, ground=ground)
        if learnt.training.has_features.all():
            return learnt
        features = learnt._completed(learnt.training)
        return replace(learnt, stations=StationFeatures.learn(survey, learnt.training, features))

    @classmethod
    def learn(cls, sensors: Sensors) -> "Preparation":
        used = np.isfinite(sensors.features).any(axis=0)
        names = tuple(np.array(sensors.feature_names, object)[used])
        sensors = replace(sensors, features=sensors.features[:, used], feature_names=names)
        sensors = replace(sensors, height=varying(sensors.height), floor=varying(sensors.floor))
        sensors = _taken_as_exact(sensors, sensors)
        return cls(sensors, Subspace.learn(sensors.features) if names else None)

    def apply(self, sensors: Sensors) -> Inputs:
        sensors = self.align(sensors)
        position, features = sensors.position.copy(), self._completed(sensors)
        located, heard = sensors.has_position, sensors.has_features
        whole = self.training.has_position & self.training.has_features
        if whole.any() and (located != heard).any():
            places, pilots = self.training.position[whole], self._completed(self.training)[whole]
            features[located & ~heard] = borrow(position[located & ~heard], places, pilots)
            position[heard & ~located] = borrow(features[heard & ~located], pilots, places)
        stated = np.isfinite(self.training.uncertainty)
        uncertainty = np.zeros(len(sensors))
        if stated.any():
            typical = np.median(self.training.uncertainty[stated])
            uncertainty = np.where(np.isnan(sensors.uncertainty), typical, sensors.uncertainty)
        height, floor = self._heights_and_floors(sensors)
        apart = self.roster.axis(sensors) if self.roster else None
        storey = self._levels.storey
        inputs = Inputs(
            sensors, position, features, uncertainty, height, floor, storey, apart=apart
        )
        if self.stations:
            return replace(inputs, with_stations=self.stations.apply(sensors, features))
        return inputs

    def support(self, first: Inputs, second: Inputs, tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
        """For links from first[tx] to second[rx]: 1 among the training sensors, 0 far from them."""
        if not self.training.has_position.any():
            return np.ones(len(tx))
        return self._surveyed.support(first.coordinates, second.coordinates, tx, rx)

    def align(self, sensors: Sensors) -> Sensors:
        """The same reports in the training data's order of features and frame of coordinates.

        A station that is named without a position gets the one that it had in training.
        """
        training, position = self.training, sensors.position
        if sensors.has_position.any() and training.has_position.any():
            if (sensors.origin is None) != (training.origin is None):
                kinds = ["x and y", "latitude and longitude"][:: 1 if sensors.origin else -1]
                raise InputError("the training positions are {}, but these are {}".format(*kinds))
            if sensors.degrees is not None and training.origin is not None:
                position = geodesy.project(sensors.degrees, training.origin)
        columns = {name: column for column, name in enumerate(sensors.feature_names)}
        if sensors.has_features.any() and training.feature_names:  # noqa: SIM102
            if not set(columns) & set(training.feature_names):
                raise InputError(
                    f"no feature here, such as {quoted(sensors.feature_names[0])}, is among "
                    f"those trained on, such as {quoted(training.feature_names[0])}"
                )
        padded = np.column_stack([sensors.features, np.full(len(sensors), np.nan)])
        features = padded[:, [columns.get(name, -1) for name in training.feature_names]]
        aligned = replace(
            _taken_as_exact(sensors, training),
            position=position,
            features=features,
            feature_names=training.feature_names,
            origin=training.origin,
            height=None if training.height is None else sensors.height,
            floor=None if training.floor is None else sensors.floor,
        )
        return self.roster.complete(aligned) if self.roster else aligned

    def seen(self, survey: Survey) -> np.ndarray:
        """For each link, how many of its two sensors took part in training."""
        known = self.align(survey.sensors).rows_in(self.training) >= 0
        return known[survey.tx].astype(int) + known[survey.rx]

    def gaps(self, survey: Survey) -> list[str]:
        """A sentence for each kind of gap that has to be filled in for these links."""
        reported = survey.compact().sensors
        sensors = self.align(reported)
        located, heard = sensors.has_position, sensors.has_features
        mixed = self.training.has_position.any() and self.training.has_features.any()
        stated = np.isfinite(self.training.uncertainty).any()
        given = np.zeros(len(sensors), bool)
        if self.stations:
            given = self.stations.apply(sensors, sensors.features)[1]
        usable = (located & self.training.has_position.any()) | heard | given
        kinds = [
            (given, "are stations that report no features: for LocF they take those of the sensors "
             "that hear them best"),
            (heard & np.isnan(sensors.features).any(axis=1), "lack some features, which are "
             "filled in by low-rank completion"),
            (mixed & located & ~heard & ~given, "have no features: on their links LocB has all the "
             "weight"),
            (mixed & (heard | given) & ~located, "have no position: on their links LocF has all "
             "the weight"),
            (stated & located & np.isnan(sensors.uncertainty), "have no uncertainty and are given "
             "the training median"),
            (~usable, "report nothing that the model uses: their links get a rough guess"),
            (self._far_outside(sensors), "lie far outside the surveyed area, where estimates "
             "mean little"),
            *self._levels.gaps(self._with_stations_levels(reported, sensors), bool(self.ground)),
        ]  # fmt: skip
        notes = [
            f"{flag.sum():,} of {len(sensors):,} sensors {text}."
            for flag, text in kinds
            if flag.any()
        ]
        if self.ground:
            notes.append(
                f"The heights scatter by {self.ground.scatter:,.1f} between neighbouring sensors, "
                "and that tells nothing of the gains. It is taken for noise: all but the stations "
                "are put at the mean height of the training sensors around them."
            )
        return notes

    def _with_stations_levels(self, reported: Sensors, aligned: Sensors) -> Sensors:
        """The reports, with the stations' heights and floors that `align` has filled in."""
        height = reported.height if aligned.height is None else aligned.height
        floor = reported.floor if aligned.floor is None else aligned.floor
        return replace(reported, height=height, floor=floor)

    def _stations_heights(self, sensors: Sensors) -> np.ndarray:
        """For each sensor that is a station, the height that it stated in training; else NaN."""
        if not self.roster:
            return np.full(len(sensors), np.nan)
        stations = self.roster.stations
        return np.r_[stations.sensors.place[:, 2], np.nan][stations.recognise(sensors)]

    def _heights_and_floors(self, sensors: Sensors) -> tuple[np.ndarray | None, np.ndarray | None]:
        height, floor = self._levels.complete(sensors)
        if self.ground:
            height = self.ground.instead_of(sensors, self._stations_heights(sensors))
        return height, floor

    @cached_property
    def _levels(self) -> Levels:
        return Levels(self.training)

    @cached_property
    def _surveyed(self) -> SurveyedArea:
        training, levels = self.training, self._levels
        points = coordinates(training.position, *self._heights_and_floors(training), levels.storey)
        return SurveyedArea(points[training.has_position])

    def _far_outside(self, sensors: Sensors) -> np.ndarray:
        """By more than half the area's diagonal."""
        if not len(places := self.training.position[self.training.has_position]):
            return np.zeros(len(sensors), bool)
        low, high = places.min(axis=0), places.max(axis=0)
        beyond = np.maximum(low - sensors.position, sensors.position - high).max(axis=1)
        return beyond > np.hypot(*(high - low)) / 2

    def _completed(self, sensors: Sensors) -> np.ndarray:
        return self.subspace.complete(sensors.features) if self.subspace else sensors.features


def _taken_as_exact(sensors: Sensors, training: Sensors) -> Sensors:
    """An estimated station's uncertainty is for people. Estimators take it as any other station.

    Its error is the same on all its links, so they learn around it. Where the `training` sensors
    state no uncertainty it must not state one either, or they would all be given that one.
    """
    if not sensors.is_estimated.any():
        return sensors
    stated = np.isfinite(training.uncertainty[~training.is_estimated]).any()
    errors = np.where(sensors.is_estimated, 0.0 if stated else np.nan, sensors.uncertainty)
    return replace(sensors, uncertainty=errors)
