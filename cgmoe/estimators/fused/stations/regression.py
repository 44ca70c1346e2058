"""The linear model and the stations' fields, fitted together by generalised least squares.

The links fall into blocks that are taken as independent: a station, or a compact part of a large
one. Whitening each block turns the problem into the plain regression of `evidence`.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg

from ....progress import checkpoint
from .. import evidence
from ..error_bars.intervals import variance_sources
from ..gains.design import Design
from ..gains.links import HeldOut, Links, trend_matrix
from .covariance import Block, Covariance
from .fields import MOST_LINKS, StationFields, total_variance
from .likelihood import Likelihood, fit_covariance
from .places import RANGE, Stations, by_value, geometry, split

LIKELIHOOD_BLOCK, LIKELIHOOD_LINKS = 200, 4000
SMALL_BLOCK = 100  # Stations with few links share a block up to this size, to save calls.
ROUNDS, STEPS = 1, 5  # Of refitting the covariance, and of the evidence within each.
START_SHARE = 0.1
# The prior of the path loss in dB per decade. It decides where all links are about equally long.
SLOPE_DB, SLOPE_SD_DB = -25.0, 10.0
INTERCEPT_SD, DISTANCE_SD = 5.0, 0.3  # In standard deviations of the gains.
Moments = Callable[[np.ndarray], np.ndarray]


class StationRegression:
    """Repeats of a link, in either direction, are merged: they tell only of the noise.

    `link` gives each measurement's distinct link, and `rows` one measurement of each of those.
    """

    def __init__(
        self,
        design: Design,
        links: Links,
        target: np.ndarray,
        stations: Stations,
        scale: float,
        sparing: bool,
    ) -> None:
        self.design, self.links, self.target = design, links, target
        self._merge_repeats(stations)
        self.prior_mean, self.prior_sd = _trend_prior(len(design.group), scale)
        self.group, self.variances = design.prior(sparing)
        # The covariance has the first claim on the residuals, so the other terms start small.
        self.variances[1:] *= START_SHARE
        self.blocks = _blocks(self.distinct, MOST_LINKS)
        self.covariance = self._fit_covariance(self._moments_of_trend(), None)
        self._fit_weights()
        for _ in range(ROUNDS):
            self.covariance = self._fit_covariance(self._moments, self.covariance)
            self._fit_weights()
        self.fields = StationFields.of(stations, self.covariance, self.distinct, self._leave_out())

    def unseen_correction(self) -> np.ndarray:
        """Zero: a station's partners are on so few links that they are placed as new ones are."""
        return np.zeros_like(self.posterior.weights)

    def leave_links_out(self) -> HeldOut:
        """For each measurement, when its link is left out with all its repeats."""
        noise = self.covariance.noise(self.distinct.geometry)
        variance = (self.loo_variance + noise)[self.link]
        first, second = self.links.first.beliefs, self.links.second.beliefs
        errors = self.target - self.loo_mean[self.link]
        return variance_sources(first, second, 0 * variance, variance), errors

    def loo_predictions(self) -> np.ndarray:
        """Of each measurement, from all others, its repeats included."""
        noise = self.covariance.noise(self.distinct.geometry)[self.link]
        mean, variance = self.loo_mean[self.link], self.loo_variance[self.link]
        count = self.distinct.count[self.link]
        others = count * self.mean[self.link] - self.target
        weight = variance / ((count - 1) * variance + noise)
        return mean + weight * (others - (count - 1) * mean)

    def _merge_repeats(self, stations: Stations) -> None:
        links = self.links
        pairs = np.sort(links.identity[np.column_stack([links.tx, links.rx])]) @ (1 << 32, 1)
        _, self.rows, self.link, count = np.unique(
            pairs, return_index=True, return_inverse=True, return_counts=True
        )
        self.mean = np.bincount(self.link, self.target) / count
        self.scatter = np.bincount(self.link, (self.target - self.mean[self.link]) ** 2)
        station = stations.at(links.reported)
        one, other = station[links.tx], station[links.rx]
        seen_from = geometry(links.first, links.second, one, other, self.design.near)
        self.distinct = Block(seen_from, np.maximum(one, other), count[self.link]).take(self.rows)

    def _moments_of_trend(self) -> Moments:
        """Before there is a linear model: the outer products of what a plain trend leaves."""
        trend = trend_matrix(self.design, self.links)[self.rows]
        residual = self.mean - trend @ np.linalg.lstsq(trend, self.mean, rcond=1e-6)[0]
        return lambda rows: np.outer(residual[rows], residual[rows])

    def _moments(self, rows: np.ndarray) -> np.ndarray:
        """The residuals' outer product, averaged over the weights' posterior: a step of EM."""
        columns = self._columns(rows)
        residual = self.mean[rows] - columns @ self.posterior.weights
        spread = columns @ self.posterior.root
        return np.outer(residual, residual) + spread @ spread.T

    def _fit_covariance(self, moments: Moments, previous: Covariance | None) -> Covariance:
        """On a sample of small blocks, which bounds the work."""
        blocks = _blocks(self.distinct, LIKELIHOOD_BLOCK)
        blocks = [blocks[i] for i in np.random.default_rng(0).permutation(len(blocks))]
        enough = np.searchsorted(np.cumsum([len(rows) for rows in blocks]), LIKELIHOOD_LINKS)
        sample = [
            Likelihood(self.distinct.take(rows), moments(rows), self.scatter[rows])
            for rows in blocks[: enough + 1]
        ]
        ranges = self.distinct.geometry[:, RANGE]
        low, high = np.quantile(ranges, [0.01, 0.99])
        return fit_covariance(
            sample, np.array([low, ranges.clip(low, high).mean(), high]), previous
        )

    def _fit_weights(self) -> None:
        size = len(self.design.group)
        gram, right_hand_side, targets = np.zeros((size, size)), np.zeros(size), []
        for rows, columns, inverse in self._each_block():
            # The factor leaves the noise at the level that `evidence` starts from.
            inverse = inverse * np.sqrt(evidence.FIRST_NOISE)
            whitened = inverse @ (columns * self.prior_sd)
            targets.append(inverse @ (self.mean[rows] - columns @ self.prior_mean))
            gram += whitened.T @ whitened
            right_hand_side += targets[-1] @ whitened
        fit = evidence.maximise(
            gram, right_hand_side, np.concatenate(targets), self.group, self.variances, STEPS
        )
        self.variances = fit.variances
        self.covariance = self.covariance.scaled(fit.noise / evidence.FIRST_NOISE)
        self.posterior = evidence.Posterior(
            self.prior_mean + self.prior_sd * fit.weights,
            self.prior_sd[:, None] * fit.root,
            fit.noise,
            fit.variances,
        )

    def _leave_out(self) -> np.ndarray:
        """Set each link's leave-one-out mean and variance; return the linear model's residuals.

        With P the inverse covariance of the targets, weights included, the error is (Py)ᵢ / Pᵢᵢ.
        The variance is worked out as a prediction's will be, so that calibration carries over.
        """
        residual, self.loo_mean, self.loo_variance = np.empty((3, len(self.mean)))
        for rows, columns, inverse in self._each_block():
            block, precision = self.distinct.take(rows), inverse.T @ inverse
            residual[rows] = self.mean[rows] - columns @ self.posterior.weights
            spread = linalg.blas.dtrmm(1.0, self.posterior.root, columns.T, trans_a=True).T
            own = precision.diagonal()
            diagonal = np.maximum(own - ((precision @ spread) ** 2).sum(axis=1), 1e-3 * own)
            self.loo_mean[rows] = self.mean[rows] - precision @ residual[rows] / diagonal
            kriged = np.maximum(1 / own - self.covariance.noise(block.geometry) / block.count, 0)
            self.loo_variance[rows] = total_variance(
                self.covariance, block.geometry, kriged, (spread**2).sum(axis=1)
            )
        return residual

    def _each_block(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Its rows, their columns, and the inverse of its covariance's Cholesky factor."""
        for rows in self.blocks:
            checkpoint()
            factor = self.covariance.factor(self.distinct.take(rows))
            yield rows, self._columns(rows), linalg.lapack.dtrtri(factor, lower=True)[0]

    def _columns(self, rows: np.ndarray) -> np.ndarray:
        links = self.rows[rows]
        return self.design.columns(self.links.first.take(links), self.links.second.take(links))


def _trend_prior(size: int, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """Each weight's prior mean, and a factor on its prior standard deviation."""
    mean, sd, decade = np.zeros(size), np.ones(size), np.log(10) * scale
    mean[1] = SLOPE_DB / decade
    sd[:3] = INTERCEPT_SD + abs(mean[1]), SLOPE_SD_DB / decade, DISTANCE_SD
    return mean, sd


def _blocks(links: Block, most: int) -> list[np.ndarray]:
    blocks: list[np.ndarray] = []
    for own in by_value(links.station):
        for rows in split(links.geometry[:, :4], own, most):
            if blocks and len(blocks[-1]) + len(rows) <= SMALL_BLOCK:
                rows = np.r_[blocks.pop(), rows]
            blocks.append(rows)
    return blocks
