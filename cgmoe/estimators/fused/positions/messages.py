"""What measured gains say about the positions of their sensors, by belief propagation.

Each link sends each of its ends a likelihood over that sensor's candidates. Nothing may count
twice: the far end is taken as believed without this link, and a sensor's links are judged by a
gain model fitted without any of them.
"""

from typing import NamedTuple

import numpy as np

from ....progress import checkpoint
from .. import evidence
from ..batches import batches
from ..gains.terms import NEAR, Shadowing, blurred_square, trend
from .beliefs import OFFSETS, Beliefs, candidates, normalised

NODES = 120
BATCH_ENDS = 500  # About so many link ends are handled at a time, which keeps them in cache.
FREEDOM = 6.0  # Of the Student-t noise on a gain.
DAMPING = 0.4  # The share of the previous message that is kept, against oscillation.


class GainFit(NamedTuple):
    """The coarse gain model of one sweep."""

    shadowing: Shadowing
    posterior: evidence.Posterior
    columns: np.ndarray
    residual: np.ndarray
    loo_square: float  # The mean squared leave-one-out error.
    blur: float  # The mean share of a link's squared length that is uncertainty.

    def without_each(self, links: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """(groups, columns): the weights without each group of `links`, of those `counts`."""
        fit, cuts = self.posterior, np.cumsum(counts)[:-1]
        groups = (
            np.split(self.columns[links] @ fit.root, cuts),
            np.split(self.residual[links], cuts),
        )
        shifts = [_influence(*group, fit.noise) for group in zip(*groups, strict=True)]
        return fit.weights - np.array(shifts) @ fit.root.T


class Messages:
    """`total` is the sum of the log likelihoods that each sensor has received."""

    def __init__(
        self,
        centre: np.ndarray,
        radius: np.ndarray,
        tx: np.ndarray,
        rx: np.ndarray,
        target: np.ndarray,
        rise: np.ndarray,
    ) -> None:
        self.centre, self.radius, self.target = centre, radius, target
        self.vertical = rise**2  # The part of each squared length that is due to heights.
        self.sensor = np.r_[tx, rx]  # Of each link end.
        order = np.argsort(self.sensor, kind="stable")
        self.ends = np.split(order, np.cumsum(np.bincount(self.sensor, minlength=len(centre)))[:-1])
        self.sent = np.zeros((len(self.sensor), len(OFFSETS)), np.float32)
        self.total = np.zeros((len(centre), len(OFFSETS)))

    def beliefs(self, sensors: np.ndarray, weights: np.ndarray) -> Beliefs:
        return Beliefs.of(self.centre[sensors], self.radius[sensors], weights)

    def places(self, sensors: np.ndarray) -> np.ndarray:
        return candidates(self.centre[sensors], self.radius[sensors])

    def further_terms(self) -> list[tuple[int, float]]:
        """The size and the first prior variance of each group of `further_columns`."""
        return []

    def further_columns(self, first: Beliefs, second: Beliefs) -> list[np.ndarray]:
        return []

    def link_ends(self, prior: np.ndarray) -> Beliefs:
        """The belief about each link end from the log weights `prior` and its other links."""
        everything = (prior + self.total).astype(np.float32)
        return Beliefs.joined(
            [
                self.beliefs(
                    self.sensor[part], normalised(everything[self.sensor[part]] - self.sent[part])
                )
                for part in batches(len(self.sensor))
            ]
        )

    def update(self, prior: np.ndarray) -> GainFit:
        """One sweep: fit the gains on the present beliefs, then send every message anew."""
        links, beliefs = len(self.target), self.link_ends(prior)
        fit = self._fit_gains(beliefs)
        uncertain = np.intersect1d(np.flatnonzero(self.radius > 0), self.sensor)
        for batch in np.array_split(uncertain, 1 + len(self.sensor) // BATCH_ENDS):
            checkpoint()
            if not len(batch):
                continue
            ends = np.concatenate([self.ends[sensor] for sensor in batch])
            counts = np.array([len(self.ends[sensor]) for sensor in batch])
            owner, far = np.repeat(np.arange(len(batch)), counts), (ends + links) % (2 * links)
            weights = fit.without_each(ends % links, counts)
            sent = self.log_likelihood(fit, batch, weights, owner, ends % links, beliefs.take(far))
            self.sent[ends] = sent = DAMPING * self.sent[ends] + (1 - DAMPING) * sent
            self.total[batch] = np.add.reduceat(sent, np.cumsum(counts) - counts)
        return fit

    def log_likelihood(
        self,
        fit: GainFit,
        batch: np.ndarray,
        weights: np.ndarray,
        owner: np.ndarray,
        link: np.ndarray,
        far: Beliefs,
    ) -> np.ndarray:
        """(ends, candidates) for the ends of the sensors batch[owner], under weights[owner]."""
        # Part of what the model misses is due to the positions, which candidates make explicit.
        steepness = fit.posterior.weights[1:3].sum() ** 2 / 2
        noise = max(fit.loo_square - steepness * fit.blur, 0.3 * fit.loo_square, 1e-4)
        shadows, squares = self.shadows(fit, batch, weights, owner, far)
        blurred = far.variance[:, None].astype(np.float32)
        squares += blurred + (NEAR**2 + self.vertical[link, None]).astype(np.float32)
        misfit = self.target[link, None].astype(np.float32) - shadows
        for term, weight in zip(
            trend(squares), weights[owner, :3].T.astype(np.float32), strict=True
        ):
            misfit -= term * weight[:, None]
        spread = np.float32(noise) + np.float32(steepness) * blurred / squares
        return (
            -(FREEDOM + 1) / 2 * np.log(1 + misfit**2 / spread / (FREEDOM - 1)) - np.log(spread) / 2
        )

    def shadows(
        self, fit: GainFit, batch: np.ndarray, weights: np.ndarray, owner: np.ndarray, far: Beliefs
    ) -> tuple[np.ndarray, np.ndarray]:
        """From each candidate to the far end's mean: the shadowing, and the squared length."""
        grid, basis = fit.shadowing.grid, fit.shadowing.basis
        fields = weights[:, 3 : 3 + grid.size] @ basis.T
        return grid.integrals(fields, self.places(batch), owner, far.mean)

    def _fit_gains(self, beliefs: Beliefs) -> GainFit:
        links, target = len(self.target), self.target
        first, second = beliefs.take(slice(links)), beliefs.take(slice(links, None))
        shadowing = Shadowing.over(beliefs.mean, NODES)
        square = blurred_square(first, second) + self.vertical
        sizes, start = zip((3, 1.0), (shadowing.grid.size, 0.1), *self.further_terms(), strict=True)
        design = np.empty((links, sum(sizes)))
        for part in batches(links):
            ends = first.take(part), second.take(part)
            design[part] = np.column_stack(
                [*trend(square[part]), shadowing.columns(*ends), *self.further_columns(*ends)]
            )
        group = np.repeat(np.arange(len(sizes)), sizes)
        fit = evidence.maximise(
            design.T @ design, target @ design, target, group, np.array(start), 2
        )
        residual = target - design @ fit.weights
        variance = [evidence.model_variance(design[part], fit.root) for part in batches(links)]
        loo_residual = residual / (1 - np.concatenate(variance) / fit.noise)
        blur = ((first.variance + second.variance) / square).mean()
        return GainFit(shadowing, fit, design, residual, (loo_residual**2).mean(), blur)


def _influence(rows: np.ndarray, residual: np.ndarray, noise: float) -> np.ndarray:
    """How far some links moved the whitened weights, by the smaller of two equal systems."""
    if len(rows) <= rows.shape[1]:
        return np.linalg.solve(noise * np.eye(len(rows)) - rows @ rows.T, residual) @ rows
    return np.linalg.solve(noise * np.eye(rows.shape[1]) - rows.T @ rows, residual @ rows)
