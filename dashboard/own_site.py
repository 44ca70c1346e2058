"""What a visitor does to their site: choosing and correcting stations, storeys and pictures."""

from dataclasses import replace

import numpy as np

from cgmoe.errors import InputError
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.named_stations import Station, StationPoint
from cgmoe.evaluation.maps.surveyed import Level, SurveyAtlas
from cgmoe.files.plans.backdrop import read_backdrop
from cgmoe.files.storage import File
from cgmoe.scene import Point
from cgmoe.scene.backdrop import Backdrop, of_floor, with_backdrop

from .desks import SimulationDesk
from .state import State
from .work import Place


def choose_station(state: State, station: Station | None) -> None:
    """None is the best server."""
    if station is None:
        state.best_server = True
        return
    if tuple(state.tx) == station.place and state.tx != station.point and state.atlas:
        # Watchers compare only coordinates, and would miss a change between two at one place.
        state.adjust(tx=tuple(state.atlas.pixels.corners[0].tolist()))
    state.adjust(tx=station.point, best_server=False)


def point_at(state: State, x: float, y: float) -> None:
    """A click chooses the station that is near, or else puts a transmitter there."""
    atlas = state.atlas
    if isinstance(atlas, SurveyAtlas) and (station := atlas.station_at(atlas.clicked((x, y)))):
        choose_station(state, station)
    else:
        state.move_transmitter(x, y)
        state.adjust(tx=state.tx, best_server=False)


def correct_station(state: State, name: str, place: Point) -> None:
    """Put a station whose place was estimated where the visitor knows it to be."""
    place = round(place[0], 3), round(place[1], 3)
    try:
        data = state.data.with_station_at(name, place)
    except InputError as error:
        return state.say(str(error))
    corrections = tuple((dict(state.corrections) | {name: place}).items())
    values = {"data": data, "corrections": corrections}
    if getattr(state.tx, "name", None) == name:
        values["tx"] = StationPoint(place, name)
    where = state.frame.describe(place)
    says = f"“{name}” now stands at {where}, and the maps are fitted again."
    state.change(f"Moving {name}", values, says)


def choose_floor(state: State, floor: float) -> None:
    """The desk's scene is the plan of the storey in view, and the others' plans wait beside it."""
    if (before := state.floor) == floor:
        return
    plans, says = dict(state.storey_plans), ""
    if before is not None and (state.scene.walls or before in plans):
        plans[before] = state.scene.walls
    walls = plans.get(floor, state.scene.walls)
    if walls and floor not in plans:
        says = f"Floor {floor:g} starts with the walls of floor {before:g}. Change them under Plan."
    values = {
        "level": Level(floor=floor),
        "scene": replace(state.scene, walls=walls),
        "storey_plans": tuple(plans.items()),
    }
    state.change("Floor", values, says)


def walked(state: State) -> np.ndarray:
    """(n, 2): the places of the readings on the storey in view."""
    return places_in(state.atlas, state.floor)


def places_in(atlas: Atlas | None, floor: float | None) -> np.ndarray:
    return atlas.surveyed.walked(floor) if isinstance(atlas, SurveyAtlas) else np.empty((0, 2))


def set_backdrop(state: State, label: str, backdrop: Backdrop) -> None:
    state.change(label, {"backdrops": with_backdrop(state.backdrops, backdrop)})


def open_picture(state: State, file: File) -> None:
    """It is for the storey in view, and is placed at once where that needs no matching."""
    floor, places, in_degrees = state.floor, walked(state), bool(state.frame.origin)

    def use(backdrop: Backdrop, place: Place) -> None:
        desk, says = state.work.at(place).desk, []
        backdrop = replace(backdrop, floor=floor)
        if isinstance(desk, SimulationDesk):
            width = min(desk.scene.width, desk.scene.height * backdrop.width / backdrop.height)
            backdrop = backdrop.upright(desk.scene.origin[0], desk.scene.origin[1], round(width, 2))
        elif not in_degrees and backdrop.seems_to_hold(places):
            backdrop = backdrop.as_survey_pixels()
        if (old := of_floor(desk.backdrops, floor)) and old.floor == floor:
            says.append(f"{file.label} has taken the place of {old.name}.")
        values = {"backdrops": with_backdrop(desk.backdrops, backdrop)}
        state.change("Opening a picture", values, " ".join(says), place)

    state.fetch("backdrop", lambda: read_backdrop(file), use, "Reading the picture")
