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
from ...survey import geodesy
from ...survey.simulation import Simulation
from ..experiment import Experiment
from ..result import Result
from .atlas import Atlas, Maps
from .surveyed import Level, SurveyAtlas
from .traced import TracedAtlas


class GainMaps(Mapping[str, np.ndarray]):
    """What `predict_map` returns: a (rows, columns) array by name, with row 0 at the bottom.

    `x` (columns,) and `y` (rows,) are the pixels' centres, and `tx` is the transmitter.
    """

    def __init__(self, maps: Maps, names: tuple[str, ...]) -> None:
        rows, columns = maps.pixels.shape
        centres = maps.pixels.centres.reshape(rows, columns, 2)
        self.x, self.y, self.tx = centres[0, :, 0].copy(), centres[:, 0, 1].copy(), maps.transmitter
        self._values = {name: maps.values[name] for name in names if name in maps.values}

    def __getitem__(self, name: str) -> np.ndarray:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        size, (x, y) = f"{len(self.y)} × {len(self.x)}", self.tx
        return f"<GainMaps from ({x:g}, {y:g}), {size}: {', '.join(self)}>"


def predict_map(
    model: Model,
    tx: ArrayLike | None = None,
    scene: Scene | Simulation | None = None,
    *,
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
    tx_error : float, optional
        The uncertainty that the transmitter reports, in m; in a simulation it is also that far
        off. By default what is typical at its place in a simulation, and otherwise 0.
    height, floor : float, optional
        The receivers', if the training sensors differ in them; by default the usual ones.

    Returns
    -------
    GainMaps
        A (rows, columns) array in dB for each estimator, and where they exist for "True",
        "Fused_low" and "Fused_high"; "gate" is MoE's weight g, and "support" falls from 1 to 0
        away from the measurements. The attributes `x` and `y` are the pixels' centres in m, east
        and north of the survey's middle if it is in degrees.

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
    atlas = atlas_of(model, scene, height, floor)
    maps = atlas.maps(transmitter_in(atlas, tx), checked_error(tx_error))
    return GainMaps(maps, ("True", *model._fit.estimators, "gate", *INTERVAL, "support"))


def atlas_of(
    model: Model,
    scene: Scene | Simulation | None,
    height: float | None = None,
    floor: float | None = None,
) -> Atlas:
    fit, level = Model._required(model)._fit, {}
    for name, value in (("height", height), ("floor", floor)):
        if value is not None:
            if getattr(fit.preparation.training, name) is None:
                raise InputError(f"this model's training sensors do not differ in {name}")
            level[name] = number(name, value, -limits.COORDINATE, limits.COORDINATE)
    result = Result(fit)
    if isinstance(scene, Simulation):
        return TracedAtlas.of(result, Experiment(scene.scene, scene.conditions))
    if scene is not None and not fit.survey.sensors.has_position.any():
        raise InputError("this model was fitted without positions, so it has no place in a scene")
    return SurveyAtlas.of(result, Level(**level), None if scene is None else Scene.required(scene))


def transmitter_in(atlas: Atlas, tx: ArrayLike | None) -> Point:
    """A caller's transmitter in the map's coordinates."""
    if tx is None:
        return atlas.starting_point
    points, _, shape = point_pairs(tx, tx)
    if shape:
        raise InputError("a map has one transmitter: tx must be a single (x, y)")
    given, area = "({:g}, {:g})".format(*points[0]), atlas.pixels
    if origin := atlas.result.fit.survey.sensors.origin:
        if geodesy.too_far(points, origin).any():
            raise InputError(f"this model takes a (latitude, longitude) near {origin}, not {given}")
        points = geodesy.project(points, origin)
    point = float(points[0, 0]), float(points[0, 1])
    if area.clamp(point) != point:
        raise InputError(
            f"the transmitter {given} is outside the map, which spans x from {area.left:.6g} to "
            f"{area.left + area.width:.6g} and y from {area.bottom:.6g} to "
            f"{area.bottom + area.height:.6g}" + f" m around {origin}" * bool(origin)
        )
    return point


def checked_error(tx_error: float | None) -> float | None:
    return None if tx_error is None else number("tx_error", tx_error, 0, limits.COORDINATE)


def arguments_for(atlas: SurveyAtlas, point: Point) -> dict[str, object]:
    """What a caller passes to get the maps from a `point` of the atlas."""
    if origin := atlas.result.fit.survey.sensors.origin:
        latitude, longitude = geodesy.unproject(np.array(point), origin).round(8).tolist()
        point = latitude, longitude
    return {"tx": point} | {k: v for k, v in atlas.level._asdict().items() if v is not None}
