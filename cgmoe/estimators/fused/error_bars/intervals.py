"""Error bars: a model of each prediction's variance, scaled to cover held-out measurements."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..beliefs import Beliefs
from ..ends import mean_square_length

HeldOut = tuple[np.ndarray, np.ndarray]  # Held-out links' sources of variance, and their errors.
LEVEL = 0.9
NOISE, POSTERIOR = 0, 1  # Columns of `variance_sources`.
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
        cls, folds: list[HeldOut], seen: HeldOut, walk_noise: float | None = None
    ) -> "Intervals":
        """From the links of held-out `folds` of places, and from `seen` links left out one by one.

        On a walk the latter have twins in training, and say nothing of what makes a new place hard.
        It also has too few distinct places to learn how much the posterior's variance matters. So
        given the model's `walk_noise`, that variance simply adds to it.
        """
        sources, errors = (np.concatenate(part) for part in zip(*folds, seen, strict=True))
        count = len(errors) - len(seen[1])
        if walk_noise is None or count < POOLED_LINKS:
            weights = _fit_variance(sources, errors)
        else:
            tied = np.delete(np.eye(sources.shape[1]), POSTERIOR, axis=1)
            tied[POSTERIOR, NOISE] = 1 / walk_noise
            weights = tied @ _fit_variance(sources[:count] @ tied, errors[:count])
        scores = np.abs(errors) / np.sqrt(sources @ weights)
        pooled, scales = np.quantile(scores, LEVEL), []
        for own in np.split(scores, [count]):
            scale = np.quantile(own, LEVEL, method="weibull") if len(own) else pooled
            scales.append((len(own) * scale + POOLED_LINKS * pooled) / (len(own) + POOLED_LINKS))
        return cls(weights, np.array([scales[0], np.mean(scales), scales[1]]))

    def half_width(self, sources: np.ndarray, seen: np.ndarray) -> np.ndarray:
        return self.scales[seen] * np.sqrt(sources @ self.weights)


def _fit_variance(sources: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The sources' weights by Gaussian maximum likelihood, as reweighted least squares."""
    variance = np.full(len(errors), (errors**2).mean() + 1e-12)
    least = LEAST_NOISE_SHARE * (errors**2).mean() / sources[:, NOISE].mean()
    for _ in range(4):
        weights = optimize.nnls(sources / variance[:, None], errors**2 / variance)[0]
        weights[NOISE] = max(weights[NOISE], least, 1e-12)
        variance = sources @ weights
    return weights
