"""What each end of a link adds by itself, u(a) + u(b), in a survey of walks without stations.

A walk returns to few places, and passes each with few places of the other end. That is too little
for a function of both ends to follow what stands right beside one of them, but enough for this.
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...preparation.inputs import Inputs
from ..arrays import Matrix
from ..ends import Ends
from .feature_scale import FeatureScale
from .term import Conditions, Prior, Term, Training

LENGTH = 0.3  # Of the kernel exp(−distance / LENGTH): about a room.
# The kernel is rough, so it takes many landmarks: with half as many it earns much less.
# A feature's curve has so many knots, and fewer where their total would pass MOST_KNOTS.
LANDMARKS, KNOTS, MOST_KNOTS = 200, 25, 150
MOST_POINTS, CLUSTER_STEPS = 5000, 5  # Of the k-means that spreads them, which need not converge.
FIRST_VARIANCE = 0.1  # Each end may be worth a third of the gains' standard deviation.


@dataclass(frozen=True, eq=False)
class Process:
    """The process with the kernel exp(−‖a − b‖), by its values at landmarks (Nyström's method)."""

    landmarks: Matrix
    whitening: Matrix

    @classmethod
    def over(cls, points: np.ndarray, count: int) -> Self:
        """The landmarks are cluster centres, so they are dense where the points are."""
        points = np.unique(points[:: 1 + len(points) // MOST_POINTS].round(3), axis=0)
        landmarks = np.random.default_rng(0).permutation(points)[:count]
        for _ in range(CLUSTER_STEPS):
            nearest = KDTree(landmarks).query(points)[1]
            sizes = np.bincount(nearest)
            sums = np.column_stack([np.bincount(nearest, column) for column in points.T])
            landmarks = sums[sizes > 0] / sizes[sizes > 0, None]
        kernel = np.exp(-cdist(landmarks, landmarks)) + 1e-6 * np.eye(len(landmarks))
        return cls(landmarks, np.linalg.inv(np.linalg.cholesky(kernel)).T)

    def columns(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Of the process at the `first` points plus the process at the `second`."""
        one, other = (np.exp(-cdist(points, self.landmarks)) for points in (first, second))
        return (one + other) @ self.whitening


@dataclass(frozen=True, eq=False)
class EndField(Term):
    """u is a rough function of the position."""

    NAME: ClassVar[str] = "end_field"
    process: Process

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        if training.has_stations or not training.has_twins:
            return None
        return cls(Process.over(training.sensors.points() / LENGTH, LANDMARKS))

    @property
    def size(self) -> int:
        return len(self.process.landmarks)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        return self.process.columns(first.points() / LENGTH, second.points() / LENGTH)

    def priors(self, conditions: Conditions) -> list[Prior]:
        return [Prior(self.NAME, self.size, FIRST_VARIANCE)]


@dataclass(frozen=True, eq=False)
class EndCurves(Term):
    """u is a sum of rough curves, one in each feature. Its length is a typical feature's spread."""

    NAME: ClassVar[str] = "end_curves"
    scale: FeatureScale
    curves: tuple[Process, ...]

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        features = training.inputs.features[training.inputs.reported.has_features]
        if training.has_stations or not training.has_twins or not features.size:
            return None
        scale, count = FeatureScale.of(features), features.shape[1]
        if (knots := min(KNOTS, MOST_KNOTS // count)) < 2:
            return None
        values = scale.apply(features) * np.sqrt(count)
        return cls(scale, tuple(Process.over(column[:, None], knots) for column in values.T))

    @property
    def size(self) -> int:
        return sum(len(curve.landmarks) for curve in self.curves)

    def prepare_reports(self, inputs: Inputs) -> np.ndarray:
        return self.scale.apply(inputs.features) * np.sqrt(len(self.curves))

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        one, other = first.prepared[self.NAME], second.prepared[self.NAME]
        parts = [curve.columns(one[:, [k]], other[:, [k]]) for k, curve in enumerate(self.curves)]
        return np.hstack(parts) / np.sqrt(len(self.curves))

    def priors(self, conditions: Conditions) -> list[Prior]:
        return [Prior(self.NAME, self.size, FIRST_VARIANCE)]
