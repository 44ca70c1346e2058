"""The controls for the storey and the height of a survey's maps."""

import numpy as np
import panel as pn

from cgmoe import limits
from cgmoe.errors import InputError, number, quoted
from cgmoe.evaluation.maps.surveyed import SurveyAtlas

from .. import own_site
from ..typed import typed_number
from .base import View
from .controls import connect, labelled, styled


def floor_field(view: View) -> pn.Row:
    """Offered where the survey has several."""
    state, select = view.state, styled(pn.widgets.Select, width=70, css_classes=["set-floor"])
    field = labelled("Floor", "Each has its own map, picture and plan.", select)
    offering = False

    def choose(floor: float) -> None:
        if not offering:
            own_site.choose_floor(state, floor)

    def offer() -> None:
        nonlocal offering
        atlas = state.atlas
        floors = np.unique(atlas.surveyed.levels("floor") if isinstance(atlas, SurveyAtlas) else [])
        field.visible, offering = len(floors) > 1, True
        select.options = {f"{at:g}": float(at) for at in floors}
        show()
        offering = False

    show = connect(select, lambda: state.floor, choose)
    view.follow(offer, "atlas", "level")
    return field


def height_field(view: View) -> pn.Row:
    """Offered where the readings differ in height."""
    state, box = view.state, styled(pn.widgets.TextInput, width=84, css_classes=["set-height"])
    tip = (
        "Type a height for a level slice. Left empty, the map lies at that of the nearby readings."
    )
    field = labelled("Height (m)", tip, box)

    def typed(entry: str) -> None:
        try:
            text = typed_number(entry)[0]
            bounds = -limits.COORDINATE, limits.COORDINATE
            height = number("The height", float(text), *bounds) if text else None
        except (InputError, ValueError):
            return state.say(f"The height must be a number of metres, not {quoted(entry)}.")
        state.change("Height", {"level": state.level._replace(height=height)})

    def offer() -> None:
        if isinstance(atlas := state.atlas, SurveyAtlas):
            field.visible = bool(atlas.level_note) and atlas.surveyed.has_heights
            usual = atlas.level.height
            box.placeholder = "ground" if usual is None else f"{usual:.4g}"
            show()

    show = connect(box, lambda: "" if (at := state.level.height) is None else f"{at:g}", typed)
    view.follow(offer, "atlas", "level")
    return field
