"""Maps of a simulated site, where every pixel reports as a sensor would and the truth is known."""

from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...cache import cached, known, remember
from ...estimators.fit import Fit
from ...estimators.paper.experts import light_rows
from ...estimators.paper.training import tuned
from ...estimators.preparation.inputs import Preparation
from ...estimators.solvers.kernels import EXACT_SENSORS
from ...propagation.pilots import clean_pilots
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
from ..experiment import Experiment, run, run_unscored, run_with_fused
from ..result import Result
from .atlas import Atlas, Maps, prepare_pixels, true_map
from .pixels import Pixels


@dataclass(frozen=True, eq=False)
class TracedAtlas(Atlas):
    scene: Scene
    experiment: Experiment
    exact: bool  # Whether the receivers know where they are.

    @classmethod
    def of(cls, result: Result, experiment: Experiment, exact: bool = False) -> "TracedAtlas":
        scene = experiment.scene
        pixels, receivers = Pixels.of(scene), pixel_reports(scene, experiment.conditions)
        if exact and result.fit.survey.sensors.has_position.any():
            certain = np.zeros(len(receivers))
            receivers = replace(receivers, position=pixels.centres, uncertainty=certain)
        prepared = prepare_pixels(result.fit, receivers)
        return cls(result, pixels, receivers, prepared, scene, experiment, exact)

    def report(self, point: Point, error: float | None) -> Sensors:
        place, scene, conditions = np.array([point]), self.scene, self.experiment.conditions
        sensor = reports(scene, conditions, "transmitter", place, clean_pilots(scene, place))
        if conditions.localisation == "tdoa":
            return sensor
        error = self.typical_error(point) if error is None else error
        angle = stream(conditions.seed, "transmitter", "places").uniform(0, 2 * np.pi)
        position = place + error * np.array([np.cos(angle), np.sin(angle)])
        return replace(sensor, position=position, uncertainty=np.array([float(error)]))

    def typical_error(self, point: Point) -> float:
        noise = position_noise(self.scene, self.experiment.conditions, np.array([point]))
        return float(np.sqrt(2) * noise[0])

    def maps(self, point: Point, error: float | None) -> Maps:
        point = self.pixels.clamp(point)
        report = self.report(point, error)
        values = self._estimates(report, support=False)  # Sensors stand all over the site.
        return Maps(self.pixels, point, report, values | true_map(self.scene, point).values)

    def scored(self) -> Result:
        return self.kept_scores() or run(self.experiment)

    def kept_scores(self) -> Result | None:
        return super().kept_scores() or known(run, self.experiment)

    def with_fused(self, plan: bool) -> "TracedAtlas":
        result = run_with_fused(self.experiment, plan and bool(self.scene.walls))
        return self.of(result, self.experiment, self.exact)

    def whole_fit(self, plan: bool) -> Fit:
        fit = self.result.fit
        return self.with_fused(plan).result.fit if "LocB" in fit.estimators else fit

    @property
    def sensor_places(self) -> np.ndarray:
        return self.result.fit.survey.sensors.position


@cached
def atlas_for(experiment: Experiment, exact: bool) -> TracedAtlas:
    """Its result has no scores yet."""
    return TracedAtlas.of(run_unscored(experiment), experiment, exact)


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
    preparation = Preparation.of(survey)
    inputs = preparation.apply(survey.sensors)
    sigmas = {}
    if survey.both(inputs.of_expert("LocF")[1]).sum() >= limits.FEWEST_LINKS:
        sigmas["LocF"] = tuned(survey, inputs, "LocF", options)[0]
    receivers = preparation.apply(pixel_reports(scene, conditions))
    if sigmas and len(survey.sensors) <= EXACT_SENSORS:  # Then all of them are landmarks.
        sigmas["LocB"] = tuned(survey, inputs, "LocB", options)[0]
        for name, sigma in sigmas.items():
            light_rows(sigma, receivers.of_expert(name)[0], inputs.of_expert(name)[0])


def pixel_reports(scene: Scene, conditions: Conditions, made: Sensors | None = None) -> Sensors:
    """They are cached, and any that were `made` in another process are put there."""
    # What a pixel reports does not depend on the survey's size, nor on its noise of the gains.
    usual = Conditions()
    own = replace(conditions, links=usual.links, sensors=usual.sensors, gain_noise=usual.gain_noise)
    return remember(_pixel_reports, scene, own, value=made) if made else _pixel_reports(scene, own)


@cached
def _pixel_reports(scene: Scene, conditions: Conditions) -> Sensors:
    return reports(scene, conditions, "pixels", Pixels.of(scene).centres, pixel_pilots(scene))


@cached
def pixel_pilots(scene: Scene) -> np.ndarray:
    centres = Pixels.of(scene).centres
    check_pilots(scene, len(centres), "pixels")
    return clean_pilots(scene, centres)
