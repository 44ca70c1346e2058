"""An expert's cross-validation error over σ and λ."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    PrintfTickFormatter,
)

from cgmoe.estimators.paper.tuning import Surface

from ..theme import GAIN, TRANSMITTER
from .base import chart, colour_bar

CELL = ("left", "right", "bottom", "top", "sigma", "ridge", "error")


class SurfacePlot:
    """A click passes the σ and λ of its cell to `chosen`."""

    def __init__(self, name: str, chosen: Callable[[float, float], None]) -> None:
        self.surface: Surface | None = None
        self._chosen = chosen
        self.cells = ColumnDataSource({column: [] for column in CELL}, name=f"{name} cells")
        self.marks = {
            mark: ColumnDataSource({"x": [], "y": []}, name=f"{name} {mark}")
            for mark in ("best", "current")
        }
        self.plot = chart(
            "kernel width σ (m)",
            "ridge λ",
            name=name,
            x_axis_type="log",
            y_axis_type="log",
            x_range=(1, 100),
            y_range=(1e-6, 0.1),
        )
        self.plot.grid.visible = False
        self.plot.xaxis.formatter = PrintfTickFormatter(format="%g")
        self.mapper = LinearColorMapper(palette=GAIN[::-1], low=0, high=1, nan_color="#8b93a1")
        cells = self.plot.quad(
            *CELL[:2],
            CELL[3],
            CELL[2],
            source=self.cells,
            color={"field": "error", "transform": self.mapper},
        )
        self.plot.scatter(
            "x",
            "y",
            source=self.marks["current"],
            size=21,
            fill_color=None,
            line_color=TRANSMITTER,
            line_width=3,
        )
        self.plot.scatter(
            "x",
            "y",
            source=self.marks["best"],
            marker="star",
            size=14,
            fill_color="white",
            line_color="#17202e",
        )
        self.plot.add_tools(
            HoverTool(
                renderers=[cells],
                tooltips=[("σ", "@sigma{%g}"), ("λ", "@ridge{%g}"), ("NMSE", "@error{0.000}")],
                formatters={"@sigma": "printf", "@ridge": "printf"},
            )
        )
        colour_bar(self.plot, self.mapper).ticker = BasicTicker(desired_num_ticks=4)
        self.plot.on_event(Tap, self._tapped)

    def show(self, surface: Surface | None, current: tuple[float, float] | None) -> None:
        self.surface = surface
        self.plot.visible = surface is not None
        if surface is None or current is None:
            for source in (self.cells, *self.marks.values()):
                source.data = {column: [] for column in source.data}
            return
        sigma, ridge = (
            grid.ravel() for grid in np.meshgrid(surface.sigmas, surface.lambdas, indexing="ij")
        )
        edges = (sigma / 2**0.25, sigma * 2**0.25, ridge / 10**0.25, ridge * 10**0.25)
        self.cells.data = dict(
            zip(CELL, (*edges, sigma, ridge, surface.error.ravel()), strict=True)
        )
        for mark, (x, y) in (("best", surface.best), ("current", current)):
            self.marks[mark].data = {"x": [x], "y": [y]}
        best = float(np.nanmin(surface.error))
        self.mapper.update(low=best, high=2 * best)
        self.plot.x_range.update(
            start=min(edges[0].min(), current[0] / 1.2), end=max(edges[1].max(), current[0] * 1.2)
        )
        self.plot.y_range.update(
            start=min(edges[2].min(), current[1] / 1.8), end=max(edges[3].max(), current[1] * 1.8)
        )
        self.plot.xaxis.ticker = [float(f"{value:.2g}") for value in surface.sigmas[::2]]

    def _tapped(self, event: Any) -> None:
        across, up = self.plot.x_range, self.plot.y_range
        if self.surface and across.start <= event.x <= across.end and up.start <= event.y <= up.end:
            grids = ((self.surface.sigmas, event.x), (self.surface.lambdas, event.y))
            self._chosen(*(float(grid[np.abs(np.log(grid / at)).argmin()]) for grid, at in grids))
