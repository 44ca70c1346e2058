"""A model's maps as plain arrays, for the library and the command line."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ... import limits
from ...errors import InputError, number
from ...estimators.fit import INTERVAL
from ...estimators.model import Model
from ...points import point_pairs
from ...scene import Point, Scene
from ...survey.simulation import Simulation
from ..experiment import Experiment
from ..result import Result
from .atlas import Atlas, Maps
from .named_stations import StationPoint, station_named
from .site_frame import SiteFrame, plan_extent
from .surveyed import Level, SurveyAtlas, Surveyed
from .traced import TracedAtlas


class GainMaps(Mapping[str, np.ndarray]):
    """What `predict_map` returns: a (rows, columns) array by name, with row 0 at the bottom.

    `x` (columns,) and `y` (rows,) are the pixels' centres, and `tx` is the transmitter. For a
    survey in degrees those are metres from its middle, and `latitude` and `longitude` are
    (rows, columns).
    """

    def __init__(self, maps: Maps, names: tuple[str, ...], frame: SiteFrame) -> None:
        rows, columns = maps.pixels.shape
        centres = maps.pixels.centres.reshape(rows, columns, 2)
        self.x, self.y = centres[0, :, 0].copy(), centres[:, 0, 1].copy()
        self.tx, self._from = tuple(maps.transmitter), frame.describe(maps.transmitter)
        if frame.origin:
            self.latitude, self.longitude = np.moveaxis(frame.coordinates(centres), 2, 0)
        self._values = {name: maps.values[name] for name in names if name in maps.values}

    def __getitem__(self, name: str) -> np.ndarray:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<GainMaps from {self._from}, {len(self.y)} × {len(self.x)}: {', '.join(self)}>"


def predict_map(
    model: Model,
    tx: ArrayLike | None = None,
    scene: Scene | Simulation | None = None,
    *,
    station: str | None = None,
    tx_error: float | None = None,
    height: float | None = None,
    floor: float | None = None,
) -> GainMaps:
    """The gain from one transmitter to a receiver at every pixel of the site.

    Parameters
    ----------
    model : Model
        A fitted model.
    tx : (x, y), optional
        The transmitter, within the map; (latitude, longitude) if the training positions were.
        At a training sensor's place it is that sensor; by default, the one on most links.
    scene : Scene or the result of `simulate`, optional
        Gives the map's area and adds the ray-traced truth. With a simulation, every pixel reports
        as its sensors do, noise and all. Otherwise a pixel has its exact position, the training
        sensors' median uncertainty, and the pilot features of those around it.
    station : str, optional
        In place of `tx`: a station's id, or its number if the stations have no ids.
    tx_error : float, optional
        The uncertainty that the transmitter reports, in m; in a simulation it is also that far
        off. By default what is typical at its place in a simulation, and otherwise 0.
    height, floor : float, optional
        The receivers', if the training sensors differ in them. By default the map lies at the
        height of the nearby readings, on the station's floor or else the usual one. A `height`
        gives a level slice, which is also the default where readings lie above one another.

    Returns
    -------
    GainMaps
        A (rows, columns) array in dB for each estimator, and where they exist for "True",
        "Fused_low" and "Fused_high"; "gate" is MoE's weight g, and "support" falls from 1 to 0
        away from the measurements. The attributes `x` and `y` are the pixels' centres in m, east
        and north of the survey's middle if it is in degrees. It then also has `latitude` and
        `longitude`, of each pixel.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene("paper"), links=300, sensors=60)
    >>> model = cgmoe.Model("MoE").fit(simulation.train)
    >>> maps = cgmoe.predict_map(model, (30, 35), simulation)
    >>> maps
    <GainMaps from (30, 35), 70 × 100: True, MoE, gate>
    >>> maps["MoE"].shape, maps.x[:2].tolist()
    ((70, 100), [0.5, 1.5])
    """
    atlas = atlas_of(model, scene, height, floor, station)
    maps = atlas.maps(transmitter_in(atlas, tx, station), checked_error(tx_error))
    names = "True", *model._fit.estimators, "gate", *INTERVAL, "support"
    return GainMaps(maps, names, atlas.frame())


def atlas_of(
    model: Model,
    scene: Scene | Simulation | None,
    height: float | None = None,
    floor: float | None = None,
    station: str | None = None,
    whole_plan: bool = False,
) -> Atlas:
    """With neither a height nor a floor, it is of the `station`'s floor if that was surveyed.

    With `whole_plan`, the maps reach out over the model's walls and pictures.
    """
    fit = Model._required(model)._fit
    level = Level.asked(fit, height, floor)
    if station is not None and level == Level():
        surveyed = Surveyed(fit)
        own = station_named(surveyed.named_stations, station).floor
        level = Level(floor=own) if own in surveyed.levels("floor") else level
    result = Result(fit)
    if isinstance(scene, Simulation):
        return TracedAtlas.of(result, Experiment(scene.scene, scene.conditions))
    if scene is not None and not fit.survey.sensors.has_position.any():
        raise InputError("this model was fitted without positions, so it has no place in a scene")
    site = None if scene is None else Scene.required(scene)
    plan = plan_extent(fit.options.walls or (), fit.backdrops) if whole_plan else None
    return SurveyAtlas.of(result, level, site, plan)


def transmitter_in(atlas: Atlas, tx: ArrayLike | None, station: str | None = None) -> Point:
    """A caller's transmitter, given by its coordinates or its name, as a point of the map."""
    if station is not None:
        if tx is not None:
            raise InputError("a map has one transmitter: give its place or its station, not both")
        return station_named(atlas.named_stations, station).point
    if tx is None:
        return atlas.starting_point
    points, _, shape = point_pairs(tx, tx)
    if shape:
        raise InputError("a map has one transmitter: tx must be a single (x, y)")
    frame = atlas.frame()
    point = frame.place(points[0])
    if atlas.pixels.clamp(point) != point:
        raise InputError(
            f"the transmitter {frame.describe(point)} is outside the map, which spans "
            f"{frame.describe_area(atlas.pixels)}"
        )
    return point


def describe_transmitter(atlas: Atlas, point: Point) -> str:
    """Its coordinates, and its name if it is a station."""
    name = f"{point.label} at " if isinstance(point, StationPoint) else ""
    return name + atlas.frame().describe(point)


def checked_error(tx_error: float | None) -> float | None:
    return None if tx_error is None else number("tx_error", tx_error, 0, limits.COORDINATE)


def arguments_for(atlas: SurveyAtlas, point: Point) -> dict[str, object]:
    """What a caller passes to get the maps from a `point` of the atlas."""
    place: dict[str, object] = {"tx": tuple(atlas.frame().coordinates(point).round(8).tolist())}
    if station := atlas.station_at(point):
        place = {"station": station.name}
    return place | {k: v for k, v in atlas.level._asdict().items() if v is not None}
