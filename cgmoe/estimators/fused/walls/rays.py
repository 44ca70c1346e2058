"""Compiled geometry of straight lines among walls.

`walls` is (7, n) in single precision: x1, y1, x2, y2, then a, b, c of the unit normal form
ax + by + c = 0. The loops over walls or over particles have no branches, so they use SIMD.
"""

import math
from typing import cast

import numpy as np

from ....compiled import vector_kernel

# A plain float would turn the sums to double precision, at half the speed.
ZERO, ONE, TINY = (cast(float, np.float32(value)) for value in (0, 1, 1e-12))
HINGES = (np.float32(1), np.float32(3))  # Crossings beyond these counts have a weight of their own.
PATH_COLUMNS = 1 + len(HINGES)


def table(ends: np.ndarray) -> np.ndarray:
    """`walls` for (n, 4) ends."""
    along = ends[:, 2:] - ends[:, :2]
    normal = along[:, ::-1] * (-1, 1) / np.hypot(*along.T)[:, None]
    offset = -(normal * ends[:, :2]).sum(axis=1)
    return np.ascontiguousarray(np.column_stack([ends, normal, offset]).T, np.float32)


@vector_kernel
def _crosses(walls: np.ndarray, wall: int, x: float, y: float, dx: float, dy: float) -> tuple:
    """1 or 0 for the line from (x, y) by (dx, dy), and its extent along the wall's normal."""
    start = walls[4, wall] * x + walls[5, wall] * y + walls[6, wall]
    step = walls[4, wall] * dx + walls[5, wall] * dy
    # Walls that share an end get the same number for it, so no line slips between them.
    one = dx * (walls[1, wall] - y) > dy * (walls[0, wall] - x)
    other = dx * (walls[3, wall] - y) > dy * (walls[2, wall] - x)
    return ONE if ((start > ZERO) != (start + step > ZERO)) & (one != other) else ZERO, abs(step)


@vector_kernel
def _obliqueness(cosine: float) -> float:
    """0 head-on and 1 at a graze. A slab's extra loss follows this cube closely."""
    return (ONE - cosine) * (ONE - cosine) * (ONE - cosine)


@vector_kernel
def _line(start: np.ndarray, stop: np.ndarray) -> tuple:
    """x, y, dx and dy from the lower end, so that a link and its reverse round alike."""
    x, y, u, v = start[0], start[1], stop[0], stop[1]
    if u < x or (u == x and v < y):
        x, y, u, v = u, v, x, y
    return x, y, u - x, v - y


@vector_kernel
def crossings(walls: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> tuple:
    """Means over each link's lines, whose ends are (links, lines, 2).

    First (links, walls): whether each wall is crossed. Then (links, PATH_COLUMNS): the crossings'
    summed obliqueness, and their number beyond each of `HINGES`.
    """
    links, lines, _ = starts.shape
    crossed = np.zeros((links, walls.shape[1]), np.float32)
    path = np.zeros((links, PATH_COLUMNS), np.float32)
    for link in range(links):
        row = crossed[link]
        for line in range(lines):
            x, y, dx, dy = _line(starts[link, line], stops[link, line])
            inverse = ONE / math.sqrt(dx * dx + dy * dy + TINY)
            count, oblique = ZERO, ZERO
            for wall in range(walls.shape[1]):
                hit, step = _crosses(walls, wall, x, y, dx, dy)
                row[wall] += hit
                count += hit
                oblique += hit * _obliqueness(step * inverse)
            path[link, 0] += oblique
            path[link, 1] += max(count - HINGES[0], ZERO)
            path[link, 2] += max(count - HINGES[1], ZERO)
    return crossed / np.float32(lines), path / np.float32(lines)


@vector_kernel
def _loss(walls: np.ndarray, loss: np.ndarray, x: float, y: float, dx: float, dy: float) -> float:
    """In dB along one line. A graze adds up to 15 dB to a wall, and less to a flimsy one."""
    inverse, total = ONE / math.sqrt(dx * dx + dy * dy + TINY), ZERO
    for wall in range(walls.shape[1]):
        hit, step = _crosses(walls, wall, x, y, dx, dy)
        graze = min(np.float32(5) * loss[wall], np.float32(15))
        total += hit * (loss[wall] + graze * _obliqueness(step * inverse))
    return total


@vector_kernel
def echoes(
    walls: np.ndarray,
    loss: np.ndarray,
    permittivity: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
) -> np.ndarray:
    """(links,): the dB that single reflections add to the direct ray, as a mean over the lines.

    The first len(permittivity) walls reflect, by Fresnel's formula for one face, which needs no
    frequency. Every leg is weakened by the `loss` in dB of the walls that it crosses.
    """
    links, lines, _ = starts.shape
    gains, short = np.zeros(links), np.float32(0.999)  # Legs stop short of their own mirror.
    for link in range(links):
        for line in range(lines):
            x, y, dx, dy = _line(starts[link, line], stops[link, line])
            direct, power = -ONE, 1.0
            for wall in range(len(permittivity)):
                a, b = walls[4, wall], walls[5, wall]
                near = a * x + b * y + walls[6, wall]
                far = near + a * dx + b * dy
                if near * far <= TINY:
                    continue
                # Towards the far end's mirror image, which meets the wall at the bounce.
                mx, my = dx - (far + far) * a, dy - (far + far) * b
                if not _crosses(walls, wall, x, y, mx, my)[0]:
                    continue
                if direct < ZERO:
                    direct = _loss(walls, loss, x, y, dx, dy)
                bx, by = mx * near / (near + far), my * near / (near + far)
                lost = _loss(walls, loss, x, y, short * bx, short * by)
                lost += _loss(walls, loss, x + dx, y + dy, short * (bx - dx), short * (by - dy))
                square = mx * mx + my * my
                cosine = abs(near + far) / math.sqrt(square)
                inside = math.sqrt(permittivity[wall] - 1 + cosine**2)
                share = ((cosine - inside) / (cosine + inside)) ** 2 * (dx * dx + dy * dy) / square
                # exp(0.23026 · x) is 10^(x / 10). The cap keeps the sum finite behind metal.
                power += share * math.exp(0.23026 * min(float(direct - lost), 60.0))
            if power > 1:
                gains[link] += 10 * math.log10(power) / lines
    return gains


@vector_kernel
def wall_gains(
    walls: np.ndarray, weights: np.ndarray, places: np.ndarray, owner: np.ndarray, far: np.ndarray
) -> tuple:
    """(ends, samples, particles): the weighted columns of `crossings`, and the squared lengths.

    End i has the particles places[owner[i]], of shape (2, particles), the weights[owner[i]] of
    the walls and then of the path, and the samples far[i] of its link's other end.
    """
    many, total = places.shape[2], walls.shape[1]
    gains = np.zeros((len(far), far.shape[1], many), np.float32)
    squares = np.empty_like(gains)
    dx, dy, inverse, count = np.empty((4, many), np.float32)
    for end in range(len(far)):
        xs, ys, weight = places[owner[end], 0], places[owner[end], 1], weights[owner[end]]
        left, right, bottom, top, graze = xs.min(), xs.max(), ys.min(), ys.max(), weight[total]
        for sample in range(far.shape[1]):
            x, y, gain = far[end, sample, 0], far[end, sample, 1], gains[end, sample]
            for i in range(many):
                dx[i], dy[i], count[i] = xs[i] - x, ys[i] - y, ZERO
                squares[end, sample, i] = square = dx[i] * dx[i] + dy[i] * dy[i]
                inverse[i] = ONE / math.sqrt(square + TINY)
            for wall in range(total):
                if (
                    max(walls[0, wall], walls[2, wall]) < min(left, x)
                    or min(walls[0, wall], walls[2, wall]) > max(right, x)
                    or max(walls[1, wall], walls[3, wall]) < min(bottom, y)
                    or min(walls[1, wall], walls[3, wall]) > max(top, y)
                ):
                    continue
                own = weight[wall]
                for i in range(many):
                    hit, step = _crosses(walls, wall, x, y, dx[i], dy[i])
                    gain[i] += hit * (own + graze * _obliqueness(step * inverse[i]))
                    count[i] += hit
            for i in range(many):
                gain[i] += weight[total + 1] * max(count[i] - HINGES[0], ZERO)
                gain[i] += weight[total + 2] * max(count[i] - HINGES[1], ZERO)
    return gains, squares
