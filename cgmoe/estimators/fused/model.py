"""Fitting Fused and predicting with it."""

from dataclasses import dataclass

import numpy as np

from ...progress import checkpoint
from ...survey import Sensors, Survey
from ..preparation.inputs import Inputs
from . import evidence, locator
from .beliefs import Beliefs
from .design import Design, Ends
from .intervals import Intervals, variance_sources
from .links import Links, batches
from .locator import Located, Locator
from .offsets import fit_offsets
from .regression import Regression


@dataclass(frozen=True, eq=False)
class LocatedSensors:
    """Sensors as Fused sees them."""

    ends: Ends
    row: np.ndarray  # Among the training sensors, or -1.


@dataclass(frozen=True, eq=False)
class Fused:
    """A sensor whose report equals a training sensor's is that sensor, and is placed as it."""

    locator: Locator
    refined: Beliefs
    design: Design
    weights: np.ndarray
    correction: np.ndarray  # Added to the weights for sensors that were not seen in training.
    root: np.ndarray  # Of the weights' covariance.
    offsets: np.ndarray  # Each training sensor's own bias, then 0 for any other.
    intervals: Intervals
    mean: float
    scale: float

    @classmethod
    def fit(cls, survey: Survey, inputs: Inputs) -> "Fused":
        mean, scale = float(survey.gain_db.mean()), float(survey.gain_db.std())
        target = (survey.gain_db - mean) / scale

        checkpoint("Fused: locating sensors")
        found, located = locator.learn(inputs, survey.tx, survey.rx, target)

        checkpoint("Fused: fitting gains")
        design = Design.over(located.refined, inputs.features)
        regression = Regression(design, _links(survey, inputs, design, located), target)
        correction = regression.unseen_correction()

        checkpoint("Fused: calibrating error bars")
        sources, errors = regression.leave_links_out()
        offsets, errors = fit_offsets(survey.tx, survey.rx, errors, len(survey.sensors))
        intervals = Intervals.calibrate(regression.leave_sensors_out(correction), (sources, errors))
        return cls(
            found,
            located.refined,
            design,
            regression.posterior.weights,
            correction,
            regression.posterior.root,
            offsets,
            intervals,
            mean,
            scale,
        )

    def embed(self, inputs: Inputs, training: Sensors) -> LocatedSensors:
        beliefs, row = self.locator.locate(inputs), inputs.reported.rows_in(training)
        beliefs.mean[row >= 0] = self.refined.mean[row[row >= 0]]
        beliefs.covariance[row >= 0] = self.refined.covariance[row[row >= 0]]
        return LocatedSensors(self.design.ends(beliefs, inputs.features), row)

    def positions(self) -> np.ndarray:
        """The training sensors' inferred positions, in the unit of their reports."""
        return self.refined.mean * self.locator.frame.unit + self.locator.frame.centre

    def between(
        self, first: LocatedSensors, second: LocatedSensors, tx: np.ndarray, rx: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The gain, and the ends of the 90 % interval for a new measurement of it."""
        gain = self.offsets[first.row[tx]] + self.offsets[second.row[rx]]
        seen = (first.row[tx] >= 0).astype(int) + (second.row[rx] >= 0)
        half = np.empty(len(tx))
        for part in batches(len(tx)):
            one, other = first.ends.take(tx[part]), second.ends.take(rx[part])
            columns = self.design.columns(one, other)
            gain[part] += columns @ self.weights + (1 - seen[part] / 2) * (
                columns @ self.correction
            )
            sources = variance_sources(
                one.beliefs, other.beliefs, evidence.model_variance(columns, self.root)
            )
            half[part] = self.scale * self.intervals.half_width(sources, seen[part])
        gain = self.mean + self.scale * gain
        return {"Fused": gain, "Fused_low": gain - half, "Fused_high": gain + half}


def _links(survey: Survey, inputs: Inputs, design: Design, located: Located) -> Links:
    sensors = design.ends(located.as_new, inputs.features)
    ends = design.ends_of_links(located.link_ends, sensors, np.r_[survey.tx, survey.rx])
    first, second = ends.take(slice(len(survey))), ends.take(slice(len(survey), None))
    return Links(survey.tx, survey.rx, first, second, sensors)
