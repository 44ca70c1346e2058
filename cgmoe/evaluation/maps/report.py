"""What one picture for a report shows: a survey's map, and all that is needed to trust it."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...errors import InputError, one_of
from ...estimators import fit as fitting
from ...scene import Wall
from ...survey import Survey
from ..measurements import fair_outcome
from ..result import MeasuredResult, Result
from ..scores import Outcome
from .atlas import Maps
from .best_server import SERVER
from .named_stations import StationPoint
from .site_frame import SiteFrame
from .surveyed import SurveyAtlas, leading_estimator

LONGEST_TITLE = 200
_HELD_OUT: WeakKeyDictionary[fitting.Fit, dict[str, Outcome | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Report:
    atlas: SurveyAtlas
    maps: Maps
    estimator: str
    frame: SiteFrame
    walls: tuple[Wall, ...]
    title: str
    caption: tuple[str, ...]  # Sentences.

    @classmethod
    def of(
        cls,
        atlas: SurveyAtlas,
        maps: Maps,
        estimator: str | None = None,
        title: str | None = None,
        frame: SiteFrame | None = None,
        walls: tuple[Wall, ...] | None = None,
        test: Survey | None = None,
    ) -> "Report":
        """By default with the model's own picture and walls. `test` links give the error."""
        fit, frame = atlas.result.fit, frame or atlas.frame()
        name = one_of("the estimator", estimator or leading_estimator(fit), fit.estimators)
        title = " ".join(str(title or "").split()) or usual_title(atlas, maps)
        if len(title) > LONGEST_TITLE:
            raise InputError(f"a title has at most {LONGEST_TITLE} characters, not {len(title):,}")
        what = usual_title(atlas, maps)
        caption = [
            f"{what}." * (what != title),
            f"Estimated by {name} from {len(fit.survey):,} readings.",
            held_out_error(atlas.result, name, test),
            atlas.surveyed.floor_note(atlas.floor),
            atlas.level_note,
            "Dots are readings, on the map's own scale." * bool(len(maps.measured)),
            "White lines part the stations' areas." * (SERVER in maps.values),
            "The map fades where nothing was measured." * bool(maps.values["support"].min() < 0.7),
            "Open triangles are stations whose places were estimated; rings show how well."
            * any(station.uncertainty is not None for station in atlas.named_stations),
        ]
        walls = atlas.walls if walls is None else walls
        return cls(atlas, maps, name, frame, walls, title, tuple(filter(None, caption)))


def usual_title(atlas: SurveyAtlas, maps: Maps) -> str:
    point, source = maps.transmitter, atlas.frame().describe(maps.transmitter)
    if SERVER in maps.values:
        source = f"the best of {len(atlas.named_stations)} stations"
    elif isinstance(point, StationPoint):
        source = point.label
    floor = "" if atlas.floor is None else f", on floor {atlas.floor:g}"
    return f"{atlas.result.fit.survey.quantity.capitalize()} from {source}{floor}"


def held_out_error(result: Result, name: str, test: Survey | None = None) -> str:
    """A sentence on how far the estimator is from readings that it was not fitted on."""
    outcome, held = result.outcome, "in the test links"
    if test is not None:
        outcome = fair_outcome(Outcome.of(result.fit, test), result.fit, test)
    elif not outcome:
        outcome, held = _second_fit(result.fit, name), "at held-out places"
    elif isinstance(result, MeasuredResult) and result.held_out:
        held = f"{'at' if result.held_out == 'places' else 'of'} held-out {result.held_out}"
    if not outcome or name not in (errors := outcome.rmse("all")):
        return "There are too few readings to tell its error."
    return f"It is {errors[name]:.1f} dB off (RMS) on {len(outcome.truth):,} readings {held}."


def _second_fit(fit: fitting.Fit, name: str) -> Outcome | None:
    """A model file holds no scores, so its links are fitted again without a fifth of the places."""
    made = _HELD_OUT.setdefault(fit, {})
    if name not in made:
        try:
            rest, held = _as_reported(fit.survey).hold_out()
            second = fitting.fit(rest, fit.options, (name,))
            made[name] = fair_outcome(Outcome.of(second, held), second, held)
        except InputError:
            made[name] = None
    return made[name]


def _as_reported(survey: Survey) -> Survey:
    """Without the estimated places of stations, to which the held-out readings have contributed."""
    sensors, estimated = survey.sensors, survey.sensors.is_estimated
    if not estimated.any():
        return survey
    blank = {
        name: np.where(estimated, np.nan, values.T).T
        for name in ("position", "degrees", "uncertainty", "height", "floor")
        if (values := getattr(sensors, name)) is not None
    }
    return replace(survey, sensors=replace(sensors, estimated=None, **blank))  # type: ignore[arg-type]
