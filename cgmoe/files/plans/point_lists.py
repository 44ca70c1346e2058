"""A list of points as walls: either the corners of outlines, or two ends for each wall."""

import itertools
from collections.abc import Hashable, Sequence

import numpy as np

from ..table import Table

# The corners of an outline all differ, where walls that meet repeat theirs. This share of repeats
# is still taken for slips in an outline.
MOST_REPEATS = 0.1
_PAIRS = "each pair of rows is read as the two ends of a wall"
_CORNERS = "the rows are read as the corners of an outline, with a wall from each to the next"


def walls_between(
    table: Table, points: np.ndarray, names: list[str], storeys: list[float | None]
) -> tuple[np.ndarray, np.ndarray]:
    """For each wall, the row of the (rows, 2) points where it starts, and the one where it stops.

    `names` says which wall or outline each row belongs to, if the table does. Another storey, or an
    empty line in the file, also starts a new one.
    """
    walls: list[tuple[int, int]] = []
    groups = _groups(table, list(zip(names, storeys, strict=True)))
    for rows in groups:
        corners = [tuple(points[row]) for row in rows]
        named = bool(names[rows[0]]) and len({names[row] for row in rows}) == 1 < len(groups)
        chains = _rings(corners) or _open_outline(corners, named)
        if chains:
            table.note(_CORNERS)
            walls += [
                (rows[start], rows[stop])
                for chain in chains
                for start, stop in itertools.pairwise(chain)
                if corners[start] != corners[stop]
            ]
        elif len(rows) % 2:
            raise table.file.error(
                f"rows of x and y must come in pairs, one to a wall, and there are {len(rows):,}; "
                "for an outline, repeat its first row at the end"
            )
        else:
            apart = len(rows) > 2 and len({*corners}) == len(corners)
            table.note(_PAIRS + "; for an outline, repeat its first row at the end" * apart)
            walls += zip(rows[::2], rows[1::2], strict=True)
    starts, stops = np.array(walls, int).reshape(-1, 2).T
    return starts, stops


def _groups(table: Table, shapes: Sequence[Hashable]) -> list[list[int]]:
    """Runs of rows that belong together. A division that leaves a lone point means nothing."""
    blocks = [line - row for row, line in enumerate(table.lines)]
    for keys in (list(zip(shapes, blocks, strict=True)), shapes, blocks):
        groups = [list(rows) for _, rows in itertools.groupby(range(len(keys)), keys.__getitem__)]
        if all(len(rows) > 1 for rows in groups):
            return groups
    return [list(range(len(shapes)))]


def _rings(corners: list[tuple[float, ...]]) -> list[range]:
    """The closed outlines that the corners make up from first to last, or none."""
    rings, start = [], 0
    while start < len(corners):
        if corners[start] not in corners[start + 3 :]:
            return []
        stop = corners.index(corners[start], start + 3)
        if not _all_differ(corners[start:stop]):
            return []
        rings.append(range(start, stop + 1))
        start = stop + 1
    return rings


def _open_outline(corners: list[tuple[float, ...]], named: bool) -> list[range]:
    """The corners as one outline that is not closed, if they cannot well be pairs of ends."""
    if len(corners) < 3 or not _all_differ(corners):
        return []
    steps = np.diff(corners, axis=0)
    sizes = np.hypot(*steps.T)
    # Separate walls would not happen to join up at right angles, unless they are just two.
    square = (np.abs((steps[1:] * steps[:-1]).sum(axis=1)) < 0.05 * sizes[1:] * sizes[:-1]).all()
    return [range(len(corners))] if named or (square and len(corners) != 4) else []


def _all_differ(corners: list[tuple[float, ...]]) -> bool:
    return len(corners) - len({*corners}) <= MOST_REPEATS * len(corners)
