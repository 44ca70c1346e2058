"""Choosing an expert's kernel width σ and ridge λ by cross-validation, on grids from the data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from ...cache import STAGES, digest
from ...survey import Survey
from ...survey.folds import Folds, enough_folds
from ..solvers.kernels import Gaussian, LinkKernel
from ..solvers.lanczos import ridge_path

ENOUGH_HELD_OUT = 2000  # Large surveys need only some of their folds to judge a fit.
MOST_SENSORS, SAMPLED_LINKS = 8000, 4000
MIDDLE = 6  # The grid of σ has the median distance between sensors at this place.
LEAST_NOISE = 5e-4  # Below this 2Nλ, which no grid reaches, single precision would drown λ.


@dataclass(frozen=True, eq=False)
class Surface:
    """NMSE over (σ, λ), on held-out links (`error`) and on the links that were fitted (`training`).

    Both are NaN where the search had no need to look, or the system was too ill-conditioned.
    """

    sigmas: np.ndarray
    lambdas: np.ndarray
    error: np.ndarray
    training: np.ndarray

    @property
    def best(self) -> tuple[float, float]:
        """If no cell could be solved, the widest kernel, which has the least freedom to overfit."""
        if np.isnan(self.error).all():
            return float(self.sigmas[-1]), float(self.lambdas[0])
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


def tune(
    survey: Survey,
    points: np.ndarray,
    sigma: float | None = None,
    ridge: float | None = None,
    complete: bool = False,
    enough: int = ENOUGH_HELD_OUT,
) -> Surface:
    """Search what is not given, on the links whose sensors both have `points`."""
    survey = survey.take(survey.both(np.isfinite(points[:, 0])))
    sigmas = sigma_grid(points) if sigma is None else np.array([sigma])
    lambdas = lambda_grid(len(survey)) if ridge is None else np.array([ridge])
    folds = Folds.for_tuning(survey.sensors, survey.tx, survey.rx).held_out
    # Most changes of setting leave one expert's search as it was.
    data = digest(points, survey.tx, survey.rx, survey.gain_db, *folds)
    return STAGES.get(
        (tune, data, sigma, ridge, complete, enough),
        lambda: search_grid(survey, points, sigmas, lambdas, complete, folds, enough),
    )


def search_grid(
    survey: Survey,
    points: np.ndarray,
    sigmas: np.ndarray,
    lambdas: np.ndarray,
    complete: bool,
    folds: list[np.ndarray] | None = None,
    enough: int = ENOUGH_HELD_OUT,
) -> Surface:
    """Every cell if `complete`; otherwise downhill. `folds` are masks of held-out links."""
    folds = folds or Folds.for_tuning(survey.sensors, survey.tx, survey.rx).held_out
    ridges, tiny = lambdas, 2 * len(survey) * lambdas[-1] < LEAST_NOISE
    if len(points) > MOST_SENSORS and len(survey) > SAMPLED_LINKS:
        # The work grows with the sensors. 2Nλ is what carries over from a sample to the whole.
        ridges = lambdas * len(survey) / SAMPLED_LINKS
        sample = np.random.default_rng(0).permutation(len(survey))[:SAMPLED_LINKS]
        survey, folds = survey.take(sample), [held[sample] for held in folds]
        points, survey = points[np.union1d(survey.tx, survey.rx)], survey.compact()
    target = (survey.gain_db - survey.gain_db.mean()) / (survey.gain_db.std() or 1)
    held_out = enough_folds(folds, enough)
    error, training = np.full((2, len(sigmas), len(lambdas)), np.nan)

    def score(row: int) -> float:
        precise_for = ridges[-1] if tiny else None
        kernel = LinkKernel(Gaussian(sigmas[row]), points, survey.tx, survey.rx, precise_for)
        error[row], training[row] = ridge_path(kernel, target, held_out, ridges, complete)
        return float(np.nan_to_num(error[row], nan=np.inf).min())

    if complete or len(sigmas) == 1:
        for row in reversed(range(len(sigmas))):
            if score(row) == np.inf:  # A narrower kernel takes still more steps to solve.
                break
    else:
        # With a tiny λ only wide kernels are any good, and only they are quick to solve.
        descend(score, len(sigmas), len(sigmas) - 1 if tiny else MIDDLE)
    return Surface(sigmas, lambdas, error, training)


def descend(score: Callable[[int], float], count: int, start: int) -> int:
    """Walk a grid both ways from `start` while the score does not clearly rise; the best place."""
    scores = {start: score(start)}
    for direction in (-1, 1):
        place = start
        while 0 <= place + direction < count and scores[place] <= 1.002 * min(scores.values()):
            if direction < 0 and scores[place] == np.inf:  # Narrower kernels are harder still.
                break
            place += direction
            scores[place] = score(place)
    return min(scores, key=scores.__getitem__)
