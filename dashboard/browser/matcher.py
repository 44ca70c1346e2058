"""Placing a picture on the site. The browser proposes points, and the desk's picture is shown."""

from collections.abc import Callable
from typing import Any

import numpy as np
import param

from cgmoe.errors import InputError, quoted
from cgmoe.evaluation.maps.pictures import place_of
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.scene.backdrop import Backdrop

from .. import own_site
from ..patches import Component
from ..state import State
from ..theme import style
from ..typed import typed_number
from .site import address, box, named_stations, script, some, wall_ends


class Matcher(Component):
    _esm = script("matcher.js")

    picture = param.String(doc="As a data URL.")
    shown = param.Dict({})

    def __init__(self, state: State, done: Callable[[], None]) -> None:
        sheets = [style("plan.css"), style("matcher.css")]
        super().__init__(sizing_mode="stretch_both", margin=0, stylesheets=sheets)
        self._state, self._done = state, done

    def draw(self, backdrop: Backdrop | None) -> None:
        state = self._state
        if not backdrop:
            self.shown = {}
            return
        frame, places = state.frame, own_site.walked(state)
        stations = named_stations(state, state.atlas)
        area = state.pixels.with_walls(state.scene.walls)
        on_picture: dict[str, Any] = {}
        if placement := backdrop.placement:
            on_picture["places"] = some(placement.undo(places))
            on_picture["named"] = [s | {"at": placement.undo(s["at"]).tolist()} for s in stations]
        names: dict[tuple[float, ...], list[str]] = {}
        for station in stations:
            names.setdefault(tuple(station["at"]), []).append(station["name"])
        shown = {
            "size": [backdrop.width, backdrop.height],
            "matches": [list(match) for match in backdrop.matches],
            "pairs": [
                ", ".join(names.get(m[2:], ())) or frame.describe(m[2:]) for m in backdrop.matches
            ],
            "area": box(Pixels.around(area.corners)),
            "site": {
                "places": some(places),
                "named": stations,
                "walls": wall_ends(state.scene.walls),
            },
            "onPicture": on_picture,
            "asked": "Station, or " * bool(stations) + ", ".join(frame.names),
            "canFlip": backdrop.can_flip,
            "inPixels": backdrop.in_pixels,
            "known": bool(backdrop.metres_per_pixel),
            "mayBePixels": bool(len(places)) and not frame.origin,
            "remarks": " ".join(backdrop.remarks(places)),
        }
        self.param.update(picture=address(backdrop), shown=shown)

    def _handle_msg(self, message: Any) -> None:
        state = self._state
        if message == {"action": "done"} or not (backdrop := state.backdrop):
            return self._done()
        if message == {"action": "remove"}:
            others = tuple(other for other in state.backdrops if other is not backdrop)
            says = f"{backdrop.name} is removed."
            return state.change("Removing the picture", {"backdrops": others}, says)
        try:
            if changed := self._changed(backdrop, message):
                own_site.set_backdrop(state, "Placing the picture", changed)
                self._send_msg("taken")
        except InputError as error:
            state.say(str(error))

    def _changed(self, backdrop: Backdrop, message: Any) -> Backdrop | None:
        state, matches = self._state, list(backdrop.matches)
        places = own_site.walked(state)
        match message:
            case {"pixel": [int() | float() as x, int() | float() as y], "place": place}:
                if isinstance(place, str):
                    stations = state.atlas.named_stations if state.atlas else ()
                    place = place_of(place[:200], state.frame, stations)
                flipped = backdrop.is_flipped if len(matches) > 1 else None
                return backdrop.matching([*matches, (x, y, *place)], places, flipped)
            case {"remove": int(number)}:
                kept = [match for n, match in enumerate(matches) if n != number]
                return backdrop.matching(kept, places, backdrop.is_flipped)
            case {"action": "flip"}:
                return backdrop.matching(matches, places, not backdrop.is_flipped)
            case {"action": "pixels"} if not backdrop.in_pixels:
                return backdrop.as_survey_pixels()
            case {"action": "clear" | "pixels"}:
                return backdrop.matching([], places)
            case {"ends": [[_, _], [_, _]] as ends, "typed": str(typed)}:
                try:
                    metres = float(typed_number(typed[:100].strip().removesuffix("m"))[0])
                except ValueError:
                    raise InputError(
                        f"a length is a number of metres, not {quoted(typed)}"
                    ) from None
                return backdrop.with_length(np.array(ends, float), metres)
        return None
