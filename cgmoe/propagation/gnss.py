"""Satellite positioning: good in the open, and poor where walls hide the sky."""

import numpy as np

from ..progress import checkpoint
from ..scene import Scene

DIRECTIONS = 32
OPEN, ENCLOSED = 0.4, 0.8  # The enclosures up to which a point is outdoors, and from which indoors.
SELF_KNOWLEDGE = 0.15  # The relative error of the accuracy that a receiver reports.
PAIRS_AT_ONCE = 500_000  # Of a point and a wall.


def enclosure(scene: Scene, points: np.ndarray) -> np.ndarray:
    """For each of the `points` (n, 2), the share of 32 directions in which a wall stands.

    Direction k lies at the angle 2π(k + ½)/32. A wall covers a run of them, kept as bits.
    """
    ends = np.array([(complex(w.x1, w.y1), complex(w.x2, w.y2)) for w in scene.walls])
    places, covered = points @ (1, 1j), np.zeros(len(points), np.uint64)
    step = max(1, PAIRS_AT_ONCE // max(len(points), 1))
    for start in range(0, len(ends), step):
        checkpoint()
        first, second = ends[start : start + step].T[:, :, None] - places
        sweep = np.angle(second * first.conj()) * DIRECTIONS / (2 * np.pi)
        begin = np.angle(first) * DIRECTIONS / (2 * np.pi) - 0.5 + np.minimum(sweep, 0)
        count = (np.ceil(begin + np.abs(sweep)) - np.ceil(begin)).astype(np.uint64)
        runs = ((1 << count) - 1) << (np.ceil(begin) % DIRECTIONS).astype(np.uint64)
        covered |= np.bitwise_or.reduce(runs, axis=0)
    wrapped = (covered | covered >> DIRECTIONS) & (2**DIRECTIONS - 1)
    return np.bitwise_count(wrapped) / DIRECTIONS


def noise(scene: Scene, points: np.ndarray, outdoors: float, indoors: float) -> np.ndarray:
    """The position noise per axis at each point, going geometrically between the two levels."""
    share = np.clip((enclosure(scene, points) - OPEN) / (ENCLOSED - OPEN), 0, 1)
    return outdoors ** (1 - share) * indoors**share
