"""A plot of `cgmoe.plots` in the page.

HoloViews takes a few tenths of a second to draw one, which all visitors would wait for. So each
form of chart is drawn once per process, without data, and the browser puts the numbers in.
"""

import functools
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import param

from cgmoe.cache import STAGES
from cgmoe.evaluation.charts import Chart

from ..patches import Component
from ..state import State
from ..theme import style

_DRAWINGS: dict[tuple[object, ...], str] = {}
_NUMBERS = itertools.count()


def drawing_for(chart: Chart) -> str:
    if chart.form not in _DRAWINGS:
        from cgmoe.plots import backends  # HoloViews takes two seconds to import.
        from cgmoe.plots.charts import draw

        make = functools.partial(backends.bokeh_document, lambda: draw(chart.emptied()))
        _DRAWINGS[chart.form] = STAGES.get(chart.form, make)  # Once, however many ask at a time.
    return _DRAWINGS[chart.form]


class Plot(Component):
    """`pointed` hears of the pointer while it is down: its x and y, and the phase of the drag."""

    _esm = Path(__file__).with_name("plot.js").read_text(encoding="utf-8")

    key = param.String()
    draggable = param.Boolean(False)
    drawing = param.String(doc="A Bokeh document, as JSON.")
    numbers = param.Dict({})
    blank = param.String("…", doc="What to say in place of the plot, if anything.")

    def __init__(
        self, state: State, key: str, pointed: Callable[[float, float, str], None] | None = None
    ) -> None:
        sheets = [style("plot.css")]
        super().__init__(
            key=key,
            draggable=bool(pointed),
            sizing_mode="stretch_both",
            margin=0,
            stylesheets=sheets,
        )
        self._state, self._pointed, self._channel = state, pointed, f"plot {next(_NUMBERS)}"
        self._chart: Chart | None = None

    def draw(self, chart: Chart) -> None:
        self._chart = chart
        if chart.form in _DRAWINGS:
            self._send(chart)
        elif self._channel not in self._state.busy:
            self._state.run(
                self._channel, lambda: drawing_for(chart), self._drawn, label="Drawing plots"
            )

    def say(self, reason: str) -> None:
        self._chart, self.blank = None, reason

    def _drawn(self, _: str) -> None:
        if self._chart:
            self.draw(self._chart)

    def _send(self, chart: Chart) -> None:
        columns = [
            (layer, name, np.asarray(values))
            for layer, data in chart.layers.items()
            for name, values in data.items()
        ]
        numbers = {
            "columns": [[layer, name, list(values.shape)] for layer, name, values in columns],
            # One array for all: the server writes each to the socket separately.
            "values": np.concatenate([[], *(v.ravel() for *_, v in columns)], dtype=np.float32),
            "ranges": [[float(axis.low), float(axis.high)] for axis in (chart.x, chart.y)],
        }
        self.param.update(drawing=_DRAWINGS[chart.form], numbers=numbers, blank="")

    def _handle_msg(self, message: Any) -> None:
        match message:
            case [int() | float() as x, int() | float() as y, "moving" | "resting" | "" as phase]:
                if self._pointed:
                    self._pointed(float(x), float(y), phase)
