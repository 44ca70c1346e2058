"""Taking a result away: a link, figures, tables, a script and the model."""

from collections.abc import Callable

import panel as pn

from cgmoe.evaluation.exports import tables
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.files.models.archive import model_bytes
from cgmoe.plots.look import FIGURE_FORMATS

from ..state import State
from .base import View, card, grid, row, text, title
from .controls import button, styled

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


class ShareTab(View):
    tab = "share"
    about_link = (
        "The address holds every setting and your drawn walls, so it gives anyone the same "
        "picture. Backdrops are not in it."
    )
    on_copying = ""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        copy = button("Copy link", lambda: state.say(self.on_copying), primary=True)
        copy.js_on_click(code=COPY)
        self.format = styled(
            pn.widgets.Select, options=list(FIGURE_FORMATS), width=66, css_classes=["set-format"]
        )
        self.fused = styled(
            pn.widgets.Checkbox, label="with Fused", align="center", css_classes=["with-fused"]
        )
        offers = [
            (
                "Link",
                self.about_link,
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

    def _offer(self, name: str, make: Callable[[Atlas], bytes]) -> None:
        if (atlas := self.state.atlas) and "fit" not in self.state.busy:
            self.state.offer(name, lambda: make(atlas))
        else:
            self.state.say("The result is still being fitted: try again in a moment.")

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

    def _script(self) -> None:
        request, point, error = self.state.fitted, self.state.tx, self.state.tx_error
        self._offer(
            "reproduce.py",
            lambda atlas: request.source.script(atlas, atlas.pixels.clamp(point), error),
        )

    def _model(self) -> None:
        plan = self.state.plan
        self._offer("model.npz", lambda atlas: model_bytes(atlas.whole_fit(plan)))


class OwnShareTab(ShareTab):
    about_link = (
        "Files cannot go in an address, so a link opens your simulation and not your own site. To "
        "share that, download its model."
    )
    on_copying = (
        "The copied link opens your simulation, not your own data. To share those, download the "
        "model."
    )
