"""Taking a result away: a link, figures, tables, a script and the model."""

import base64
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn

from cgmoe.evaluation.exports import tables
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.named_stations import StationPoint
from cgmoe.evaluation.maps.report import LONGEST_TITLE
from cgmoe.files.export import csv_bytes
from cgmoe.files.models.archive import model_bytes
from cgmoe.plots.look import FIGURE_FORMATS

from ..state import State
from ..theme import style
from .base import View, card, grid, row, text, title
from .controls import button, styled, widget_for
from .report import STILL_FITTING, download_report, report_job, shown_maps

# Without HTTPS there is no clipboard interface, so the address is offered for copying by hand.
COPY = """
const link = new URL(location.href);
link.searchParams.delete("tab");
const ask = () => prompt("Copy this link:", link.href);
if (!navigator.clipboard) ask();
else navigator.clipboard.writeText(link.href).then(() => {
  cb_obj.origin.setv({label: "Copied"}, {sync: false});
  setTimeout(() => cb_obj.origin.setv({label: "Copy link"}, {sync: false}), 1500);
}, ask);
"""


PREVIEW_DPI = 130
PREVIEW = (
    '<img alt="The picture for a report" src="data:image/png;base64,{}" style="position: absolute; '
    'inset: 0; width: 100%; height: 100%; object-fit: contain">'
)
NO_FILES_IN_LINK = (
    "The copied link opens your simulation, not your own data. To share those, download the model."
)


class Downloads(View):
    """What can be taken away from any result."""

    tab = "share"

    def _offer(self, name: str, make: Callable[[Any], bytes]) -> None:
        """`make` is given the atlas."""
        if (atlas := self.state.atlas) and "fit" not in self.state.busy:
            self.state.offer(name, lambda: make(atlas))
        else:
            self.state.say(STILL_FITTING)

    def _script(self) -> None:
        request, point, error = self.state.fitted, self.state.tx, self.state.tx_error

        def make(atlas: Atlas) -> bytes:
            named = isinstance(point, StationPoint)
            return request.source.script(
                atlas, point if named else atlas.pixels.clamp(point), error
            )

        self._offer("reproduce.py", make)

    def _model(self) -> None:
        plan = self.state.plan
        placed = tuple(backdrop for backdrop in self.state.backdrops if backdrop.placement)
        self._offer(
            "model.npz", lambda atlas: model_bytes(replace(atlas.whole_fit(plan), backdrops=placed))
        )


class ShareTab(Downloads):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        copy = button("Copy link", primary=True)
        copy.js_on_click(code=COPY)
        self.format = _formats(*FIGURE_FORMATS)
        self.fused = styled(
            pn.widgets.Checkbox, label="with Fused", align="center", css_classes=["with-fused"]
        )
        offers = [
            (
                "Link",
                "The address holds every setting and your drawn walls, so it gives anyone the same "
                "maps. A picture under them is not in it.",
                [copy],
            ),
            (
                "Storyboard",
                "The paper's Figure 1 for this result: all the maps for your transmitter and "
                "two others, ready for print.",
                [button("Download storyboard", self._storyboard), self.format, self.fused],
            ),
            (
                "Maps as CSV",
                "One row for each pixel, with every estimator's gain and the gate's weight, "
                "for the current transmitter.",
                [button("Download maps", self._maps)],
            ),
            (
                "Python script",
                "A short program that rebuilds this result with the cgmoe library, prints "
                "the same scores and draws the maps.",
                [button("Download script", self._script)],
            ),
            (
                "Model",
                "All the estimators, Fused included, with the training measurements. Use it "
                "with <code>cgmoe predict</code>, or open it under Your data.",
                [button("Download model", self._model)],
            ),
            (
                "Scenes and sweeps",
                "Scene files are saved in the Site tab. Sweeps download as CSV or figures in "
                "the Sweeps tab.",
                [
                    button("Go to Site", lambda: state.go("site")),
                    button("Go to Sweeps", lambda: state.go("sweeps")),
                ],
            ),
        ]
        self.layout = grid(
            "cards",
            *(
                card(
                    title(name),
                    text(f'<p class="lead">{about}</p>', styles={"flex": "1 0 auto"}),
                    row(*controls),
                )
                for name, about, controls in offers
            ),
        )

    def _storyboard(self) -> None:
        point, error, kind = self.state.tx, self.state.tx_error, self.format.value
        fused, plan = self.fused.value, self.state.plan

        def make(atlas: Atlas) -> bytes:
            from cgmoe.plots import backends, figures

            atlas = atlas.with_fused(plan) if fused else atlas
            area = atlas.pixels
            others = [
                (area.left + x * area.width, area.bottom + y * area.height)
                for x, y in ((0.65, 0.28), (0.85, 0.8))
            ]
            return backends.figure_bytes(
                lambda: figures.storyboard(atlas, [point, *others], error), kind
            )

        self._offer(f"storyboard.{kind}", make)

    def _maps(self) -> None:
        point, error = self.state.tx, self.state.tx_error
        self._offer("maps.csv", lambda atlas: tables.maps_csv(atlas, atlas.maps(point, error)))


class OwnShareTab(Downloads):
    """An address cannot hold files, so a real site is shared as a picture, tables or its model."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.format = _formats("png", "pdf", "svg", "html")
        self.preview = text(sizing_mode="stretch_both", styles={"position": "relative"})
        name = widget_for(state, "report_title", max_length=LONGEST_TITLE, placeholder="Title")
        name.param.update(sizing_mode="stretch_width", styles={"flex": "1 1 12em"})
        save = button("Download picture", lambda: download_report(state, self.format.value), True)
        copy = button("Copy link", lambda: state.say(NO_FILES_IN_LINK))
        copy.js_on_click(code=COPY)
        offers = {
            "Map as CSV": (
                "One row for each pixel, in your coordinates, with every estimator's level.",
                button("Download maps", self._maps),
            ),
            "Stations as CSV": (
                "Their places, estimated and corrected ones too. It reads back as a sensors file.",
                button("Download stations", self._stations),
            ),
            "Model": (
                "The estimators, readings and pictures, for <code>cgmoe map</code> or Your data. "
                "Share this: the page's address holds no files.",
                row(button("Download model", self._model), copy, gap="6px"),
            ),
            "Python script": (
                "It reads your files, prints the same scores and draws the maps. Corrected "
                "stations need their CSV as the sensors file.",
                button("Download script", self._script),
            ),
        }
        heading = title("Picture for a report", "of the map that is chosen under Maps")
        self.layout = pn.Column(
            card(heading, row(name, self.format, save), self.preview, area="report"),
            *(
                card(
                    title(name),
                    text(f"<p>{about}</p>", styles={"flex": "1 0 auto"}),
                    control,
                    area=f"c{n}",
                )
                for n, (name, (about, control)) in enumerate(offers.items())
            ),
            css_classes=["own-share"],
            stylesheets=[style("survey.css")],
            sizing_mode="stretch_both",
            margin=0,
        )
        shown = "atlas", "picture", "best_server", "estimate", "backdrops", "report_title"
        self.follow(self._preview, *shown)

    def _preview(self) -> None:
        def show(image: bytes) -> None:
            self.preview.object = PREVIEW.format(base64.b64encode(image).decode())

        if make := report_job(self.state, "png", PREVIEW_DPI):
            self.state.derive("report", make, show, label="Drawing the picture")

    def _maps(self) -> None:
        maps = shown_maps(self.state)
        self._offer("maps.csv", lambda atlas: tables.maps_csv(atlas, maps(atlas)))

    def _stations(self) -> None:
        if self.state.atlas and not self.state.atlas.named_stations:
            return self.state.say("This survey has no fixed stations.")
        self._offer("stations.csv", lambda atlas: csv_bytes(atlas.result.fit.stations.columns()))


def _formats(*kinds: str) -> pn.widgets.Select:
    return styled(pn.widgets.Select, options=list(kinds), width=72, css_classes=["set-format"])
