"""A model's predictions and error bars over its site, on a grid coarse enough to search."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..estimators.fit import Fit, Prepared
from ..estimators.model import Model
from ..evaluation.maps.pixels import Pixels
from ..evaluation.maps.site_frame import SiteFrame
from ..evaluation.maps.surveyed import Level, Surveyed
from ..progress import checkpoint
from ..scene import Scene
from ..survey import Sensors
from ..survey.simulation import Simulation
from ..survey.stations import Stations

CELLS = 2000
SUPPORTED = 0.5  # Below this support the data say too little of a place.
STRAYS = 0.02  # This share of uncertain positions may lie beyond each edge of the site.
PAIR_LENGTH = 0.07  # Of an example pair, as a share of the diagonal.
INTERVAL_SDS = 2 * special.ndtri(0.95)  # The width of a 90 % interval, in standard deviations.


class Gains(NamedTuple):
    """Predicted gains and their standard deviations, in dB. Each is (senders, receivers)."""

    mean: np.ndarray
    sd: np.ndarray

    def reach(self, level: float) -> np.ndarray:
        """The probability that each gain is at least `level`, for a normal error."""
        return special.ndtr((self.mean - level) / self.sd)


def predict_all(fit: Fit, senders: Prepared, receivers: Prepared) -> Gains:
    """From every sender to every receiver, by a fit of one estimator. No error bars give sd 0."""
    checkpoint()
    shape = len(senders.inputs.position), len(receivers.inputs.position)
    if not all(shape):
        return Gains(np.empty(shape), np.empty(shape))
    gains = fit.between(senders, receivers, *np.indices(shape).reshape(2, -1))
    mean, interval = gains[fit.estimators[0]], fit.methods[0][0].interval
    sd = (gains[interval[1]] - gains[interval[0]]) / INTERVAL_SDS if interval else 0 * mean
    return Gains(mean.reshape(shape), sd.reshape(shape))


def with_error_bars(fit: Fit) -> str | None:
    """The name of the fit's estimator that has error bars."""
    return next((next(iter(m.needs)) for m, _ in fit.methods if m.interval), None)


@dataclass(frozen=True, eq=False)
class Forecast:
    """`fit` has only the estimator with error bars. Points are (n, 2), in the maps' metres."""

    fit: Fit
    area: Pixels
    surveyed: Surveyed
    level: Level  # The receivers' height and floor.

    @classmethod
    def of(cls, fit: Fit, area: Pixels | None = None, level: Level | None = None) -> "Forecast":
        if not (name := with_error_bars(fit)):
            cure = "fit it with Fused"
            if not fit.survey.sensors.has_position.any():
                cure = "those come from Fused, which needs positions"
            raise InputError(f"this decision needs error bars, and the model has none: {cure}")
        fit = fit.only(name)
        surveyed = Surveyed(fit)
        return cls(fit, area or site_of(fit), surveyed, surveyed.completed(level or Level()))

    @classmethod
    def of_model(
        cls,
        model: Model,
        scene: Scene | Simulation | None = None,
        height: float | None = None,
        floor: float | None = None,
    ) -> "Forecast":
        """From a caller's arguments. Of a `scene`, only the area is used."""
        fit = Model._required(model)._fit
        scene = scene.scene if isinstance(scene, Simulation) else scene
        area = None if scene is None else Pixels.of(Scene.required(scene))
        return cls.of(fit, area, Level.asked(fit, height, floor))

    def holding(self, points: np.ndarray) -> "Forecast":
        """Over an area that also takes in the `points`."""
        return replace(self, area=Pixels.holding(np.vstack([self.area.corners, points])))

    def with_plan(self) -> "Forecast":
        """Over an area that also takes in the model's walls and its picture."""
        ends = np.reshape([(w.x1, w.y1, w.x2, w.y2) for w in self.fit.options.walls or ()], (-1, 2))
        picture = self.frame.backdrop
        return self.holding(np.vstack([ends, picture.corners]) if picture else ends)

    @property
    def frame(self) -> SiteFrame:
        return SiteFrame.of(self.fit.survey.sensors.origin, self.fit.backdrops, self.level.floor)

    @property
    def name(self) -> str:
        """What a decision is about, in words."""
        return "the site" if self.level.floor is None else f"floor {self.level.floor:g}"

    @property
    def notes(self) -> list[str]:
        return [note] if (note := self.surveyed.floor_note(self.level.floor)) else []

    @property
    def extent(self) -> str:
        return self.frame.describe_area(self.area)

    def shape_for(self, cells: float) -> tuple[int, int]:
        """The rows and columns of about so many square cells over the area."""
        side = np.sqrt(self.area.width * self.area.height / cells)
        return max(round(self.area.height / side), 2), max(round(self.area.width / side), 2)

    @property
    def shape(self) -> tuple[int, int]:
        return self.shape_for(CELLS)

    @cached_property
    def points(self) -> np.ndarray:
        """The cells' centres, row by row from the bottom."""
        return self.area.grid(*self.shape)

    @cached_property
    def cells(self) -> Prepared:
        return self.receivers(self.points)

    @cached_property
    def known(self) -> np.ndarray:
        """For each cell, whether there are measurements near enough to say anything of it."""
        return self.supported(self.points)

    def supported(self, points: np.ndarray) -> np.ndarray:
        preparation, rows = self.fit.preparation, np.arange(len(points))
        inputs = preparation.apply(self.devices(points))
        return preparation.support(inputs, inputs, rows, rows) >= SUPPORTED

    def lattice(self, count: int) -> tuple[np.ndarray, float]:
        """About `count` evenly spaced points of the known part of the site, and their spacing."""
        if not self.known.any():
            raise InputError("the model has no measurements in this area")
        rows, columns = self.shape_for(min(count / self.known.mean(), CELLS))
        points = self.area.grid(rows, columns)
        supported = self.supported(points)
        chosen = points[supported] if supported.any() else self.points[self.known]
        return chosen, self.area.width / columns

    def scattered_pairs(self, count: int) -> np.ndarray:
        """(2 · count, 2): random transmitters in the known part, each before its receiver."""
        random, points = np.random.default_rng(0), self.points[self.known]
        tx = random.choice(points, count)
        away = np.abs(cdist(tx, points) / diagonal(self.area) - PAIR_LENGTH)
        rx = points[(away + 0.02 * random.random(away.shape)).argmin(axis=1)]
        return np.stack([tx, rx], axis=1).reshape(-1, 2)

    def devices(self, points: np.ndarray) -> Sensors:
        """Sensors that know they are at `points`, at the receivers' level."""
        return self.surveyed.imagined(points, 0.0, self.level)

    def receivers(self, points: np.ndarray) -> Prepared:
        return self.prepare(self.devices(points))

    def new_stations(self, points: np.ndarray) -> Prepared:
        """They stand as high above the receivers as the survey's stations on that floor do."""
        sensors = self.devices(points)
        if sensors.height is not None:
            sensors = replace(sensors, height=sensors.height + self._mast)
        return self.prepare(sensors)

    @cached_property
    def _mast(self) -> float:
        """The stations' median height above the receivers at their places."""
        stations = self.fit.preparation.training.take(np.flatnonzero(self.stations.visited))
        if stations.floor is not None:
            stations = stations.take(np.flatnonzero(stations.floor == self.level.floor))
        stations = stations.take(np.flatnonzero(np.isfinite(stations.place[:, :3]).all(axis=1)))
        if not len(stations):
            return 0.0
        below = self.devices(stations.position)
        return float(np.median(stations.place[:, 2] - below.place[:, 2]))

    def prepare(self, sensors: Sensors) -> Prepared:
        return self.fit.prepare(self.fit.preparation.apply(sensors))

    @cached_property
    def stations(self) -> Stations:
        survey = self.fit.survey
        return Stations.find(survey.sensors, survey.tx, survey.rx)

    @cached_property
    def measured_places(self) -> np.ndarray:
        """The distinct places, on the receivers' floor, at which the survey has measured."""
        training = self.fit.preparation.training
        chosen = training.has_position & ~self.stations.visited
        if training.floor is not None:
            chosen &= training.floor == self.level.floor
        return np.unique(_positions(self.fit)[chosen], axis=0)

    def own_coordinates(self, points: np.ndarray) -> np.ndarray:
        """As the survey has them: (latitude, longitude) if it came in degrees."""
        return self.frame.coordinates(points).round(8 if self.frame.origin else 3)

    def place_columns(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The same as a table's columns."""
        columns = dict(zip(self.frame.names, self.own_coordinates(points).T, strict=True))
        if self.level.floor is not None:
            columns["floor"] = np.full(len(points), self.level.floor)
        return columns

    def checked_points(self, given: ArrayLike, what: str, within: bool = True) -> np.ndarray:
        """A caller's points, which are in the survey's own coordinates and `within` the site."""
        try:
            given = np.array(given, float, ndmin=2)
        except (TypeError, ValueError):
            given = np.full((1, 1), np.nan)
        if given.ndim != 2 or given.shape[1] != 2 or not np.isfinite(given).all():
            raise InputError(f"{what} must be a list of finite (x, y) points")
        points = np.array([self.frame.place(point) for point in given])
        allowed = 0.05 if within else 3  # As shares of the diagonal. The latter is a wrong frame.
        if (outside := distance_outside(self.area, points) > allowed * diagonal(self.area)).any():
            point = self.frame.describe(points[outside.argmax()])
            raise InputError(f"{point} is outside the site, which spans {self.extent}")
        return points


def site_of(fit: Fit) -> Pixels:
    """The rectangle around the training sensors, without the strays among uncertain positions."""
    sensors, places = fit.survey.sensors, _positions(fit)
    uncertain = sensors.has_position & (sensors.uncertainty > 0)
    corners = list(places[sensors.has_position & ~uncertain])
    if uncertain.any():
        low, high = np.quantile(places[uncertain], [STRAYS, 1 - STRAYS], axis=0)
        margin = STRAYS * (high - low)  # What those quantiles cut off an evenly covered site.
        corners += [low - margin, high + margin]
    return Pixels.around(np.array(corners), margin=0)


def _positions(fit: Fit) -> np.ndarray:
    return fit.fused.positions() if fit.fused else fit.survey.sensors.position


def diagonal(area: Pixels) -> float:
    return float(np.hypot(area.width, area.height))


def distance_outside(area: Pixels, points: np.ndarray) -> np.ndarray:
    low = np.array([area.left, area.bottom])
    beyond = np.maximum(low - points, points - low - (area.width, area.height))
    return np.linalg.norm(np.maximum(beyond, 0), axis=1)
