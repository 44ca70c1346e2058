"""A scene's walls as the tracer needs them: disjoint segments with tabulated coefficients."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ..scene import Wall
from ..scene.materials import slab

ANGLES = 1024
TOUCHING = 1e-7  # m: walls closer than this lie on one line, and shorter ones are dropped.


class Segments(NamedTuple):
    ends: np.ndarray  # (walls, 4): x1, y1, x2, y2, relative to the scene's origin
    kind: np.ndarray  # (walls,): the row of the two tables
    reflection: np.ndarray  # (kinds, ANGLES + 2), over the cosine of the angle of incidence
    transmission: np.ndarray


@functools.lru_cache(maxsize=16)
def segments(walls: tuple[Wall, ...], frequency: float, origin: tuple[float, float]) -> Segments:
    """Where walls overlap, only the one that lets less through is kept."""
    builds = sorted({(wall.material, wall.thickness or 0.0) for wall in walls})
    cosine = np.minimum(np.arange(ANGLES + 2) / ANGLES, 1.0)
    tables = np.zeros((2, len(builds), len(cosine)), np.complex64)
    for row, build in enumerate(builds):
        tables[:, row] = slab(*build, frequency, cosine)
    order = np.argsort(np.abs(tables[1, :, -1]), kind="stable")
    rank = {builds[row]: place for place, row in enumerate(order)}
    kind = np.array([rank[wall.material, wall.thickness or 0.0] for wall in walls], np.int64)
    ends = np.array([(w.x1, w.y1, w.x2, w.y2) for w in walls]).reshape(-1, 4) - np.tile(origin, 2)
    ends, kind = _disjoint(ends, kind)
    return Segments(ends, kind, tables[0, order], tables[1, order])


def _disjoint(ends: np.ndarray, kind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    length = np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
    left = length > TOUCHING
    pieces: list[tuple[np.ndarray, int]] = []
    for wall in np.argsort(-length, kind="stable"):
        if not left[wall]:
            continue
        start = ends[wall, :2]
        along = (ends[wall, 2:] - start) / length[wall]
        offset = (ends.reshape(-1, 2) - start) @ np.array([-along[1], along[0]])
        on_line = np.abs(offset) < TOUCHING
        group = np.flatnonzero(left & on_line[::2] & on_line[1::2] | (np.arange(len(left)) == wall))
        left[group] = False
        points = ends[group].reshape(-1, 2)
        pieces += _along_line(points, (points - start) @ along, kind[group])
    return (
        np.array([piece for piece, _ in pieces]).reshape(-1, 4),
        np.array([piece_kind for _, piece_kind in pieces], np.int64),
    )


def _along_line(
    points: np.ndarray, place: np.ndarray, kind: np.ndarray
) -> list[tuple[np.ndarray, int]]:
    """Cut collinear walls at every end, give each stretch its lowest kind, and rejoin equals."""
    cuts, first, cut_of = np.unique(place, return_index=True, return_inverse=True)
    gap = np.iinfo(np.int64).max
    cover = np.full(len(cuts) - 1, gap)
    for (low, high), wall_kind in zip(np.sort(cut_of.reshape(-1, 2)), kind, strict=True):
        cover[low:high] = np.minimum(cover[low:high], wall_kind)
    pieces, low = [], 0
    for stretch_kind, run in itertools.groupby(cover):
        high = low + len(list(run))
        if stretch_kind != gap and cuts[high] - cuts[low] > TOUCHING:
            pieces.append((points[first[[low, high]]].ravel(), int(stretch_kind)))
        low = high
    return pieces
