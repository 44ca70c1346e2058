"""Fitting Fused and predicting with it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...progress import checkpoint
from ...survey import Sensors, Survey
from ..preparation.inputs import Inputs
from . import evidence, locator
from .beliefs import Beliefs
from .design import CORRECTION_START, START, Design, Ends
from .intervals import Intervals, causes
from .locator import Locator

BATCH = 4096
SENSOR_FOLDS, UNSEEN_LINKS, MOST_SPLITS = 4, 450, 3
SHRINKAGES = (2.0, 5.0, 15.0, 50.0, 1e9)


@dataclass(frozen=True, eq=False)
class Placed:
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
        target, tx, rx = (survey.gain_db - mean) / scale, survey.tx, survey.rx
        checkpoint("Fused: locating sensors")
        found, located = locator.learn(inputs, tx, rx, target)

        checkpoint("Fused: fitting gains")
        design = Design.over(located.refined, inputs.features)
        as_new = design.ends(located.as_new, inputs.features)
        # Links are placed as a new link would be: by everything but their own gain.
        ends = design.ends_of_links(located.link_ends, as_new, np.r_[tx, rx])
        first, second = ends.take(slice(len(tx))), ends.take(slice(len(tx), None))
        columns = _columns(design, first, second)
        gram, pull = columns.T @ columns, target @ columns
        fit = evidence.maximise(gram, pull, target, design.group, START, 4)

        correction = np.zeros_like(fit.weights)
        if located.as_new.variance.any():
            # New sensors are placed worse than these were. Learn what that does to a prediction.
            blind = _columns(design, as_new.take(tx), as_new.take(rx))
            missed = target - blind @ fit.weights
            correction = evidence.maximise(
                blind.T @ blind, missed @ blind, missed, design.group, CORRECTION_START, 2
            ).weights
            del blind

        checkpoint("Fused: calibrating error bars")
        variance = _model_variance(columns, fit.root)
        remaining = np.maximum(1 - variance / fit.noise, 1e-3)  # Leave-one-out, in closed form.
        offsets, missed = _offsets(survey, (target - columns @ fit.weights) / remaining)
        seen = causes(first.beliefs, second.beliefs, variance / remaining), missed
        sources, errors = [np.empty((0, 4))], [np.empty(0)]
        for touched, links in _sensor_folds(survey):
            checkpoint()
            lost = columns[touched]
            without = evidence.solve(
                gram - lost.T @ lost,
                pull - target[touched] @ lost,
                design.group,
                fit.noise,
                fit.variances,
            )
            one, other = as_new.take(tx[links]), as_new.take(rx[links])
            new = design.columns(one, other)
            sources.append(causes(one.beliefs, other.beliefs, _model_variance(new, without.root)))
            errors.append(target[links] - new @ (without.weights + correction))
        intervals = Intervals.calibrate((np.vstack(sources), np.concatenate(errors)), seen)
        return cls(
            found,
            located.refined,
            design,
            fit.weights,
            correction,
            fit.root,
            offsets,
            intervals,
            mean,
            scale,
        )

    def embed(self, inputs: Inputs, training: Sensors) -> Placed:
        beliefs, row = self.locator.locate(inputs), inputs.reported.rows_in(training)
        beliefs.mean[row >= 0] = self.refined.mean[row[row >= 0]]
        beliefs.covariance[row >= 0] = self.refined.covariance[row[row >= 0]]
        return Placed(self.design.ends(beliefs, inputs.features), row)

    def positions(self) -> np.ndarray:
        """The training sensors' inferred positions, in the unit of their reports."""
        return self.refined.mean * self.locator.frame.unit + self.locator.frame.centre

    def between(
        self, first: Placed, second: Placed, tx: np.ndarray, rx: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The gain, and the ends of the 90 % interval for a new measurement of it."""
        gain = self.offsets[first.row[tx]] + self.offsets[second.row[rx]]
        seen = (first.row[tx] >= 0).astype(int) + (second.row[rx] >= 0)
        half = np.empty(len(tx))
        for part in _batches(len(tx)):
            one, other = first.ends.take(tx[part]), second.ends.take(rx[part])
            columns = self.design.columns(one, other)
            gain[part] += columns @ self.weights + (1 - seen[part] / 2) * (
                columns @ self.correction
            )
            sources = causes(one.beliefs, other.beliefs, _model_variance(columns, self.root))
            half[part] = self.scale * self.intervals.half_width(sources, seen[part])
        gain = self.mean + self.scale * gain
        return {"Fused": gain, "Fused_low": gain - half, "Fused_high": gain + half}


def _batches(count: int) -> Iterator[slice]:
    for start in range(0, count, BATCH):
        checkpoint()
        yield slice(start, start + BATCH)


def _columns(design: Design, first: Ends, second: Ends) -> np.ndarray:
    columns = np.empty((len(first.by_position), len(design.group)))
    for part in _batches(len(columns)):
        columns[part] = design.columns(first.take(part), second.take(part))
    return columns


def _model_variance(columns: np.ndarray, root: np.ndarray) -> np.ndarray:
    whitened = linalg.blas.dtrmm(1.0, root, columns.T, trans_a=True)
    return np.einsum("ij,ij->j", whitened, whitened)


def _offsets(survey: Survey, missed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each sensor's shrunken mean error, as from its antenna, and the errors that then remain."""
    ends, sensors = np.r_[survey.tx, survey.rx], len(survey.sensors) + 1
    total = np.bincount(ends, np.tile(missed, 2), sensors)
    count = np.bincount(ends, minlength=sensors)

    def remaining(shrinkage: float) -> np.ndarray:
        others = (total[ends] - np.tile(missed, 2)) / (count[ends] - 1 + shrinkage)
        return missed - others.reshape(2, -1).sum(axis=0)

    shrinkage = min(SHRINKAGES, key=lambda value: (remaining(value) ** 2).sum())
    return total / (count + shrinkage), remaining(shrinkage)


def _sensor_folds(survey: Survey) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For groups of sensors: every link that touches the group, and links within it."""
    random, found = np.random.default_rng(0), 0
    for _ in range(MOST_SPLITS):
        fold = random.permutation(len(survey.sensors)) % SENSOR_FOLDS
        for number in range(SENSOR_FOLDS):
            within = np.flatnonzero(survey.both(fold == number))[:UNSEEN_LINKS]
            found += len(within)
            if len(within):
                yield ~survey.both(fold != number), within
        if found >= UNSEEN_LINKS:
            return
