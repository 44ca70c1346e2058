"""The gate step as the paper solves it: a quadratic program on the order's transitive reduction."""

import numpy as np

from ...errors import InputError

MOST_POINTS = 10_000


def transitive_reduction(points: np.ndarray) -> np.ndarray:
    """(edges, 2) pairs (i, j): point j is above point i, and no other point lies between them.

    `points` are distinct and in lexicographic order.
    """
    edges = []
    for index, height in enumerate(points[:, 1]):
        above = index + 1 + np.flatnonzero(points[index + 1 :, 1] >= height)
        lowest_before = np.minimum.accumulate(np.r_[np.inf, points[above, 1]])[:-1]
        edges += [(index, other) for other in above[points[above, 1] < lowest_before]]
    return np.array(edges, int).reshape(-1, 2)


def check_size(points: np.ndarray) -> None:
    if len(points) > MOST_POINTS:
        raise InputError(f"the cvxpy gate solver takes at most {MOST_POINTS:,} links: use 'fast'")


def solve_quadratic(
    points: np.ndarray, weight: np.ndarray, right_hand_side: np.ndarray
) -> np.ndarray:
    """The same problem and arguments as `solve_isotonic`."""
    check_size(points)
    import cvxpy  # Takes a second, and only this solver needs it.

    gate = cvxpy.Variable(len(points))
    lower, higher = transitive_reduction(points).T
    constraints = [gate >= 0, gate <= 1] + ([gate[higher] <= gate[lower]] if len(lower) else [])
    scale = (weight + np.abs(right_hand_side)).mean() or 1.0
    cost = (weight / scale) @ cvxpy.square(gate) - 2 * (right_hand_side / scale) @ gate
    cvxpy.Problem(cvxpy.Minimize(cost), constraints).solve(solver=cvxpy.CLARABEL)
    if gate.value is None:
        raise InputError("cvxpy could not solve the gate step: use the 'fast' gate solver")
    return np.clip(gate.value, 0, 1)
