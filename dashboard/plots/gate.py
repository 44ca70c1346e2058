"""The gate over both ends' uncertainties, with the training links on it."""

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    FixedTicker,
    HoverTool,
    Image,
    LinearColorMapper,
    Range1d,
    Scatter,
)

from cgmoe.estimators.fit import Fit

from ..theme import GATE
from .base import chart, colour_bar, drawn

STEPS, MOST_LINKS = 96, 2000
BLANK = np.full((1, 1), np.nan, np.float32)


def uncertainty_axis(fit: Fit) -> np.ndarray:
    """From 0 to a little past the largest training uncertainty, where the gate starts to fade."""
    reach = 1.25 * fit.paper.gate.largest if fit.paper.gate else 0
    return (np.arange(STEPS) + 0.5) / STEPS * (reach or 10)


class GateSurface:
    def __init__(self, name: str) -> None:
        self.source = ColumnDataSource({"g": [BLANK], "reach": [1]}, name=name)
        self.links = ColumnDataSource({"x": [], "y": []})
        self.plot = chart(
            "receiver's uncertainty (m)",
            "transmitter's (m)",
            x_range=Range1d(0, 30),
            y_range=Range1d(0, 30),
        )
        self.plot.grid.visible = False
        mapper = LinearColorMapper(palette=GATE, low=0, high=1, nan_color=(0, 0, 0, 0))
        image = drawn(
            self.source, Image(image="g", x=0, y=0, dw="reach", dh="reach", color_mapper=mapper)
        )
        dots = Scatter(size=1.8, fill_color="white", fill_alpha=0.4, line_color=None)
        self.plot.renderers = [image, drawn(self.links, dots)]
        self.plot.add_tools(
            HoverTool(
                renderers=[image],
                tooltips=[("g", "@g{0.00}"), ("e_rx, e_tx", "$x{0.0}, $y{0.0} m")],
                point_policy="follow_mouse",
            )
        )
        colour_bar(self.plot, mapper).ticker = FixedTicker(ticks=[0, 0.5, 1])

    def show(self, fit: Fit) -> None:
        axis, gate, survey = uncertainty_axis(fit), fit.paper.gate, fit.survey
        reach = float(axis[0] + axis[-1])
        self.source.data = {
            "g": [gate(axis[:, None], axis).astype(np.float32) if gate else BLANK],
            "reach": [reach],
        }
        uncertainty, shown = (
            survey.sensors.uncertainty.astype(np.float32),
            MOST_LINKS if gate else 0,
        )
        self.links.data = {"x": uncertainty[survey.rx[:shown]], "y": uncertainty[survey.tx[:shown]]}
        self.plot.x_range.end = self.plot.y_range.end = reach
