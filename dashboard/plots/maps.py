"""A group of maps with one zoom and one transmitter.

Everything that a click changes is one row of one data source, so it reaches the browser as a single
message and repaints each map once.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from bokeh import events
from bokeh.core.properties import value
from bokeh.models import Circle, Image, Scatter, Segment, Text, ColumnDataSource, CustomJS, HoverTool, LinearColorMapper, Range1d, WheelZoomTool
from bokeh.plotting import figure

from cgmoe.evaluation.maps import Atlas, Maps, Pixels
from cgmoe.scene import Scene

from ..theme import DARK, FONT, GAIN, TRANSMITTER
from .base import chart, drawn

SCRIPT = (Path(__file__).parent.parent / "browser/maps.js").read_text(encoding="utf-8")
BLANK = np.full((1, 1), np.nan, np.float32)
MOST_SENSORS = 3000
Layer = tuple[Pixels, np.ndarray]


class MapGroup:
    """`pointed` hears of clicks and drags. `extra` are further columns of the shared row."""

    def __init__(self, name: str, keys: Sequence[str], pointed: Callable[[float, float], None], **extra: Any) -> None:
        self.keys, self._extra = keys, extra
        self.source = ColumnDataSource(self._row({}, None, {}), name=name)
        self.walls = ColumnDataSource({"x1": [], "y1": [], "x2": [], "y2": []})
        self.stations = ColumnDataSource({"x": [], "y": []})
        self.sensors = ColumnDataSource({"x": [], "y": []})
        self.measurements = ColumnDataSource({"x": [], "y": [], "gain": []}, name=f"{name} measurements")
        self.mapper = LinearColorMapper(palette=GAIN, low=-90, high=-40, nan_color=(0, 0, 0, 0))
        # The browser alone owns the zoom.
        self._ranges = {f"{axis}_range": Range1d(0, 100, syncable=False) for axis in "xy"}
        self._scene: Scene | None = None
        self._sensors: np.ndarray | None = None
        pointer = ColumnDataSource(name=f"{name} pointer")
        pointer.on_change("tags", lambda attr, old, new: pointed(float(new[0]), float(new[1])))
        self.script = CustomJS(code=SCRIPT, module=True)
        self.plots: dict[str, figure] = {}
        self.images: dict[str, Image] = {}
        self._hovers: dict[str, HoverTool] = {}
        # The maps share their overlays: every Bokeh model adds to the time that a page takes.
        outlined: dict[str, Any] = {"fill_color": "white", "line_color": DARK, "line_width": 0.8}
        lines = {"x0": "x1", "y0": "y1", "x1": "x2", "y1": "y2", "line_cap": "square"}
        self._site = [
            drawn(self.sensors, Scatter(size=4.5, **outlined)),
            # A pale edge keeps the dark walls visible on the darkest gains.
            drawn(self.walls, Segment(**lines, line_color="white", line_width=4.5, line_alpha=0.45)),
            drawn(self.walls, Segment(**lines, line_color=DARK, line_width=2.5)),
            drawn(self.stations, Scatter(marker="star", size=15, **outlined)),
        ]
        at = {"x": "reported_x", "y": "reported_y"}
        mark: dict[str, Any] = {"fill_color": TRANSMITTER, "line_color": "white"}
        self._report = [
            drawn(self.source, Circle(**at, radius="uncertainty", fill_color=None, line_color=TRANSMITTER, line_width=1.8, line_dash=[5, 3])),
            drawn(self.source, Scatter(**at, size=7, **mark)),
        ]
        self._transmitter = drawn(self.source, Scatter(x="tx_x", y="tx_y", marker="triangle", size=16, line_width=1.5, **mark))
        for key in keys:
            self._add(key)
        first = self.plots[keys[0]]
        self.script.args = {"plot": first, "source": self.source, "pointer": pointer}
        self.source.js_on_change("data", self.script)
        first.js_on_change("inner_width", self.script)
        first.js_on_change("inner_height", self.script)

    def _add(self, key: str) -> None:
        borders = {f"min_border_{side}": 0 for side in ("left", "right", "top", "bottom")}
        plot = chart(name=key, x_axis_type=None, y_axis_type=None, **self._ranges, **borders)
        box = {side: f"{key} {side}" for side in ("x", "y", "dw", "dh")}
        self.images[key] = Image(image=key, **box, color_mapper=self.mapper)
        image, marks = drawn(self.source, self.images[key]), self._report
        if key == "True":
            colour = {"field": "gain", "transform": self.mapper}
            marks = [drawn(self.measurements, Scatter(size=14, line_color="white", fill_color=colour))]
            plot.add_tools(HoverTool(renderers=marks, tooltips=[("measured", "@gain{0.0} dB")], limit=3))
        plot.renderers = [image, *self._site, *marks, self._transmitter]
        self._hovers[key] = HoverTool(renderers=[image], point_policy="follow_mouse")
        self.unit(key, key, "dB")
        plot.add_tools(zoom := WheelZoomTool(zoom_on_axis=False, speed=1 / 400), self._hovers[key])
        plot.toolbar.active_scroll = zoom
        for event in (events.Tap, events.PanStart, events.Pan):
            plot.js_on_event(event, self.script)
        self.plots[key] = plot

    def label(self, key: str, column: str) -> None:
        """Text from a column of the row, in a map's corner. Unlike a title it needs no layout."""
        words = Text(
            x="right", y=f"{key} y", text=column, x_offset=-3, y_offset=-3, anchor="bottom_right",
            text_font=value(FONT), text_font_size="12px", text_color="white", padding=(4, 1),
            background_fill_color=DARK, background_fill_alpha=0.65, border_radius=3,
        )  # fmt: skip
        self.plots[key].renderers.append(drawn(self.source, words))

    def unit(self, key: str, name: str | None, unit: str = "", digits: str = "0.0") -> None:
        """What hovering on a map says; without a name, only the coordinates."""
        own = [(name, f"@{{{key}}}{{{digits}}} {unit}")] if name else []
        self._hovers[key].tooltips = [*own, ("x, y", "$x{0.0}, $y{0.0}")]

    def show(self, layers: Mapping[str, Layer], maps: Maps | None, **extra: Any) -> None:
        self.source.data = self._row(layers, maps, extra)

    def show_site(self, scene: Scene | None, atlas: Atlas | None, sensors: bool = False) -> None:
        """What a click leaves as it is; sent only when it has changed."""
        if atlas:
            low, high = atlas.gain_range
            self.mapper.update(low=low, high=high)
        if scene is not self._scene:
            self._scene = scene
            walls, stations = (scene.walls, scene.base_stations) if scene else ((), ())
            self.walls.data = {name: np.array([getattr(w, name) for w in walls]) for name in self.walls.data}
            self.stations.data = xy(np.reshape(stations, (-1, 2)))
        layout = atlas.layout if atlas and sensors else None
        if layout is not self._sensors:
            self._sensors = layout
            self.sensors.data = xy(np.empty((0, 2)) if layout is None else layout[:: 1 + len(layout) // MOST_SENSORS])

    def show_measurements(self, atlas: Atlas | None, maps: Maps | None) -> None:
        """In place of a true map: the measured links that start near the transmitter."""
        if atlas and maps and not atlas.result.experiment:
            links, far = atlas.measurements_near(maps.transmitter)
            self.measurements.data = {**xy(atlas.layout[far]), "gain": atlas.result.fit.survey.gain_db[links]}
        elif len(self.measurements.data["x"]):
            self.measurements.data = {"x": [], "y": [], "gain": []}

    def _row(self, layers: Mapping[str, Layer], maps: Maps | None, extra: Mapping[str, Any]) -> dict[str, Any]:
        area = maps.pixels if maps else Pixels(0, 0, 100, 70)
        row: dict[str, Any] = {**self._extra, **extra, "area": list(vars(area).values())}
        for key in self.keys:
            pixels, values = layers.get(key, (area, BLANK))
            row[key] = values.astype(np.float32)
            row |= zip((f"{key} {side}" for side in ("x", "y", "dw", "dh")), vars(pixels).values(), strict=True)
        row["right"] = area.left + area.width
        report = maps.report if maps else None
        row["tx_x"], row["tx_y"] = maps.transmitter if maps else (np.nan, np.nan)
        row["reported_x"], row["reported_y"] = report.position[0].tolist() if report else (np.nan, np.nan)
        row["uncertainty"] = float(report.uncertainty[0]) if report else np.nan
        return {column: [cell] for column, cell in row.items()}


def xy(points: np.ndarray) -> dict[str, Any]:
    return {"x": points[:, 0].copy(), "y": points[:, 1].copy()}


def layers_of(maps: Maps | None, *names: str) -> dict[str, Layer]:
    """Those of the named maps that exist."""
    return {name: (maps.pixels, maps.values[name]) for name in names if maps and name in maps.values}
