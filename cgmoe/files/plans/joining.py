"""Mending lines: one for many in a row, corners that meet, and nothing twice.

Rows are x1, y1, x2, y2, the thickness (0 if unknown), the material's number and the place in the
file. Lengths are in metres.
"""

import numpy as np

from .segments import Segments, lengths, uncovered

THICKNESS, MATERIAL, PLACE = 4, 5, 6
SLACK = 0.05  # By how much a draughtsman may miss a corner.
SILL = 0.3  # A lone line this close to glass is the edge of its sill.
SHALLOW = np.sin(np.radians(20))  # Walls at less than this angle continue each other.


def joined(rows: np.ndarray, gap: float, stray: float) -> np.ndarray:
    """Join pieces of one material and thickness that lie in a row, at most `gap` apart.

    Each must lie within `stray` of the longest one's line, so that a curve is not made straight.
    """
    rows = rows[lengths(rows) > 1e-7]
    segments, free, result = Segments(rows), np.ones(len(rows), bool), []
    for seed in np.argsort(-segments.length, kind="stable"):
        if not free[seed]:
            continue
        free[seed], group = False, [seed]
        for member in group:
            others = segments.near(member, gap + stray)
            if not len(others := others[free[others]]):
                continue
            along, across = segments.seen_from(seed, others)
            own = segments.seen_from(seed, np.array([member]))[0]
            fits = (
                (np.abs(across).max(axis=1) <= stray)
                & (np.abs(segments.direction[others] @ segments.normal[seed]) < SHALLOW)
                & (along.min(axis=1) <= own.max() + gap)
                & (along.max(axis=1) >= own.min() - gap)
                & (rows[others, MATERIAL] == rows[seed, MATERIAL])
                & (np.abs(rows[others, THICKNESS] - rows[seed, THICKNESS]) <= stray)
            )
            free[others[fits]] = False
            group += others[fits].tolist()
        row = rows[seed].copy()
        if len(group) > 1:
            points = segments.ends[group].reshape(-1, 2)
            along = points @ segments.direction[seed]
            row[:4] = points[[along.argmin(), along.argmax()]].ravel()
            row[PLACE] = rows[group, PLACE].min()
        result.append(row)
    return np.array(result).reshape(-1, rows.shape[1])


def without_details(rows: np.ndarray) -> np.ndarray:
    """Drops what lies within longer, thicker walls: end caps, hatching, studs, second copies."""
    if not rows[:, THICKNESS].any():
        return rows
    segments, kept = Segments(rows), np.zeros(len(rows), bool)
    reach = rows[:, THICKNESS].max() / 2 + SLACK
    shares = np.linspace(0, 1, 7)[:, None]
    # Thick ones first, so that a long stroke gives way to the wall that it runs through.
    for index in np.lexsort((-segments.length, rows[:, THICKNESS] == 0)):
        others = segments.near(index, reach)
        others = others[kept[others] & (rows[others, THICKNESS] > 0)]
        if not len(others):
            kept[index] = True
            continue
        points = segments.ends[index, 0] * (1 - shares) + segments.ends[index, 1] * shares
        offsets = points[:, None] - segments.ends[others, 0]
        along = (offsets * segments.direction[others]).sum(axis=2)
        across = (offsets * segments.normal[others]).sum(axis=2)
        # Only a crossing line may overshoot a wall's end, or a curve's next chord would go too.
        beyond = SLACK * (np.abs(segments.normal[others] @ segments.direction[index]) > SHALLOW)
        inside = (
            (np.abs(across) <= rows[others, THICKNESS] / 2 + SLACK / 2)
            & (along >= -beyond - 1e-3)
            & (along <= segments.length[others] + beyond + 1e-3)
        )
        kept[index] = not inside.any(axis=1).all()
    return rows[kept]


def with_corners_closed(rows: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """Moves each end to the centre line of the wall whose body it touches.

    Faces stop at the other wall's face, so centre lines fall short or overshoot by half its
    thickness, and rays would slip through the gap. `slack` is how much farther each may be.
    """
    segments, closed = Segments(rows), rows.copy()
    half = rows[:, THICKNESS] / 2
    reach = 3 * half.max(initial=0) + 2 * slack.max(initial=0)
    for index in range(len(rows)):
        if not len(others := segments.near(index, reach)):
            continue
        along, across = segments.seen_from(index, others)
        sine = np.abs(across[:, 1] - across[:, 0]) / segments.length[others]
        steep = sine > SHALLOW
        crossing, a, c, sine = others[steep], along[steep], across[steep], sine[steep]
        share = c[:, 0] / (c[:, 0] - c[:, 1])
        meets = a[:, 0] + share * (a[:, 1] - a[:, 0])
        cosine = np.sqrt((1 - sine**2).clip(0))
        missed = np.maximum(-share, share - 1) * segments.length[crossing]
        reached = missed <= (half[index] + half[crossing] * cosine) / sine + slack[crossing]
        allowed = (half[crossing] + half[index] * cosine) / sine + slack[index]
        length = segments.length[index]
        for end, (at, outward) in enumerate(((0.0, -1), (length, 1))):
            moves = (meets - at) * outward
            moves = moves[reached & (np.abs(moves) <= allowed) & (moves > -length / 2)]
            point = _bend(segments, index, end, others[~steep], half[index])
            if point is None and len(moves):
                point = segments.point(index, at + outward * moves.max())
            if point is not None:
                closed[index, 2 * end : 2 * end + 2] = point
    return closed


def _bend(
    segments: Segments, index: int, end: int, others: np.ndarray, half: float
) -> np.ndarray | None:
    """Halfway to the end of the next chord, if this end is on a curve."""
    point = segments.ends[index, end]
    others = others[np.abs(segments.direction[others] @ segments.normal[index]) > 0.005]
    if not len(others):
        return None
    ends = segments.ends[others].reshape(-1, 2)
    distance = np.hypot(*(ends - point).T)
    nearest = distance.argmin()
    shorter = min(segments.length[index], segments.length[others[nearest // 2]])
    close = distance[nearest] <= min(SLACK + half / 2, shorter / 2)
    return (point + ends[nearest]) / 2 if close else None


def with_windows_cut(walls: np.ndarray, glazing: np.ndarray) -> np.ndarray:
    """Removes the stretches of wall that have glass in them, as where a sill is drawn too."""
    if not len(glazing):
        return walls
    segments, result = Segments(np.vstack([walls, glazing])), []
    for index, wall in enumerate(walls):
        reach = wall[THICKNESS] / 2 + SLACK / 2 if wall[THICKNESS] else SILL
        others, along, across = segments.parallel_to(index, reach)
        within = (others >= len(walls)) & (np.abs(across).max(axis=1) <= reach)
        if not within.any():
            result.append(wall)
            continue
        panes = [(low, high) for low, high in np.sort(along[within])]
        for low, high in uncovered(0, segments.length[index], panes):
            if high - low > (SLACK if wall[THICKNESS] else SILL):
                result.append(
                    [*segments.point(index, low), *segments.point(index, high), *wall[4:]]
                )
    return np.array(result).reshape(-1, walls.shape[1])
