"""Where a station is, from the levels that were read around it.

The first guess is the mean place of its strongest readings. A path-loss model then refines it:

    level(x) = a + b · log₁₀‖x − s‖ + shadowing(x) + noise

For each candidate place s on a grid, the station's level a and the slope b are integrated out. The
estimate is the posterior mean of s under a prior around the first guess, and its uncertainty is the
posterior's root mean square distance from there. Shadowing is correlated, so that many readings at
one spot count for little more than one.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

STRONGEST = 5  # So many readings make the first guess: enough to average out a lucky one.
# Readings are averaged in cells around the first guess, fine near it and coarse far away: rings
# from this share of their spread outwards, each 40 % wider than the last, in so many sectors.
INNERMOST, RING_STEP, SECTORS = 0.05, 0.35, 12
ABOVE = 0.03  # A station is taken to hang this share of the spread above the walk.
# The likelihood is raised to this power, since the model knows nothing of antennas and walls.
TEMPER = 0.5
SLOPE_DB, SLOPE_SD_DB = -25.0, 8.0  # Per decade: from free space to the inside of a building.
SHADOW_LENGTH = 0.5  # Shadowing is correlated over this share of the readings' spread.
LEAST_NOISE_DB = 1.0  # No real levels follow the model more closely.
# The prior is as wide as the strongest readings lie apart, but at least this share of the spread of
# all. Its tails are those of Student's t, since a station may well stand outside the walk.
LEAST_WIDTH, FREEDOM = 0.3, 3.0
GRID = 31  # Candidates along each side, first over the whole site and then around the estimate.
RANGE_ERROR = 0.15  # Of a measured range, as a share of the readings' spread.


class Readings(NamedTuple):
    """Of one station. `floors` and `ranges` are NaN where there are none."""

    positions: np.ndarray
    levels_db: np.ndarray
    floors: np.ndarray
    ranges: np.ndarray


def strongest(levels_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the strongest readings, and their shares of the summed amplitude."""
    rows = np.argsort(-levels_db, kind="stable")[:STRONGEST]
    amplitude = 10 ** ((levels_db[rows] - levels_db.max()) / 20)
    return rows, amplitude / amplitude.sum()


def first_guess(positions: np.ndarray, levels_db: np.ndarray) -> np.ndarray:
    rows, shares = strongest(levels_db)
    return shares @ positions[rows]


def estimate_place(readings: Readings, floor: float) -> tuple[np.ndarray, float]:
    """The position of a station on that `floor`, and its uncertainty."""
    guess = first_guess(readings.positions, readings.levels_db)
    spread = float(np.sqrt(readings.positions.var(axis=0).sum())) or 1.0
    points = (readings.positions - guess) / spread  # From here on, lengths are in this unit.
    rows, shares = strongest(readings.levels_db)
    width = max(np.sqrt(shares @ (points[rows] ** 2).sum(axis=1)), LEAST_WIDTH)
    crossed = np.nan_to_num(np.abs(readings.floors - floor))
    cells = _Cells(points, readings.levels_db, crossed, readings.ranges / spread)

    centre, reach = np.zeros(2), 3.0
    for _ in range(2):
        steps = np.linspace(-reach, reach, GRID)
        candidates = centre + np.array(np.meshgrid(steps, steps)).reshape(2, -1).T
        squares = (candidates**2).sum(axis=1) / width**2
        log_weights = TEMPER * cells.log_likelihood(candidates) - (FREEDOM / 2 + 1) * np.log1p(
            squares / FREEDOM
        )
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        centre = weights @ candidates
        error = np.sqrt(
            weights @ ((candidates - centre) ** 2).sum(axis=1) + np.ptp(steps[:2]) ** 2 / 6
        )
        reach = min(4 * error, reach)
    return guess + spread * centre, spread * float(error)


class _Cells:
    """The readings' means in cells, whitened, and less the level and the floors' loss."""

    def __init__(
        self, points: np.ndarray, levels_db: np.ndarray, crossed: np.ndarray, ranges: np.ndarray
    ) -> None:
        radius, angle = np.hypot(*points.T), np.arctan2(*points.T)
        ring = np.log1p(radius / INNERMOST) // RING_STEP
        keys = np.column_stack([ring, angle * SECTORS // (2 * np.pi), crossed > 0])
        cell, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)[1:]
        x, y, levels, floors = (
            np.bincount(cell, v) / counts for v in (*points.T, levels_db, crossed)
        )
        self.points = np.column_stack([x, y])
        # Half of the scatter is shadowing. Of the rest, half averages out within a cell.
        covariance = np.exp(-cdist(self.points, self.points) / SHADOW_LENGTH) / 2
        covariance += np.diag((1 + 1 / counts) / 4)
        whitening = linalg.inv(linalg.cholesky(covariance, lower=True))
        free = linalg.orth(whitening @ np.column_stack([np.ones(len(x)), floors]))
        self.whitening = whitening - free @ (free.T @ whitening)
        self.levels, self.freedom = self.whitening @ levels, max(len(x) - free.shape[1] - 3, 1)
        # One range stands for each cell, as those beside it share its detour.
        ranged = np.flatnonzero(np.isfinite(ranges))
        ranged = ranged[np.unique(cell[ranged], return_index=True)[1]]
        self.ranged_points, self.ranges = points[ranged], ranges[ranged]
        self.noise: float | None = None

    def log_likelihood(self, candidates: np.ndarray) -> np.ndarray:
        """The first call also sets the noise, to what the best of its candidates leaves."""
        squares = cdist(self.points, candidates, "sqeuclidean") + ABOVE**2
        decades = self.whitening @ np.log10(squares) / 2
        residuals = self.levels[:, None] - SLOPE_DB * decades
        misfit, along = (residuals**2).sum(axis=0), (residuals * decades).sum(axis=0)
        size = (decades**2).sum(axis=0)
        if self.noise is None:
            least = (misfit - along**2 / (size + 1e-9)).min()
            self.noise = max(least / self.freedom, LEAST_NOISE_DB**2)
        precision = size + self.noise / SLOPE_SD_DB**2
        by_levels = -((misfit - along**2 / precision) / self.noise + np.log(precision)) / 2
        # Ranges have Cauchy errors, and an offset of their own: the median.
        misses = self.ranges[:, None] - cdist(self.ranged_points, candidates)
        if not len(misses):
            return by_levels
        misses -= np.median(misses, axis=0)
        return by_levels - np.log1p((misses / RANGE_ERROR) ** 2).sum(axis=0)
