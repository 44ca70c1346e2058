"""Shadowing: a field of gain per length, integrated along the link. This is how walls are learned.

The field is a sum of cosine waves, whose integrals along a line have a closed form.
A field interpolated between nodes is twice as uncertain along a row of nodes as between two rows.
That draws a cross in the error bars around an exact transmitter. Waves favour no line.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ....compiled import vector_kernel
from ..arrays import Vector
from ..ends import Ends
from ..grid import Grid
from .term import Conditions, Prior, Term, Training

WAVES = 340  # The shortest is then a tenth of a site long: about what uncertain positions resolve.
MARGIN = 0.03  # Around the sensors, so that those at the edge are inside the field.
SMOOTH_LENGTH, SMOOTH_SHARE = 0.4, 4.0  # Of `spectrum`: the size of a building, and its weight.
FIRST_VARIANCE = 0.1  # Above the pair fields', as walls explain most of what distance leaves.
NUDGE = (1.3e-7, 0.7e-7)  # In steps. It keeps a line from running exactly along a wave's crest.


def spectrum(squares: np.ndarray) -> np.ndarray:
    """The prior variance at squared wavenumbers: white for thin walls, and Matérn for buildings."""
    return 1 + SMOOTH_SHARE * (1 + squares * SMOOTH_LENGTH**2 / 3) ** -2


@dataclass(frozen=True, eq=False)
class Shadowing(Term):
    """cos(m·a·x) · cos(n·b·y) over the grid's box, for each m and each n < counts[m]."""

    NAME: ClassVar[str] = "shadowing"
    grid: Grid  # Gives the box, and by its step the shortest wave.
    counts: Vector
    amplitudes: Vector  # The prior's standard deviations, up to one factor.

    def __post_init__(self) -> None:
        # The kernel checks no bounds, and waves may come from a file.
        if self.counts.min() < 1 or self.counts.sum() != self.size:
            raise ValueError("not a usable set of waves")

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        return cls.over(training.sensors.beliefs.mean, WAVES)

    @classmethod
    def over(cls, points: np.ndarray, count: int) -> Self:
        """About `count` waves: all that are longer than a limit, whatever their direction."""
        grid = Grid.around(points, count, MARGIN)
        m, n = np.indices((2 * grid.columns, 2 * grid.rows))
        frequency = np.hypot(m / grid.columns, n / grid.rows)  # In half waves per step.
        kept = frequency <= np.sort(frequency, axis=None)[grid.size - 1]
        norm = (1 + (m > 0)) * (1 + (n > 0)) / grid.size
        variances = spectrum((np.pi * frequency / grid.step) ** 2)
        # The taper fades the shortest waves out, where a sudden end would ring.
        amplitudes = np.sqrt(norm * variances * grid.step) * np.sinc(frequency / 2) ** 2
        return cls(grid, np.trim_zeros(kept.sum(axis=1)), amplitudes[kept])

    @property
    def size(self) -> int:
        return len(self.amplitudes)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        starts, stops = (self.grid.within(end.beliefs.points()) + 0.5 for end in (first, second))
        a, b = np.pi / self.grid.columns, np.pi / self.grid.rows
        return _integrals(starts, stops, a, b, self.counts) * self.amplitudes

    def priors(self, conditions: Conditions) -> list[Prior]:
        return [Prior(self.NAME, self.size, FIRST_VARIANCE, correction_variance=0.003)]

    def gain_per_length(self, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
        x, y = (np.pi * (self.grid.within(points) + 0.5) / (self.grid.columns, self.grid.rows)).T
        m, n = np.arange(len(self.counts)), np.arange(self.counts.max())
        table = np.zeros((len(m), len(n)))
        table[n < self.counts[:, None]] = weights * self.amplitudes / self.grid.step
        return (np.cos(np.outer(x, m)) @ table * np.cos(np.outer(y, n))).sum(axis=1)


@vector_kernel
def _harmonics(angle: float, cosines: np.ndarray, sines: np.ndarray) -> None:
    cosine, sine = math.cos(angle), math.sin(angle)
    cosines[0], sines[0] = 1.0, 0.0
    for k in range(1, len(cosines)):
        cosines[k] = cosines[k - 1] * cosine - sines[k - 1] * sine
        sines[k] = sines[k - 1] * cosine + cosines[k - 1] * sine


@vector_kernel
def _integrals(
    starts: np.ndarray, stops: np.ndarray, a: float, b: float, counts: np.ndarray
) -> np.ndarray:
    """(links, waves), as means over each link's lines, whose ends are (links, lines, 2).

    If the phases X and Y advance by u and v along a line, the mean of cos X cos Y on it is
    (u·Δ(sin X cos Y) − v·Δ(cos X sin Y)) / (u² − v²), where Δ is the change from end to end.
    """
    links, lines, _ = starts.shape
    values = np.zeros((links, counts.sum()))
    across, up = np.empty((4, len(counts))), np.empty((4, counts.max()))
    for link in range(links):
        for line in range(lines):
            x0, y0, x1, y1 = (
                starts[link, line, 0],
                starts[link, line, 1],
                stops[link, line, 0],
                stops[link, line, 1],
            )
            if x1 < x0 or (x1 == x0 and y1 < y0):  # A link and its reverse get the same nudge.
                x0, y0, x1, y1 = x1, y1, x0, y0
            x1, y1 = x1 + NUDGE[0], y1 + NUDGE[1]
            _harmonics(a * x0, across[0], across[1])
            _harmonics(a * x1, across[2], across[3])
            _harmonics(b * y0, up[0], up[1])
            _harmonics(b * y1, up[2], up[3])
            length, done = math.hypot(x1 - x0, y1 - y0) / lines, 0
            for m in range(len(counts)):
                u, row = m * a * (x1 - x0), values[link, done:]
                cos0, sin0, cos1, sin1 = across[0, m], across[1, m], across[2, m], across[3, m]
                for n in range(counts[m]):
                    v = n * b * (y1 - y0)
                    change = u * (sin1 * up[2, n] - sin0 * up[0, n])
                    change -= v * (cos1 * up[3, n] - cos0 * up[1, n])
                    gap = u * u - v * v
                    row[n] += length * (change / gap if gap else cos0 * up[0, n])
                done += counts[m]
    return values
