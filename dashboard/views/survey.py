"""The first screen for a visitor's own data: whatever those allow, beside the measurements."""

from html import escape

import numpy as np
import panel as pn

from cgmoe.evaluation import charts
from cgmoe.evaluation.maps.surveyed import Level, SurveyAtlas
from cgmoe.plots.look import GATE

from ..browser.maps import MapGroup, Scale, error_bar_scale, layers_of
from ..browser.plot import Plot
from ..state import State
from .base import View, card, grid, note, row, text, title
from .controls import connect, labelled, styled, widget_for
from .plan_switch import PlanSwitch
from .scores import score_table, survey_notes

DETAILS = {
    "Fused": "fades without data",
    "half": "90 %; bright is less sure",
    "LocB": "from positions",
    "LocF": "from pilots",
    "MoE": "their mix",
    "gate": "blue: LocB; orange: LocF",
}
NAMES = {"half": "Error bar", "gate": "Gate g"}


class SurveyTab(View):
    tab = "maps"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.maps = MapGroup(state, {})
        self.maps.colour(gate=Scale(GATE, 0, 1, ""))
        self.agreement, self.heading = Plot(state, "agreement"), text()
        self.scores = text(css_classes=["scores"])
        self.notes = text(css_classes=["legend"])
        self.floor = styled(pn.widgets.Select, width=70, css_classes=["set-floor"])
        self.height = styled(pn.widgets.FloatInput, width=90, step=1, css_classes=["set-height"])
        self.levels = {
            "floor": labelled("Floor", "Of the maps' receivers.", self.floor),
            "height": labelled("Height (m)", "Of the maps' receivers.", self.height),
        }
        self._show_levels = [
            connect(self.floor, lambda: self._level().floor, lambda at: self._choose(floor=at)),
            connect(self.height, lambda: self._level().height, lambda at: self._choose(height=at)),
        ]
        hint = text(
            '<p class="note">Click to move the transmitter. It snaps to real ones: △.</p>',
            sizing_mode=None,
            align="center",
            styles={"flex": "1 1 240px"},
        )
        bar = row(
            *self.levels.values(),
            widget_for(state, "show_sensors"),
            PlanSwitch(state),
            hint,
            gap="4px 20px",
        )
        bar.styles = bar.styles | {"grid-area": "1 / 1 / 2 / -1"}
        self.layout = grid(
            "survey",
            bar,
            self.maps,
            card(self.heading, self.agreement),
            card("", self.scores, self.notes, scroll=True),
        )
        self.follow(self._describe, "atlas")
        self.follow(self._draw, "picture", "show_sensors")

    def _level(self) -> Level:
        return self.state.atlas.level if self.state.atlas else Level()

    def _choose(self, **level: float) -> None:
        if self._level()._replace(**level) != self._level():
            self.state.level = Level(**level)

    def _describe(self) -> None:
        if not (atlas := self.state.atlas):
            return
        result, present = atlas.result, set(atlas.result.fit.estimators)
        present |= {"half"} if "Fused" in present else set()
        present |= {"gate"} if "MoE" in present else set()
        keys = [key for key in DETAILS if key in present]
        self.maps.arrange(dict.fromkeys(["True", *keys], "auto"), bars=True)
        self.maps.configure(
            heading={"True": ["Measured", "from the transmitter", ""]}
            | {key: [NAMES.get(key, key), DETAILS[key], "± dB" * (key == "half")] for key in keys},
            scale={key: key for key in NAMES if key in keys},
            fades={key: key not in NAMES for key in keys},
        )
        self.layout.css_classes = [
            "grid",
            "survey",
            *["few"] * (len(keys) < 2),
            *["many"] * (len(keys) > 3),
        ]
        warning = f'<p class="problem">{escape(result.warning)}</p>' * bool(result.warning)
        self.scores.object, self.notes.object = (
            warning + score_table(result),
            note(survey_notes(result)),
        )
        self._offer_levels(atlas)
        best = result.outcome.best if result.outcome else None
        self.heading.object = title("Predicted against measured", best or "")
        if result.outcome and best:
            self.agreement.draw(charts.agreement(result.outcome, best, result.fit.survey.quantity))
        else:
            self.agreement.say("This takes test links that the model can use: see Your data.")

    def _offer_levels(self, atlas: SurveyAtlas) -> None:
        """A floor brings its height with it."""
        floors = np.unique(atlas.surveyed.levels("floor")).tolist()
        self.levels["floor"].visible = len(floors) > 1
        self.levels["height"].visible = len(floors) < 2 and atlas.level.height is not None
        self.floor.param.update(options={f"{at:g}": at for at in floors}, value=atlas.level.floor)
        for show in self._show_levels:
            show()

    def _draw(self) -> None:
        picture = self.state.picture
        if not (picture and (atlas := picture.atlas) and (maps := picture.maps)):
            return
        layers = layers_of(maps, *DETAILS, "support")
        if "Fused" in maps.values:
            half = maps.values["Fused_high"] - maps.values["Fused"]
            self.maps.colour(half=error_bar_scale(half))
            layers["half"] = maps.pixels, half
        self.maps.show_site(picture.scene, atlas, self.state.show_sensors)
        self.maps.draw(layers, maps)
