"""Position fixes from the pilots' time differences of arrival (TDoA).

The sensor's clock is not the stations', so an offset common to all arrivals is estimated along
with the position: only their differences count.
"""

import math

import numpy as np

from ..compiled import kernel
from ..progress import checkpoint
from ..scene import Scene

FEWEST_STATIONS = 3
STEPS_PER_SAMPLE = 16
SEARCH_CELLS = 24
# In samples: the spread of an arrival whose pilot looks nothing like one path, and the least.
DISTORTED, CLEANEST = 0.5, 0.005


def arrivals(pilots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The delay of each pilot's first strong path, and its standard deviation, in samples.

    The delay is a peak of the matched filter. Energy that one path does not explain, from echoes
    or from noise, makes it less certain.
    """
    taps = pilots.shape[-1]
    delays = np.arange(-1, (taps - 1) * STEPS_PER_SAMPLE + 2) / STEPS_PER_SAMPLE
    templates = np.sinc(np.arange(taps)[:, None] - delays)
    templates = (templates / np.linalg.norm(templates, axis=0)).astype(np.float32)
    flat = pilots.reshape(-1, taps)
    flat = flat / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), np.float32(1e-30))
    place, explained = np.empty((2, len(flat)))
    step = max(1, 500_000 // len(delays))
    for start in range(0, len(flat), step):
        checkpoint()
        part = slice(start, start + step)
        match = (flat[part].real.copy() @ templates) ** 2 + (
            flat[part].imag.copy() @ templates
        ) ** 2
        _first_peaks(match, place[part], explained[part])
    spread = CLEANEST + DISTORTED * np.sqrt(np.maximum(1 / np.maximum(explained, 1e-3) - 1, 0))
    shape = pilots.shape[:-1]
    return ((place - 1) / STEPS_PER_SAMPLE).reshape(shape), spread.reshape(shape)


@kernel
def _first_peaks(match: np.ndarray, place: np.ndarray, explained: np.ndarray) -> None:
    for row in range(len(match)):
        strong = 0.4 * match[row].max()
        peak = 1
        while peak < match.shape[1] - 2 and (
            match[row, peak] < strong or match[row, peak + 1] > match[row, peak]
        ):
            peak += 1
        before, top, after = match[row, peak - 1], match[row, peak], match[row, peak + 1]
        bend = before - 2 * top + after
        shift = min(max(0.5 * (before - after) / bend, -1.0), 1.0) if bend < 0 else 0.0
        place[row] = peak + shift
        explained[row] = top - 0.25 * (before - after) * shift


def locate(scene: Scene, pilots: np.ndarray, audible: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Positions (points, 2) within the area and their root-mean-square uncertainties, in metres.

    Both are NaN where fewer than three stations are heard.
    """
    delay, spread = (part * scene.radio.sample_length for part in arrivals(pilots))
    stations = np.array(scene.base_stations) - scene.origin
    size = np.array([scene.width, scene.height])
    steps = (np.arange(SEARCH_CELLS) + 0.5) / SEARCH_CELLS
    cells = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * size
    ranges = np.linalg.norm(cells - stations[:, None], axis=-1)
    fixes = np.full((len(pilots), 3), np.nan)
    for point in np.array_split(np.arange(len(pilots)), 1 + len(pilots) // 1000):
        checkpoint()
        point = point[audible[point].sum(axis=1) >= FEWEST_STATIONS]
        weight = audible[point] / spread[point] ** 2
        fixes[point] = _fix(delay[point], weight, stations, size, cells, ranges)
    return fixes[:, :2] + scene.origin, fixes[:, 2]


@kernel
def _fix(
    delay: np.ndarray,
    weight: np.ndarray,
    stations: np.ndarray,
    size: np.ndarray,
    cells: np.ndarray,
    ranges: np.ndarray,
) -> np.ndarray:
    """A grid search for the basin, then Gauss–Newton under a Cauchy loss, which ignores echoes."""
    fixes = np.empty((len(delay), 3))
    cell = math.hypot(size[0], size[1]) / SEARCH_CELLS
    prior = 12 / (size[0] ** 2 + size[1] ** 2)  # Nobody is less certain than the area is large.
    mean, cost = np.empty(len(cells)), np.empty(len(cells))
    for point in range(len(delay)):
        mean[:], cost[:], total = 0.0, 0.0, 0.0
        for station in range(len(stations)):
            coarse = weight[point, station] / (1 + weight[point, station] * cell**2 / 4)
            total += coarse
            for place in range(len(cells)):
                mean[place] += coarse * (delay[point, station] - ranges[station, place])
        for station in range(len(stations)):
            coarse = weight[point, station] / (1 + weight[point, station] * cell**2 / 4)
            for place in range(len(cells)):
                miss = delay[point, station] - ranges[station, place] - mean[place] / total
                cost[place] += math.sqrt(coarse) * abs(miss)
        best = np.argmin(cost)
        x, y, clock = cells[best, 0], cells[best, 1], mean[best] / total

        xx = yy = determinant = 1.0
        misfit = 0.0
        for step in range(24):
            slack = (cell * 0.6**step) ** 2  # The loss tightens as the fix settles.
            total = sx = sy = sm = xx = xy = yy = xm = ym = misfit = 0.0
            for station in range(len(stations)):
                dx, dy = x - stations[station, 0], y - stations[station, 1]
                distance = max(math.sqrt(dx * dx + dy * dy), 1e-9)
                dx, dy, miss = (
                    dx / distance,
                    dy / distance,
                    delay[point, station] - distance - clock,
                )
                trust = weight[point, station] / (1 + weight[point, station] * slack)
                trust /= 1 + trust * miss * miss / 4
                total, sx, sy, sm = (
                    total + trust,
                    sx + trust * dx,
                    sy + trust * dy,
                    sm + trust * miss,
                )
                xx, xy, yy = xx + trust * dx * dx, xy + trust * dx * dy, yy + trust * dy * dy
                xm, ym = xm + trust * dx * miss, ym + trust * dy * miss
                misfit += trust * miss * miss
            # Eliminating the clock leaves the position's 2 × 2 information matrix.
            xx, yy = xx - sx * sx / total + prior, yy - sy * sy / total + prior
            xy, xm, ym = xy - sx * sy / total, xm - sx * sm / total, ym - sy * sm / total
            determinant = max(xx * yy - xy * xy, prior * prior)
            dx, dy = (yy * xm - xy * ym) / determinant, (xx * ym - xy * xm) / determinant
            damping = min(1.0, cell / max(math.sqrt(dx * dx + dy * dy), 1e-12))
            dx = min(max(x + damping * dx, 0.0), size[0]) - x
            dy = min(max(y + damping * dy, 0.0), size[1]) - y
            x, y, clock = x + dx, y + dy, clock + (sm - sx * dx - sy * dy) / total
        spare = np.count_nonzero(weight[point]) - FEWEST_STATIONS
        scale = (2 + misfit) / (2 + spare)  # Arrivals that disagree widen the covariance.
        fixes[point, 0], fixes[point, 1] = x, y
        fixes[point, 2] = math.sqrt(min(scale * (xx + yy) / determinant, 2 / prior))
    return fixes
