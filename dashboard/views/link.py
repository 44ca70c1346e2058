"""One link under the microscope: its rays, its pilots, and MoE's sum for it."""

import re
from dataclasses import replace

import numpy as np
import panel as pn

from cgmoe.evaluation import charts
from cgmoe.evaluation.maps.atlas import Maps
from cgmoe.evaluation.maps.inspection import SHOWN_DB, LinkDetail, inspect, layer
from cgmoe.evaluation.maps.traced import TracedAtlas
from cgmoe.plots.look import COLOURS, GATE

from ..browser.maps import MapGroup, Scale, errors_of
from ..browser.plot import Plot
from ..browser.site import flat
from ..settings import LAYERS
from ..state import Picture, State
from ..theme import FEATURE, GAIN, SIZE
from .base import View, card, grid, row, table, text, title
from .controls import connect, field, labelled, styled

SCALES = {
    "gate": (GATE, ""),
    "feature": (FEATURE, "m"),
    "error": (SIZE, "m"),
    "uncertainty": (SIZE, "m"),
}


class LinkTab(View):
    tab = "link"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.end = styled(
            pn.widgets.RadioButtonGroup, options={"Receiver": "rx", "Transmitter": "tx"}
        )
        self.maps = MapGroup(
            state, {"layer": "map"}, lambda x, y: state.place(self.end.value, x, y), bars=True
        )
        self.delays, self.correlation = Plot(state, "delays"), Plot(state, "correlation")
        self.feature = styled(
            pn.widgets.Select, options={"": 0}, width=150, css_classes=["set-feature"]
        )
        self.show_feature = connect(
            self.feature,
            lambda: min(state.feature, len(self.feature.options) - 1),
            lambda value: state.adjust(feature=value),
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
            card(self.titles["delays"], self.delays, area="delays"),
            card(self.titles["pilots"], self.correlation, area="pilots"),
            card("", self.sum, area="sum", scroll=True),
        )
        self.follow(self._list_features, "atlas", "feature")
        self.follow(self._inspect, "picture", "rx", "layer", "feature")
        self.obey_lessons()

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
        of_pilots = self.state.layer == "feature"
        if picture and (atlas := picture.atlas) and (maps := picture.maps):
            self.state.run(
                "link",
                lambda: inspect(atlas, maps, rx, feature, of_pilots),
                lambda detail: self._show(picture, atlas, maps, detail),
                lane=picture.lane,
                interrupt=False,
            )

    def _show(self, picture: Picture, atlas: TracedAtlas, maps: Maps, detail: LinkDetail) -> None:
        key = self.state.layer
        name = next((label for label, value in LAYERS.items() if value == key), key)
        values, (low, high) = layer(atlas, maps, key, detail.feature)
        palette, unit = SCALES.get(key, (GAIN, "dB"))
        self.maps.colour(layer=Scale(palette, low, high, unit))
        pilots = key == "feature"
        stations = atlas.receivers.feature_names[detail.feature].split("_")[1:] if pilots else []
        about = "lines are rays, thicker if stronger"
        if pilots:
            about = "the rays of the pilots from stations {} (blue) and {} (pink)".format(*stations)
        heading = [name, about if np.isfinite(values).any() else "not available", unit]
        self.maps.configure(heading={"layer": heading}, scale={"layer": "layer"})
        self._plot(detail, stations)
        self.sum.object = _sum(maps, atlas, detail.pixel)
        self.maps.show_site(picture.scene, atlas)
        self.maps.draw(
            {"layer": (maps.pixels, values)},
            replace(maps, report=None) if pilots else maps,  # Its circle would hide the rays.
            rays=_rays(detail, pilots),
            rx=atlas.pixels.centres[detail.pixel].tolist(),
            figures={"layer": errors_of(maps, "MoE").get(key, unit)},
        )

    def _plot(self, detail: LinkDetail, stations: list[str]) -> None:
        for plot, chart in ((self.delays, charts.delays), (self.correlation, charts.correlation)):
            plot.draw(chart(detail))
        count = f"{len(detail.rays)} path{'s' * (len(detail.rays) != 1)}"
        source = "from stations {} and {}".format(*stations) if stations else "from the transmitter"
        self.titles["delays"].object = title("Delays", source, count)
        centre = f"{detail.centre:.1f} m" if np.isfinite(detail.centre) else "not heard"
        self.titles["pilots"].object = title(
            "Pilots",
            "dashed: centre of mass",
            centre.replace("-", "−"),
            "The receiver's cross-correlation of two stations' pilots. Its centre of mass is "
            "the feature: in the open, the distance to the second less that to the first.",
        )


def _rays(detail: LinkDetail, pilots: bool) -> list[dict[str, object]]:
    """Two stations' rays have the colours that they have in the plot of delays."""
    floor = max((ray.gain_db for ray in detail.rays), default=0) - SHOWN_DB
    first, second = (COLOURS["LocB"], COLOURS["Fused"]) if pilots else ("#ffffffdd",) * 2
    return [
        {
            "corners": flat(ray.corners),
            "width": 0.8 + 3.5 * max((ray.gain_db - floor) / SHOWN_DB, 0) ** 3,
            "colour": first if (ray.corners[0] == detail.rays[0].corners[0]).all() else second,
        }
        for ray in detail.rays
    ]


def _sum(maps: Maps, atlas: TracedAtlas, pixel: int) -> str:
    at = {name: float(values.flat[pixel]) for name, values in maps.values.items()}
    markup = ""
    if "gate" in at and maps.report:
        ends = maps.report.uncertainty[0], atlas.prepared.inputs.uncertainty[pixel]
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
    rows = [["gain", *(f"{at[name]:.1f}" for name in names)]]
    if "True" in at:
        rows.append(["error", "", *(f"{at[name] - at['True']:+.1f}" for name in names[1:])])
    numbers = f"<div>{title('This link')}{markup}</div>{table(['dB', *names], rows)}"
    return f'<div class="beside">{re.sub(r"-(?=[0-9])", "−", numbers)}</div>'
