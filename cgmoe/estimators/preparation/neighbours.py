"""Filling in a value from the nearest sensors that have one."""

import numpy as np
from scipy.spatial import KDTree

NEIGHBOURS = 8


def borrow(queries: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A mean over the nearest neighbours whose weights reach 0 at the next one, so it is smooth."""
    count = min(NEIGHBOURS + 1, len(known))
    distance, nearest = KDTree(known).query(queries, list(range(1, count + 1)))
    weight = (1 - (distance / (distance[:, -1:] + 1e-300)) ** 2) ** 2 + 1e-9
    weight /= weight.sum(axis=1, keepdims=True)
    return sum(weight[:, [rank]] * values[nearest[:, rank]] for rank in range(count))  # type: ignore[return-value]
