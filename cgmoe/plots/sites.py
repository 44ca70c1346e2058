"""Maps of a site, and the site itself."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from ..evaluation.maps.atlas import Atlas, Maps
from ..evaluation.maps.best_server import SERVER
from ..evaluation.maps.pixels import Pixels
from ..scene import Point, Scene
from ..survey.data import RECEIVED_POWER, UNITS
from .backends import styled
from .look import GATE, INK, TRANSMITTER
from .sheet import Sheet, X, Y

MOST_LABELS = 20
UNCROSSED = "#9aa3b2"
MATERIAL_COLOURS = {
    "concrete": "#4b5668", "brick": "#d55e00", "plasterboard": "#cc79a7", "wood": "#e69f00",
    "glass": "#56b4e9", "metal": "#10141c",
}  # fmt: skip


def walls(ends: Any, colour: str = INK, width: float = 2, label: str = "") -> hv.Path:
    lines = [np.reshape(wall, (2, 2)) for wall in ends]
    return styled(
        hv.Path(lines, [X, Y], label=label),
        color=colour,
        show_legend=bool(label),
        bokeh={"line_width": width},
        matplotlib={"linewidth": 0.7 * width},
    )


def stations(places: np.ndarray) -> list[Any]:
    """A scene's base stations, numbered from 1 as in the features' names."""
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


def outline(sheet: Sheet, scene: Scene) -> list[Any]:
    """What is drawn over a map of the scene."""
    ends = sheet.at([(w.x1, w.y1, w.x2, w.y2) for w in scene.walls]).reshape(-1, 4)
    return [walls(ends), *stations(sheet.at(scene.base_stations))]


def plan(scene: Scene) -> list[Any]:
    """Walls by their material."""
    kinds = [
        walls(
            [(w.x1, w.y1, w.x2, w.y2) for w in scene.walls if w.material == name], colour, 4, name
        )
        for name, colour in MATERIAL_COLOURS.items()
        if any(wall.material == name for wall in scene.walls)
    ]
    return [*(kinds or [walls([])]), *stations(np.reshape(scene.base_stations, (-1, 2)))]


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
    return Sheet(Pixels.around(every.reshape(-1, 2), 0.12)).framed(parts, title, 480)


def level_scale(atlas: Atlas) -> tuple[str, dict[str, Any]]:
    """The name of what the maps hold, as tables have it, and the style of its colours."""
    quantity = atlas.result.fit.survey.quantity
    label = f"{quantity} ({UNITS[quantity]})"
    name = "rx_power" if quantity == RECEIVED_POWER else "gain_db"
    return name, {"cmap": "viridis", "clim": atlas.gain_range, "clabel": label}


def transmitter(sheet: Sheet, point: Point) -> hv.Points:
    return styled(
        hv.Points(sheet.at(point), [X, Y]),
        color=TRANSMITTER,
        bokeh={"marker": "triangle", "size": 15, "line_color": "white"},
        matplotlib={"marker": "^", "s": 70, "edgecolors": "white", "linewidth": 0.8},
    )


def gain_map(atlas: Atlas, maps: Maps, name: str, colorbar: bool) -> hv.Overlay:
    """One of the `maps`, under a title that gives its own error where the truth is known."""
    title, (quantity, scale) = name, level_scale(atlas)
    if name == "gate":
        scale, title, quantity = {"cmap": list(GATE), "clim": (0, 1), "clabel": "g"}, "Gate g", "g"
    elif name != "True" and np.isfinite(error := maps.error_db(name)):
        title = f"{name}: {error:.1f} dB off"
    frame, pixels, values = atlas.frame(), maps.pixels, maps.values[name]
    sheet, support = Sheet(frame.view(pixels), frame), maps.values.get("support")
    support = None if name == "True" else support
    if frame.backdrop:
        parts = sheet.map(pixels, values, support, quantity, colorbar=colorbar, **scale)
    else:
        parts = [sheet.image(pixels, values, quantity, colorbar=colorbar, **scale)]
        if support is not None:
            fade = [f"#ffffff{alpha:02x}" for alpha in range(215, -1, -5)]
            parts.append(sheet.image(pixels, support, "support", False, cmap=fade, clim=(0, 1)))
    parts += outline(sheet, atlas.scene or Scene(walls=atlas.walls))
    if SERVER not in maps.values:
        parts.append(transmitter(sheet, maps.transmitter))
    return sheet.framed(parts, title)


def grid(panels: Sequence[Any], columns: int, title: str = "", gap: float = 0.35) -> hv.Layout:
    """`gap` is between columns in print, as a share of a panel's width."""
    return styled(
        hv.Layout(list(panels)).cols(columns),
        title=title,
        bokeh={"toolbar": "above"},
        matplotlib={"sublabel_format": "", "hspace": gap, "vspace": 0.35, "fig_inches": 3.6},
    )
