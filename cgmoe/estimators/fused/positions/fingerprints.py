"""What pilot features say about position: a smooth map from position to features, inverted."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ....compiled import vector_kernel
from ...preparation.completion import Subspace
from ..grid import Grid

WAVES = 140  # Of the map: fewer than the sensors of a usual survey, each of which gives one sample.
# Of the features. A position has two dimensions, and components past the eighth are mostly noise.
FEWEST_COMPONENTS, MOST_COMPONENTS = 2, 8
FREEDOM = 8.0  # Of the Student-t noise: multipath makes some features far off.
LENGTH = 1.2  # Of the Matérn prior on the map. Delays change over the whole site, not locally.
RIDGES = np.logspace(-3, 3, 13)  # The one with the least leave-one-out error is taken.


@dataclass(frozen=True, eq=False)
class Fingerprints:
    """The features expected at each node of a grid, in a basis where their noise is white."""

    mean: np.ndarray
    whitening: np.ndarray
    expected: np.ndarray

    def log_likelihood(self, features: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """(sensors, candidates), for candidates at `nodes`; 0 for a sensor without features."""
        observed = (features - self.mean) @ self.whitening
        misfits = self.expected.astype(np.float32)[nodes] - observed.astype(np.float32)[:, None]
        squares = np.einsum("sca,sca->sc", misfits, misfits)
        return _student(np.where(np.isnan(squares), 0, squares), observed.shape[1])


class FingerprintLearner:
    """Refits the map as beliefs about the training sensors' positions sharpen."""

    def __init__(self, grid: Grid, features: np.ndarray, nodes: np.ndarray) -> None:
        self.nodes = nodes
        self.mean = features.mean(axis=0)
        values, vectors = np.linalg.eigh((features - self.mean).T @ (features - self.mean))
        # Directions outside the features' subspace hold only noise.
        rank = np.clip(Subspace.learn(features).basis.shape[1], FEWEST_COMPONENTS, MOST_COMPONENTS)
        kept = np.flatnonzero(values >= 1e-9 * values[-1])[-rank:]
        self.axes = vectors[:, kept] / np.sqrt(values[kept] / len(features) + 1e-100)
        self.observed = (features - self.mean) @ self.axes
        waves, squares = grid.waves(WAVES)
        spectrum = (1 + squares * LENGTH**2 / 3) ** -1.0
        self.basis = np.ascontiguousarray(waves * spectrum * np.sqrt(grid.size), np.float32)
        self.trust = np.ones(len(features))
        self.typical = np.ones(nodes.shape)

    def step(self, others: np.ndarray, weights: np.ndarray) -> tuple[Fingerprints, np.ndarray]:
        """The map, and the candidates' log likelihoods under it.

        `weights` are the candidates' current ones, and `others` what is believed without the
        features. The map is fitted on those, and each sensor is judged by the map fitted without
        it: otherwise the features would confirm the positions that they themselves suggested.
        """
        starts = np.arange(0, others.size + 1, others.shape[1])
        averaging = sparse.csr_array(
            (others.astype(np.float32).ravel(), self.nodes.ravel(), starts),
            (len(others), len(self.basis)),
        )
        design = (averaging @ self.basis).astype(float)
        values, vectors = linalg.eigh((design.T * self.trust) @ design, driver="evd")
        rotated = design @ vectors
        right_hand_side = (rotated.T * self.trust) @ self.observed

        def fit(ridge: float) -> tuple[np.ndarray, np.ndarray]:
            coefficients = right_hand_side / (values + ridge)[:, None]
            leverage = self.trust * (rotated**2 @ (1 / (values + ridge)))
            return coefficients, (self.observed - rotated @ coefficients) / (1 - leverage)[:, None]

        ridge = min(RIDGES, key=lambda r: np.log(self.trust @ fit(r)[1] ** 2 + 1e-12).sum())
        coefficients, loo_residual = fit(ridge)
        influence = (rotated * self.trust[:, None] / (values + ridge)) @ vectors.T
        own = _dots(self.basis, self.nodes, influence.astype(np.float32))
        expected = (self.basis @ (vectors @ coefficients).astype(np.float32)).astype(float)

        size = loo_residual.shape[1]
        counted = weights * self.typical
        noise = (
            _scatter(self.observed, expected, self.nodes, loo_residual, own, counted)
            / counted.sum()
        )
        whitening = linalg.inv(linalg.cholesky(noise + 1e-6 * np.eye(size)))
        expected = expected @ whitening
        squares = _squares(
            self.observed @ whitening, expected, self.nodes, loo_residual @ whitening, own
        )
        self.typical = (FREEDOM + size) / (FREEDOM + squares)
        # An uncertain position blurs a sensor's features as further noise would.
        blur = averaging @ (expected**2).sum(axis=1) - ((averaging @ expected) ** 2).sum(axis=1)
        self.trust = 1 / (1 / (weights * self.typical).sum(axis=1) + 2 * blur.clip(0) / size)
        self.trust /= self.trust.mean()
        return Fingerprints(self.mean, self.axes @ whitening, expected), _student(squares, size)


def _student(squares: np.ndarray, size: int) -> np.ndarray:
    return -(FREEDOM + size) / 2 * np.log(1 + squares / FREEDOM)


@vector_kernel
def _dots(basis: np.ndarray, nodes: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    values = np.empty(nodes.shape)
    for sensor in range(len(nodes)):
        vector = vectors[sensor]
        for candidate in range(nodes.shape[1]):
            row, total = basis[nodes[sensor, candidate]], np.float32(0)
            for wave in range(len(row)):
                total += row[wave] * vector[wave]
            values[sensor, candidate] = total
    return values


@vector_kernel
def _squares(
    observed: np.ndarray,
    expected: np.ndarray,
    nodes: np.ndarray,
    loo_residual: np.ndarray,
    own: np.ndarray,
) -> np.ndarray:
    """Squared misfits at the candidates; `own` × `loo_residual` takes a sensor out of the map."""
    values = np.zeros(nodes.shape)
    for sensor in range(len(nodes)):
        for candidate in range(nodes.shape[1]):
            square = 0.0
            for axis in range(observed.shape[1]):
                misfit = observed[sensor, axis] - expected[nodes[sensor, candidate], axis]
                square += (misfit + own[sensor, candidate] * loo_residual[sensor, axis]) ** 2
            values[sensor, candidate] = square
    return values


@vector_kernel
def _scatter(
    observed: np.ndarray,
    expected: np.ndarray,
    nodes: np.ndarray,
    loo_residual: np.ndarray,
    own: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """The weighted sum of the same misfits' outer products."""
    size = observed.shape[1]
    total, misfit = np.zeros((size, size)), np.empty(size)
    for sensor in range(len(nodes)):
        for candidate in range(nodes.shape[1]):
            for axis in range(size):
                misfit[axis] = observed[sensor, axis] - expected[nodes[sensor, candidate], axis]
                misfit[axis] += own[sensor, candidate] * loo_residual[sensor, axis]
            for row in range(size):
                for column in range(size):
                    total[row, column] += weights[sensor, candidate] * misfit[row] * misfit[column]
    return total
