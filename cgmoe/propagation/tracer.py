"""Paths and gains between points of a scene: direct, reflected once or twice, through walls."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..points import point_pairs
from ..progress import checkpoint
from ..scene import Scene
from .beams import NEAR_FIELD, trace_beams
from .walls import Segments, segments

FLOOR_DB = -160.0  # The gain where no path arrives, as into a closed metal room.
NUDGE = np.array([0.84e-5, 0.54e-5])  # m


class Paths(NamedTuple):
    """The paths from one transmitter to many receivers."""

    receiver: np.ndarray  # (paths,)
    length: np.ndarray  # (paths,), m
    amplitude: np.ndarray  # (paths,), complex, without the carrier's phase over the length
    bounces: np.ndarray  # (paths, 2, 2), from the scene's origin; NaN where there are fewer

    def phasors(self, wavelength: float) -> np.ndarray:
        return self.amplitude * np.exp(-2j * np.pi / wavelength * self.length)


def reflection_order(scene: Scene) -> int:
    """Second-order paths grow with the square of the walls, so large plans stop at the first."""
    return min(scene.radio.reflections, 2 if len(scene.walls) <= limits.SECOND_ORDER_WALLS else 1)


def reflection_note(scene: Scene) -> list[str]:
    if reflection_order(scene) == scene.radio.reflections:
        return []
    return [
        f"With over {limits.SECOND_ORDER_WALLS} walls, rays are traced through one reflection only."
    ]


def trace(scene: Scene, tx: np.ndarray, rx: np.ndarray) -> Iterator[tuple[slice, Paths]]:
    """The paths to the points `rx` (n, 2) from one `tx`, or one each: a slice of them at a time."""
    return _trace(scene, _segments(scene), np.broadcast_to(tx, rx.shape), rx)


def gain_db(scene: Scene, tx: ArrayLike, rx: ArrayLike) -> np.ndarray:
    """The ray-traced gain between points.

    Parameters
    ----------
    scene : Scene
    tx, rx : arrays of shape (…, 2) that broadcast
        (x, y) in m.

    Returns
    -------
    array of shape (…)
        In dB; −160 where no path arrives.

    Examples
    --------
    >>> cgmoe.gain_db(cgmoe.Scene(), (0, 0), [(10, 0), (100, 0)]).round(1).tolist()
    [-50.5, -70.5]
    """
    starts, stops, shape = point_pairs(tx, rx)
    order = np.lexsort(starts.T) if np.size(tx) > 2 else np.arange(len(starts))
    walls, power = _segments(Scene.required(scene)), np.zeros(len(starts))
    for part, paths in _trace(scene, walls, starts[order], stops[order]):
        power[order[part]] = _received(scene, paths, len(order[part]))
    return 10 * np.log10(np.maximum(power, 10 ** (FLOOR_DB / 10))).reshape(shape)


def _segments(scene: Scene) -> Segments:
    return segments(scene.walls, scene.radio.frequency_mhz * 1e6, scene.origin)


def _nudged(points: np.ndarray) -> np.ndarray:
    """(2, n) coordinates, each point moved a hair in a way that depends only on where it is.

    A point on a wall is then on one side of it, and no ray meets a corner exactly, whichever end
    transmits. One shift for all would not do: mirror images of it can cancel.
    """
    x, y = points.T
    wobble = 1 + 0.3 * np.sin([12.9898 * x + 78.233 * y + 1, 39.346 * x + 11.135 * y + 2])
    return np.ascontiguousarray(points.T + NUDGE[:, None] * wobble)


def _trace(
    scene: Scene, walls: Segments, tx: np.ndarray, rx: np.ndarray
) -> Iterator[tuple[slice, Paths]]:
    """Between `tx` and `rx`, both (n, 2). A run of links from one transmitter shares its beams."""
    order = reflection_order(scene)
    size = 2048 if len(walls.kind) <= 150 else 512
    room = 8 + len(walls.kind)
    for start in range(0, len(rx), size):
        part = slice(start, start + size)
        xs, ys = _nudged(rx[part] - scene.origin)
        firsts = np.flatnonzero(np.r_[True, np.diff(tx[part], axis=0).any(axis=1)])
        sources = _nudged(tx[part][firsts] - scene.origin).T.tolist()
        runs = list(zip(sources, firsts.tolist(), [*firsts[1:].tolist(), len(xs)], strict=True))
        while True:
            found, count = np.empty((room * len(xs), 8)), 0
            for (x, y), first, last in runs:
                checkpoint()
                rest = found[count:]
                more = trace_beams(*walls, order, x, y, xs[first:last], ys[first:last], rest)
                rest[:more, 0] += first
                count += more
            if count <= len(found):
                break
            room = 2 * count // len(xs)
        found = found[:count]
        length = found[:, 1]
        spreading = scene.radio.wavelength / (4 * np.pi) / np.maximum(length, NEAR_FIELD)
        amplitude = found.view(complex)[:, 1] * spreading
        yield (
            part,
            Paths(found[:, 0].astype(int), length, amplitude, found[:, 4:].reshape(-1, 2, 2)),
        )


def _received(scene: Scene, paths: Paths, receivers: int) -> np.ndarray:
    if scene.radio.coherent:
        field = np.zeros(receivers, complex)
        np.add.at(field, paths.receiver, paths.phasors(scene.radio.wavelength))
        return np.abs(field) ** 2
    return np.bincount(paths.receiver, paths.amplitude.real**2 + paths.amplitude.imag**2, receivers)
