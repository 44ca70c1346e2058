"""One link under the microscope: its rays, its pilots, and MoE's sum for it."""

import re

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, HoverTool, Range1d

from cgmoe.evaluation.figures import COLOURS
from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.maps.inspection import LinkDetail, inspect, layer

from ..browser.maps import MapGroup, Scale, flat
from ..plots.base import INK, chart, frame
from ..settings import LAYERS
from ..state import Picture, State
from ..theme import DIFFERENCE, GAIN, GATE, SIZE
from .base import View, card, grid, row, table, text, title
from .controls import connect, field, labelled, styled

SCALES = {
    "gate": (GATE, ""),
    "feature": (DIFFERENCE, "m"),
    "error": (SIZE, "m"),
    "uncertainty": (SIZE, "m"),
}
SHOWN_DB = 45  # Below the strongest path.


class LinkTab(View):
    tab = "link"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.end = styled(
            pn.widgets.RadioButtonGroup, options={"Receiver": "rx", "Transmitter": "tx"}
        )
        self.maps = MapGroup(
            {"layer": "map"}, lambda x, y: state.place(self.end.value, x, y), bars=True
        )
        self.rays = ColumnDataSource(
            {name: [] for name in ("delay", "gain", "floor", "bounces")}, name="rays"
        )
        self.delays = delays = chart("delay (ns)", "path gain (dB)")
        delays.segment(
            "delay",
            "floor",
            "delay",
            "gain",
            source=self.rays,
            color=COLOURS["LocB"],
            line_width=2.5,
        )
        dots = delays.scatter("delay", "gain", source=self.rays, color=COLOURS["LocB"], size=9)
        delays.add_tools(
            HoverTool(renderers=[dots], tooltips="@gain{0.0} dB, @delay{0} ns, @bounces bounces")
        )
        self.pilots = ColumnDataSource({"lag": [], "power": []}, name="correlation")
        self.centre = ColumnDataSource({"x": []}, name="centre of mass")
        self.correlation = correlation = chart(
            "lag (m)", "squared cross-correlation", y_range=Range1d(0, 1.08)
        )
        correlation.xaxis.ticker.desired_num_ticks = 4
        correlation.varea("lag", 0, "power", source=self.pilots, color=COLOURS["LocF"], alpha=0.3)
        correlation.line("lag", "power", source=self.pilots, color=COLOURS["LocF"], line_width=2.5)
        correlation.vspan(x="x", source=self.centre, line_width=2, line_dash="dashed").tags = [INK]

        self.feature = styled(
            pn.widgets.Select, options={"": 0}, width=150, css_classes=["set-feature"]
        )
        self.show_feature = connect(
            self.feature,
            lambda: min(state.feature, len(self.feature.options) - 1),
            lambda value: state.param.update(feature=value),
        )
        self.titles = {name: text(title("")) for name in ("delays", "pilots")}
        self.sum = text(css_classes=["link-sum"])
        self.layout = grid(
            "link",
            row(
                labelled("A click moves the", "The arrow keys move the receiver.", self.end),
                field(state, "layer", width=180),
                labelled("Feature", State.param.feature.doc, self.feature),
                area="bar",
                gap="4px 20px",
            ),
            self.maps,
            self.figure(self.titles["delays"], delays, "delays"),
            self.figure(self.titles["pilots"], correlation, "pilots"),
            card("", self.sum, area="sum", scroll=True),
        )
        self.follow(self._list_features, "atlas", "feature")
        self.follow(self._inspect, "picture", "rx", "layer", "feature")

    def _list_features(self) -> None:
        names = self.state.atlas.receivers.feature_names if self.state.atlas else ()
        options = {name: place for place, name in enumerate(names or ["none"])}
        if options != self.feature.options:
            self.feature.param.update(
                options=options, value=min(self.state.feature, len(options) - 1)
            )
        self.show_feature()

    def _inspect(self) -> None:
        picture, rx, feature = self.state.picture, self.state.rx, self.feature.value
        if picture and (atlas := picture.atlas) and (maps := picture.maps):
            self.state.run(
                "link",
                lambda: inspect(atlas, maps, rx, feature),
                lambda detail: self._show(picture, atlas, maps, detail),
                quick=picture.quick,
                interrupt=False,
            )

    def _show(self, picture: Picture, atlas: Atlas, maps: Maps, detail: LinkDetail) -> None:
        key, simulated = self.state.layer, bool(atlas.result.experiment)
        if key == "True" and not simulated:
            key = next(name for name in ("MoE", "LocB", "LocF") if name in maps.values)
        name = next((label for label, value in LAYERS.items() if value == key), key)
        values, (low, high) = layer(atlas, maps, key, detail.feature)
        palette, unit = SCALES.get(key, (GAIN, "dB"))
        self.maps.colour(layer=Scale(palette, low, high, unit))
        about = (
            "white lines are rays, thicker if stronger"
            if simulated
            else "measurements have no truth and no rays"
        )
        heading = [
            name,
            about if np.isfinite(values).any() else "not available for these data",
            unit,
        ]
        self.maps.configure(heading={"layer": heading}, scale={"layer": "layer"})
        gains = np.array([ray.gain_db for ray in detail.rays])
        floor = gains.max(initial=-200) - SHOWN_DB
        self.rays.data = {
            "delay": [ray.delay_ns for ray in detail.rays],
            "gain": gains,
            "floor": np.full(len(gains), min(floor, gains.min(initial=0))),
            "bounces": [len(ray.corners) - 2 for ray in detail.rays],
        }
        frame(self.delays.x_range, 1.1 * np.array(self.rays.data["delay"]), start=0)
        frame(self.delays.y_range, gains, start=min(floor, gains.min(initial=0)))
        frame(self.correlation.x_range, detail.lags)
        count = f"{len(gains)} path{'s' * (len(gains) != 1)}"
        self.titles["delays"].object = title(
            "Delay profile", "" if simulated else "only in a simulation", count * simulated
        )
        self.pilots.data = {"lag": detail.lags, "power": detail.correlation}
        self.centre.data = {"x": [detail.centre] if len(detail.lags) else []}
        centre = (
            f"{detail.centre:.1f} m".replace("-", "−")
            if np.isfinite(detail.centre)
            else "not heard"
        )
        self.titles["pilots"].object = title(
            "Pilots",
            "dashed: centre of mass" if simulated else "only in a simulation",
            centre * simulated,
            "The receiver's cross-correlation of two stations' pilots. Its centre of mass is "
            "the feature.",
        )
        self.sum.object = _sum(maps, atlas, detail.pixel)
        self.maps.show_site(picture.scene, atlas)
        rays = [
            {
                "corners": flat(ray.corners),
                "width": 0.8 + 3.5 * max((ray.gain_db - floor) / SHOWN_DB, 0) ** 3,
            }
            for ray in detail.rays
        ]
        self.maps.draw(
            {"layer": (maps.pixels, values)},
            maps,
            rays=rays,
            rx=atlas.pixels.centres[detail.pixel].tolist(),
        )


def _sum(maps: Maps, atlas: Atlas, pixel: int) -> str:
    at = {name: float(values.flat[pixel]) for name, values in maps.values.items()}
    markup = ""
    if "gate" in at and maps.report:
        ends = maps.report.uncertainty[0], atlas.prepared[0].inputs.uncertainty[pixel]
        markup = (
            f"<p>Uncertainties of {ends[0]:.1f} m and {ends[1]:.1f} m give g = "
            f"{at['gate']:.2f}.</p>"
            f'<p class="formula"><span>{at["gate"]:.2f} × {at["MoE.locB"]:.1f}<small>g × '
            "MoE.locB</small></span> + "
            f"<span>{1 - at['gate']:.2f} × {at['MoE.locF']:.1f}<small>(1 − g) × "
            "MoE.locF</small></span> = "
            f"<span><strong>{at['MoE']:.1f} dB</strong><small>MoE</small></span></p>"
        )
    names = [name for name in ("True", "MoE", "LocF", "LocB") if name in at]
    rows = [["gain (dB)", *(f"{at[name]:.1f}" for name in names)]]
    if "True" in at:
        rows.append(["error (dB)", "", *(f"{at[name] - at['True']:+.1f}" for name in names[1:])])
    numbers = f"<div>{title('This link')}{markup}</div>{table(['', *names], rows)}"
    return f'<div class="beside">{re.sub(r"-(?=[0-9])", "−", numbers)}</div>'
