"""The maps of a visitor's own site: one large map, its stations by name, and the scores."""

from html import escape
from typing import Any

import panel as pn

from cgmoe.evaluation import charts
from cgmoe.evaluation.maps.atlas import Maps
from cgmoe.evaluation.maps.best_server import SERVER, best_server, borders, is_made, level_range
from cgmoe.evaluation.maps.surveyed import SurveyAtlas
from cgmoe.plots.look import GATE

from .. import own_site
from ..browser.maps import MapGroup, Scale, error_bar_scale, level_scale
from ..browser.plot import Plot
from ..browser.site import flat
from ..browser.stations import StationList
from ..state import State
from ..theme import style
from .backdrop import BackdropControls
from .base import View, card, note, row, text, title
from .controls import button, connect, styled, widget_for
from .levels import floor_field, height_field
from .plan_switch import PlanSwitch
from .report import download_report
from .scores import score_table, survey_notes

MAP = "survey"
# What the map can show: each one's name, and what it is.
SHOWN = {
    "Fused": ("Fused", ""),
    "MoE": ("MoE", "the mix of LocB and LocF"),
    "LocB": ("LocB", "from positions"),
    "LocF": ("LocF", "from pilots"),
    "half": ("Error bar", "holds 9 in 10 new readings; bright is less sure"),
    "gate": ("Gate g", "blue: LocB; orange: LocF"),
}
KEYS = {
    "stations": "▲ station",
    "estimated": "△ estimated place: drag to correct",
    "moving": "click to move the transmitter",
    "borders": "white line: another server",
    "fading": "pale: not measured",
}


class SurveyTab(View):
    tab = "maps"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = MapGroup(
            state,
            {MAP: "map"},
            lambda x, y: own_site.point_at(state, x, y),
            bars=True,
            moved=lambda name, place: own_site.correct_station(state, name, place),
        )
        self.maps.colour(gate=Scale(GATE, 0, 1, ""))
        self.stations = StationList(lambda station: own_site.choose_station(state, station))
        self.stations_title, self.key = (
            text(),
            text(styles={"flex": "1 1 14em"}, align="center"),
        )
        self.agreement, self.heading = Plot(state, "agreement"), text()
        self.scores, self.notes = text(css_classes=["scores"]), text(css_classes=["legend"])
        self.choice = styled(pn.widgets.RadioButtonGroup, css_classes=["set-estimate"])
        self._offering = False
        self._show_choice = connect(self.choice, self._estimate, self._choose_estimate)
        self.backdrop = BackdropControls(self, self._show_matcher)
        self._prepared: SurveyAtlas | None = None
        bar = row(
            self.choice,
            floor_field(self),
            height_field(self),
            PlanSwitch(state),
            self.backdrop.controls,
            button("Download picture", lambda: download_report(state, "png"), primary=True),
            area="bar",
            gap="4px 16px",
        )
        parts = self.scores, self.heading, self.agreement, self.notes
        for part in parts:
            part.styles = {"flex": "none"}
        self.agreement.styles = {"flex": "1 0 190px", "min-height": "0", "max-height": "340px"}
        self.layout = pn.Column(
            bar,
            self.maps,
            row(widget_for(state, "show_readings"), self.backdrop.opacity, self.key, area="key"),
            card(self.stations_title, self.stations, area="stations"),
            card("", *parts, area="scores", scroll=True),
            card("", self.backdrop.matcher, area="matcher"),
            css_classes=["survey"],
            stylesheets=[style("survey.css")],
            sizing_mode="stretch_both",
            margin=0,
        )
        self._classes = {"survey": True}
        self.backdrop.follow(self)
        self.follow(self._describe, "atlas", "backdrops")
        self.follow(self._score, "scored", "atlas")
        self.follow(self._draw, "picture", "best_server", "estimate", "show_readings")

    def _mark(self, **classes: bool) -> None:
        self._classes |= classes
        self.layout.css_classes = [name for name, on in self._classes.items() if on]

    def _show_matcher(self, shown: bool) -> None:
        self._mark(matching=shown)

    def _offered(self) -> list[str]:
        present = set(self.state.atlas.result.fit.estimators if self.state.atlas else ())
        present |= {"half"} if "Fused" in present else set()
        present |= {"gate"} if "MoE" in present else set()
        return [key for key in SHOWN if key in present] or sorted(present)

    def _estimate(self) -> str | None:
        """The visitor's choice, if this fit has it."""
        offered = self._offered()
        return self.state.estimate if self.state.estimate in offered else next(iter(offered), None)

    def _choose_estimate(self, key: str) -> None:
        if not self._offering:
            self.state.estimate = key

    def _describe(self) -> None:
        if not isinstance(atlas := self.state.atlas, SurveyAtlas):
            return
        self._offering = True
        self.choice.options = {SHOWN.get(key, [key])[0]: key for key in self._offered()}
        self._show_choice()
        self._offering = False
        stations = atlas.named_stations
        self.stations.fill(atlas, "px" if self.state.frame.unit == "px" else "m")
        self.stations_title.object = title(f"Stations ({len(stations):,})", "", "readings")
        self.layout.styles = {"--stations": str(len(stations))}
        self._mark(no_stations=not stations)

    def _score(self) -> None:
        if not (atlas := self.state.atlas):
            return
        result = self.state.scored or atlas.result
        warning = f'<p class="problem">{escape(atlas.result.warning)}</p>'
        self.scores.object = warning * bool(atlas.result.warning) + score_table(result)
        self.notes.object = note(f"{atlas.level_note} {survey_notes(atlas.result)}".strip())
        best = result.outcome.best if result.outcome else None
        self.heading.object = title("Test links", best or "", hint="Predicted against measured.")
        if result.outcome and best:
            self.agreement.draw(charts.agreement(result.outcome, best, result.fit.survey.quantity))
        else:
            self.agreement.say("This takes test links that the model can use: see Your data.")

    def _draw(self) -> None:
        state, picture = self.state, self.state.picture
        if not (picture and isinstance(atlas := picture.atlas, SurveyAtlas) and picture.maps):
            return
        if "best server" in state.busy:
            state.worker.cancel("best server")
        if not (state.best_server and len(atlas.named_stations) > 1):
            asked = atlas.station_at(state.tx)
            if asked in (None, atlas.station_at(picture.maps.transmitter)):  # Or it is on its way.
                self._show(atlas, picture.maps)
        elif is_made(atlas):
            self._show(atlas, best_server(atlas))
        else:
            self.stations.mark(None, best=True)
            work, label = lambda: best_server(atlas), "Finding the best server"
            state.derive("best server", work, lambda maps: self._show(atlas, maps), label=label)
        if atlas is state.atlas and atlas is not self._prepared:
            self._prepared = atlas
            state.derive("stations", atlas.prepare_stations, lambda _: None, lane="spare")

    def _show(self, atlas: SurveyAtlas, maps: Maps) -> None:
        state, best = self.state, SERVER in maps.values
        key = self._estimate() or ""
        values = dict(maps.values)
        if "Fused" in values:
            values["half"] = values["Fused_high"] - values["Fused"]
        if key not in values:  # The maps of a new fit are still to come.
            return
        self._show_choice()
        if key == "half":
            self.maps.colour(half=error_bar_scale(values[key]))
        station = None if best else atlas.station_at(maps.transmitter)
        name, detail = SHOWN.get(key, (key, ""))
        is_level = key not in ("half", "gate")
        self.maps.show_site(state.scene, atlas)
        if is_level:
            self.maps.colour(level=level_scale(atlas, level_range(atlas, maps, key)))
        self.maps.configure(
            heading={MAP: [name, detail, ""]},
            scale={MAP: "level" if is_level else key},
            estimate={MAP: "Fused" if key == "half" else key},
            fades={MAP: is_level},
            readings={MAP: is_level and state.show_readings},
        )
        shown = {MAP: key, "support": "support", SERVER: SERVER, "half": "half" * (key == "Fused")}
        layers = {at: (maps.pixels, values[of]) for at, of in shown.items() if of in values}
        source = station.point.label if station else state.frame.describe(maps.transmitter)
        extra: dict[str, Any] = {"figures": {MAP: "Best server" if best else f"from {source}"}}
        if best:
            names = [station.name for station in atlas.named_stations]
            extra |= {"borders": flat(borders(maps)), "servers": names, "tx": None, "station": None}
        self.maps.draw(layers, maps, **extra)
        self.stations.mark(station, best)
        self._explain(atlas, maps, is_level)

    def _explain(self, atlas: SurveyAtlas, maps: Maps, is_level: bool) -> None:
        stations = atlas.named_stations
        wanted = {
            "stations": len(stations) > 1,
            "estimated": any(station.uncertainty is not None for station in stations),
            "moving": not stations,
            "borders": SERVER in maps.values,
            "fading": is_level,
        }
        spans = "".join(f"<span>{KEYS[name]}</span>" for name, on in wanted.items() if on)
        self.key.object = f'<p class="key">{spans}</p>'
