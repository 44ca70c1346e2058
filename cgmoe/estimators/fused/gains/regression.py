"""The gain as a Bayesian linear model with independent noise, and its held-out errors."""

from collections.abc import Iterator

import numpy as np

from ....progress import checkpoint
from .. import evidence
from ..error_bars.intervals import variance_sources
from .design import Design
from .links import HeldOut, Links, design_matrix

SENSOR_FOLDS, UNSEEN_LINKS, MOST_SPLITS = 4, 450, 3


class Regression:
    fields = None  # It has no stations.

    def __init__(self, design: Design, links: Links, target: np.ndarray, sparing: bool) -> None:
        self.design, self.links, self.target = design, links, target
        self.columns = design_matrix(design, links.first, links.second)
        self.gram, self.right_hand_side = self.columns.T @ self.columns, target @ self.columns
        self.group, start = design.prior(sparing)
        self.posterior = evidence.maximise(
            self.gram, self.right_hand_side, target, self.group, start, 4
        )

    def unseen_correction(self) -> np.ndarray:
        """New sensors are placed worse than these were. Learn what that does to a prediction."""
        sensors, weights = self.links.sensors, self.posterior.weights
        if not sensors.beliefs.variance.any():
            return np.zeros_like(weights)
        blind = design_matrix(self.design, sensors.take(self.links.tx), sensors.take(self.links.rx))
        residual = self.target - blind @ weights
        return evidence.maximise(
            blind.T @ blind,
            residual @ blind,
            residual,
            self.design.group,
            self.design.correction_start,
            2,
        ).weights

    def leave_links_out(self) -> HeldOut:
        """Each link's sources of variance and its error when it is left out, in closed form."""
        variance = evidence.model_variance(self.columns, self.posterior.root)
        remaining = np.maximum(1 - variance / self.posterior.noise, 1e-3)
        first, second = self.links.first.beliefs, self.links.second.beliefs
        residual = self.target - self.columns @ self.posterior.weights
        return variance_sources(first, second, variance / remaining), residual / remaining

    def loo_predictions(self) -> np.ndarray:
        """Of each measurement, from all others."""
        return self.target - self.leave_links_out()[1]

    def leave_sensors_out(self, correction: np.ndarray) -> HeldOut:
        """As `leave_links_out`, for links between sensors left out with all their links."""
        links, sources, errors = self.links, [np.empty((0, 4))], [np.empty(0)]
        for touched, within in _sensor_folds(links):
            checkpoint()
            lost = self.columns[touched]
            without = evidence.solve(
                self.gram - lost.T @ lost,
                self.right_hand_side - self.target[touched] @ lost,
                self.group,
                self.posterior.noise,
                self.posterior.variances,
            )
            one, other = links.sensors.take(links.tx[within]), links.sensors.take(links.rx[within])
            new = self.design.columns(one, other)
            variance = evidence.model_variance(new, without.root)
            sources.append(variance_sources(one.beliefs, other.beliefs, variance))
            errors.append(self.target[within] - new @ (without.weights + correction))
        return np.vstack(sources), np.concatenate(errors)


def _sensor_folds(links: Links) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For groups of sensors: every link that touches the group, and links within it."""
    random, found = np.random.default_rng(0), 0
    for _ in range(MOST_SPLITS):
        fold = random.permutation(len(links.sensors)) % SENSOR_FOLDS
        for number in range(SENSOR_FOLDS):
            first, second = fold[links.tx] == number, fold[links.rx] == number
            within = np.flatnonzero(first & second)[:UNSEEN_LINKS]
            found += len(within)
            if len(within):
                yield first | second, within
        if found >= UNSEEN_LINKS:
            return
