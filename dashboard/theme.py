"""Colour scales and style sheets. The page's own colours are CSS variables in assets/styles."""

import functools

from bokeh.palettes import BrBG11, Magma256, RdBu11, Viridis256, interp_palette

from cgmoe.resources import ASSETS

GAIN, SIZE, LOSS = Viridis256, Magma256[24:], Magma256
DIFFERENCE = interp_palette(RdBu11, 255)
FEATURE = interp_palette(BrBG11[1:-1], 255)  # Neither of the colours of the pilots' rays.


@functools.cache
def style(name: str) -> str:
    return (ASSETS / "styles" / name).read_text(encoding="utf-8")
