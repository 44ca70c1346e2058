"""Where to measure next."""

from html import escape

from cgmoe.decisions.measuring import Suggestions, suggest
from cgmoe.files.export import csv_bytes
from cgmoe.plots.look import INK, UNMEASURED

from ...browser.maps import MapGroup, Scale
from ...state import State
from ..base import note, table, title
from ..controls import field
from .base import Decision, numbered

MOST_DOTS = 800
ABOUT = (
    "Each place is the one that would teach the map most, given the dots and the places before it. "
    "Left is the share of today's uncertainty that should then remain."
)


class MeasuringView(Decision):
    decision = "measure"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.found: Suggestions | None = None
        self.maps = MapGroup(state, {"unknown": "m0"}, lambda x, y: None, bars=True)
        self.maps.configure(
            heading={"unknown": ["Still unknown", "1 is far from any measurement", ""]},
            scale={"unknown": "unknown"},
        )
        self.arrange([field(state, "next_count", width=64)], self._download)
        self.follow(self._decide, "atlas", "plan", "next_count")

    def _decide(self) -> None:
        if not (atlas := self.state.atlas):
            return
        plan, count = self.state.plan, self.state.next_count

        def work() -> Suggestions:
            forecast = self.forecast(atlas, plan)
            return suggest(forecast if atlas.scene else forecast.with_plan(), count)

        def done(found: Suggestions) -> None:
            self.found, area = found, found.forecast.area
            self.maps.colour(unknown=Scale(UNMEASURED, 0, float(found.variance.max()), ""))
            self.show_site(atlas)
            measured = found.forecast.measured_places
            dots = [
                {"at": place, "label": "", "colour": INK, "size": 0.2}
                for place in measured[:: 1 + len(measured) // MOST_DOTS].round(3).tolist()
            ]
            layers = {"unknown": (area, found.variance)}
            self.maps.draw(layers, None, area=area, pins=dots + numbered(found.points))
            places = zip(found.points.round(1), found.remaining, strict=True)
            rows = [
                [f"{number}", escape(found.forecast.frame.describe(point)), f"{left:.0%}"]
                for number, (point, left) in enumerate(places, 1)
            ]
            self.words.object = (
                title("Measure next", "best first")
                + note(ABOUT)
                + table(["", "place", "left"], rows)
            )

        self.derive(work, done, label="Choosing places")

    def _download(self) -> None:
        if found := self.found:
            self.state.offer("next-places.csv", lambda: csv_bytes(found.columns()))
