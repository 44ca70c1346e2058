"""Where a sensor may be: weighted candidate positions on rings around its report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...compiled import kernel

# Radii as multiples of the reported uncertainty, and the number of candidates on each ring. The
# ring at 1 has the most: where the uncertainty is the size of the error, the sensor is on it.
RADII = np.array([0.2, 0.45, 0.72, 1.0, 1.35, 1.9, 2.8, 4.5])
COUNTS = np.array([3, 8, 14, 40, 18, 18, 18, 16])
RING = np.repeat(np.arange(len(RADII)), COUNTS)
_ANGLE = np.concatenate([2 * np.pi * np.arange(count) / count + count for count in COUNTS])
OFFSETS = RADII[RING, None] * np.column_stack([np.cos(_ANGLE), np.sin(_ANGLE)])
# The rings' shares of a Gaussian error whose root mean square is the uncertainty.
GAUSSIAN = -np.diff(np.exp(-(np.r_[0, (RADII[1:] + RADII[:-1]) / 2, np.inf] ** 2))) + 1e-3
# The outer rings stay rare whatever the data say, or any misfit would pass for a position error.
LARGEST_SHARES = np.array([1, 1, 1, 1, 1, 0.15, 0.06, 0.015])
SAMPLES = 21  # A Fibonacci number, so that two ends' samples pair up evenly: see `wall_model`.
_MOMENTS = np.column_stack([OFFSETS, OFFSETS**2, OFFSETS.prod(axis=1)])


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Each sensor's position as a mean (n, 2) and a covariance (n, 3): xx, yy, xy.

    With a plan there are also `samples` (n, SAMPLES, 2): no Gaussian keeps to one side of a wall.
    """

    mean: np.ndarray
    covariance: np.ndarray
    samples: np.ndarray | None = None

    @classmethod
    def of(
        cls, centre: np.ndarray, radius: np.ndarray, weights: np.ndarray, sampled: bool = False
    ) -> "Beliefs":
        """From the weights of the candidates."""
        moments = weights @ _MOMENTS
        shift = moments[:, :2]
        covariance = moments[:, 2:] - np.column_stack([shift**2, shift.prod(axis=1)])
        covariance[:, :2] = np.maximum(covariance[:, :2], 0)
        samples = None
        if sampled:
            offsets = OFFSETS[quantile_rows(weights, SAMPLES)]
            samples = (centre[:, None] + radius[:, None, None] * offsets).astype(np.float32)
        return cls(centre + radius[:, None] * shift, radius[:, None] ** 2 * covariance, samples)

    @classmethod
    def of_particles(cls, places: np.ndarray, weights: np.ndarray) -> "Beliefs":
        """From places (n, particles, 2) and their weights."""
        mean = (weights[:, None] @ places)[:, 0]
        offsets = places - mean[:, None]
        scatter = (offsets.transpose(0, 2, 1) * weights[:, None]) @ offsets
        samples = places[np.arange(len(places))[:, None], quantile_rows(weights, SAMPLES)]
        return cls(mean, scatter[:, [0, 1, 0], [0, 1, 1]], samples.astype(np.float32))

    @classmethod
    def joined(cls, parts: Sequence["Beliefs"]) -> "Beliefs":
        samples = [part.samples for part in parts if part.samples is not None]
        return cls(
            np.vstack([part.mean for part in parts]),
            np.vstack([part.covariance for part in parts]),
            np.vstack(samples) if samples else None,
        )

    @property
    def variance(self) -> np.ndarray:
        """The expected squared distance from the mean."""
        return self.covariance[:, 0] + self.covariance[:, 1]

    def take(self, rows: np.ndarray | slice) -> "Beliefs":
        samples = None if self.samples is None else self.samples[rows]
        return Beliefs(self.mean[rows], self.covariance[rows], samples)

    def put(self, rows: np.ndarray, others: "Beliefs") -> None:
        self.mean[rows], self.covariance[rows] = others.mean, others.covariance
        if self.samples is not None:
            self.samples[rows] = others.samples

    def points(self) -> np.ndarray:
        """(n, 4, 2) points with the same mean and covariance."""
        xx, yy, xy = self.covariance.T
        root = np.sqrt(np.maximum(xx * yy - xy**2, 0))
        scale = np.sqrt(2 / (xx + yy + 2 * root + 1e-100))[:, None, None]
        axes = np.array([[xx + root, xy], [xy, yy + root]]).transpose(2, 0, 1) * scale
        return self.mean[:, None] + np.concatenate([axes, -axes], axis=1)


def candidates(centre: np.ndarray, radius: np.ndarray) -> np.ndarray:
    return centre[:, None] + radius[:, None, None] * OFFSETS


def normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(np.maximum(log_weights - log_weights.max(axis=1, keepdims=True), -60))
    return weights / weights.sum(axis=1, keepdims=True)


@kernel
def quantile_rows(weights: np.ndarray, count: int) -> np.ndarray:
    """(n, count): systematic resampling of each row of weights, which involves no chance."""
    chosen = np.empty((len(weights), count), np.int64)
    for row in range(len(weights)):
        column, total = 0, weights[row, 0]
        for draw in range(count):
            while total < (draw + 0.5) / count and column + 1 < weights.shape[1]:
                column += 1
                total += weights[row, column]
            chosen[row, draw] = column
    return chosen


def ring_prior(shares: np.ndarray, located: np.ndarray) -> np.ndarray:
    """Each candidate's log weight. Around a borrowed position the error is taken as Gaussian."""
    return np.log(np.array([GAUSSIAN, shares]) / COUNTS)[:, RING][located.astype(int)]


def learn_shares(by_report: np.ndarray, by_gains: np.ndarray) -> np.ndarray:
    """How the real error compares with the reported uncertainty, by expectation–maximisation.

    In the paper's simulation the uncertainty is the size of the error, so one ring takes nearly
    all; a real localiser's is a statistical spread. The data decide, from a weak Gaussian prior.

    A wall that the model has missed passes for a position error. So gains may not vouch for errors
    beyond those reported, and the outermost rings stay rare whatever the evidence.
    """
    shares = _mixture_weights(by_report + by_gains, 1)
    cautious = _mixture_weights(by_report, 10)
    shares = np.where(RADII > 1, np.minimum(shares, cautious), shares)
    return shares / shares.sum()


def _mixture_weights(log_likelihood: np.ndarray, prior_sensors: float) -> np.ndarray:
    fit = np.add.reduceat(normalised(log_likelihood), np.cumsum(COUNTS) - COUNTS, axis=1) / COUNTS
    fit = fit[:2000]  # So many sensors are plenty for eight shares.
    shares = GAUSSIAN
    for _ in range(60):
        shares = shares * (1 / (fit @ shares) @ fit) + prior_sensors * GAUSSIAN
        shares = np.minimum(shares / shares.sum(), LARGEST_SHARES)
    return shares
