"""Putting measurements or an opened model on the visitor's own desk."""

from dataclasses import replace
from typing import Any

import numpy as np

from cgmoe import limits
from cgmoe.errors import InputError
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.site_frame import SiteFrame
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.scene.backdrop import Backdrop
from cgmoe.scene.placement import Placement, matched
from cgmoe.survey import geodesy
from cgmoe.survey.walls_on_earth import WallsOnEarth, about

from .desks import Desk
from .own_site import places_in
from .settings import OPTIONS
from .state import State

CHANNEL = "fit data"


def fit_data(state: State, data: Measured) -> None:
    """Show the `data`, but only once they have been fitted without fault.

    The desk's settings stay, except that a model which is opened brings its own.
    """
    desk = state.work.own.desk
    opened = data.model and not (desk.data and desk.data.model is data.model)
    values = _with_corrections(data, desk) | _in_frame_of(data, desk)
    values |= _settings_of(data, desk.with_values(values)) if opened else {}
    request = desk.with_values(values).request()
    assert request

    def done(atlas: Atlas) -> None:
        now = state.work.own.desk
        if not data.model and now.uploads is not desk.uploads:
            state.say("The files changed during the fit: fit again to use them.")
            return
        if now.scene is not desk.scene and not opened:  # The plan was edited during the fit.
            for name in ("scene", "storey_plans", "origin"):
                values.pop(name, None)
            values.update(_in_frame_of(data, now))
        if state.tab == "data" and state.lesson:
            state.close_lesson()
        waiting, says = state.tab == "data", ""
        if not waiting:
            says = f"{data.title} is fitted: its maps are under My site."
        elif now.data and opened:
            says = f"The model and its settings have taken the place of {now.data.title}."
        elif now.data and now.data.title != data.title:
            says = f"The maps are now of {data.title}, in place of {now.data.title}."
        backdrops, remarks = _pictures_for(data, atlas, now, bool(opened))
        view = _view_of(atlas, now.with_values(values), now) | {"backdrops": backdrops}
        state.change("Fitting", values | view, place="own")
        if data.train.sensors.origin and "origin" not in values:
            remarks.append("The plan is of another site, far from these measurements.")
        says = " ".join([says, *remarks]).strip()
        if waiting:
            state.go("maps", own_site=True)
        if says:
            state.say(says, lambda: state.undo("own"))

    state.run(CHANNEL, request.atlas, done, label="Fitting your data")


def _in_frame_of(data: Measured, desk: Desk) -> dict[str, Any]:
    """A plan whose place on Earth is known moves into the metres of a survey in degrees.

    The plan of another site stays as it is, and keeps its own origin.
    """
    sensors = data.train.sensors
    if not (origin := sensors.origin):
        return {}
    plans = (desk.scene.walls, *(own for _, own in desk.storey_plans))
    if desk.origin in (None, origin) or not any(plans):
        return {"origin": origin}
    try:
        walls, *others = moved = [about(WallsOnEarth(own, desk.origin), origin) for own in plans]
    except InputError:
        return {}
    corners = np.array([(wall.x1, wall.y1) for own in moved for wall in own])
    if np.hypot(*(corners - np.nanmedian(sensors.position, axis=0)).T).min() > limits.SIDE_M:
        return {}
    storeys = tuple((at, own) for (at, _), own in zip(desk.storey_plans, others, strict=True))
    return {"origin": origin, "scene": replace(desk.scene, walls=walls), "storey_plans": storeys}


def _move_between(desk: Desk, data: Measured) -> Placement | None:
    """From the places of the desk's survey to those of the `data`; None if there is no telling."""
    old, new = desk.data.train.sensors.origin if desk.data else None, data.train.sensors.origin
    if old == new:
        return Placement()
    if not (old and new) or geodesy.too_far(np.array([old]), new).any():
        return None
    marks = np.array([[0.0, 0], [100, 0], [0, 100]])
    return matched(marks, geodesy.project(SiteFrame(old).coordinates(marks), new))


def _with_corrections(data: Measured, desk: Desk) -> dict[str, Any]:
    """Stations that the visitor has moved stay there, unless the new files give their places."""
    move, kept = _move_between(desk, data), []
    for name, place in desk.corrections if move else ():
        sensors = data.train.sensors
        if move and name in sensors.ids and not sensors.has_position[sensors.ids.index(name)]:
            x, y = move.apply(place).tolist()
            data = data.with_station_at(name, (x, y))
            kept.append((name, (x, y)))
    return {"data": data, "corrections": tuple(kept)}


def _pictures_for(
    data: Measured, atlas: Atlas, desk: Desk, opened: bool
) -> tuple[tuple[Backdrop, ...], list[str]]:
    """The desk's pictures in the frame of the `data`, or an opened model's own; and remarks."""
    if opened and data.model and data.model.backdrops:
        return data.model.backdrops, ["The model has brought its own picture."] * bool(
            desk.backdrops
        )
    move, pictures, remarks = _move_between(desk, data), [], list[str]()
    for backdrop in desk.backdrops:
        places = places_in(atlas, backdrop.floor)
        if not move:
            backdrop = backdrop.matching([], places)
        elif move != Placement():
            backdrop = backdrop.moved(move)
        if backdrop.placement:
            if backdrop.share_of(places) < 0.5:
                remarks.append(f"Most of this survey is not on {backdrop.name}.")
        elif not data.train.sensors.origin and backdrop.seems_to_hold(places):
            backdrop = backdrop.as_survey_pixels()
            remarks += backdrop.remarks(places)
        else:
            remarks.append(f"{backdrop.name} has no place on this survey: press “Place picture”.")
        pictures.append(backdrop)
    return tuple(pictures), remarks


def _settings_of(data: Measured, desk: Desk) -> dict[str, Any]:
    assert data.model
    options = data.model.options
    values = {name: getattr(options, name) for name in (*OPTIONS, "heard_above")}
    scene = replace(desk.scene, walls=tuple(options.walls)) if options.walls else desk.scene
    origin = {"origin": data.train.sensors.origin} if options.walls else {}
    return values | origin | {"plan": bool(options.walls), "scene": scene}


def _view_of(atlas: Atlas, desk: Desk, before: Desk) -> dict[str, Any]:
    """The plan's area takes in the survey, and a transmitter that is not on it moves there."""
    area = atlas.pixels.with_walls(desk.scene.walls)
    width, height = (min(max(side, 1), limits.SIDE_M) for side in (area.width, area.height))
    corner = area.left + (area.width - width) / 2, area.bottom + (area.height - height) / 2
    scene = replace(desk.scene, origin=corner, width=width, height=height)
    stays = before.data and atlas.pixels.clamp(desk.tx) == tuple(desk.tx)
    return {"scene": scene, "tx": desk.tx if stays else atlas.starting_point}
