"""The decisions as the library offers them. Points are in the survey's own coordinates."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..estimators.model import Model
from ..scene import Scene
from ..survey import Survey
from ..survey.simulation import Simulation
from .assignment import Assignment, Spectrum, assign
from .coverage import NO_POINTS, Coverage, Network
from .forecast import Forecast
from .measuring import Suggestions, suggest


def coverage(
    model: Model,
    level: float | str,
    add: ArrayLike | None = None,
    *,
    stations: str | Sequence[str] | None = None,
    scene: Scene | Simulation | None = None,
    height: float | None = None,
    floor: float | None = None,
) -> Coverage:
    """Where the best station reaches a level, with what probability, and the share of the site.

    Parameters
    ----------
    model : Model
        Fitted with Fused, whose error bars give the probabilities.
    level : float or str
        In the model's unit: dB for gains, and dBm for received power. Text such as "-70 dBm" is
        checked against that unit.
    add : (n, 2) array_like, optional
        The places of further stations to try: (x, y), or (latitude, longitude) if the survey's are.
    stations : str or list of str, optional
        The ids of the survey's stations to count; by default all.
    scene : Scene or the result of `simulate`, optional
        Gives the site's area, and nothing else. By default that is around the training sensors.
    height, floor : float, optional
        The receivers', as for `predict_map`.

    Returns
    -------
    Coverage
        With `share`, `share_after` for the added stations, the maps `probability`, `gain_db` and
        `known`, and `to_frame()`. `cgmoe.plots.coverage` draws it.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("Fused").fit(simulation.train)
    >>> covered = cgmoe.coverage(model, -62, add=[(25, 35), (75, 35)])
    >>> covered.share, 0.5 < covered.share_after < 0.9
    (0.0, True)
    """
    forecast = Forecast.of_model(model, scene, height, floor)
    points = NO_POINTS if add is None else forecast.checked_points(add, "the stations to add")
    return Network.of(forecast, stations).coverage(level, points)


def place_stations(
    model: Model,
    level: float | str,
    count: int,
    *,
    stations: str | Sequence[str] | None = None,
    scene: Scene | Simulation | None = None,
    height: float | None = None,
    floor: float | None = None,
) -> Coverage:
    """Where to add stations, so that the largest share of the site is expected to reach a level.

    Parameters
    ----------
    model, level, stations, scene, height, floor
        As for `coverage`. A model that was fitted with `walls` gives much better advice.
    count : int
        How many to add, up to 20.

    Returns
    -------
    Coverage
        Its `added` are the places, and `share_after` is what they promise.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("Fused").fit(simulation.train)
    >>> cgmoe.place_stations(model, -62, 2).added.shape
    (2, 2)
    """
    forecast = Forecast.of_model(model, scene, height, floor)
    return Network.of(forecast, stations).suggest(level, count)


def assign_channels(
    model: Model,
    pairs: Survey,
    channels: int,
    power: float,
    noise: float,
    *,
    estimator: str | None = None,
    equal_power: bool = False,
) -> Assignment:
    """Channels and transmit powers for pairs of devices, to maximise the sum of their rates.

    Parameters
    ----------
    model : Model
    pairs : Survey
        Up to 100 links, each from a transmitter to its receiver. They need no gains.
    channels : int
        How many there are. Only pairs on the same channel interfere.
    power, noise : float
        In dBm: the largest transmit power, and the noise on one channel.
    estimator : str, optional
        Whose gains to decide on. By default Fused, or else the last of the model's.
    equal_power : bool, default False
        Let every pair send at full power. Otherwise a pair may be turned down by up to 30 dB, where
        that adds more to the others' rates than it takes from its own.

    Returns
    -------
    Assignment
        With `channel`, `power_dbm`, `sinr_db` and `rate` for each pair, and `to_frame()`. The rates
        are those that the predicted gains promise. `cgmoe.plots.channels` draws it.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("MoE").fit(simulation.train)
    >>> pairs = simulation.unseen.take(slice(3))
    >>> cgmoe.assign_channels(model, pairs, 3, power=10, noise=-90).channel.tolist()
    [1, 2, 3]
    """
    spectrum = Spectrum(channels, power, noise)
    return assign(Model._required(model)._fit, pairs, spectrum, estimator, equal_power)


def suggest_measurements(
    model: Model,
    count: int,
    among: ArrayLike | None = None,
    *,
    scene: Scene | Simulation | None = None,
    height: float | None = None,
    floor: float | None = None,
) -> Suggestions:
    """The places where further measurements would improve the map most, best first.

    Parameters
    ----------
    model, height, floor
        As for `coverage`.
    count : int
        How many places, up to 200.
    among : (n, 2) array_like, optional
        Up to 2000 places that can be reached. Then only those are chosen from, and only the map at
        those counts.
    scene : Scene or the result of `simulate`, optional
        Gives the site's area. By default that holds the training sensors, and the model's walls
        and picture.

    Returns
    -------
    Suggestions
        With `places`, the share of the variance `remaining` after each, and `to_frame()`.
        `cgmoe.plots.next_places` draws it.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("Fused").fit(simulation.train)
    >>> cgmoe.suggest_measurements(model, 5).places.shape
    (5, 2)
    """
    forecast = Forecast.of_model(model, scene, height, floor)
    if among is None:
        return suggest(forecast if scene is not None else forecast.with_plan(), count)
    places = forecast.checked_points(among, "the places to choose among", within=scene is not None)
    return suggest(forecast if scene is not None else forecast.holding(places), count, places)
