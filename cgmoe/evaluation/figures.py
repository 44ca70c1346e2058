"""Figures for print: the paper's storyboard of maps, and sweeps."""

import io
import threading
from typing import TYPE_CHECKING

import numpy as np

from ..progress import checkpoint
from .maps.atlas import Atlas, Maps
from .sweeps.sweep import SPLITS, VARIABLES, Point, Sweep, series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("pdf", "svg", "png")
MAP_ORDER = ("True", "LocF", "LocB", "MoE.locF", "MoE.locB", "MoE")
# Okabe and Ito's colour-blind-safe colours. Markers and dashes repeat what the colours say.
COLOURS = {
    "LocF": "#e69f00", "LocB": "#0072b2", "MoE.locF": "#d55e00", "MoE.locB": "#56b4e9",
    "MoE": "#009e73", "Fused": "#cc79a7",
}  # fmt: skip
MARKERS = dict(zip(COLOURS, "^sv+oD", strict=True))
SPLIT_TITLES = {"seen": "Seen sensors (new links)", "unseen": "Unseen sensors"}
_DRAWING = threading.Lock()  # Matplotlib's fonts and settings are shared by all threads.


def storyboard(
    atlas: Atlas, transmitters: list[tuple[float, float]], error: float, kind: str
) -> bytes:
    """The paper's Figure 1: a row of maps for each transmitter."""
    from matplotlib.figure import Figure

    rows: list[Maps] = [atlas.maps(point, error) for point in transmitters]
    names = [name for name in MAP_ORDER if name in rows[0].values]
    pixels, experiment = atlas.pixels, atlas.result.experiment
    extent = (pixels.left, pixels.left + pixels.width, pixels.bottom, pixels.bottom + pixels.height)
    height = 2.0 * float(np.clip(pixels.height / pixels.width, 0.3, 2))
    figure = Figure(figsize=(2.1 * len(names) + 1.6, height * len(rows) + 0.9), layout="compressed")
    grid = figure.subplots(len(rows), len(names), sharex=True, sharey=True, squeeze=False)
    low, high = atlas.gain_range
    for maps, row in zip(rows, grid, strict=True):
        checkpoint("Drawing the figure")
        for name, axes in zip(names, row, strict=True):
            image = axes.imshow(
                maps.values[name],
                origin="lower",
                extent=extent,
                vmin=low,
                vmax=high,
                interpolation="none",
            )
            if experiment:
                walls = [
                    ((w.x1, w.y1), (w.x2, w.y2), (np.nan,) * 2) for w in experiment.scene.walls
                ]
                axes.plot(*np.reshape(walls, (-1, 2)).T, color="#111", linewidth=1.3)
                axes.plot(
                    *np.transpose(experiment.scene.base_stations), "w*", mec="k", mew=0.5, ms=8
                )
            axes.plot(*maps.transmitter, "^", color="#d55e00", mec="w", mew=0.8, ms=8)
            axes.set(xlim=extent[:2], ylim=extent[2:], title=name if maps is rows[0] else "")
            axes.set(xlabel="x (m)", ylabel="y (m)")
            axes.label_outer()
    figure.colorbar(image, ax=grid, label="Channel gain (dB)", aspect=30, pad=0.015)
    return _rendered(figure, kind)


def sweep_figure(sweep: Sweep, points: list[Point], kind: str) -> bytes:
    """The paper's Figure 2 for any setting, with 95 % confidence bands."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for split, axes in zip(SPLITS, figure.subplots(1, 2, sharey=True), strict=True):
        for name in sweep.estimators:
            x, mean, low, high = series(points, split, name)
            dash = "--" if "." in name else "-"
            axes.plot(x, mean, dash, marker=MARKERS[name], color=COLOURS[name], label=name, ms=4.5)
            axes.fill_between(x, low, high, color=COLOURS[name], alpha=0.15, linewidth=0)
        axes.set(xlabel=VARIABLES[sweep.over].label, ylabel="NMSE", title=SPLIT_TITLES[split])
        axes.set_xscale("log" if sweep.logarithmic else "linear")
        axes.grid(alpha=0.3)
        axes.label_outer()
    axes.set_ylim(bottom=0)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return _rendered(figure, kind)


def _rendered(figure: "Figure", kind: str) -> bytes:
    from matplotlib import rc_context

    output = io.BytesIO()
    with _DRAWING, rc_context({"pdf.fonttype": 42}):  # Publishers refuse the default Type 3 fonts.
        figure.savefig(output, format=kind, dpi=300, bbox_inches="tight")
    return output.getvalue()
