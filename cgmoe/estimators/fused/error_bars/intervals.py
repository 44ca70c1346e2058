"""Error bars: a model of each prediction's variance, scaled to cover held-out measurements."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..gains.terms import blurred_square
from ..positions.beliefs import Beliefs

LEVEL = 0.9
POOLED_LINKS = 20  # A kind of link with about this few held out leans on the other kind's scale.


def variance_sources(
    first: Beliefs, second: Beliefs, model_variance: np.ndarray, noise: np.ndarray | float = 1.0
) -> np.ndarray:
    """(links, 4) sources of error: noise, the fit, and uncertain positions, near and anywhere."""
    blur = first.variance + second.variance
    near = blur / blurred_square(first, second)
    return np.column_stack([noise * np.ones_like(blur), model_variance, near, blur])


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
            weights[0] = max(weights[0], 0.05 * (errors**2).mean() / sources[:, 0].mean(), 1e-12)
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
