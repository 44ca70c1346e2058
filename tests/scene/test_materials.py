import numpy as np
import pytest

from cgmoe.scene.materials import MATERIALS, Material, extrapolation_note, slab


@pytest.mark.parametrize(
    ("materials", "mhz", "ending"),
    [
        (["brick", "brick"], 800, "800 MHz: ITU-R P.2040 gives them for brick only from 1 GHz."),
        (MATERIALS, 100, "for concrete, brick, plasterboard and metal only from 1 GHz."),
        (MATERIALS, 60_000, "60 GHz: ITU-R P.2040 gives them for brick only up to 40 GHz."),
    ],
)
def test_extrapolated_constants_are_named(materials, mhz, ending):
    assert extrapolation_note(materials, mhz).endswith(ending)


@pytest.mark.parametrize(
    ("materials", "mhz"),
    [([], 800), (["wood", "glass"], 100), (MATERIALS, 1000), (MATERIALS, 40_000)],
)
def test_constants_within_their_range_get_no_note(materials, mhz):
    assert not extrapolation_note(materials, mhz)


def test_a_slab_of_air_does_nothing_even_to_the_phase(monkeypatch):
    monkeypatch.setitem(MATERIALS, "air", Material(1, 0, 0, 0.2))
    reflection, transmission = slab("air", 0.2, 8e8, np.linspace(0.1, 1, 7))
    assert reflection == pytest.approx(0) and transmission == pytest.approx(1)
