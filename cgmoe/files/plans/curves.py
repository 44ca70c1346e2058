"""Which segments follow each other without a corner, as the chords of a curve do."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .joining import SHALLOW
from .segments import Segments


def meetings(segments: Segments) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of segments that share an end, and whether each pair does so without a corner."""
    points = segments.ends.reshape(-1, 2)
    distance, nearest = KDTree(points).query(points, k=4, distance_upper_bound=0.01)
    first, rank = np.nonzero(np.isfinite(distance))
    a, b = first // 2, nearest[first, rank] // 2
    return a, b, np.abs((segments.direction[a] * segments.normal[b]).sum(axis=1)) < SHALLOW


def run_lengths(segments: Segments) -> np.ndarray:
    """For each segment, the length of the smooth curve that it is a chord of."""
    run = run_numbers(segments)
    return np.bincount(run, segments.length)[run]


def run_numbers(segments: Segments) -> np.ndarray:
    """Numbers the smooth curves, and gives each segment its curve's number."""
    if not (count := len(segments.length)):
        return np.zeros(0, int)
    a, b, smooth = meetings(segments)
    links = coo_array((np.ones(smooth.sum()), (a[smooth], b[smooth])), shape=(count, count))
    return connected_components(links, directed=False)[1]
