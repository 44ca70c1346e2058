"""Building materials and what a wall of them does to a ray (Recommendation ITU-R P.2040)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.constants import epsilon_0, speed_of_light


class Material(NamedTuple):
    """Conductivity is `conductivity · (f / GHz) ** exponent`, in S/m (P.2040, table 3)."""

    permittivity: float
    conductivity: float
    exponent: float
    usual_thickness: float  # m
    range_ghz: tuple[float, float] = (1, 100)  # Where P.2040 gives these constants.


MATERIALS = {
    "concrete": Material(5.24, 0.0462, 0.7822, 0.2),
    "brick": Material(3.91, 0.0238, 0.16, 0.2, (1, 40)),
    "plasterboard": Material(2.73, 0.0085, 0.9395, 0.1),
    "wood": Material(1.99, 0.0047, 1.0718, 0.05, (0.001, 100)),
    "glass": Material(6.31, 0.0036, 1.3394, 0.01, (0.1, 100)),
    "metal": Material(1.0, 1e7, 0.0, 0.005),
}


def extrapolation_note(materials: Iterable[str], frequency_mhz: float) -> str:
    """One sentence on the materials whose constants are used outside their range; or nothing."""
    used, ghz = set(materials), frequency_mhz / 1000
    by_limit: dict[str, list[str]] = {}
    for name, material in MATERIALS.items():
        low, high = material.range_ghz
        if name in used and not low <= ghz <= high:
            limit = f"from {low:g} GHz" if ghz < low else f"up to {high:g} GHz"
            by_limit.setdefault(limit, []).append(name)
    if not by_limit:
        return ""
    given = _listed([f"for {_listed(names)} only {limit}" for limit, names in by_limit.items()])
    carrier = f"{frequency_mhz:g} MHz" if ghz < 1 else f"{ghz:g} GHz"
    return f"Wall constants are extrapolated to {carrier}: ITU-R P.2040 gives them {given}."


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def slab(
    material: str, thickness: float, frequency: float, cosine: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Complex reflection and transmission amplitudes of a single-layer slab.

    `thickness` is in m, `frequency` in Hz, and `cosine` is of the angle from the wall's normal.
    Antennas are vertical and rays horizontal, so the polarisation is TE (P.2040, section 2.2.2).

    The transmission is P.2040's times exp(+j·k·d·cos θ), for a wavenumber k in air and a thickness
    d. P.2040 gives the phase from one face of the slab to the other. The tracer's walls are lines,
    so a path's length already counts the air that the slab displaces, and the factor takes that
    back: a slab of air transmits exactly 1. It changes no path's power, only coherent sums of
    paths. The reflection is P.2040's, as if the slab's near face lay on the line.
    """
    spec = MATERIALS[material]
    conductivity = spec.conductivity * (frequency / 1e9) ** spec.exponent
    permittivity = spec.permittivity - 1j * conductivity / (2 * np.pi * frequency * epsilon_0)
    inside = np.sqrt(permittivity - 1 + cosine**2)
    face = (cosine - inside) / (cosine + inside)
    phase = 2 * np.pi * frequency / speed_of_light * thickness
    one_way = np.exp(-1j * phase * inside)
    echoes = 1 - (face * one_way) ** 2
    displaced = np.exp(1j * phase * cosine)
    return face * (1 - one_way**2) / echoes, (1 - face**2) * one_way / echoes * displaced
