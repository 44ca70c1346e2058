"""Links that were not heard, as evidence: the gains are completed to a sample without a threshold.

Where the unheard links are listed they are censored, and each is given a draw from below the
threshold. Where they are not, the heard ones are a truncated sample, and each is moved to the same
quantile of the whole distribution. Either way the rest of Fused sees ordinary measurements, with
the right spread.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

GOLDEN = (5**0.5 - 1) / 2  # Its multiples, less their whole parts, spread evenly over 0 to 1.
PRIOR_SD = 3.0  # Of the weights, for gains of unit variance: it only keeps the fit finite.
OUTLIER = 3.0  # Beyond so many standard deviations, a strong link's cost grows logarithmically.
LOWEST_SCORE = -3.0  # A reading right at the threshold would be moved to −∞.


@dataclass(frozen=True, eq=False)
class Thresholded:
    """Normal gains of which only those above `threshold` are heard. NaN is a listed unheard one."""

    target: np.ndarray
    threshold: float
    mean: np.ndarray
    sd: float
    log_likelihood: float

    @classmethod
    def fit(
        cls,
        target: np.ndarray,
        threshold: float,
        trend: np.ndarray,
        predicted: np.ndarray | None = None,
    ) -> "Thresholded":
        """On the `trend` columns. Leave-one-out predictions of a fuller model add local detail."""
        detail = np.zeros(len(target))
        if predicted is not None:
            detail = predicted - trend @ np.linalg.lstsq(trend, predicted, rcond=1e-6)[0]
        mean, sd, log_likelihood = _maximise(trend, target - detail, threshold - detail)
        return cls(target, threshold, mean + detail, sd, log_likelihood)

    def completed(self) -> np.ndarray:
        """The targets as they might have been without a threshold."""
        target, mean, sd = self.target, self.mean, self.sd
        edge, unheard = (self.threshold - mean) / sd, np.isnan(target)
        if unheard.any():
            # Evenly spread quantiles add less noise than random ones.
            rank = np.argsort(np.argsort(edge, kind="stable"), kind="stable")
            quantile = ((rank + 1) * GOLDEN % 1).clip(0.002, 0.998)
            drawn = special.ndtri_exp(np.log(quantile) + special.log_ndtr(edge))
            return np.where(unheard, mean + sd * drawn, target)
        score = (target - mean) / sd
        above = np.minimum(special.log_ndtr(-score) - special.log_ndtr(-edge), 0)
        moved = np.minimum(np.maximum(-special.ndtri_exp(above), LOWEST_SCORE), score)
        return np.where(target > self.threshold, mean + sd * moved, target)


def _maximise(
    columns: np.ndarray, target: np.ndarray, threshold: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """The means, the standard deviation and the log likelihood.

    This is Tobit regression if any target is NaN, and truncated regression if none is.
    """
    heard = np.isfinite(target)
    # log Φ(sign · edge) is added for a censored link, and subtracted for a truncated one.
    sign, bounded = (-1, target > threshold) if heard.all() else (1, ~heard)
    values = np.where(heard, target, threshold)
    start = np.linalg.lstsq(columns, values, rcond=1e-3)[0]
    # A stray reading on a strong link would widen the spread, and so deepen all that is unheard.
    margin = columns @ start - threshold
    strong = margin > np.median(margin[heard])

    def cost(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        weights, sd = parameters[:-1], np.exp(parameters[-1])
        mean = columns @ weights
        score, edge = heard * (values - mean) / sd, sign * (threshold - mean) / sd
        log_share = special.log_ndtr(edge)
        hazard = bounded * np.exp(-(edge**2) / 2 - log_share) / np.sqrt(2 * np.pi)
        excess = np.maximum(strong * (score / OUTLIER) ** 2, 1)
        squares = score**2 / excess
        value = (squares + OUTLIER**2 * np.log(excess)).sum() / 2
        value += heard.sum() * np.log(sd * np.sqrt(2 * np.pi)) - sign * (bounded @ log_share)
        by_weights = ((hazard - score / excess) / sd) @ columns + weights / PRIOR_SD**2
        by_sd = heard.sum() - squares.sum() + sign * (hazard @ edge)
        value += weights @ weights / PRIOR_SD**2 / 2
        return value / len(target), np.r_[by_weights, by_sd] / len(target)

    log_sd = np.log(np.std(values - columns @ start) + 1e-3)
    bounds = [(None, None)] * len(start) + [(log_sd - 2, log_sd + 3)]
    found = optimize.minimize(
        cost, np.r_[start, log_sd], jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-10
    )
    return columns @ found.x[:-1], float(np.exp(found.x[-1])), -found.fun * len(target)
