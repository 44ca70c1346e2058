"""Error bars: a model of each prediction's variance, scaled to cover held-out measurements."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..beliefs import Beliefs
from ..ends import mean_square_length

LEVEL = 0.9
NOISE = 0  # The column of the noise in `variance_sources`.
LEAST_NOISE_SHARE = 0.05  # Of the squared error, so that no interval shrinks to nothing.
POOLED_LINKS = 20  # A kind of link with about this few held out leans on the other kind's scale.


def variance_sources(
    first: Beliefs, second: Beliefs, model_variance: np.ndarray, noise: np.ndarray | float = 1.0
) -> np.ndarray:
    """(links, 4): the sources of a prediction's error, whose weighted sum is its variance.

    They are noise, the weights' posterior, and the positions' variance twice: relative to the
    squared length, as it enters log distance, and as it is, as it enters shadowing.
    """
    variance = first.variance + second.variance
    relative = variance / mean_square_length(first, second)
    return np.column_stack([noise * np.ones_like(variance), model_variance, relative, variance])


@dataclass(frozen=True, eq=False)
class Intervals:
    weights: np.ndarray  # Of the sources of variance.
    scales: np.ndarray  # For links with 0, 1 and 2 sensors that were seen in training.

    @classmethod
    def calibrate(
        cls, unseen: tuple[np.ndarray, np.ndarray], seen: tuple[np.ndarray, np.ndarray]
    ) -> "Intervals":
        """From the (sources, errors) of held-out links of both kinds."""
        sources, errors = np.vstack([unseen[0], seen[0]]), np.r_[unseen[1], seen[1]]
        variance = np.full(len(errors), (errors**2).mean() + 1e-12)
        for _ in range(4):  # Gaussian maximum likelihood, by reweighted least squares.
            weights = optimize.nnls(sources / variance[:, None], errors**2 / variance)[0]
            least = LEAST_NOISE_SHARE * (errors**2).mean() / sources[:, NOISE].mean()
            weights[NOISE] = max(weights[NOISE], least, 1e-12)
            variance = sources @ weights
        scores = np.abs(errors) / np.sqrt(variance)
        pooled = np.quantile(scores, LEVEL)
        scales = []
        for own in np.split(scores, [len(unseen[1])]):
            scale = np.quantile(own, LEVEL, method="weibull") if len(own) else pooled
            scales.append((len(own) * scale + POOLED_LINKS * pooled) / (len(own) + POOLED_LINKS))
        return cls(weights, np.array([scales[0], np.mean(scales), scales[1]]))

    def half_width(self, sources: np.ndarray, seen: np.ndarray) -> np.ndarray:
        return self.scales[seen] * np.sqrt(sources @ self.weights)
