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
from ...survey.simulation import check_pilots, position_noise, reports, stream
from ..experiment import Experiment, Result, run
from ..scores import rms
from .pixels import Pixels

MAP_ORDER = ("True", "LocF", "LocB", "MoE.locF", "MoE.locB", "MoE")
NEARBY_LINKS = 60
SHARP_CELLS, SHARP_WORK = 1_000_000, 5e7  # The work grows as the walls to the power of 1.5.


@dataclass(frozen=True, eq=False)
class Maps:
    """For one transmitter: each estimator's map, with "True" and "gate" where they exist."""

    pixels: Pixels
    transmitter: Point
    report: Sensors | None
    values: dict[str, np.ndarray]
    # Without a truth: x, y and gain at the far end of measured links that start nearby.
    measured: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))

    def error_db(self, name: str) -> float:
        """The root-mean-square error of one of these maps; NaN where there is no truth."""
        if "True" not in self.values or name not in self.values:
            return np.nan
        return rms(self.values[name] - self.values["True"])


@dataclass(frozen=True, eq=False)
class Atlas:
    """A result with its pixels prepared as receivers, so that any transmitter is quick."""

    result: Result
    pixels: Pixels
    layout: np.ndarray  # Where to draw the training sensors.
    receivers: Sensors
    prepared: Prepared
    exact: bool
    scene: Scene | None  # In which the true maps are traced.

    @classmethod
    def of(cls, result: Result, exact: bool = False, scene: Scene | None = None) -> "Atlas":
        """With `exact`, receivers know where they are; otherwise they report as sensors do.

        `scene` is for measurements whose site is known.
        """
        checkpoint("Drawing maps")
        fit, layout = result.fit, _layout(result)
        if result.experiment:
            pixels = Pixels.of(result.experiment.scene)
            clean = pixel_pilots(result.experiment.scene)
            scene, conditions = result.experiment.scene, result.experiment.conditions
            receivers = reports(scene, conditions, "pixels", pixels.centres, clean)
        else:
            pixels = Pixels.of(scene) if scene else Pixels.around(layout)
            receivers = _imagined(result, layout, pixels.centres, np.nan)
        if exact and fit.survey.sensors.has_position.any():
            receivers = replace(
                receivers, position=pixels.centres, uncertainty=np.zeros(len(receivers))
            )
        embedding, placed = fit.prepare(fit.preparation.apply(receivers))
        prepared = fit.paper.lightened(embedding), placed
        return cls(result, pixels, layout, receivers, prepared, exact, scene)

    def report(self, point: Point, error: float | None) -> Sensors:
        """What a transmitter at `point` reports, if its position is off by `error`.

        None is the error that is typical there.
        """
        error = self.typical_error(point) if error is None else error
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

    def typical_error(self, point: Point) -> float:
        """The root-mean-square position error of a simulated sensor there; in measurements, 0."""
        if not (experiment := self.result.experiment):
            return 0.0
        noise = position_noise(experiment.scene, experiment.conditions, np.array([point]))
        return float(np.sqrt(2) * noise[0])

    def maps(self, point: Point, error: float | None) -> Maps:
        fit, point = self.result.fit, self.pixels.clamp(point)
        report = self.report(point, error)
        rx = np.arange(len(self.receivers))
        gains = fit.between(fit.prepare(fit.preparation.apply(report)), self.prepared, 0 * rx, rx)
        values = {name: gain.reshape(self.pixels.shape) for name, gain in gains.items()}
        if self.scene:
            return Maps(self.pixels, point, report, values | true_map(self.scene, point).values)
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
        """One colour scale for all maps and transmitters, from the measurements alone.

        The strongest gains fill only a few pixels at the transmitter, and are left to saturate.
        """
        low, high = np.quantile(self.result.fit.survey.gain_db, [0.03, 0.98])
        return float(np.floor(low)), float(np.floor(high) + 1)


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


def sharp_true_map(scene: Scene, point: Point, view: Pixels, columns: int) -> np.ndarray:
    """The true map over `view`, with `columns` square cells across or as many as time allows."""
    affordable = SHARP_WORK / max(len(scene.walls), 8) ** 1.5
    cells = min(columns**2 * view.height / view.width, SHARP_CELLS, affordable)
    side = np.sqrt(view.width * view.height / cells)
    shape = max(round(view.height / side), 1), max(round(view.width / side), 1)
    return gain_db(scene, point, view.grid(*shape)).reshape(shape)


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
