"""Each sensor's own bias, as from its antenna or its calibration."""

import numpy as np

# An offset is shrunk as if the sensor had so many more links without one. The last turns them off.
SHRINKAGES = (2.0, 5.0, 15.0, 50.0, 1e9)


def fit_offsets(
    tx: np.ndarray, rx: np.ndarray, residual: np.ndarray, sensors: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each sensor's shrunken mean residual, then a 0; and the leave-one-out residuals after it."""
    ends = np.r_[tx, rx]
    total = np.bincount(ends, np.tile(residual, 2), sensors + 1)
    count = np.bincount(ends, minlength=sensors + 1)

    def remaining(shrinkage: float) -> np.ndarray:
        others = (total[ends] - np.tile(residual, 2)) / (count[ends] - 1 + shrinkage)
        return residual - others.reshape(2, -1).sum(axis=0)

    shrinkage = min(SHRINKAGES, key=lambda value: (remaining(value) ** 2).sum())
    return total / (count + shrinkage), remaining(shrinkage)
