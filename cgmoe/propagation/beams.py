"""The compiled core of the tracer: the image method, one beam of rays at a time.

A beam is every ray that leaves the transmitter and bounces off one given sequence of walls. It is
a wedge from the transmitter's mirror image through a window on the last wall. So the receivers it
reaches are found with three half-plane tests, and the walls that its rays can cross are listed
once for all of them.
"""

import math

import numpy as np

from ..compiled import inner, lean_kernel

NEAR_FIELD = 1.25  # m: free-space loss stops falling below this distance.
NEGLIGIBLE = 1e-4  # A path this much weaker than the direct one is dropped.
INAUDIBLE = 1e-18  # And so is one below this power, relative to free space at 1 m.
JOINT = 1e-3  # m: crossings this close to each other are one, at a joint or a corner.
MARGIN = 1e-9  # m: walls this close to a beam are kept on its list.
ROUNDING = 1e-12  # m: a wall has to reach this far into a beam to reflect it.


@inner
def _coefficient(table: np.ndarray, kind: int, cosine: float) -> complex:
    place = min(cosine, 1.0) * (table.shape[1] - 2)
    below = int(place)
    low, high, share = table[kind, below], table[kind, below + 1], place - below
    return complex(
        low.real + share * (high.real - low.real), low.imag + share * (high.imag - low.imag)
    )


@inner
def _square(x: float, y: float) -> float:
    """Here and in `_times`, numba's own operator would take a while to compile."""
    return x * x + y * y


@inner
def _times(a: complex, b: complex) -> complex:
    return complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


@inner
def _power(amplitude: complex) -> float:
    return _square(amplitude.real, amplitude.imag)


@inner
def _side(line: tuple[float, float, float], x: float, y: float) -> float:
    return line[0] * x + line[1] * y + line[2]


@inner
def _line(
    x1: float, y1: float, x2: float, y2: float, x: float, y: float
) -> tuple[float, float, float]:
    """The line through two points, as a signed distance that is positive towards (x, y)."""
    scale = 1.0 / max(math.sqrt(_square(x2 - x1, y2 - y1)), 1e-300)
    a, b = (y1 - y2) * scale, (x2 - x1) * scale
    if a * (x - x1) + b * (y - y1) < 0:
        a, b = -a, -b
    return a, b, -(a * x1 + b * y1)


@inner
def _wedge(x: float, y: float, window: tuple[float, float, float, float]) -> tuple:
    """The three lines that bound the rays from (x, y) once they have passed the window."""
    x1, y1, x2, y2 = window
    return (
        _line(x, y, x1, y1, x2, y2),
        _line(x, y, x2, y2, x1, y1),
        _line(x1, y1, x2, y2, 2 * x1 - x, 2 * y1 - y),
    )


@inner
def _clip(ends: np.ndarray, wall: int, lines: tuple, margin: float) -> tuple[float, float]:
    """The stretch of a wall, as fractions of it, on the positive side of all the lines."""
    low, high = 0.0, 1.0
    for line in lines:
        first = _side(line, ends[wall, 0], ends[wall, 1]) + margin
        last = _side(line, ends[wall, 2], ends[wall, 3]) + margin
        if first <= 0 and last <= 0:
            return 1.0, 0.0
        if first < 0:
            low = max(low, first / (first - last))
        elif last < 0:
            high = min(high, first / (first - last))
    return low, high


@inner
def _list_walls(
    ends: np.ndarray, lines: tuple, skipped: tuple[int, int], listed: np.ndarray
) -> int:
    count = 0
    for wall in range(len(ends)):
        if wall != skipped[0] and wall != skipped[1]:
            low, high = _clip(ends, wall, lines, MARGIN)
            if low <= high:
                listed[count] = wall
                count += 1
    return count


@inner
def _reached(xs: np.ndarray, ys: np.ndarray, wedge: tuple, inside: np.ndarray) -> int:
    count = 0
    for i in range(len(xs)):
        x, y = xs[i], ys[i]
        inside[i] = (
            (_side(wedge[0], x, y) > 0) & (_side(wedge[1], x, y) > 0) & (_side(wedge[2], x, y) > 0)
        )
        count += inside[i]
    return count


@inner
def _meet(
    line: tuple[float, float, float], x1: float, y1: float, x2: float, y2: float
) -> tuple[float, float]:
    first, last = _side(line, x1, y1), _side(line, x2, y2)
    share = first / (first - last) if first != last else 0.0
    return x1 + share * (x2 - x1), y1 + share * (y2 - y1)


@inner
def _mirror(line: tuple[float, float, float], x: float, y: float) -> tuple[float, float]:
    distance = _side(line, x, y)
    return x - 2 * distance * line[0], y - 2 * distance * line[1]


def trace_beams(
    ends: np.ndarray,
    kind: np.ndarray,
    reflection: np.ndarray,
    transmission: np.ndarray,
    order: int,
    tx: float,
    ty: float,
    xs: np.ndarray,
    ys: np.ndarray,
    found: np.ndarray,
) -> int:
    """Trace from (tx, ty) to every receiver, and return the number of paths.

    Each row of `found` takes a path: receiver, length, the real and imaginary parts of the product
    of its wall coefficients, then x and y of two bounces (NaN if unused). Paths beyond the rows of
    `found` are only counted.
    """
    walls = len(ends)
    scratch = (
        np.empty((walls, 3)),
        np.empty((3, walls), np.int64),
        np.zeros(3, np.int64),
        np.empty(walls),
        np.empty(walls, np.complex128),
        np.empty((4, 2)),
        np.ones(len(xs), np.bool_),
        np.full(len(xs), INAUDIBLE),
    )
    return _trace_beams(
        ends, kind, reflection, transmission, order, tx, ty, xs, ys, found, *scratch
    )


@lean_kernel
def _trace_beams(
    ends: np.ndarray,
    kind: np.ndarray,
    reflection: np.ndarray,
    transmission: np.ndarray,
    order: int,
    tx: float,
    ty: float,
    xs: np.ndarray,
    ys: np.ndarray,
    found: np.ndarray,
    lines: np.ndarray,  # Each wall's, positive on the transmitter's side.
    listed: np.ndarray,  # The walls that each leg of a path may cross,
    counts: np.ndarray,  # and how many they are.
    crossed: np.ndarray,  # How far along a leg each crossing is,
    factors: np.ndarray,  # and what it does to the amplitude.
    corners: np.ndarray,
    inside: np.ndarray,  # Whether the beam reaches each receiver.
    weakest: np.ndarray,  # The least power that is worth keeping there.
) -> int:
    walls = len(ends)
    for wall in range(walls):
        lines[wall, 0], lines[wall, 1], lines[wall, 2] = _line(
            ends[wall, 0], ends[wall, 1], ends[wall, 2], ends[wall, 3], tx, ty
        )
    corners[0, 0], corners[0, 1] = tx, ty
    total = 0

    # (-1, -1) is the direct beam, (first, -1) bounces once and (first, second) twice.
    for first in range(-1, walls if order else 0):
        mirror1, image1, wedge1 = (0.0, 0.0, 0.0), (tx, ty), _wedge(0.0, 0.0, (0.0, 1.0, 1.0, 0.0))
        if first >= 0:
            mirror1 = (lines[first, 0], lines[first, 1], lines[first, 2])
            image1 = _mirror(mirror1, tx, ty)
            whole = (ends[first, 0], ends[first, 1], ends[first, 2], ends[first, 3])
            wedge1 = _wedge(image1[0], image1[1], whole)
        first_listed = False
        for second in range(-1, walls if order > 1 and first >= 0 else 0):
            bounces = (first >= 0) + (second >= 0)
            mirror2, image, wedge, window = mirror1, image1, wedge1, (0.0, 0.0, 0.0, 0.0)
            if second >= 0:
                low, high = _clip(ends, second, wedge1, -ROUNDING)
                if second == first or low >= high:
                    continue
                x, y = ends[second, 0], ends[second, 1]
                dx, dy = ends[second, 2] - x, ends[second, 3] - y
                window = (x + low * dx, y + low * dy, x + high * dx, y + high * dy)
                mirror2 = (lines[second, 0], lines[second, 1], lines[second, 2])
                image = _mirror(mirror2, image1[0], image1[1])
                wedge = _wedge(image[0], image[1], window)
            if bounces == 0:
                for wall in range(walls):
                    listed[0, wall] = wall
                counts[0] = walls
            else:
                if not _reached(xs, ys, wedge, inside):
                    continue
                if not first_listed:
                    fan = _wedge(tx, ty, whole)
                    counts[0] = _list_walls(
                        ends, (fan[0], fan[1], mirror1), (first, first), listed[0]
                    )
                    first_listed = True
                if bounces == 2:
                    fan = _wedge(image1[0], image1[1], window)
                    before = (-fan[2][0], -fan[2][1], -fan[2][2])
                    between = (fan[0], fan[1], before, mirror1)
                    counts[1] = _list_walls(ends, between, (first, second), listed[1])
                last = second if bounces == 2 else first
                counts[bounces] = _list_walls(ends, wedge, (last, last), listed[bounces])

            for receiver in range(len(xs)):
                if not inside[receiver]:
                    continue
                x, y = xs[receiver], ys[receiver]
                length = math.sqrt(_square(x - image[0], y - image[1]))
                reach = max(length, NEAR_FIELD)
                spreading = reach * reach
                floor = weakest[receiver] * spreading
                per_metre = 1.0 / max(length, 1e-300)
                corners[bounces + 1, 0], corners[bounces + 1, 1] = x, y
                amplitude = 1.0 + 0.0j
                for bounce in range(bounces, 0, -1):
                    wall = second if bounce == 2 else first
                    mirror = mirror2 if bounce == 2 else mirror1
                    source = image if bounce == 2 else image1
                    dx, dy = x - source[0], y - source[1]
                    scale = per_metre if bounce == bounces else 1.0 / math.sqrt(dx * dx + dy * dy)
                    cosine = abs(mirror[0] * dx + mirror[1] * dy) * scale
                    amplitude = _times(amplitude, _coefficient(reflection, kind[wall], cosine))
                    x, y = _meet(mirror, source[0], source[1], x, y)
                    corners[bounce, 0], corners[bounce, 1] = x, y

                for leg in range(bounces + 1):
                    if not _power(amplitude) >= floor:
                        break
                    x, y = corners[leg, 0], corners[leg, 1]
                    dx, dy = corners[leg + 1, 0] - x, corners[leg + 1, 1] - y
                    span = math.sqrt(dx * dx + dy * dy)
                    crossings = np.int64(0)  # A literal 0 would compile its callee twice.
                    for place in range(counts[leg]):
                        wall = listed[leg, place]
                        start = lines[wall, 0] * x + lines[wall, 1] * y + lines[wall, 2]
                        step = lines[wall, 0] * dx + lines[wall, 1] * dy
                        # Walls that share an end get the same number for it: no ray slips between.
                        one = dx * (ends[wall, 1] - y) - dy * (ends[wall, 0] - x)
                        other = dx * (ends[wall, 3] - y) - dy * (ends[wall, 2] - x)
                        if (start * (start + step) < 0) & ((one > 0) != (other > 0)):
                            crossed[crossings] = -start / step * span
                            factors[crossings] = _coefficient(
                                transmission, kind[wall], abs(step) / span
                            )
                            crossings += 1
                    if crossings > 1:
                        _count_once(crossed, factors, crossings)
                    for crossing in range(crossings):
                        amplitude = _times(amplitude, factors[crossing])
                if not _power(amplitude) >= floor:
                    continue

                if bounces == 0:
                    weakest[receiver] = max(INAUDIBLE, NEGLIGIBLE * _power(amplitude) / spreading)
                if total < len(found):
                    found[total, 0], found[total, 1] = receiver, length
                    found[total, 2], found[total, 3] = amplitude.real, amplitude.imag
                    for bounce in range(1, 3):
                        used = bounce <= bounces
                        found[total, 2 + 2 * bounce] = corners[bounce, 0] if used else np.nan
                        found[total, 3 + 2 * bounce] = corners[bounce, 1] if used else np.nan
                total += 1
    return total


@inner
def _count_once(crossed: np.ndarray, factors: np.ndarray, crossings: np.int64) -> None:
    """Of the crossings at one spot, keep the lossiest."""
    for one in range(crossings):
        for other in range(one):
            if abs(crossed[one] - crossed[other]) < JOINT:
                spared = one if _power(factors[one]) >= _power(factors[other]) else other
                factors[spared] = 1.0
                crossed[spared] = np.nan
