"""Missing pilot features, filled in from the low-dimensional subspace that the features lie in."""

from dataclasses import dataclass

import numpy as np

from ...progress import checkpoint

MOST_SENSORS, MOST_RANK, STEPS = 2000, 24, 60


@dataclass(frozen=True, eq=False)
class Subspace:
    """features ≈ mean + basis · z, with z standard normal, plus noise of the given variance."""

    mean: np.ndarray
    basis: np.ndarray
    noise: float

    @classmethod
    def learn(cls, features: np.ndarray) -> "Subspace":
        """Low-rank completion by expectation–maximisation (probabilistic PCA).

        Every column needs one value. The rank is the one with the lowest BIC.
        """
        rows = features[np.isfinite(features).any(axis=1)]
        rows = rows[:: 1 + len(rows) // MOST_SENSORS]
        missing = np.isnan(rows)
        filled = np.where(missing, np.nanmean(features, axis=0), rows)
        missing_covariance = np.zeros((rows.shape[1],) * 2)
        for _ in range(STEPS):
            checkpoint()
            subspace = cls._principal(filled, missing_covariance)
            if not missing.any():
                break
            previous, (filled, spread) = filled, subspace._expect(rows)
            lost = missing[:, :, None] * subspace.basis
            missing_covariance = np.tensordot(lost @ spread, lost, ([0, 2], [0, 2]))
            missing_covariance += np.diag(subspace.noise * missing.sum(axis=0))
            if np.sqrt(((filled - previous)[missing] ** 2).mean()) < 1e-3 * filled.std():
                break
        return subspace

    def complete(self, features: np.ndarray) -> np.ndarray:
        """Fill each sensor's gaps from its own other features. One with none stays empty."""
        missing = np.isnan(features)
        partial = np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1))
        filled = features.copy()
        for start in range(0, len(partial), MOST_SENSORS):
            rows = partial[start : start + MOST_SENSORS]
            filled[rows] = self._expect(features[rows])[0]
        return filled

    @classmethod
    def _principal(cls, filled: np.ndarray, missing_covariance: np.ndarray) -> "Subspace":
        count, size = filled.shape
        mean = filled.mean(axis=0)
        values, vectors = np.linalg.eigh(
            ((filled - mean).T @ (filled - mean) + missing_covariance) / count
        )
        values, vectors = np.maximum(values[::-1], 1e-8 * values[-1] + 1e-100), vectors[:, ::-1]

        def criterion(rank: int) -> float:
            volume = np.log(values[:rank]).sum() + (size - rank) * np.log(values[rank:].mean())
            return count * volume + np.log(count) * rank * (size - (rank - 1) / 2)

        rank = min(range(max(1, min(size, MOST_RANK + 1, count - 1))), key=criterion)
        noise = float(values[rank:].mean())
        return cls(mean, vectors[:, :rank] * np.sqrt(np.maximum(values[:rank] - noise, 0)), noise)

    def _expect(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The filled features, and each sensor's covariance of z."""
        known = np.isfinite(features)
        rank = self.basis.shape[1]
        products = self.basis[:, :, None] * self.basis[:, None, :]
        inverse = np.linalg.inv(np.tensordot(known, products, 1) + self.noise * np.eye(rank))
        right_hand_side = np.where(known, features - self.mean, 0) @ self.basis
        expected = self.mean + np.einsum("nij,nj->ni", inverse, right_hand_side) @ self.basis.T
        return np.where(known, features, expected), self.noise * inverse
