"""One simulated link in detail: its rays, and the pilots behind its receiver's features."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from ...cache import cached
from ...propagation import pilots
from ...propagation.tracer import trace
from ...scene import Point, Scene
from ...survey.simulation import Conditions, noisy_pilots
from ..experiment import Experiment
from .atlas import Maps
from .traced import TracedAtlas, pixel_pilots

MOST_RAYS = 40
SHOWN_DB = 45  # The range of paths worth drawing, below the strongest.


@dataclass(frozen=True, eq=False)
class Ray:
    corners: np.ndarray  # From the transmitter, by way of any bounces, to the receiver.
    delay_ns: float
    gain_db: float


@dataclass(frozen=True, eq=False)
class LinkDetail:
    pixel: int
    feature: int
    centre: float  # The feature's value.
    rays: list[Ray]
    lags: np.ndarray
    correlation: np.ndarray


def inspect(
    atlas: TracedAtlas, maps: Maps, rx: Point, feature: int, of_pilots: bool = False
) -> LinkDetail:
    """The link from the maps' transmitter to the pixel nearest `rx`.

    With `of_pilots`, the rays are those from the feature's two base stations instead.
    """
    pixel, features = atlas.pixels.index(rx), atlas.receivers.features
    feature = min(feature, features.shape[1] - 1)
    centre, experiment = float(features[pixel, feature]), atlas.experiment
    scene, sources = experiment.scene, [maps.transmitter]
    if of_pilots:
        sources = list(list(itertools.combinations(scene.base_stations, 2))[feature])
    receiver = tuple(atlas.pixels.centres[pixel])
    found = [ray for source in sources for ray in rays(scene, source, receiver)]
    return LinkDetail(pixel, feature, centre, found, *correlation(experiment, pixel, feature))


def layer(
    atlas: TracedAtlas, maps: Maps, name: str, feature: int = -1
) -> tuple[np.ndarray, tuple[float, float]]:
    """A map and its colour range: one of `maps`, or "feature", "error" or "uncertainty"."""
    receivers = atlas.receivers
    values = np.full(len(receivers), np.nan)
    if name in maps.values:
        return maps.values[name], (0, 1) if name == "gate" else atlas.gain_range
    if name == "feature" and feature >= 0:
        values = receivers.features[:, feature]
    elif name == "error":
        values = np.hypot(*(receivers.position - atlas.pixels.centres).T)
    elif name == "uncertainty":
        values = receivers.uncertainty
    reach = float(np.nanquantile(np.abs(values), 0.98)) if np.isfinite(values).any() else 0
    reach = reach or 1.0
    return values.reshape(atlas.pixels.shape), (-reach if name == "feature" else 0, reach)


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
    received = _received(experiment.scene, experiment.conditions)
    lags, power = pilots.correlation_power(received[pixel : pixel + 1])
    order = np.argsort(lags)
    curve = power[0, feature, order]
    return lags[order] * experiment.scene.radio.sample_length, curve / (curve.max() or 1)


@cached
def _received(scene: Scene, conditions: Conditions) -> np.ndarray:
    """Noise is drawn for all pixels at once, which a dragged receiver should not repeat."""
    return noisy_pilots(pixel_pilots(scene), conditions, "pixels")
