"""Putting a picture of the site under a model's maps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, quoted
from ...estimators.model import Model
from ...files.plans.backdrop import read_backdrop
from ...files.plans.choice import numbers_in
from ...files.storage import File, PathLike
from ...scene import Point
from ...scene.backdrop import Backdrop, with_backdrop
from .named_stations import Station, station_named
from .site_frame import SiteFrame
from .surveyed import Surveyed


def add_picture(
    model: Model,
    picture: PathLike | File,
    match: Mapping[Any, Any] | Iterable[Any] = (),
    *,
    mirror: bool | None = None,
    length: Any = None,
    floor: float | None = None,
    opacity: float = 0.7,
) -> Model:
    """The model with a floor plan or an aerial view, which its plots show and `save_model` keeps.

    Parameters
    ----------
    model : Model
        Fitted with positions. It is left as it is.
    picture : str or path
        A PNG or JPEG. Its pixels count from the top left corner.
    match : dict, or list of pairs
        Two or more pixels (x, y), each with its place in the survey's coordinates or with a
        station's id. They give the scale, the turn and any mirroring. A survey in the picture's
        own pixels needs none.
    mirror : bool, optional
        Whether the picture is a mirror image of the site, where the points cannot tell, as two
        cannot. By default it is not, unless clearly more of the survey would then fall on it.
    length : (pixel, pixel, metres), optional
        For a survey in the picture's pixels: a known length, which gives the maps their scale bar.
    floor : float, optional
        The storey that it shows; by default all of them. Each storey can have its own picture.
    opacity : float, default 0.7
        Of the maps over it, from 0 to 1.

    Returns
    -------
    Model
        The last of its `notes` say how the picture was placed.

    Examples
    --------
    >>> import PIL.Image
    >>> PIL.Image.new("RGB", (1000, 700), "white").save("plan.png")
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=100, sensors=40).train
    >>> corners = {(0, 700): (0, 0), (1000, 700): (100, 0), (0, 0): (0, 70)}
    >>> cgmoe.add_picture(cgmoe.Model("LocB").fit(train), "plan.png", corners).notes[0]
    'plan.png lies at 0.1 m a pixel, turned by 0°.'
    """
    fit = Model._required(model)._fit
    sensors, surveyed = fit.survey.sensors, Surveyed(fit)
    if not sensors.has_position.any():
        raise InputError("this model was fitted without positions, so it has no place on a picture")
    backdrop = replace(read_backdrop(picture), floor=floor, opacity=opacity)
    if floor is not None and backdrop.floor not in surveyed.levels("floor"):
        floors = ", ".join(f"{at:g}" for at in np.unique(surveyed.levels("floor")))
        cause = f"its floors are {floors}" if floors else "it has only one storey"
        raise InputError(f"the survey has no floor {backdrop.floor:g} for the picture: {cause}")
    frame, places = SiteFrame(sensors.origin), surveyed.walked(backdrop.floor)
    pairs = [match] if isinstance(match, str) else match
    pairs = list(pairs.items() if isinstance(pairs, Mapping) else pairs)
    if pairs and length is not None:
        raise InputError("a known length is for a survey in pixels: matched points give the scale")
    if len(pairs) == 1:
        raise InputError("one matched point gives no scale or turn: match two or more")
    if pairs:
        rows = [_match(pair, frame, surveyed.named_stations) for pair in pairs]
        backdrop = backdrop.matching(rows, places, mirror)
        if mirror is not None and backdrop.is_flipped != mirror:
            raise InputError(f"the points show that the picture is {'not ' * mirror}mirrored")
    else:
        backdrop = _in_pixels(backdrop, frame, places, length)
    backdrops, notes = with_backdrop(fit.backdrops, backdrop), backdrop.remarks(places)
    return Model._of(replace(fit, backdrops=backdrops, notes=(*fit.notes, *notes)))


def place_of(given: Any, frame: SiteFrame, stations: Sequence[Station]) -> Point:
    """From a station's name, or from two of the user's coordinates, as numbers or as text."""
    named = isinstance(given, str) and any(given.strip() == s.name for s in stations)
    if not named and (pair := _pair(given)):
        return frame.place(pair)
    if not isinstance(given, str | int) or not stations:
        raise InputError(f"a place is {' and '.join(frame.names)}, not {quoted(given)}")
    return station_named(stations, given).place


def _match(pair: Any, frame: SiteFrame, stations: Sequence[Station]) -> tuple[float, ...]:
    try:
        point, place = pair.split("=", 1) if isinstance(pair, str) else pair
    except (TypeError, ValueError):
        point = place = None
    if not (pixel := _pair(point)):
        raise InputError(f"a match is a pixel and its place, as PX,PY=X,Y, not {quoted(pair)}")
    return (*pixel, *place_of(place, frame, stations))


def _in_pixels(backdrop: Backdrop, frame: SiteFrame, places: np.ndarray, length: Any) -> Backdrop:
    if frame.origin or not (length is not None or backdrop.seems_to_hold(places)):
        raise InputError(
            f"the survey is not in the pixels of {backdrop.name}, so match two or more of its "
            "points with their places: --match PX,PY=X,Y, or PX,PY=STATION"
        )
    if length is None:
        return backdrop.as_survey_pixels()
    try:
        start, stop, metres = (
            length.replace("=", ":").split(":") if isinstance(length, str) else length
        )
        ends, metres = np.array([_pair(start), _pair(stop)], float).reshape(2, 2), float(metres)
    except (TypeError, ValueError):
        form = "two pixels and the metres between them, as PX,PY:PX,PY=METRES"
        raise InputError(f"a known length is {form}, not {quoted(length)}") from None
    return backdrop.with_length(ends, metres)


def _pair(given: Any) -> Point | None:
    try:
        x, y = map(float, numbers_in(given))
    except (TypeError, ValueError):
        return None
    return x, y
