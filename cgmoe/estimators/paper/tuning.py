"""Choosing an expert's kernel width σ and ridge λ by cross-validation, on grids from the data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from ...cache import STAGES, digest
from ...survey import Survey
from ..solvers.kernels import Gaussian, LinkKernel
from ..solvers.lanczos import ridge_path

FOLDS = 5
ENOUGH_HELD_OUT = 2000  # Large surveys need only some of their folds to judge a fit.
MOST_SENSORS, SAMPLED_LINKS = 8000, 4000
MIDDLE = 6  # The grid of σ has the median distance between sensors at this place.


@dataclass(frozen=True, eq=False)
class Surface:
    """Held-out NMSE over (σ, λ); NaN where the search had no need to look."""

    sigmas: np.ndarray
    lambdas: np.ndarray
    error: np.ndarray

    @property
    def best(self) -> tuple[float, float]:
        row, column = np.unravel_index(np.nanargmin(self.error), self.error.shape)
        return float(self.sigmas[row]), float(self.lambdas[column])


def sigma_grid(points: np.ndarray) -> np.ndarray:
    """Half octaves from an eighth to four times the median distance between the points."""
    known = points[np.isfinite(points[:, 0])]
    distances = pdist(known[:: 1 + len(known) // 500])
    typical = np.median(distances[distances > 0]) if distances.any() else 1.0
    return _rounded(typical * 2 ** (np.arange(-MIDDLE, 5) / 2))


def lambda_grid(links: int) -> np.ndarray:
    """Falling half decades in which 2Nλ, the ratio of noise to signal, spans 100 to 0.001."""
    top = round(2 * np.log10(100 / (2 * links)))
    return _rounded(10 ** ((top - np.arange(11)) / 2))


def _rounded(values: np.ndarray) -> np.ndarray:
    return np.array([float(f"{value:.3g}") for value in values])


def held_out_masks(survey: Survey, enough: int = ENOUGH_HELD_OUT) -> list[np.ndarray]:
    """As many of the five folds as it takes to hold out `enough` links."""
    fold = survey.folds(FOLDS)
    wanted = int(np.clip(np.ceil(FOLDS * enough / len(survey)), 1, FOLDS))
    return [fold == number for number in range(wanted)]


def tune(
    survey: Survey,
    points: np.ndarray,
    sigma: float | None = None,
    ridge: float | None = None,
    complete: bool = False,
) -> Surface:
    """Search what is not given, on the links whose sensors both have `points`."""
    survey = survey.take(survey.both(np.isfinite(points[:, 0])))
    sigmas = sigma_grid(points) if sigma is None else np.array([sigma])
    lambdas = lambda_grid(len(survey)) if ridge is None else np.array([ridge])
    # Most changes of setting leave one expert's search as it was.
    key = (tune, digest(points, survey.tx, survey.rx, survey.gain_db), sigma, ridge, complete)
    return STAGES.get(key, lambda: search_grid(survey, points, sigmas, lambdas, complete))


def search_grid(
    survey: Survey, points: np.ndarray, sigmas: np.ndarray, lambdas: np.ndarray, complete: bool
) -> Surface:
    """Every cell if `complete`; otherwise downhill from the middle."""
    ridges = lambdas
    if len(points) > MOST_SENSORS and len(survey) > SAMPLED_LINKS:
        # The work grows with the sensors. 2Nλ is what carries over from a sample to the whole.
        ridges = lambdas * len(survey) / SAMPLED_LINKS
        survey = survey.take(np.random.default_rng(0).permutation(len(survey))[:SAMPLED_LINKS])
        points, survey = points[np.union1d(survey.tx, survey.rx)], survey.compact()
    target = (survey.gain_db - survey.gain_db.mean()) / (survey.gain_db.std() or 1)
    held_out = held_out_masks(survey)
    error = np.full((len(sigmas), len(lambdas)), np.nan)

    def score(row: int) -> float:
        kernel = LinkKernel(Gaussian(sigmas[row]), points, survey.tx, survey.rx)
        error[row] = ridge_path(kernel, target, held_out, ridges, complete)
        return float(np.nanmin(error[row]))

    if complete or len(sigmas) == 1:
        for row in range(len(sigmas)):
            score(row)
    else:
        descend(score, len(sigmas), MIDDLE)
    return Surface(sigmas, lambdas, error)


def descend(score: Callable[[int], float], count: int, start: int) -> int:
    """Walk a grid both ways from `start` while the score does not clearly rise; the best place."""
    scores = {start: score(start)}
    for direction in (-1, 1):
        place = start
        while 0 <= place + direction < count and scores[place] <= 1.002 * min(scores.values()):
            place += direction
            scores[place] = score(place)
    return min(scores, key=scores.__getitem__)
