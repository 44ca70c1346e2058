"""Links that were not heard, as evidence: the gains are completed to a sample without a threshold.

Where the unheard links are listed they are censored, and each is given a draw from below the
threshold. Where they are not, the heard ones are a truncated sample, and each is moved to the same
quantile of the whole distribution. Either way the rest of Fused sees ordinary measurements, with
the right spread.
"""

import numpy as np
from scipy import optimize, special

GOLDEN = (5**0.5 - 1) / 2
PRIOR_SD = 3.0  # Of the weights, for gains of unit variance: it only keeps the fit finite.
LOWEST_SCORE = -3.0  # A reading right at the threshold would be moved to −∞.


def complete(
    target: np.ndarray, threshold: float, trend: np.ndarray, predicted: np.ndarray | None = None
) -> np.ndarray:
    """`target`, with NaN for an unheard link, as it might have been without the `threshold`.

    The links' means are fitted on the `trend` columns by the exact likelihood. Leave-one-out
    predictions of the whole model can add the local detail.
    """
    detail = np.zeros(len(target))
    if predicted is not None:
        detail = predicted - trend @ np.linalg.lstsq(trend, predicted, rcond=1e-6)[0]
    mean, sd = fit_thresholded(trend, target - detail, threshold - detail)
    mean += detail
    edge, unheard = (threshold - mean) / sd, np.isnan(target)
    if unheard.any():
        # Evenly spread quantiles add less noise than random ones.
        rank = np.argsort(np.argsort(edge, kind="stable"), kind="stable")
        quantile = ((rank + 1) * GOLDEN % 1).clip(0.002, 0.998)
        drawn = special.ndtri_exp(np.log(quantile) + special.log_ndtr(edge))
        return np.where(unheard, mean + sd * drawn, target)
    score = (target - mean) / sd
    above = np.minimum(special.log_ndtr(-score) - special.log_ndtr(-edge), 0)
    moved = np.minimum(np.maximum(-special.ndtri_exp(above), LOWEST_SCORE), score)
    return np.where(target > threshold, mean + sd * moved, target)


def fit_thresholded(
    columns: np.ndarray, target: np.ndarray, threshold: np.ndarray
) -> tuple[np.ndarray, float]:
    """Each link's mean, linear in `columns`, and the standard deviation around it.

    This is Tobit regression if any target is NaN, and truncated regression if none is.
    """
    heard = np.isfinite(target)
    # log Φ(sign · edge) is added for a censored link, and subtracted for a truncated one.
    sign, bounded = (-1, target > threshold) if heard.all() else (1, ~heard)
    values = np.where(heard, target, threshold)

    def cost(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        weights, sd = parameters[:-1], np.exp(parameters[-1])
        mean = columns @ weights
        score, edge = heard * (values - mean) / sd, sign * (threshold - mean) / sd
        log_share = special.log_ndtr(edge)
        hazard = bounded * np.exp(-(edge**2) / 2 - log_share) / np.sqrt(2 * np.pi)
        value = score @ score / 2 + heard.sum() * np.log(sd) - sign * (bounded @ log_share)
        by_weights = ((hazard - score) / sd) @ columns + weights / PRIOR_SD**2
        by_sd = heard.sum() - score @ score + sign * (hazard @ edge)
        value += weights @ weights / PRIOR_SD**2 / 2
        return value / len(target), np.r_[by_weights, by_sd] / len(target)

    start = np.linalg.lstsq(columns, values, rcond=1e-3)[0]
    log_sd = np.log(np.std(values - columns @ start) + 1e-3)
    bounds = [(None, None)] * len(start) + [(log_sd - 2, log_sd + 3)]
    found = optimize.minimize(
        cost, np.r_[start, log_sd], jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-10
    ).x
    return columns @ found[:-1], float(np.exp(found[-1]))
