"""How a drawing or a picture lies on a site: its scale, turn, mirroring and shift."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError

# Points tell a mirror image from a turn only if they leave their best line by this share of their
# spread, and if one reading misses them by under this share of the other's miss.
OFF_THE_LINE, CLEARLY_BETTER = 0.02, 0.5


class Placement(NamedTuple):
    """Takes a point p to `shift` + `scale` · R p, where R turns by `turn` degrees anticlockwise.

    If `mirrored`, y changes its sign first, as it must for a picture whose y runs down.
    """

    scale: float = 1.0
    turn: float = 0.0
    mirrored: bool = False
    shift: tuple[float, float] = (0.0, 0.0)

    @property
    def matrix(self) -> np.ndarray:
        """(2, 2), for points as rows: they go to `points @ matrix + shift`."""
        cos, sin = math.cos(math.radians(self.turn)), math.sin(math.radians(self.turn))
        flip = -1 if self.mirrored else 1
        return self.scale * np.array([[cos, sin], [-sin * flip, cos * flip]]).round(15)

    def apply(self, points: ArrayLike) -> np.ndarray:
        """(…, 2) points of the drawing, on the site."""
        return np.asarray(points, float) @ self.matrix + self.shift

    def undo(self, places: ArrayLike) -> np.ndarray:
        """(…, 2) places on the site, in the drawing."""
        return (np.asarray(places, float) - self.shift) @ np.linalg.inv(self.matrix)

    def misses(self, points: ArrayLike, places: ArrayLike) -> np.ndarray:
        """How far each point lands from its place, in the site's unit."""
        return np.linalg.norm(self.apply(points) - np.asarray(places, float), axis=-1)


def matched(points: ArrayLike, places: ArrayLike, mirrored: bool = False) -> Placement:
    """The placement that takes (n, 2) points closest to their (n, 2) places, by least squares.

    Two points, or more in one line, cannot show a mirror image, and `mirrored` is then taken as
    given. With points as complex numbers z and places w, both less their means, the scale and the
    turn are the modulus and the argument of Σ w z̄ / Σ |z|².
    """
    source, target = (_complex(values) for values in (points, places))
    if len(source) != len(target) or len(source) < 2:
        raise InputError("a placement takes two or more points, each with its place")
    for values, name in ((source, "points"), (target, "places")):
        if np.abs(values - values[0]).max() <= 1e-9 * max(np.abs(values).max(), 1e-3):
            raise InputError(f"the matched {name} are all the same: choose some that lie far apart")
    usual, other = (_fitted(source, target, flag) for flag in (mirrored, not mirrored))
    centred = source - source.mean()
    spreads = np.linalg.svd([centred.real, centred.imag], compute_uv=False)
    miss, other_miss = (np.linalg.norm(way.misses(points, places)) for way in (usual, other))
    turned_over = spreads[1] > OFF_THE_LINE * spreads[0] and other_miss < CLEARLY_BETTER * miss
    best = other if turned_over else usual
    if min(miss, other_miss) > 0.5 * np.linalg.norm(target - target.mean()):
        raise InputError("the points and their places have different shapes: check each pair")
    return best


def _fitted(source: np.ndarray, target: np.ndarray, mirrored: bool) -> Placement:
    source = source.conj() if mirrored else source
    centred = source - source.mean()
    factor = np.vdot(centred, target - target.mean()) / np.vdot(centred, centred)
    shift = complex(target.mean() - factor * source.mean())
    turn = math.degrees(np.angle(factor))
    return Placement(float(abs(factor)), turn, mirrored, (shift.real, shift.imag))


def _complex(points: ArrayLike) -> np.ndarray:
    try:
        array = np.array(points, float).reshape(-1, 2)
    except (TypeError, ValueError):
        raise InputError("matched points and places must be pairs of numbers") from None
    if not (np.abs(array) <= limits.COORDINATE).all():
        raise InputError(f"matched points and places must lie within ±{limits.COORDINATE:,.0f}")
    return array @ (1, 1j)
