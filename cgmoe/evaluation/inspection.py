"""One simulated link in detail: its rays, and the pilots behind its receiver's features."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from ..propagation import pilots
from ..propagation.tracer import trace
from ..scene import Scene
from ..survey.simulation import noisy_pilots
from .experiment import Experiment
from .maps import Point, pixel_pilots

MOST_RAYS = 40


@dataclass(frozen=True, eq=False)
class Ray:
    corners: np.ndarray  # From the transmitter, by way of any bounces, to the receiver.
    delay_ns: float
    gain_db: float


def rays(scene: Scene, tx: Point, rx: Point) -> list[Ray]:
    """The strongest paths first."""
    ((_, paths),) = trace(scene, np.array(tx), np.array([rx]))
    found = []
    for path in np.argsort(-np.abs(paths.amplitude))[:MOST_RAYS]:
        bounces = paths.bounces[path][np.isfinite(paths.bounces[path, :, 0])] + scene.origin
        delay, gain = paths.length[path] / speed_of_light, np.abs(paths.amplitude[path])
        found.append(Ray(np.vstack([tx, bounces, rx]), delay * 1e9, 20 * np.log10(gain)))
    return found


def correlation(experiment: Experiment, pixel: int, feature: int) -> tuple[np.ndarray, np.ndarray]:
    """The lags in metres and the squared cross-correlation, with a peak of 1, behind a feature."""
    received = noisy_pilots(pixel_pilots(experiment.scene), experiment.conditions, "pixels")
    lags, power = pilots.correlation_power(received[pixel : pixel + 1])
    order = np.argsort(lags)
    curve = power[0, feature, order]
    return lags[order] * experiment.scene.radio.sample_length, curve / (curve.max() or 1)
