"""Figures in the page's style, in either theme."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import (
    ColorBar,
    ColorMapper,
    ColumnDataSource,
    Glyph,
    GlyphRenderer,
    Legend,
    Range1d,
)
from bokeh.plotting import figure
from panel.io import unlocked

from ..state import State
from ..theme import FONT, PALETTES

INK = "ink"  # Renderers with this tag take the theme's text colour.


def chart(x: str = "", y: str = "", **options: Any) -> figure:
    defaults: dict[str, Any] = {
        "sizing_mode": "stretch_both",
        "tools": "",
        "toolbar_location": None,
        "background_fill_color": None,
        "border_fill_color": None,
        "outline_line_color": None,
        "min_border_top": 8,
        "min_border_right": 14,
    }
    defaults |= {name: Range1d(0, 1) for name in ("x_range", "y_range") if name not in options}
    plot = figure(x_axis_label=x or None, y_axis_label=y or None, **(defaults | options))
    for axis in plot.axis:
        axis.update(
            axis_label_text_font=FONT,
            axis_label_text_font_style="normal",
            axis_label_text_font_size="13px",
            major_label_text_font=FONT,
            major_label_text_font_size="13px",
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=4,
            axis_label_standoff=4,
        )
    return plot


def drawn(source: ColumnDataSource, glyph: Glyph) -> GlyphRenderer:
    """A renderer without the four spare glyphs, for selecting and muting, that `figure` makes."""
    return GlyphRenderer(
        data_source=source,
        glyph=glyph,
        selection_glyph=None,
        nonselection_glyph=None,
        muted_glyph=None,
    )


def frame(
    axis: Range1d, values: np.ndarray, start: float | None = None, logarithmic: bool = False
) -> None:
    """Fit a range to the values. Bokeh's automatic ranges complain until there are any."""
    if np.isfinite(values).any():
        scaled = np.log(values) if logarithmic else values
        low, high = float(np.nanmin(scaled)) if start is None else start, float(np.nanmax(scaled))
        pad = 0.05 * ((high - low) or abs(high) or 1)
        ends = np.array([low - pad * (start is None), high + pad])
        axis.start, axis.end = (np.exp(ends) if logarithmic else ends).tolist()


def colour_bar(plot: figure, mapper: ColorMapper) -> ColorBar:
    bar = ColorBar(
        color_mapper=mapper, width=12, padding=4, background_fill_color=None,
        major_label_text_font=FONT, major_label_text_font_size="13px", major_tick_line_color=None,
        label_standoff=4,
    )  # fmt: skip
    plot.add_layout(bar, "right")
    return bar


def pane(state: State, plot: figure) -> pn.pane.Bokeh:
    """The figure as part of the page, following its theme."""
    for legend in plot.legend:
        legend.update(
            label_text_font=FONT, label_text_font_size="13px", border_line_color=None, padding=4,
            margin=4, spacing=1, background_fill_alpha=0.8, label_height=14, glyph_height=16,
        )  # fmt: skip

    @unlocked()
    def paint(*_: Any) -> None:
        colours = PALETTES[state.mode]
        for axis in plot.axis:
            axis.update(
                axis_label_text_color=colours.muted,
                major_label_text_color=colours.muted,
                axis_line_color=colours.line,
                major_tick_line_color=colours.line,
            )
        for grid in plot.grid:
            grid.grid_line_color = colours.line
        for part in (*plot.center, *plot.right):
            if isinstance(part, ColorBar):
                part.update(major_label_text_color=colours.muted)
            elif isinstance(part, Legend):
                part.update(label_text_color=colours.ink, background_fill_color=colours.card)
        for renderer in plot.renderers:
            if INK in renderer.tags:
                renderer.glyph.line_color = colours.ink

    paint()
    state.param.watch(paint, "mode")
    return pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0, autodispatch=False)
