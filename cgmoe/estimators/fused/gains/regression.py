"""The gain as a Bayesian linear model for a survey without stations, and its held-out errors."""

from collections.abc import Iterator

import numpy as np

from ....progress import checkpoint
from ....survey import Sensors
from ....survey.folds import Folds
from .. import evidence
from ..batches import batches
from ..design import Design
from ..error_bars.intervals import HeldOut, variance_sources
from ..terms.term import Conditions
from .links import Links
from .twins import twin_weights

EVIDENCE_STEPS, CORRECTION_STEPS = 4, 2  # Further steps no longer change the predictions.
# Folds are drawn until so many links are held out with both their ends, but only so often. With 450
# errors, the coverage of a 90 % interval is known to 1.4 %.
UNSEEN_LINKS, MOST_DRAWS = 450, 3
SCATTERED_FOLDS = 3  # With five, a hundredth of the links would have both ends in a fold.
HELD_LINKS = 40_000  # Beyond so many, columns are worked out again at each use, to save memory.


class Regression:
    def __init__(
        self, design: Design, links: Links, target: np.ndarray, conditions: Conditions
    ) -> None:
        self.design, self.links, self.target, self.conditions = design, links, target, conditions
        self._held = None
        if len(target) <= HELD_LINKS:
            self._held = np.empty((len(target), design.size))
            for part in batches(len(target)):
                self._held[part] = design.columns(links.first.take(part), links.second.take(part))
        self.counts_as = np.ones(len(target))  # The weight of each link.
        if links.folds.by == "places":
            trend = design.plain_columns(links.first, links.second)
            residual = target - trend @ np.linalg.lstsq(trend, target, rcond=1e-6)[0]
            self.counts_as = twin_weights(links.first, links.second, residual)
        self.gram, self.right_hand_side = self._normal_equations(np.arange(len(target)))
        self.posterior = evidence.maximise(
            self.gram,
            self.right_hand_side,
            target,
            design.groups(conditions),
            EVIDENCE_STEPS,
            self.counts_as,
        )

    def unseen_correction(self) -> np.ndarray:
        """New sensors are placed worse than these were. Learn what that does to a prediction."""
        sensors, weights = self.links.sensors, self.posterior.weights
        if not sensors.beliefs.variance.any():
            return np.zeros_like(weights)
        gram, right_hand_side, residual = 0 * self.gram, 0 * weights, self.target.copy()
        for part in batches(len(residual)):
            ends = sensors.take(self.links.tx[part]), sensors.take(self.links.rx[part])
            blind = self.design.columns(*ends)
            residual[part] -= blind @ weights
            root = np.sqrt(self.counts_as[part])
            blind *= root[:, None]
            gram += blind.T @ blind
            right_hand_side += (root * residual[part]) @ blind
        groups = self.design.correction_groups(self.conditions)
        return evidence.maximise(
            gram, right_hand_side, residual, groups, CORRECTION_STEPS, self.counts_as
        ).weights

    def leave_links_out(self) -> HeldOut:
        """Each link's sources of variance and its error when it is left out, in closed form."""
        variance, residual = np.empty(len(self.target)), self.target.copy()
        for part in batches(len(residual)):
            columns = self._columns(part)
            variance[part] = evidence.model_variance(columns, self.posterior.root)
            residual[part] -= columns @ self.posterior.weights
        remaining = np.maximum(1 - self.counts_as * variance / self.posterior.noise, 1e-3)
        first, second = self.links.first.beliefs, self.links.second.beliefs
        return variance_sources(first, second, variance / remaining), residual / remaining

    def loo_predictions(self) -> np.ndarray:
        """Of each measurement, from all others."""
        return self.target - self.leave_links_out()[1]

    def leave_places_out(self, correction: np.ndarray) -> list[HeldOut]:
        """As `leave_links_out`, for links between sensors that were left out with their places."""
        links, folds = self.links, []
        for touched, within in _place_folds(links):
            checkpoint()
            lost_gram, lost_side = self._normal_equations(np.flatnonzero(touched))
            without = evidence.solve(
                self.gram - lost_gram,
                self.right_hand_side - lost_side,
                self.posterior.groups,
                self.posterior.noise,
            )
            one, other = links.sensors.take(links.tx[within]), links.sensors.take(links.rx[within])
            new = self.design.columns(one, other)
            variance = evidence.model_variance(new, without.root)
            errors = self.target[within] - new @ (without.weights + correction)
            folds.append((variance_sources(one.beliefs, other.beliefs, variance), errors))
        return folds

    def _columns(self, rows: np.ndarray | slice) -> np.ndarray:
        if self._held is not None:
            return self._held[rows]
        return self.design.columns(self.links.first.take(rows), self.links.second.take(rows))

    def _normal_equations(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Gram matrix and the right-hand side of those links."""
        size = self.design.size
        gram, right_hand_side = np.zeros((size, size)), np.zeros(size)
        for part in batches(len(rows)):
            columns, root = self._columns(rows[part]), np.sqrt(self.counts_as[rows[part]])
            columns *= root[:, None]
            gram += columns.T @ columns
            right_hand_side += (root * self.target[rows[part]]) @ columns
        return gram, right_hand_side


def _place_folds(links: Links) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each fold, a mask of its links, and some of those whose sensors are on no other link.

    Scattered sensors are each a place of their own, which a sensor without a position is. They have
    many links each, and only large folds hold out both ends of enough.
    """
    tx, rx, found = links.tx, links.rx, 0
    apart = Sensors.at(np.full((len(links.sensors), 2), np.nan))
    for seed in range(MOST_DRAWS):
        folds = links.folds
        if folds.by != "places":
            folds = Folds(apart, tx, rx, count=SCATTERED_FOLDS, seed=seed)
        for held in folds.held_out:
            trained = np.bincount(np.r_[tx[~held], rx[~held]], minlength=len(links.sensors)) > 0
            within = np.flatnonzero(~trained[tx] & ~trained[rx])
            found += len(within)
            if len(within):
                yield held, within[:: 1 + len(within) // (2 * UNSEEN_LINKS)]
        if found >= UNSEEN_LINKS or links.folds.by == "places":
            return
