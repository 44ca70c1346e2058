"""One curve for each estimator, told apart by marker and dash as well as colour."""

from collections.abc import Mapping

import numpy as np
from bokeh.core.properties import value
from bokeh.models import (
    ColumnDataSource,
    HoverTool,
    Legend,
    LegendItem,
    Line,
    Range1d,
    Scatter,
    VArea,
)

from cgmoe.evaluation.figures import COLOURS

from .base import chart, drawn, frame

MARKERS = dict(
    zip(
        COLOURS,
        ("triangle", "square", "inverted_triangle", "plus", "circle", "diamond"),
        strict=True,
    )
)
COLUMNS = ("x", "y", "low", "high")


class EstimatorCurves:
    def __init__(self, name: str, x: str, y: str, reach: float) -> None:
        self.plot = chart(x, y, x_range=Range1d(0, reach))
        self.sources, self.items, dots = {}, {}, []
        for estimator, colour in COLOURS.items():
            source = ColumnDataSource(
                {column: [] for column in COLUMNS}, name=f"{name} {estimator}"
            )
            band = drawn(
                source, VArea(x="x", y1="low", y2="high", fill_color=colour, fill_alpha=0.11)
            )
            line = drawn(
                source,
                Line(
                    line_color=colour,
                    line_width=2.5,
                    line_dash="dashed" if "." in estimator else "solid",
                ),
            )
            dots.append(
                drawn(
                    source,
                    Scatter(
                        fill_color=colour, line_color=colour, size=9, marker=MARKERS[estimator]
                    ),
                )
            )
            dots[-1].name = estimator
            self.plot.renderers += [band, line, dots[-1]]
            self.sources[estimator] = source
            self.items[estimator] = LegendItem(label=value(estimator), renderers=[line, dots[-1]])
        self.plot.add_layout(Legend(items=list(self.items.values())), "right")
        self.plot.add_tools(HoverTool(renderers=dots, tooltips="$name: @y{0.000}"))

    def show(self, curves: Mapping[str, np.ndarray]) -> None:
        """Each curve is (4, n): x, y, and a band that may be NaN."""
        for estimator, source in self.sources.items():
            x, y, low, high = curves.get(estimator, np.empty((4, 0)))
            source.data = {"x": x, "y": y, "low": np.fmin(low, y), "high": np.fmax(high, y)}
            self.items[estimator].visible = estimator in curves
        # Not the bands: one from two runs is wide enough to flatten the rest.
        frame(self.plot.y_range, np.concatenate([[], *(curve[1] for curve in curves.values())]))
