"""Colours and style sheets. The page's own colours are CSS variables in assets/styles."""

import functools
from typing import NamedTuple

from bokeh.palettes import Cividis256, Magma256, RdBu11, Viridis256, interp_palette

from cgmoe.resources import ASSETS

FONT = "system-ui, sans-serif"
TRANSMITTER = "#ff5a1f"
GAIN, GATE, SIZE = Viridis256, Cividis256, Magma256[24:]
DIFFERENCE = interp_palette(RdBu11, 255)


class Palette(NamedTuple):
    """What plots, which CSS does not reach, need of a theme."""

    ink: str
    muted: str
    line: str
    card: str


PALETTES = {
    "light": Palette("#17202e", "#4b5668", "#dde2ea", "#ffffff"),
    "dark": Palette("#eef2f8", "#b1bccd", "#364052", "#1b222e"),
}


@functools.cache
def style(name: str) -> str:
    return (ASSETS / "styles" / name).read_text(encoding="utf-8")
