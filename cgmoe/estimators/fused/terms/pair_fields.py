"""Smooth functions of both ends of a link: one of their positions, and one of their features.

Each is a Gaussian process with the paper's symmetric link kernel,

    K((a, b), (a′, b′)) = k(a, a′) k(b, b′) + k(a, b′) k(b, a′),

cut to its leading terms. With the eigenfunctions φᵢ of k, those are φᵢ(a) φⱼ(b) + φⱼ(a) φᵢ(b).
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ...preparation.inputs import Inputs
from ...solvers.kernels import squared_distances
from ..arrays import Matrix, Vector
from ..batches import batches
from ..ends import Ends
from .term import Conditions, Prior, Term, Training

# A fit's time grows with the square of its columns, and these keep their total near 600.
POSITION_COLUMNS, FEATURE_COLUMNS = 250, 60
LANDMARKS = 200  # Sensors from which the eigenfunctions are found: several for each one kept.
LEAST_EIGENVALUE = 1e-4  # As a share of the largest. Smaller ones would magnify rounding errors.
# k is a sum of Gaussians of these widths, in these shares. It has a sharp peak and long tails, as
# a Matérn kernel has, but its mean over Gaussian positions has a closed form.
WIDTHS, SHARES = (0.3, 0.7, 1.6), (0.15, 0.4, 0.45)
# Features vary in more dimensions than positions, so their unit is this many times their spread.
FEATURE_UNIT = 1.5


def mean_kernel(
    first: np.ndarray, first_variance: np.ndarray, second: np.ndarray, second_variance: np.ndarray
) -> np.ndarray:
    """E k(a, b) = Σ share · w² / (w² + v) · exp(−d² / (w² + v)), for the summed variance v."""
    squares = squared_distances(first, second)
    variance = np.add.outer(first_variance, second_variance)
    total = np.zeros_like(squares)
    for width, share in zip(WIDTHS, SHARES, strict=True):
        spread = width**2 + variance
        total += share * width**2 / spread * np.exp(-np.minimum(squares / spread, 30))
    return total


@dataclass(frozen=True, eq=False)
class Eigenfunctions:
    """Of k, by Nyström's method, each scaled by the root of its eigenvalue."""

    landmarks: Matrix
    variances: Vector  # Of the landmarks' positions.
    projection: Matrix  # From the kernel's values at the landmarks to the eigenfunctions.
    pairs: Matrix  # (2, columns): the i and j of each column

    @classmethod
    def over(cls, points: np.ndarray, variances: np.ndarray, columns: int) -> Self:
        chosen = np.sort(np.random.default_rng(0).permutation(len(points))[:LANDMARKS])
        points, variances = points[chosen], variances[chosen]
        values, vectors = np.linalg.eigh(mean_kernel(points, variances, points, variances))
        kept = np.flatnonzero(values > LEAST_EIGENVALUE * values[-1])[::-1]
        pairs = np.array(np.triu_indices(len(kept)))
        pairs = pairs[:, np.argsort(-values[kept][pairs].prod(axis=0), kind="stable")[:columns]]
        kept = kept[: pairs.max() + 1]
        return cls(points, variances, vectors[:, kept] / np.sqrt(values[kept]), pairs)

    def at(self, points: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """(points, eigenfunctions); 0 for a point that is NaN."""
        known = np.flatnonzero(np.isfinite(points[:, 0]))
        values = np.zeros((len(points), self.projection.shape[1]))
        for part in batches(len(known), 256):
            rows = known[part]
            near = mean_kernel(points[rows], variances[rows], self.landmarks, self.variances)
            values[rows] = near @ self.projection
        return values


@dataclass(frozen=True, eq=False)
class PairField(Term):
    basis: Eigenfunctions

    @property
    def size(self) -> int:
        return self.basis.pairs.shape[1]

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        a, b, (i, j) = first.prepared[self.NAME], second.prepared[self.NAME], self.basis.pairs
        values = a.take(i, 1) * b.take(j, 1) + a.take(j, 1) * b.take(i, 1)
        return values * np.where(i == j, 0.5**0.5, 1)


@dataclass(frozen=True, eq=False)
class PositionField(PairField):
    """What the integral along a link misses, such as reflections and rays around corners."""

    NAME: ClassVar[str] = "position_field"

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        points = training.sensors.points()
        if not np.ptp(points[:, 2:], axis=0).any():
            points = points[:, :2]
        return cls(Eigenfunctions.over(points, training.sensors.beliefs.variance, POSITION_COLUMNS))

    def prepare_places(self, ends: Ends) -> np.ndarray:
        points = ends.points()[:, : self.basis.landmarks.shape[1]]
        return self.basis.at(points, ends.beliefs.variance)

    def priors(self, conditions: Conditions) -> list[Prior]:
        # It starts below shadowing, which has the first claim on what both could explain.
        return [Prior(self.NAME, self.size, 0.03, correction_variance=0.001)]


@dataclass(frozen=True, eq=False)
class FeatureField(PairField):
    """What pilot features tell of the gain beyond where the sensors are."""

    NAME: ClassVar[str] = "feature_field"
    unit: float  # Of the features.

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        features = training.inputs.features
        known = features[np.isfinite(features).any(axis=1)]
        if not len(known):
            return None
        unit = FEATURE_UNIT * float(np.sqrt(known.var(axis=0).sum())) or 1.0
        return cls(Eigenfunctions.over(known / unit, np.zeros(len(known)), FEATURE_COLUMNS), unit)

    def prepare_reports(self, inputs: Inputs) -> np.ndarray:
        return self.basis.at(inputs.features / self.unit, np.zeros(len(inputs.features)))

    def priors(self, conditions: Conditions) -> list[Prior]:
        # It starts lowest, since the features have already been used to place the sensors.
        return [Prior(self.NAME, self.size, 0.01, correction_variance=0.001)]
