"""The linear model and the stations' fields, fitted together by generalised least squares.

The links fall into blocks that are taken as independent: a station, or a compact part of a large
one. Whitening each block turns the problem into the plain regression of `evidence`.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg

from ....progress import checkpoint
from ....survey.stations import Stations
from .. import evidence
from ..design import Design
from ..error_bars.intervals import HeldOut, variance_sources
from ..gains.links import Links
from ..terms.term import Conditions
from .covariance import Block, Covariance
from .fields import MOST_LINKS, StationFields, total_variance
from .geometry import Geometry, by_value, split
from .held_out import HeldOutFold
from .likelihood import Likelihood, fit_covariance

# The covariance is fitted on about so many links in blocks of this size: enough for its fifteen or
# so parameters, in a time that does not grow with the survey.
LIKELIHOOD_BLOCK, LIKELIHOOD_LINKS = 200, 4000
SMALL_BLOCK = 100  # Stations with few links share a block up to this size, to save calls.
EVIDENCE_STEPS = 5  # In each of the two fits of the weights.
SCORED_LINKS = 8000  # About so many at most are held out for the error bars, which bounds memory.
# A column with less variance than this, as log distance has on a ring, keeps most of its weight.
COMMON_RIDGE = 0.05
Moments = Callable[[np.ndarray], np.ndarray]


class StationRegression:
    """Repeats of a link, in either direction, are merged: they tell only of the noise.

    `link` gives each measurement's distinct link, and `rows` one measurement of each of those.
    """

    def __init__(
        self, design: Design, links: Links, target: np.ndarray, conditions: Conditions
    ) -> None:
        self.design, self.links, self.target = design, links, target
        self._merge_repeats()
        self.prior_mean, self.prior_sd = design.prior_moments(conditions)
        self.groups = design.groups(conditions)
        self.blocks = _blocks(self.distinct, MOST_LINKS)
        self.covariance = self._fit_covariance(self._moments_of_trend(), None)
        self._fit_weights()
        self.covariance = self._fit_covariance(self._moments, self.covariance)
        self._fit_weights()
        self._leave_out()

    def fields(self, stations: Stations, without: np.ndarray | None = None) -> StationFields:
        """What predictions are kriged from: all links, or all but a mask of measurements."""
        kept = np.arange(len(self.rows)) if without is None else np.flatnonzero(~without[self.rows])
        links = self.distinct.take(kept)
        fields = StationFields.of(stations.alone(), self.covariance, links, self.residual[kept])
        return replace(fields, common=self._common_weights())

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

    def leave_places_out(self) -> list[HeldOut]:
        """For the measurements of each fold, when the whole fold is left out."""
        folds = []
        for fold in self.folds:
            rows, error, variance = fold.errors()
            block = self.distinct.take(rows)
            noise = self.covariance.noise(block.geometry)
            kriged = np.maximum(variance - noise / block.count, 0)
            model = self.model_variance[rows]
            variance = total_variance(self.covariance, block.geometry, kriged, model) + noise
            number = np.full(len(self.mean), -1)  # Of each distinct link among the `rows`.
            number[rows] = np.arange(len(rows))
            taken = np.flatnonzero(number[self.link] >= 0)
            link, ends = self.link[taken], (self.links.first.beliefs, self.links.second.beliefs)
            first, second = (end.take(taken) for end in ends)
            sources = variance_sources(first, second, 0.0 * link, variance[number[link]])
            folds.append((sources, self.target[taken] - self.mean[link] + error[number[link]]))
        return folds

    def loo_predictions(self) -> np.ndarray:
        """Of each measurement, from all others, its repeats included."""
        noise = self.covariance.noise(self.distinct.geometry)[self.link]
        mean, variance = self.loo_mean[self.link], self.loo_variance[self.link]
        count = self.distinct.count[self.link]
        others = count * self.mean[self.link] - self.target
        weight = variance / ((count - 1) * variance + noise)
        return mean + weight * (others - (count - 1) * mean)

    def _common_weights(self) -> np.ndarray:
        """The residuals' ridge regression on the plain columns, over all stations together.

        Kernels can take over part of the path loss, above all one on ranges. That is harmless for
        their own stations, but would leave a new station with too flat a trend.
        """
        trend = self.design.plain_columns(self.links.first, self.links.second)[self.rows]
        varying = np.ptp(trend, axis=0) > 0
        centre = trend.mean(axis=0) * varying
        centred = trend - centre
        ridge = np.diag(COMMON_RIDGE * varying + 1e-9)
        weights = np.linalg.solve(
            centred.T @ centred / len(trend) + ridge, self.residual @ centred / len(trend)
        )
        constant = trend[0] * ~varying  # The intercept takes back what the centring moved.
        return weights - (centre @ weights) * constant / (constant @ constant)

    def _merge_repeats(self) -> None:
        links, station = self.links, self.links.sensors.station
        device = np.where(station >= 0, len(station) + station, links.identity)
        pairs = np.sort(device[np.column_stack([links.tx, links.rx])]) @ (1 << 32, 1)
        _, self.rows, self.link, count = np.unique(
            pairs, return_index=True, return_inverse=True, return_counts=True
        )
        self.mean = np.bincount(self.link, self.target) / count
        self.scatter = np.bincount(self.link, (self.target - self.mean[self.link]) ** 2)
        first, second = links.first.bare().take(self.rows), links.second.bare().take(self.rows)
        geometry = Geometry.of(first, second, self.design.trend.near)
        self.distinct = Block(geometry, np.maximum(first.station, second.station), count)

    def _moments_of_trend(self) -> Moments:
        """Before there is a linear model: the outer products of what a plain trend leaves."""
        trend = self.design.plain_columns(self.links.first, self.links.second)[self.rows]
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
        return fit_covariance(sample, self.distinct.geometry, previous)

    def _fit_weights(self) -> None:
        size = self.design.size
        gram, right_hand_side, targets = np.zeros((size, size)), np.zeros(size), []
        for rows, columns, inverse in self._each_block():
            # The factor leaves the noise at the level that `evidence` starts from.
            inverse = inverse * np.sqrt(evidence.FIRST_NOISE)
            whitened = inverse @ (columns * self.prior_sd)
            targets.append(inverse @ (self.mean[rows] - columns @ self.prior_mean))
            gram += whitened.T @ whitened
            right_hand_side += targets[-1] @ whitened
        fit = evidence.maximise(
            gram, right_hand_side, np.concatenate(targets), self.groups, EVIDENCE_STEPS
        )
        self.groups = fit.groups
        self.covariance = self.covariance.scaled(fit.noise / evidence.FIRST_NOISE)
        self.posterior = evidence.Posterior(
            self.prior_mean + self.prior_sd * fit.weights,
            self.prior_sd[:, None] * fit.root,
            fit.noise,
            fit.groups,
        )

    def _leave_out(self) -> None:
        """Set each link's residual and its leave-one-out mean and variance, and fill the folds.

        With P the inverse covariance of the targets, weights included, the error is (Py)ᵢ / Pᵢᵢ.
        The variance is worked out as a prediction's will be, so that calibration carries over.
        """
        count, held_out = len(self.mean), self.links.folds.held_out
        self.residual, self.model_variance, self.loo_mean, self.loo_variance = np.empty((4, count))
        self.folds = [HeldOutFold(held[self.rows], self.design.size) for held in held_out]
        stride = min(1 + count // SCORED_LINKS, len(self.blocks))
        for number, (rows, columns, inverse) in enumerate(self._each_block()):
            block, precision = self.distinct.take(rows), inverse.T @ inverse
            self.residual[rows] = residual = self.mean[rows] - columns @ self.posterior.weights
            spread = linalg.blas.dtrmm(1.0, self.posterior.root, columns.T, trans_a=True).T
            weighted_residual, weighted_spread = precision @ residual, precision @ spread
            own = precision.diagonal()
            diagonal = np.maximum(own - (weighted_spread**2).sum(axis=1), 1e-3 * own)
            self.loo_mean[rows] = self.mean[rows] - weighted_residual / diagonal
            kriged = np.maximum(1 / own - self.covariance.noise(block.geometry) / block.count, 0)
            self.model_variance[rows] = model = (spread**2).sum(axis=1)
            self.loo_variance[rows] = total_variance(self.covariance, block.geometry, kriged, model)
            for fold in self.folds:
                fold.add(rows, precision, weighted_residual, weighted_spread, number % stride == 0)

    def _each_block(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Its rows, their columns, and the inverse of its covariance's Cholesky factor."""
        for rows in self.blocks:
            checkpoint()
            factor = self.covariance.factor(self.distinct.take(rows))
            yield rows, self._columns(rows), linalg.lapack.dtrtri(factor, lower=True)[0]

    def _columns(self, rows: np.ndarray) -> np.ndarray:
        links = self.rows[rows]
        return self.design.columns(self.links.first.take(links), self.links.second.take(links))


def _blocks(links: Block, most: int) -> list[np.ndarray]:
    blocks: list[np.ndarray] = []
    place = links.geometry.place
    for own in by_value(links.station):
        for rows in split(place, own, most):
            if blocks and len(blocks[-1]) + len(rows) <= SMALL_BLOCK:
                rows = np.r_[blocks.pop(), rows]
            blocks.append(rows)
    return blocks
