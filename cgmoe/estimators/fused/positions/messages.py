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
from ..beliefs import OFFSETS, Beliefs, candidates, normalised
from ..ends import NEAR, Ends, mean_square_length
from ..layout import spans
from ..terms import trend
from ..terms.coarse_shadowing import CoarseShadowing
from ..terms.term import Conditions, Term

NODES = 120  # Of the shadowing field. It is refitted in every sweep, and so has to be coarse.
EVIDENCE_STEPS = 2  # The variances need only be roughly right for locating.
LEAST_NOISE_SHARE = 0.3  # Of the leave-one-out error, however much the positions seem to explain.
BATCH_ENDS = 500  # About so many link ends are handled at a time, which keeps them in cache.
FREEDOM = 6.0  # Of the Student-t noise on a gain: a deep fade must not move a sensor far.
DAMPING = 0.4  # The share of the previous message that is kept, against oscillation.


class GainFit(NamedTuple):
    """The coarse gain model of one sweep."""

    shadowing: CoarseShadowing
    spans: dict[str, slice]  # The columns of each term.
    posterior: evidence.Posterior
    columns: np.ndarray
    residual: np.ndarray
    loo_square: float  # The mean squared leave-one-out error.
    uncertain_share: float  # The mean share of a link's squared length that is uncertainty.

    def subtract_trend(
        self, misfit: np.ndarray, weights: np.ndarray, owner: np.ndarray, squares: np.ndarray
    ) -> None:
        """From `misfit` (ends, …), at those squared lengths and under weights[owner]."""
        own = weights[owner, self.spans[trend.Trend.NAME]].astype(np.float32)
        for column, weight in zip(trend.columns_at(squares), own.T, strict=True):
            misfit -= column * weight.reshape(-1, *[1] * (misfit.ndim - 1))

    @property
    def steepness(self) -> float:
        """The variance of a gain, for each share of its link's squared length that is uncertain.

        At a typical length d = 1 the trend's slope is s = b + c. Half of a position's variance lies
        along the link, so this is s² / 2.
        """
        weights = self.posterior.weights[self.spans[trend.Trend.NAME]]
        named = dict(zip(trend.COLUMNS, weights, strict=True))
        return (named["log distance"] + named["distance"]) ** 2 / 2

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

    def further_terms(self) -> list[Term]:
        """Of the gain model, beyond the trend and shadowing."""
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
        steepness, least = fit.steepness, LEAST_NOISE_SHARE * fit.loo_square
        noise = max(fit.loo_square - steepness * fit.uncertain_share, least, 1e-4)
        shadows, squares = self.shadows(fit, batch, weights, owner, far)
        far_variance = far.variance[:, None].astype(np.float32)
        squares += far_variance + (NEAR**2 + self.vertical[link, None]).astype(np.float32)
        misfit = self.target[link, None].astype(np.float32) - shadows
        fit.subtract_trend(misfit, weights, owner, squares)
        spread = np.float32(noise) + np.float32(steepness) * far_variance / squares
        return (
            -(FREEDOM + 1) / 2 * np.log(1 + misfit**2 / spread / (FREEDOM - 1)) - np.log(spread) / 2
        )

    def shadows(
        self, fit: GainFit, batch: np.ndarray, weights: np.ndarray, owner: np.ndarray, far: Beliefs
    ) -> tuple[np.ndarray, np.ndarray]:
        """From each candidate to the far end's mean: the shadowing, and the squared length."""
        grid, basis = fit.shadowing.grid, fit.shadowing.basis
        fields = weights[:, fit.spans[CoarseShadowing.NAME]] @ basis.T
        return grid.integrals(fields, self.places(batch), owner, far.mean)

    def _fit_gains(self, beliefs: Beliefs) -> GainFit:
        links, target = len(self.target), self.target
        first, second = beliefs.take(slice(links)), beliefs.take(slice(links, None))
        shadowing = CoarseShadowing.over(beliefs.mean, NODES)
        square = mean_square_length(first, second) + self.vertical
        terms = [shadowing, *self.further_terms()]
        sizes = {trend.Trend.NAME: len(trend.COLUMNS)} | {term.NAME: term.size for term in terms}
        design, level = np.empty((links, sum(sizes.values()))), np.zeros((links, 2))
        for part in batches(links):
            ends = Ends.of(first.take(part), level[part]), Ends.of(second.take(part), level[part])
            design[part] = np.column_stack(
                [*trend.columns_at(square[part]), *(term.columns(*ends) for term in terms)]
            )
        plain = Conditions(scale_db=1.0, stations=False, truncated=False)
        groups = evidence.Groups.of(
            (prior.group, prior.size, prior.variance, prior.fixed)
            for term in (trend.Trend(NEAR), *terms)
            for prior in term.priors(plain)
        )
        fit = evidence.maximise(design.T @ design, target @ design, target, groups, EVIDENCE_STEPS)
        residual = target - design @ fit.weights
        variance = [evidence.model_variance(design[part], fit.root) for part in batches(links)]
        loo_residual = residual / (1 - np.concatenate(variance) / fit.noise)
        loo_square = (loo_residual**2).mean()
        uncertain_share = ((first.variance + second.variance) / square).mean()
        return GainFit(shadowing, spans(sizes), fit, design, residual, loo_square, uncertain_share)


def _influence(rows: np.ndarray, residual: np.ndarray, noise: float) -> np.ndarray:
    """How far some links moved the whitened weights, by the smaller of two equal systems."""
    if len(rows) <= rows.shape[1]:
        return np.linalg.solve(noise * np.eye(len(rows)) - rows @ rows.T, residual) @ rows
    return np.linalg.solve(noise * np.eye(rows.shape[1]) - rows.T @ rows, residual @ rows)
