"""Straight segments as rows that start with x1, y1, x2, y2, and plane geometry on them."""

import numpy as np

from ...progress import checkpoint

PARALLEL = np.sin(np.radians(6))  # Wide enough for the chords of two concentric curves.
Box = tuple[float, float, float, float]  # left, bottom, right, top


class Segments:
    """Finds a segment's neighbours, and sees them from it. None may be of length zero."""

    def __init__(self, rows: np.ndarray) -> None:
        self.ends = rows[:, :4].reshape(-1, 2, 2)
        step = self.ends[:, 1] - self.ends[:, 0]
        self.length = np.hypot(*step.T)
        self.direction = step / self.length[:, None]
        self.normal = self.direction[:, ::-1] * (-1, 1)
        self._low, self._high = self.ends.min(axis=1), self.ends.max(axis=1)
        # Boxes are sorted by their left sides, so that a search looks at one strip of the plan.
        # The widest could reach into any strip, and are always looked at.
        width = self._high[:, 0] - self._low[:, 0]
        self._strip = float(np.quantile(width, 0.98)) if len(width) else 0.0
        self._wide = np.flatnonzero(width > self._strip)
        order = np.argsort(self._low[:, 0])
        self._order = order[width[order] <= self._strip]
        self._lefts = self._low[self._order, 0]
        self._sides = np.ascontiguousarray(np.c_[self._low, self._high].T)

    def near(self, index: int, reach: float) -> np.ndarray:
        """The others whose bounding boxes come within `reach` of this one's."""
        if index % 64 == 0:
            checkpoint()
        (left, bottom), (right, top) = self._low[index] - reach, self._high[index] + reach
        first, last = self._lefts.searchsorted((left - self._strip - 1e-9, right + 1e-9))
        found, sides = np.concatenate([self._order[first:last], self._wide]), self._sides
        found = found[(sides[1][found] <= top) & (sides[3][found] >= bottom)]
        return found[(sides[0][found] <= right) & (sides[2][found] >= left) & (found != index)]

    def seen_from(self, index: int, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far along this segment the others' ends lie, and how far to its left: (n, 2) each."""
        offsets = self.ends[others] - self.ends[index, 0]
        return offsets @ self.direction[index], offsets @ self.normal[index]

    def parallel_to(self, index: int, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The parallel ones nearby, and their ends as `seen_from` gives them."""
        others = self.near(index, reach)
        others = others[np.abs(self.direction[others] @ self.normal[index]) < PARALLEL]
        return others, *self.seen_from(index, others)

    def point(self, index: int, along: float, across: float = 0.0) -> np.ndarray:
        return self.ends[index, 0] + along * self.direction[index] + across * self.normal[index]


def lengths(rows: np.ndarray) -> np.ndarray:
    return np.hypot(rows[:, 2] - rows[:, 0], rows[:, 3] - rows[:, 1])


def extent(rows: np.ndarray) -> Box:
    points = rows[:, :4].reshape(-1, 2)
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return left, bottom, right, top


def span_of(box: Box) -> float:
    return max(box[2] - box[0], box[3] - box[1])


def corners(box: Box) -> str:
    """As a crop is typed."""
    left, bottom, right, top = (f"{round(value, 1) + 0:.10g}" for value in box)
    return f"from {left},{bottom} to {right},{top}"


def clipped(rows: np.ndarray, box: Box, margin: float = 0.0) -> np.ndarray:
    """The parts inside the box (Liang and Barsky's method), with their other columns."""
    start, step = rows[:, :2], rows[:, 2:4] - rows[:, :2]
    low, high = np.array(box[:2]) - margin, np.array(box[2:]) + margin
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.sort([(low - start) / step, (high - start) / step], axis=0)
    between = (low <= start) & (start <= high)
    enters = np.where(step == 0, np.where(between, 0, 1), shares[0]).max(axis=1).clip(0, 1)
    leaves = np.where(step == 0, 1, shares[1]).min(axis=1).clip(0, 1)
    inside = rows.copy()
    inside[:, :2] += enters[:, None] * step
    inside[:, 2:4] -= (1 - leaves[:, None]) * step
    inside[:, :4] = inside[:, :4].clip(np.tile(low, 2), np.tile(high, 2)).round(9)
    return inside[leaves - enters > 1e-9]


def uncovered(
    low: float, high: float, covers: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    """What is left of an interval."""
    left = []
    for start, stop in sorted(covers):
        if min(start, high) > low:
            left.append((low, min(start, high)))
        low = max(low, stop)
    return [*left, (low, high)] if high > low else left
