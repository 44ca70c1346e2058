"""The Lab's third view: a pinned result beside the present one, and what differs between them."""

import functools
from html import escape
from typing import Any

import numpy as np
import panel as pn

from cgmoe.evaluation.maps.atlas import Atlas, Maps
from cgmoe.evaluation.result import Result
from cgmoe.evaluation.scores import rms

from ..browser.maps import MapGroup, Scale, errors_of, layers_of
from ..desks import Given, Request
from ..state import State
from ..theme import DIFFERENCE
from .base import View, card, grid, note, row, table, text, title
from .controls import button, connect, labelled, styled, widget_for

UNPINNED = "Pin this result, and then change any setting."


class CompareView(View):
    tab, view = "lab", "compare"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.pinned: tuple[Request, Atlas, Result] | None = None
        self._differences = ""
        # The pinned map has a group of its own, since its site may have other walls.
        self.before = MapGroup(state, {"pinned": "m0"}, bars=True)
        self.maps = MapGroup(state, {"now": "m1", "difference": "m2"}, bars=True)
        self.maps.configure(scale={"difference": "difference"}, fades={"now": True})
        self.before.configure(fades={"pinned": True})
        self.settings, self.scores = (
            text(css_classes=["differences"]),
            text(css_classes=["comparison"]),
        )
        self.choice = styled(pn.widgets.Select, width=110, css_classes=["set-compared"])
        connect(self.choice, self._name, lambda name: state.adjust(compared=name))
        self.layout = grid(
            "compare",
            row(
                widget_for(state, "lab_view", buttons=True),
                button("Pin this result", self._pin, primary=True),
                labelled(State.param.compared.label, State.param.compared.doc, self.choice),
                area="bar",
                gap="4px 20px",
            ),
            self.before,
            self.maps,
            card(title("Settings that differ"), self.settings, area="settings", scroll=True),
            card("", self.scores, area="scores", scroll=True),
        )
        self.follow(self._offer, "atlas", "compared")
        self.follow(self._fetch, "pinned")
        self.follow(self._draw, "picture", "compared")
        self.follow(self._tabulate, "scored", "outdated")

    def _pin(self) -> None:
        state = self.state
        if state.busy.keys() & {"fit", "draft"} or not state.fitted:
            state.say("The result is still being fitted: try again in a moment.")
        else:
            says = "This result has taken the place of the pinned one." * bool(state.pinned)
            state.change("Pinning", {"pinned": state.fitted}, says)

    def _names(self) -> list[str]:
        fitted = self.state.atlas.result.fit.estimators if self.state.atlas else ()
        return [name for name in State.param.compared.objects if name in fitted] or ["MoE"]

    def _name(self) -> str:
        return self.state.compared if self.state.compared in self._names() else self._names()[-1]

    def _offer(self) -> None:
        self.choice.param.update(options=self._names(), value=self._name())

    def _fetch(self) -> None:
        request, self.pinned = self.state.pinned, None

        def work() -> tuple[Request, Atlas, Result]:
            atlas = request.atlas()
            return request, atlas, atlas.scored()

        def done(pinned: tuple[Request, Atlas, Result] | None) -> None:
            self.pinned = pinned
            self._draw()
            self._tabulate()

        if request:
            self.state.run("pinned", work, done, label="Fitting the pinned result")
        else:
            self.state.worker.cancel("pinned")
            done(None)

    def _draw(self) -> None:
        state, picture, name = self.state, self.state.picture, self._name()
        if not (picture and (now := picture.maps)):
            return
        atlas, error = self.pinned and self.pinned[1], state.tx_error

        def show(before: Maps | None) -> None:
            layers = {"now": (now.pixels, now.values[name])} if name in now.values else {}
            figures, about = {"now": errors_of(now, name).get(name, "")}, "now − pinned"
            had = (
                {"pinned": (before.pixels, before.values[name])}
                if before and name in before.values
                else {}
            )
            if before and had and layers and before.pixels == now.pixels:
                change = now.values[name] - before.values[name]
                reach = float(np.ceil(np.nanquantile(np.abs(change), 0.98))) or 1.0
                self.maps.colour(difference=Scale(DIFFERENCE, -reach, reach, "dB"))
                layers["difference"] = now.pixels, change
                figures["difference"] = f"{rms(change):.1f} dB RMS"
            else:
                about = "the areas differ" if had else "needs a pin"
            self.maps.configure(
                heading={"now": ["Now", name, ""], "difference": ["Difference", about, ""]},
                estimate=dict.fromkeys(("now", "difference"), name),
            )
            self.before.configure(
                heading={"pinned": ["Pinned", name if had else "nothing yet", ""]}
            )
            self.maps.show_site(picture.scene, picture.atlas)
            self.before.show_site((atlas and atlas.scene) or picture.scene, picture.atlas)
            self.maps.draw(layers | layers_of(now, "support"), now, figures=figures)
            self.before.draw(
                had | layers_of(before, "support"),
                before or now,
                figures={"pinned": errors_of(before, name).get(name, "")},
            )

        if atlas:
            work = functools.partial(atlas.maps, now.transmitter, error)
            state.run("pinned maps", work, show, lane=picture.lane, interrupt=False)
        else:
            show(None)

    def _tabulate(self) -> None:
        state, result = self.state, self.state.scored
        if not (result and state.fitted):
            return
        was: dict[str, float] = {}
        self.settings.object = note(UNPINNED)
        if self.pinned:
            request, _, pinned = self.pinned
            before, now = _facts(request, pinned), _facts(state.fitted, result)
            changes = [
                [escape(label), *(escape(facts.get(label, "–")) for facts in (before, now))]
                for label in before | now
                if before.get(label, "").removesuffix(" (auto)")
                != now.get(label, "").removesuffix(" (auto)")
            ]
            if not (state.picture and state.picture.draft):  # A draft knows only some of them.
                self._differences = (
                    table(["", "pinned", "now"], changes) if changes else note("None yet.")
                )
            self.settings.object = self._differences
            was = pinned.nmse(result.splits[0]) if result.splits else {}
        for split in result.splits[:1]:
            rows = (
                [
                    name,
                    f"{was[name]:.3f}",
                    f"{score:.3f}",
                    f"{score - was[name]:+.3f}".replace("-", "−"),
                ]
                if name in was
                else [name, "–", f"{score:.3f}", "–"]
                for name, score in result.nmse(split).items()
            )
            header = [f"NMSE, {split}", "pinned", "now", "change"]
            self.scores.object = table(header, rows, outdated=state.outdated)


def _facts(request: Request, result: Result) -> dict[str, str]:
    """What a result was made from, by label."""
    options = request.options
    values: dict[str, Any] = request.source.facts | result.fit.paper.hyperparameters
    values |= {"gate": options.gate, "gate_solver": options.gate_solver}
    values |= {"receivers": "exact" if request.receivers.exact else "noisy"}
    values |= {
        "heard_above": options.heard_above,
        "plan": options.walls and repr(options.walls)[1:-1],
    }
    return {
        Given.param[name].label: (f"{value:g}" if isinstance(value, float) else str(value))
        + " (auto)" * (getattr(options, name, value) is None)
        for name, value in values.items()
        if value is not None
    }
