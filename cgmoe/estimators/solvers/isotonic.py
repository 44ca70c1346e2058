"""The gate step, solved exactly: bounded, weighted isotonic regression in two dimensions.

Minimise Σ (w g² − 2 b g) over 0 ≤ g ≤ 1, with g not rising in either coordinate. For any level θ,
the points with g > θ are the staircase-shaped set with the largest Σ (b − θ w). Splitting each
block at its own mean therefore ends with the blocks on which g is constant.
"""

import numpy as np

from ...compiled import inner, lean_kernel

STRIDE = 64


def solve_isotonic(
    points: np.ndarray, weight: np.ndarray, right_hand_side: np.ndarray
) -> np.ndarray:
    """g at distinct `points` (n, 2) in lexicographic order; w and b are the other arguments."""
    count = len(points)
    gate = np.empty(count)
    row = np.unique(points[:, 1], return_inverse=True)[1]
    order, spare = np.arange(count), np.empty(count, np.int64)
    slack, occupied = np.zeros(count), np.zeros(count // STRIDE + 1, np.int64)
    chosen, blocks = np.empty(count, np.bool_), np.empty((count + 2, 5))
    _split(row, weight, right_hand_side, gate, order, spare, slack, occupied, chosen, blocks)
    return gate


@lean_kernel
def _split(
    row: np.ndarray,
    weight: np.ndarray,
    right_hand_side: np.ndarray,
    gate: np.ndarray,
    order: np.ndarray,
    spare: np.ndarray,
    slack: np.ndarray,
    occupied: np.ndarray,
    chosen: np.ndarray,
    blocks: np.ndarray,
) -> None:
    # A block is order[start:stop], and those that wait are a stack. The first two cuts are at the
    # bounds, 1 and 0.
    blocks[0, 0], blocks[0, 1], blocks[0, 2], blocks[0, 3], blocks[0, 4] = 0, len(row), 0, 1, 0
    waiting = 1
    while waiting:
        waiting -= 1
        start, stop = np.int64(blocks[waiting, 0]), np.int64(blocks[waiting, 1])
        low, high, cuts = blocks[waiting, 2], blocks[waiting, 3], blocks[waiting, 4]
        if start == stop:
            continue
        total_weight = total_right = scale = 0.0
        for point in order[start:stop]:
            total_weight += weight[point]
            total_right += right_hand_side[point]
            scale += abs(right_hand_side[point]) + weight[point]
        level = total_right / total_weight if total_weight > 0 else (low + high) / 2
        level = 1.0 - cuts if cuts < 2 else min(max(level, low), high)
        gain = _staircase(
            order[start:stop], row, weight, right_hand_side, level, slack, occupied, spare, chosen
        )
        middle, rest = start, 0
        for place in range(start, stop):
            point = order[place]
            if chosen[point]:
                order[middle] = point
                middle += 1
            else:
                spare[rest] = point
                rest += 1
        for place in range(rest):
            order[middle + place] = spare[place]
        if cuts < 2 or gain <= 1e-13 * scale or not start < middle < stop:
            for place in range(start, stop):
                gate[order[place]] = level
            if cuts < 2:
                first, last = (middle, stop) if cuts == 0 else (start, middle)
                _push(blocks[waiting], first, last, low, high, cuts + 1)
                waiting += 1
        else:
            _push(blocks[waiting], start, middle, level, high, cuts)
            _push(blocks[waiting + 1], middle, stop, low, level, cuts)
            waiting += 2


@inner
def _push(block: np.ndarray, start: int, stop: int, low: float, high: float, cuts: float) -> None:
    block[0], block[1], block[2], block[3], block[4] = start, stop, low, high, cuts


@inner
def _staircase(
    block: np.ndarray,
    row: np.ndarray,
    weight: np.ndarray,
    right_hand_side: np.ndarray,
    level: float,
    slack: np.ndarray,
    occupied: np.ndarray,
    reach: np.ndarray,
    chosen: np.ndarray,
) -> float:
    """Mark the best staircase in `chosen` and return its sum, by dynamic programming.

    slack[h] is what the best staircase so far gains by being allowed to drop below row h. A point
    worth having spends the slack beneath it, from the top down, and `reach` records where it ran
    out: from above that row, it pays to keep the staircase high enough to take the point in.
    """
    lowest = len(slack)
    for place, point in enumerate(block):
        worth, height = right_hand_side[point] - level * weight[point], row[point]
        if worth < 0:
            occupied[height // STRIDE] += slack[height] == 0
            slack[height] -= worth
            lowest = min(lowest, height)
        while worth > 0 and height >= lowest:
            if occupied[height // STRIDE] == 0:
                height -= height % STRIDE + 1
            elif slack[height] > worth:
                slack[height] -= worth
                worth = 0.0
            else:
                occupied[height // STRIDE] -= slack[height] > 0
                worth -= slack[height]
                slack[height] = 0.0
                height -= 1
        reach[place] = height if worth <= 0 else -1
    height, gain = 0, 0.0
    for place in range(len(block) - 1, -1, -1):
        point = block[place]
        if reach[place] < height <= row[point]:
            height = row[point] + 1
        chosen[point] = row[point] < height
        if chosen[point]:
            gain += right_hand_side[point] - level * weight[point]
        slack[row[point]] = 0.0
        occupied[row[point] // STRIDE] = 0
    return gain
