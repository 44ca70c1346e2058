"""Where a level is reached, with new stations that are suggested and can then be dragged."""

from html import escape

import numpy as np

from cgmoe.decisions.coverage import Coverage, Network
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.files.export import csv_bytes
from cgmoe.plots.look import COVERED
from cgmoe.trials.stations import delivered

from ...browser.maps import MapGroup, Scale
from ...browser.slider import Slider
from ...state import State
from ..base import mark, note, table, title
from ..controls import button, field
from .base import Decision, numbered, points_in

USUAL_QUANTILE = 0.7  # The automatic level is one that few of the measured links reach.
ABOUT = "Drag a numbered station, and the share follows."


class CoverageView(Decision):
    decision = "coverage"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.found: Coverage | None = None
        self._network: Network | None = None
        self._suggested: Coverage | None = None
        self.maps = MapGroup(state, {"promised": "m0", "delivered": "m1"}, self._drag, bars=True)
        self.maps.colour(chance=Scale(COVERED, 0, 1, ""))
        self.maps.configure(
            heading={
                "promised": ["Promised", "chance of reaching the level", ""],
                "delivered": ["Delivered", "by the true gains", ""],
            },
            scale=dict.fromkeys(self.maps.panels, "chance"),
            fades={"promised": True},
        )
        styles = {"flex": "0 1 calc(21 * var(--size))"}
        self.level = Slider(
            state, "cover_level", self._usual_level, sizing_mode=None, styles=styles, align="center"
        )
        again = button("Suggest places", lambda: state.change("Suggesting", {"cover_places": ""}))
        self.arrange([self.level, field(state, "cover_add", width=64), again], self._download)
        self.follow(self._show_level, "atlas", "cover_level")
        self.follow(lambda: setattr(again, "disabled", not state.cover_places), "cover_places")
        self.follow(
            self._decide, "atlas", "plan", "cover_level", "cover_add", "cover_places", "dragging"
        )

    def _usual_level(self) -> float | None:
        atlas = self.state.atlas
        return usual_level(atlas) if atlas else None

    def _show_level(self) -> None:
        gains = self.state.atlas.result.fit.survey.gain_db if self.state.atlas else None
        self.level.refresh(None if gains is None else (np.floor(gains.min()), np.ceil(gains.max())))

    def _decide(self) -> None:
        state = self.state
        if not (atlas := state.atlas):
            return
        plan, count, sliding, before = state.plan, state.cover_add, state.dragging, self.found
        level = usual_level(atlas) if state.cover_level is None else state.cover_level
        given = points_in(state.cover_places, count)

        def work() -> tuple[Coverage, np.ndarray | None]:
            forecast, network = self.forecast(atlas, plan), self._network
            if not network or network.forecast is not forecast:
                network = self._network = Network.of(forecast)
            like = (
                before
                if before and (before.network, len(before.points)) == (network, count)
                else None
            )
            if given is not None:
                found = like.changed(level, given) if like else network.coverage(level, given)
            elif like and sliding:  # The stations stay put until the slider is let go.
                found = like.changed(level, like.points)
            else:
                found = self._suggestion(network, level, count)
            return found, atlas.scene and delivered(
                atlas.scene, forecast, found.every_station, level
            )

        def done(made: tuple[Coverage, np.ndarray | None]) -> None:
            self._show(atlas, *made)

        quick = bool(before and (sliding or given is not None))
        self.derive(work, done, label=None if quick else "Placing stations", interrupt=not quick)

    def _suggestion(self, network: Network, level: float, count: int) -> Coverage:
        kept = self._suggested
        if not kept or (kept.network, kept.level, len(kept.points)) != (network, level, count):
            kept = network.suggest(level, count) if count else network.coverage(level)
            self._suggested = kept
        return kept

    def _show(self, atlas: Atlas, found: Coverage, truth: np.ndarray | None) -> None:
        self.found, forecast = found, found.network.forecast
        maps = {"promised": found.probability, "support": found.known.astype(float)}
        figures = {"promised": f"{found.share_after:.0%}"}
        rows = [["with the stations there", f"{found.share:.1%}"]] * bool(len(found.network.rows))
        if count := len(found.points):
            rows.append([f"promised with {count} new", f"<strong>{found.share_after:.1%}</strong>"])
        if truth is not None:
            maps["delivered"], share = truth.astype(float), truth[found.known].mean()
            figures["delivered"] = f"{share:.0%}"
            rows.append(["delivered", f"{share:.1%}"])
        mark(self.layout, two=truth is not None)
        self.show_site(atlas)
        layers = {key: (forecast.area, values) for key, values in maps.items()}
        self.maps.draw(
            layers, None, area=forecast.area, figures=figures, pins=numbered(found.points)
        )
        places = [
            [f"{n}", escape(forecast.frame.describe(p))]
            for n, p in enumerate(found.points.round(1), 1)
        ]
        # On a site without stations the first note says just that, and the map shows it.
        notes = found.notes[1:] if count and not len(found.network.rows) else found.notes
        self.words.object = (
            title("Coverage", f"at {found.level:g} {found.unit} or more".replace("-", "−"))
            + table([f"Share of {found.counted}", ""], rows)
            + note(" ".join([ABOUT] * bool(count) + [*notes]))
            + table(["New station", "place"], places) * bool(count)
        )

    def _drag(self, x: float, y: float) -> None:
        if (found := self.found) and len(found.points):
            given = points_in(self.state.cover_places, len(found.points))
            points = found.points if given is None else given
            self.state.adjust(cover_places=self.dragged(points, x, y, found.network.forecast.area))

    def _download(self) -> None:
        if found := self.found:
            self.state.offer("coverage.csv", lambda: csv_bytes(found.columns()))


def usual_level(atlas: Atlas) -> float:
    return float(round(np.quantile(atlas.result.fit.survey.gain_db, USUAL_QUANTILE)))
