"""Maps: the gain from one transmitter to a receiver at every pixel."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from ...cache import cached
from ...estimators.fit import Prepared
from ...estimators.preparation.inputs import borrow
from ...progress import checkpoint
from ...propagation.pilots import clean_pilots
from ...propagation.tracer import gain_db
from ...scene import Point, Scene
from ...survey import Sensors
from ...survey.simulation import check_pilots, reports, stream
from ..experiment import Experiment, Result, run

COLUMNS, ROWS = 100, 70
NEARBY_LINKS = 60


@dataclass(frozen=True)
class Pixels:
    """At least 100 × 70, and square unless the area is very long."""

    left: float
    bottom: float
    width: float
    height: float

    @classmethod
    def of(cls, scene: Scene) -> "Pixels":
        return cls(*scene.origin, scene.width, scene.height)

    @classmethod
    def around(cls, points: np.ndarray) -> "Pixels":
        low, size = np.nanmin(points, axis=0), np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
        padded = np.maximum(size, size.max() / 4 or 1) * 1.06
        return cls(*(low + (size - padded) / 2).tolist(), *padded.tolist())

    @property
    def shape(self) -> tuple[int, int]:
        side = min(self.width / COLUMNS, self.height / ROWS)
        return min(round(self.height / side), 2 * ROWS), min(round(self.width / side), 2 * COLUMNS)

    @property
    def centres(self) -> np.ndarray:
        return _centres(self)

    def clamp(self, point: Point) -> Point:
        return (
            min(max(point[0], self.left), self.left + self.width),
            min(max(point[1], self.bottom), self.bottom + self.height),
        )

    def index(self, point: Point) -> int:
        return int(((self.centres - point) ** 2).sum(axis=1).argmin())


@cached
def _centres(pixels: Pixels) -> np.ndarray:
    y, x = ((np.arange(count) + 0.5) / count for count in pixels.shape)
    shares = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    return shares * (pixels.width, pixels.height) + (pixels.left, pixels.bottom)


@dataclass(frozen=True, eq=False)
class Maps:
    """For one transmitter: each estimator's map, with "True" and "gate" where they exist."""

    pixels: Pixels
    transmitter: Point
    report: Sensors | None
    values: dict[str, np.ndarray]
    # Without a truth: x, y and gain at the far end of measured links that start nearby.
    measured: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))


@dataclass(frozen=True, eq=False)
class Atlas:
    """A result with its pixels prepared as receivers, so that any transmitter is quick."""

    result: Result
    pixels: Pixels
    layout: np.ndarray  # Where to draw the training sensors.
    receivers: Sensors
    prepared: Prepared
    exact: bool

    @classmethod
    def of(cls, result: Result, exact: bool = False) -> "Atlas":
        """With `exact`, receivers know where they are; otherwise they report as sensors do."""
        checkpoint("Drawing maps")
        fit, layout = result.fit, _layout(result)
        if result.experiment:
            pixels = Pixels.of(result.experiment.scene)
            clean = pixel_pilots(result.experiment.scene)
            scene, conditions = result.experiment.scene, result.experiment.conditions
            receivers = reports(scene, conditions, "pixels", pixels.centres, clean)
        else:
            pixels = Pixels.around(layout)
            receivers = _imagined(result, layout, pixels.centres, np.nan)
        if exact and fit.survey.sensors.has_position.any():
            receivers = replace(
                receivers, position=pixels.centres, uncertainty=np.zeros(len(receivers))
            )
        embedding, placed = fit.prepare(fit.preparation.apply(receivers))
        return cls(
            result, pixels, layout, receivers, (fit.paper.lightened(embedding), placed), exact
        )

    def report(self, point: Point, error: float) -> Sensors:
        """What a transmitter at `point` reports, if its position is off by `error`."""
        place, experiment = np.array([point]), self.result.experiment
        if experiment is None:
            return _imagined(self.result, self.layout, place, error)
        scene, conditions = experiment.scene, experiment.conditions
        sensor = reports(scene, conditions, "transmitter", place, clean_pilots(scene, place))
        if conditions.localisation == "tdoa":
            return sensor
        angle = stream(conditions.seed, "transmitter", "places").uniform(0, 2 * np.pi)
        position = place + error * np.array([np.cos(angle), np.sin(angle)])
        return replace(sensor, position=position, uncertainty=np.array([float(error)]))

    def maps(self, point: Point, error: float) -> Maps:
        fit, point = self.result.fit, self.pixels.clamp(point)
        report = self.report(point, error)
        rx = np.arange(len(self.receivers))
        gains = fit.between(fit.prepare(fit.preparation.apply(report)), self.prepared, 0 * rx, rx)
        values = {name: gain.reshape(self.pixels.shape) for name, gain in gains.items()}
        if experiment := self.result.experiment:
            return Maps(
                self.pixels, point, report, values | true_map(experiment.scene, point).values
            )
        return Maps(self.pixels, point, report, values, self._measured_near(point))

    def _measured_near(self, point: Point) -> np.ndarray:
        """The nearest last, so that they are drawn on top."""
        survey = self.result.fit.survey
        away = np.nan_to_num(np.hypot(*(self.layout - point).T), nan=np.inf)
        links = np.argsort(np.minimum(away[survey.tx], away[survey.rx]))[:NEARBY_LINKS][::-1]
        far = np.where(away[survey.tx] <= away[survey.rx], survey.rx, survey.tx)[links]
        return np.column_stack([self.layout[far], survey.gain_db[links]])

    @property
    def starting_point(self) -> Point:
        """A gateway, if one sensor is on a quarter of the links; otherwise the middle."""
        survey = self.result.fit.survey
        links = np.bincount(np.r_[survey.tx, survey.rx]) * np.isfinite(self.layout[:, 0])
        hub = links.max() >= len(survey) / 4
        x, y = (self.layout[links.argmax()] if hub else self.pixels.centres.mean(axis=0)).round(6)
        return float(x), float(y)

    @functools.cached_property
    def gain_range(self) -> tuple[float, float]:
        """One colour scale for all maps and transmitters, from the measurements alone."""
        low, high = np.quantile(self.result.fit.survey.gain_db, [0.01, 0.999])
        return float(np.floor(low)), float(np.ceil(high + 0.1 * (high - low)) + (high == low))


@cached
def atlas_for(experiment: Experiment, exact: bool) -> Atlas:
    return Atlas.of(run(experiment), exact)


@cached
def pixel_pilots(scene: Scene) -> np.ndarray:
    centres = Pixels.of(scene).centres
    check_pilots(scene, len(centres), "pixels")
    return clean_pilots(scene, centres)


def true_map(scene: Scene, point: Point) -> Maps:
    pixels = Pixels.of(scene)
    point = pixels.clamp(point)
    gain = gain_db(scene, point, pixels.centres)
    return Maps(pixels, point, None, {"True": gain.reshape(pixels.shape)})


def _layout(result: Result) -> np.ndarray:
    """Positions; without any, the features' first two principal components stand in for them."""
    sensors = result.fit.survey.sensors
    inputs = result.fit.preparation.apply(sensors)
    if sensors.has_position.any():
        return inputs.position
    known = inputs.features[sensors.has_features]
    axes = np.linalg.svd(known - known.mean(axis=0), full_matrices=False)[2][:2]
    return np.pad((inputs.features - known.mean(axis=0)) @ axes.T, ((0, 0), (0, 2 - len(axes))))


def _imagined(
    result: Result, layout: np.ndarray, points: np.ndarray, uncertainty: float
) -> Sensors:
    """Sensors where none stands, with the features of the training sensors around them."""
    training, subspace = result.fit.preparation.training, result.fit.preparation.subspace
    known = training.has_features & np.isfinite(layout[:, 0])
    features = np.full((len(points), len(training.feature_names)), np.nan)
    if subspace and known.any():
        features = borrow(points, layout[known], subspace.complete(training.features[known]))
    position = points if training.has_position.any() else np.full_like(points, np.nan)
    errors = np.full(len(points), float(uncertainty))
    return Sensors(position, errors, features, training.feature_names, origin=training.origin)
