"""Maps of a site, and the site itself."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from ..evaluation.maps.atlas import Atlas, Maps
from ..evaluation.maps.pixels import Pixels
from ..scene import Scene
from ..survey.data import UNITS
from .backends import overlay, styled
from .look import GATE, INK, TRANSMITTER

X, Y = hv.Dimension("x", unit="m"), hv.Dimension("y", unit="m")
MOST_LABELS = 20
UNCROSSED = "#9aa3b2"
MATERIAL_COLOURS = {
    "concrete": "#4b5668", "brick": "#d55e00", "plasterboard": "#cc79a7", "wood": "#e69f00",
    "glass": "#56b4e9", "metal": "#10141c",
}  # fmt: skip


def image(
    pixels: Pixels, values: np.ndarray, name: str, hover: bool = True, **style: Any
) -> hv.Image:
    """`values` have row 0 at the bottom. `style` has at least a colour map and its limits."""
    bounds = (pixels.left, pixels.bottom, pixels.left + pixels.width, pixels.bottom + pixels.height)
    return styled(
        hv.Image(values[::-1], [X, Y], name, bounds=bounds),
        bokeh={"tools": ["hover"] * hover, "colorbar_opts": {"width": 10, "padding": 4}},
        matplotlib={"interpolation": "none"},
        **style,
    )


def framed(parts: Sequence[Any], pixels: Pixels, title: str, width: int = 235) -> hv.Overlay:
    """Over the area of `pixels`, with equal scales; `width` is on a screen."""
    shape = pixels.height / pixels.width
    width = round(width * min(1, 1.3 / shape))
    return overlay(
        parts,
        title=title,
        xlim=(pixels.left, pixels.left + pixels.width),
        ylim=(pixels.bottom, pixels.bottom + pixels.height),
        bokeh={
            "frame_width": width,
            "frame_height": round(width * shape),
            "active_tools": [],
            "labelled": [],
            "backend_opts": {"plot.sizing_mode": None},  # "fixed" would ask for an outer size.
        },
        matplotlib={"aspect": "equal"},
    )


def walls(ends: Any, colour: str = INK, width: float = 2, label: str = "") -> hv.Path:
    lines = [np.reshape(wall, (2, 2)) for wall in ends]
    return styled(
        hv.Path(lines, [X, Y], label=label),
        color=colour,
        show_legend=bool(label),
        bokeh={"line_width": width},
        matplotlib={"linewidth": 0.7 * width},
    )


def stations(scene: Scene) -> list[Any]:
    """Numbered from 1, as in the features' names."""
    places = np.reshape(scene.base_stations, (-1, 2))
    numbers = [(x, y, str(number)) for number, (x, y) in enumerate(places, 1)]
    discs = styled(
        hv.Points(places, [X, Y]),
        color="white",
        bokeh={"size": 15, "line_color": INK},
        matplotlib={"s": 85, "edgecolors": INK, "linewidth": 0.6},
    )
    labels = styled(
        hv.Labels(numbers, [X, Y], "number"),
        bokeh={"text_font_size": "11px", "text_color": INK},
        matplotlib={"size": 7, "color": INK, "verticalalignment": "center_baseline"},
    )
    return [discs, labels] if len(places) else []


def outline(scene: Scene | None) -> list[Any]:
    """What is drawn over a map of the scene."""
    if scene is None:
        return []
    return [walls((w.x1, w.y1, w.x2, w.y2) for w in scene.walls), *stations(scene)]


def plan(scene: Scene) -> list[Any]:
    """Walls by their material."""
    kinds = [
        walls(
            [(w.x1, w.y1, w.x2, w.y2) for w in scene.walls if w.material == name], colour, 4, name
        )
        for name, colour in MATERIAL_COLOURS.items()
        if any(wall.material == name for wall in scene.walls)
    ]
    return [*(kinds or [walls([])]), *stations(scene)]


def wall_losses(table: dict[str, np.ndarray]) -> hv.Overlay:
    """Only the most crossed walls have labels, which would otherwise cover each other."""
    every = np.column_stack([table[n] for n in ("x1", "y1", "x2", "y2")])
    crossed = table["links"] > 0
    table = {name: column[crossed] for name, column in table.items()}
    ends, loss = every[crossed], table["loss_db"]
    lines = styled(
        hv.Segments((*ends.T, loss, table["sd_db"]), [X, Y, "x2", "y2"], ["loss_db", "sd_db"]),
        color="loss_db",
        cmap="plasma",
        clim=(0, float(loss.max(initial=1.0))),
        colorbar=True,
        clabel="loss (dB)",
        bokeh={"line_width": 5, "tools": ["hover"]},
        matplotlib={"linewidth": 3.5},
    )
    named = np.argsort(-table["links"])[:MOST_LABELS]
    texts = [f"{loss[n]:.1f} ± {table['sd_db'][n]:.1f}" for n in named]
    labels = styled(
        hv.Labels((*ends[named].reshape(-1, 2, 2).mean(axis=1).T, texts), [X, Y], "text"),
        bokeh={"text_font_size": "12px", "text_color": INK, "background_fill_color": "white"},
        matplotlib={"size": 7, "color": INK, "verticalalignment": "bottom"},
    )
    parts = [lines, labels] if crossed.any() else []
    if not crossed.all():
        parts.insert(0, walls(every[~crossed], UNCROSSED))
    title = "Loss of each wall" + "; grey: no link crosses it" * (not crossed.all())
    return framed(parts, Pixels.around(every.reshape(-1, 2), 0.12), title, 480)


def gain_map(atlas: Atlas, maps: Maps, name: str, colorbar: bool) -> hv.Overlay:
    """One of the `maps`, under a title that gives its own error where the truth is known."""
    measured = atlas.result.fit.survey.quantity
    label = f"{measured} ({UNITS[measured]})"
    scale: dict[str, Any] = {"cmap": "viridis", "clim": atlas.gain_range, "clabel": label}
    title, quantity = name, "gain_db"
    if name == "gate":
        scale, title, quantity = {"cmap": list(GATE), "clim": (0, 1), "clabel": "g"}, "Gate g", "g"
    elif name != "True" and np.isfinite(error := maps.error_db(name)):
        title = f"{name}: {error:.1f} dB off"
    transmitter = styled(
        hv.Points([maps.transmitter], [X, Y]),
        color=TRANSMITTER,
        bokeh={"marker": "triangle", "size": 15, "line_color": "white"},
        matplotlib={"marker": "^", "s": 70, "edgecolors": "white", "linewidth": 0.8},
    )
    picture = image(maps.pixels, maps.values[name], quantity, colorbar=colorbar, **scale)
    veil = []
    if "support" in maps.values and name != "True":
        fade = {"cmap": [f"#ffffff{alpha:02x}" for alpha in range(215, -1, -5)], "clim": (0, 1)}
        veil = [image(maps.pixels, maps.values["support"], "support", hover=False, **fade)]
    site = outline(atlas.scene or Scene(walls=atlas.walls))
    return framed([picture, *veil, *site, transmitter], maps.pixels, title)


def grid(panels: Sequence[Any], columns: int, title: str = "", gap: float = 0.35) -> hv.Layout:
    """`gap` is between columns in print, as a share of a panel's width."""
    return styled(
        hv.Layout(list(panels)).cols(columns),
        title=title,
        bokeh={"toolbar": "above"},
        matplotlib={"sublabel_format": "", "hspace": gap, "vspace": 0.35, "fig_inches": 3.6},
    )
