"""Coordinates as callers pass them."""

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError


def point_pairs(tx: ArrayLike, rx: ArrayLike) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
    """Two (n, 2) arrays of finite points, and the shape that they were broadcast to."""
    try:
        starts, stops = np.broadcast_arrays(np.asarray(tx, float), np.asarray(rx, float))
        usable = np.shape(tx)[-1:] == np.shape(rx)[-1:] == (2,)
    except (TypeError, ValueError):
        usable = False
    if not usable or not (np.isfinite(starts).all() and np.isfinite(stops).all()):
        raise InputError("tx and rx must be finite (x, y) points, or arrays of them that broadcast")
    return starts.reshape(-1, 2), stops.reshape(-1, 2), starts.shape[:-1]
