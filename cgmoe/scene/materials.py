"""Building materials and what a wall of them does to a ray (Recommendation ITU-R P.2040)."""

from typing import NamedTuple

import numpy as np
from scipy.constants import epsilon_0, speed_of_light


class Material(NamedTuple):
    """Conductivity is `conductivity · (f / GHz) ** exponent`, in S/m (P.2040, table 3)."""

    permittivity: float
    conductivity: float
    exponent: float
    usual_thickness: float  # m


MATERIALS = {
    "concrete": Material(5.24, 0.0462, 0.7822, 0.2),
    "brick": Material(3.91, 0.0238, 0.16, 0.2),
    "plasterboard": Material(2.73, 0.0085, 0.9395, 0.1),
    "wood": Material(1.99, 0.0047, 1.0718, 0.05),
    "glass": Material(6.31, 0.0036, 1.3394, 0.01),
    "metal": Material(1.0, 1e7, 0.0, 0.005),
}


def slab(
    material: str, thickness: float, frequency: float, cosine: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Complex reflection and transmission amplitudes of a single-layer slab.

    `thickness` is in m, `frequency` in Hz, and `cosine` is of the angle from the wall's normal.
    Antennas are vertical and rays horizontal, so the polarisation is TE (P.2040, section 2.2.2).
    """
    spec = MATERIALS[material]
    conductivity = spec.conductivity * (frequency / 1e9) ** spec.exponent
    permittivity = spec.permittivity - 1j * conductivity / (2 * np.pi * frequency * epsilon_0)
    inside = np.sqrt(permittivity - 1 + cosine**2)
    face = (cosine - inside) / (cosine + inside)
    phase = 2 * np.pi * frequency / speed_of_light * thickness
    one_way = np.exp(-1j * phase * inside)
    echoes = 1 - (face * one_way) ** 2
    # The tracer's walls are lines, so it already counts the phase of the air they displace.
    displaced = np.exp(1j * phase * cosine)
    return face * (1 - one_way**2) / echoes, (1 - face**2) * one_way / echoes * displaced
