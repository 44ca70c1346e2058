"""Where to measure next: each place in turn is the one that leaves the least variance on the site.

What the map has yet to learn is taken for a Gaussian process over the place of the receiver, with
the covariance k(a, b) = exp(−‖a − b‖ / length) and noisy measurements. Its variance depends on
where one has measured and not on what was found, so a whole list can be made ahead. Measuring at a
lowers the variance at b by C(a, b)² / (C(a, a) + noise), where C is the covariance given the
earlier places. Each cell b counts in proportion to the model's own variance there.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .. import limits
from ..errors import InputError, whole_number
from ..progress import checkpoint
from .forecast import Forecast, diagonal, predict_all

if TYPE_CHECKING:
    import pandas as pd

CELLS = 700  # With the candidates, the size of the covariance matrix.
SENDERS = 6  # The stations over which the model's variance at a cell is averaged.
LENGTH = 0.3  # As a share of the site's diagonal: walls and rooms shape the gain on this scale.
NOISE = 0.15  # A measurement's variance, as a share of the process's.


@dataclass(frozen=True, eq=False, repr=False)
class Suggestions:
    """What `cgmoe.suggest_measurements` returns.

    Attributes
    ----------
    places : (n, 2) ndarray
        Best first, in the survey's own coordinates.
    remaining : (n,) ndarray
        The share of today's variance that is expected to remain after each place.
    variance : (rows, columns) ndarray
        How little is known of each cell today, from 0 to 1, with row 0 at the bottom.
    """

    forecast: Forecast
    points: np.ndarray  # The places in the maps' metres.
    remaining: np.ndarray
    variance: np.ndarray

    @property
    def places(self) -> np.ndarray:
        return self.forecast.own_coordinates(self.points)

    def columns(self) -> dict[str, np.ndarray]:
        return self.forecast.place_columns(self.points) | {"remaining": self.remaining.round(4)}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each place, best first, with the share of the variance `remaining` after it."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def __repr__(self) -> str:
        left = self.remaining[-1]
        return f"<{len(self.points)} places to measure, leaving {left:.0%} of the variance>"


def suggest(forecast: Forecast, count: int, candidates: np.ndarray | None = None) -> Suggestions:
    """Among the `candidates` if those are the places that one can reach, or else anywhere."""
    count = whole_number("the number of places", count, 1, limits.SUGGESTED_PLACES)
    if candidates is not None and not count <= len(candidates) <= limits.CANDIDATE_PLACES:
        raise InputError(
            f"choosing {count} places takes {count} to {limits.CANDIDATE_PLACES:,} candidates, not "
            f"{len(candidates):,}"
        )
    checkpoint("Choosing places")
    shape = forecast.shape_for(CELLS)
    cells = forecast.area.grid(*shape)
    points = cells if candidates is None else np.vstack([cells, candidates])
    choices = np.arange(0 if candidates is None else len(cells), len(points))
    # Only the reachable places matter, if those are known.
    weight: np.ndarray = np.ones(len(cells))
    if candidates is not None:
        weight = np.bincount(KDTree(cells).query(candidates)[1], minlength=len(cells)) > 0
    covariance = _given_the_survey(forecast, cells, points)
    variance = covariance.diagonal()[: len(cells)].copy()
    weight = weight * _model_variance(forecast, cells)
    chosen, remaining = [], []
    for _ in range(count):
        checkpoint()
        drop = (
            covariance[choices, : len(cells)] ** 2
            @ weight
            / (covariance.diagonal()[choices] + NOISE)
        )
        best = choices[drop.argmax()]
        column = covariance[best] / np.sqrt(covariance[best, best] + NOISE)
        covariance -= np.outer(column, column)
        chosen.append(best)
        remaining.append(covariance.diagonal()[: len(cells)] @ weight / (variance @ weight))
        choices = choices[choices != best]
    return Suggestions(forecast, points[chosen], np.array(remaining), variance.reshape(shape))


def _given_the_survey(forecast: Forecast, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The covariance between `points`. The places measured so far are gathered into the cells."""
    length = LENGTH * diagonal(forecast.area)
    places = forecast.measured_places
    covariance = np.exp(-cdist(points, points) / length)
    if not len(places):
        return covariance
    _, which, repeats = np.unique(
        KDTree(cells).query(places)[1], return_inverse=True, return_counts=True
    )
    centres = np.column_stack([np.bincount(which, axis) / repeats for axis in places.T])
    own = np.exp(-cdist(centres, centres) / length) + np.diag(NOISE / repeats)
    cross = np.exp(-cdist(centres, points) / length)
    half = linalg.solve_triangular(linalg.cholesky(own, lower=True), cross, lower=True)
    return covariance - half.T @ half


def _model_variance(forecast: Forecast, cells: np.ndarray) -> np.ndarray:
    """At each cell, that of the gains from the busiest stations, or from across the site."""
    rows = forecast.stations.rows[-SENDERS:]
    if len(rows):
        senders = forecast.prepare(forecast.fit.preparation.training.take(rows))
    else:
        senders = forecast.new_stations(forecast.area.grid(2, SENDERS // 2))
    return (predict_all(forecast.fit, senders, forecast.receivers(cells)).sd ** 2).mean(axis=0)
