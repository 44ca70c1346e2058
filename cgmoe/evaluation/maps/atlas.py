"""Maps: the gain from one transmitter to a receiver at every pixel."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from ... import limits
from ...cache import cached
from ...estimators.fit import Prepared
from ...estimators.paper.experts import light_rows
from ...estimators.paper.training import tuned
from ...estimators.preparation.inputs import Preparation
from ...estimators.solvers.kernels import EXACT_SENSORS
from ...progress import checkpoint
from ...propagation.pilots import clean_pilots
from ...propagation.tracer import gain_db
from ...scene import Point, Scene
from ...survey import Sensors
from ...survey.simulation import (
    Conditions,
    check_pilots,
    position_noise,
    reports,
    run_survey,
    stream,
    unseen_survey,
)
from ..experiment import Experiment, Result, run_unscored
from ..scores import rms
from .pixels import Pixels
from .surveyed import Level, Surveyed

MAP_ORDER = ("True", "LocF", "LocB", "MoE.locF", "MoE.locB", "MoE")
USUAL = Level()
SHARP_CELLS, SHARP_WORK = 1_000_000, 5e7  # The work grows as the walls to the power of 1.5.


@dataclass(frozen=True, eq=False)
class Maps:
    """For one transmitter: each estimator's map, and any of "True", "gate" and "support"."""

    pixels: Pixels
    transmitter: Point
    report: Sensors | None
    values: dict[str, np.ndarray]
    # Without a truth: x, y and gain at the far end of measured links that start here.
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
    surveyed: Surveyed
    receivers: Sensors
    prepared: Prepared
    exact: bool
    scene: Scene | None  # In which the true maps are traced.
    level: Level

    @classmethod
    def of(
        cls, result: Result, exact: bool = False, scene: Scene | None = None, level: Level = USUAL
    ) -> "Atlas":
        """With `exact`, receivers know where they are; otherwise they report as sensors do.

        `scene` is for measurements whose site is known.
        """
        checkpoint("Drawing maps")
        fit, surveyed = result.fit, Surveyed(result.fit)
        level = surveyed.completed(level)
        if result.experiment:
            scene, conditions = result.experiment.scene, result.experiment.conditions
            pixels = Pixels.of(scene)
            receivers = pixel_reports(scene, conditions)
        else:
            pixels = Pixels.of(scene) if scene else Pixels.around(surveyed.layout)
            receivers = surveyed.imagined(pixels.centres, np.nan, level)
        if exact and fit.survey.sensors.has_position.any():
            receivers = replace(
                receivers, position=pixels.centres, uncertainty=np.zeros(len(receivers))
            )
        prepared = fit.prepare(fit.preparation.apply(receivers), light=True)
        return cls(result, pixels, surveyed, receivers, prepared, exact, scene, level)

    def report(self, point: Point, error: float | None) -> Sensors:
        """What a transmitter at `point` reports, if its position is off by `error`.

        None is the error that is typical there, or the own report of a measured sensor there.
        """
        place, experiment = np.array([point]), self.result.experiment
        if experiment is None:
            if not error and (row := self.surveyed.sensor_at(point, self.level)) is not None:
                return self.result.fit.preparation.training.take(np.array([row]))
            return self.surveyed.imagined(place, error or 0.0, self.level)
        scene, conditions = experiment.scene, experiment.conditions
        sensor = reports(scene, conditions, "transmitter", place, clean_pilots(scene, place))
        if conditions.localisation == "tdoa":
            return sensor
        error = self.typical_error(point) if error is None else error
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
        report, rx = self.report(point, error), np.arange(len(self.receivers))
        links = fit.prepare(fit.preparation.apply(report)), self.prepared, 0 * rx, rx
        gains = fit.between(*links)
        if self.result.experiment:  # Sensors stand all over a simulated site.
            gains.pop("support", None)
        elif "support" not in gains:
            gains["support"] = fit.support(*links)
        values = {name: gain.reshape(self.pixels.shape) for name, gain in gains.items()}
        if self.scene:
            return Maps(self.pixels, point, report, values | true_map(self.scene, point).values)
        measured = self.surveyed.measured_from(point, self.level)
        return Maps(self.pixels, point, report, values, measured)

    def clicked(self, point: Point) -> Point:
        """Where a click puts the transmitter: in measurements, on a real one if it is near."""
        return point if self.result.experiment else self.surveyed.snapped(point)

    @property
    def starting_point(self) -> Point:
        """The sensor that is on most links."""
        return self.surveyed.place_of(int(self.surveyed.links.argmax()))

    @functools.cached_property
    def gain_range(self) -> tuple[float, float]:
        """One colour scale for all maps and transmitters, from the measurements alone.

        The strongest gains fill only a few pixels at the transmitter, and are left to saturate.
        """
        low, high = np.quantile(self.result.fit.survey.gain_db, [0.03, 0.98])
        return float(np.floor(low)), float(np.floor(high) + 1)


@cached
def atlas_for(experiment: Experiment, exact: bool) -> Atlas:
    """Its result has no scores: `run` has."""
    return Atlas.of(run_unscored(experiment), exact)


@cached
def opening_maps(experiment: Experiment, exact: bool, point: Point, error: float | None) -> Maps:
    """What a page opens on, which is the same for a whole class."""
    return atlas_for(experiment, exact).maps(point, error)


def work_ahead(experiment: Experiment) -> None:
    """Put half of what `atlas_for` needs in the cache, for a second core to do meanwhile.

    That is the unseen links, LocF's tuning and the pixels, in the order in which they are needed.
    """
    scene, conditions, options = experiment.scene, experiment.conditions, experiment.options
    unseen_survey(scene, conditions)
    survey = run_survey(scene, conditions).train.compact()
    preparation = Preparation.learn(survey.sensors)
    inputs = preparation.apply(survey.sensors)
    sigmas = {}
    if survey.both(inputs.of_expert("LocF")[1]).sum() >= limits.FEWEST_LINKS:
        sigmas["LocF"] = tuned(survey, inputs, "LocF", options)[0]
    receivers = preparation.apply(pixel_reports(scene, conditions))
    if sigmas and len(survey.sensors) <= EXACT_SENSORS:  # Then all of them are landmarks.
        sigmas["LocB"] = tuned(survey, inputs, "LocB", options)[0]
        for name, sigma in sigmas.items():
            light_rows(sigma, receivers.of_expert(name)[0], inputs.of_expert(name)[0])


@cached
def pixel_reports(scene: Scene, conditions: Conditions) -> Sensors:
    return reports(scene, conditions, "pixels", Pixels.of(scene).centres, pixel_pilots(scene))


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
