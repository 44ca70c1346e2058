"""The base stations' pilots as sensors receive them, and the features taken from them."""

import itertools
import math

import numpy as np
from scipy import fft

from .. import limits
from ..compiled import lean_vector_kernel
from ..errors import InputError
from ..progress import checkpoint
from ..scene import Scene
from .tracer import trace


def tap_count(scene: Scene) -> int:
    """The paper's 12 samples, or as many as it takes to hear an echo from across the site."""
    points = np.array([scene.bounds[:2], scene.bounds[2:], *scene.base_stations])
    reach = float(np.hypot(*np.ptp(points, axis=0)))
    taps = max(12, math.ceil(1.45 * reach / scene.radio.sample_length))
    if taps > limits.TAPS:
        raise InputError(
            f"pilots across {reach:,.0f} m at {scene.radio.bandwidth_mhz:g} MHz need {taps:,} "
            f"samples, and the limit is {limits.TAPS}: lower the bandwidth, shrink the area "
            "or move the base stations into it"
        )
    return taps


def clean_pilots(scene: Scene, points: np.ndarray) -> np.ndarray:
    """Each station's impulse, band-limited and sampled: (points, stations, taps), in √mW."""
    radio, stations = scene.radio, np.reshape(scene.base_stations, (-1, 2))
    shape = len(stations), len(points), tap_count(scene)
    # A link from each station to each point, traced in one go.
    tx, rx = np.repeat(stations, len(points), axis=0), np.tile(points, (len(stations), 1))
    pilots = np.zeros((len(tx), shape[2]), np.complex64)
    for part, paths in trace(scene, tx, rx):
        cycles, delays = paths.length / radio.wavelength, paths.length / radio.sample_length
        _add_sincs(pilots[part], paths.receiver, paths.amplitude, cycles, delays)
    amplitude = np.float32(10 ** (radio.pilot_power_dbm / 20))
    return np.multiply(pilots.reshape(shape).swapaxes(0, 1), amplitude, order="C")


@lean_vector_kernel
def _add_sincs(
    pilots: np.ndarray,
    receiver: np.ndarray,
    amplitude: np.ndarray,
    cycles: np.ndarray,
    delays: np.ndarray,
) -> None:
    for path in range(len(receiver)):
        phase = -2 * np.pi * (cycles[path] - math.floor(cycles[path]))
        # In parts, since numba's complex product takes a while to compile.
        own, along, across = amplitude[path], math.cos(phase), math.sin(phase)
        real, imag = own.real * along - own.imag * across, own.real * across + own.imag * along
        sine = math.sin(np.pi * delays[path]) / np.pi  # The same at every tap, but for its sign.
        for tap in range(pilots.shape[1]):
            offset = delays[path] - tap
            weight = sine / offset if abs(offset) > 1e-7 else 1.0
            pilots[receiver[path], tap] += complex(real * weight, imag * weight)
            sine = -sine


def heard(clean: np.ndarray, sensitivity_dbm: float) -> np.ndarray:
    """(points, stations): whether a pilot's received power reaches the receiver's sensitivity."""
    parts = clean.view(np.float32)
    return np.einsum("pst,pst->ps", parts, parts) >= 10 ** (sensitivity_dbm / 10)


def feature_names(stations: int) -> tuple[str, ...]:
    return tuple(f"com_{a}_{b}" for a, b in itertools.combinations(range(1, stations + 1), 2))


def correlation_power(pilots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lags in samples, and (points, pairs, lags) squared cross-correlations, up to a scale.

    A positive lag means that the pair's second pilot arrives later.
    """
    taps = pilots.shape[-1]
    size = fft.next_fast_len(2 * taps - 1)
    # Unit peaks keep the products of faint pilots within single precision.
    peak = np.maximum(np.abs(pilots).max(axis=-1, keepdims=True), np.float32(1e-30))
    spectra = fft.fft(pilots / peak, size)
    first, second = np.triu_indices(pilots.shape[1], 1)
    correlation = fft.ifft(spectra.conj()[:, first] * spectra[:, second], overwrite_x=True)
    return fft.fftfreq(size, 1 / size), np.abs(correlation) ** 2


def features(pilots: np.ndarray, audible: np.ndarray, sample_length: float) -> np.ndarray:
    """The paper's φ: each pair's centre of mass in metres, NaN if either station is not heard."""
    first, second = np.triu_indices(pilots.shape[1], 1)
    centres = np.empty((len(pilots), len(first)))
    step = max(1, 50_000 // max(len(first) * pilots.shape[2], 1))
    for start in range(0, len(pilots), step):
        checkpoint()
        lags, power = correlation_power(pilots[start : start + step])
        moments = power @ np.stack([lags, np.ones_like(lags)], axis=1).astype(np.float32)
        centres[start : start + step] = moments[..., 0] / np.maximum(moments[..., 1], 1e-30)
    return np.where(audible[:, first] & audible[:, second], centres * sample_length, np.nan)
