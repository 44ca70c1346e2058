"""Surveys simulated in a scene.

Every purpose has its own random stream, and noise is a fixed draw times its level. So one seed
reproduces everything, more links extend the same survey, and a change of noise moves each
value smoothly.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..cache import cached
from ..errors import InputError, number, one_of, whole_number
from ..progress import checkpoint
from ..propagation import gnss, pilots
from ..propagation.localisation import FEWEST_STATIONS, locate
from ..propagation.tracer import gain_db
from ..scene import Scene
from .data import Survey
from .sensors import Sensors

TEST_LINKS = 1000
UNSEEN_SENSORS, UNSEEN_LINKS = 500, 1500
LOCALISATIONS = ("gaussian", "tdoa", "gnss")
GROUPS = ("survey", "unseen", "pixels", "transmitter", "receiver")
DRAWS = ("places", "pairs", "pilots", "positions", "uncertainties", "gains")
RANGES = {
    "position_noise": (0.0, 100.0),
    "uncertainty_noise": (0.0, 100.0),
    "gain_noise": (0.0, 30.0),
    "pilot_noise": (-200.0, -20.0),
    "sensitivity": (-200.0, -20.0),
    "outdoor_noise": (0.01, 100.0),
    "indoor_noise": (0.01, 100.0),
}


@dataclass(frozen=True)
class Conditions:
    """How a site is surveyed. `simulate` describes the fields."""

    links: int = 2000
    sensors: int = 280
    seed: int = 0
    position_noise: float = 7.0
    uncertainty_noise: float = 0.3
    gain_noise: float = 2.0
    pilot_noise: float = -80.0
    sensitivity: float = -130.0
    localisation: str = "gaussian"
    outdoor_noise: float = 1.5
    indoor_noise: float = 20.0

    def __post_init__(self) -> None:
        vars(self).update(
            {name: number(name, getattr(self, name), *RANGES[name]) for name in RANGES},
            links=whole_number("links", self.links, limits.FEWEST_LINKS, limits.LINKS),
            sensors=whole_number("sensors", self.sensors, 2, limits.SENSORS),
            seed=whole_number("seed", self.seed, 0, 2**32),
        )
        one_of("localisation", self.localisation, LOCALISATIONS)
        if self.links > (pairs := _pair_count(self.sensors)):
            raise InputError(
                f"{self.sensors:,} sensors make only {pairs:,} pair{'s' * (pairs > 1)}, fewer than "
                f"the {self.links:,} links: add sensors or ask for fewer links"
            )


class _Surveys(NamedTuple):
    train: Survey
    test: Survey  # Other links between the same sensors, as in the paper.
    unseen: Survey  # Links between new sensors.
    true_position: np.ndarray  # Of the sensors of `train` and `test`; for scoring only.


class Simulation(_Surveys):
    """Noisy training links, and two sets of test links with their true gains.

    It unpacks as those four fields. The two below say what was simulated, so that maps can too.
    """

    scene: Scene
    conditions: Conditions

    def _replace(self, **changes: Any) -> "Simulation":
        changed = super()._replace(**changes)
        vars(changed).update(vars(self))
        return changed

    def __repr__(self) -> str:
        return (
            f"<Simulation of {len(self.true_position):,} sensors, {self.conditions.localisation} "
            f"localisation: {len(self.train):,} train, {len(self.test):,} test and "
            f"{len(self.unseen):,} unseen links>"
        )


def held_out(simulation: Simulation) -> list[Survey]:
    """Its sets of test links. There is no `test` when every pair is a training link."""
    return [links for links in (simulation.test, simulation.unseen) if len(links)]


def simulate(scene: Scene, **conditions: Any) -> Simulation:
    """Scatter sensors over the scene and measure random links between them.

    Parameters
    ----------
    scene : Scene
        The site. It needs at least two base stations. The other arguments are the conditions.
    links, sensors, seed : int, default 2000, 280 and 0
        More links extend the same survey.
    localisation : {"gaussian", "gnss", "tdoa"}, default "gaussian"
        The paper's equal noise for all; satellite fixes, good in the open and poor between walls;
        or fixes from the pilots' times of arrival.
    position_noise, uncertainty_noise : float, default 7 and 0.3
        For "gaussian", in m: the paper's σ_x on each axis, and σ_e on the reported error.
    outdoor_noise, indoor_noise : float, default 1.5 and 20
        For "gnss", in m on each axis.
    gain_noise : float, default 2
        σ_c, in dB.
    pilot_noise, sensitivity : float, default -80 and -130
        In dBm: the noise in each sample of a pilot, and the level below which a station is not
        heard and its features are missing.

    Returns
    -------
    train, test, unseen, true_position
        A named tuple. `train` is a Survey of noisy gains. `test` has the true gains of other
        links between the same sensors, and `unseen` those between new sensors. `true_position`
        (sensors, 2), in m, is for scoring only.

    Examples
    --------
    >>> cgmoe.simulate(cgmoe.load_scene("paper"), links=500, localisation="gnss")
    <Simulation of 280 sensors, gnss localisation: 500 train, 1,000 test and 1,500 unseen links>
    """
    return run_survey(Scene.required(scene), Conditions(**conditions))


def check(scene: Scene, conditions: Conditions) -> None:
    """Refuse a scene that cannot be surveyed under the conditions."""
    stations = len(scene.base_stations)
    if stations < 2:
        raise InputError(
            f"pilot features need at least two base stations, and there are {stations}"
        )
    if conditions.localisation == "tdoa" and stations < FEWEST_STATIONS:
        raise InputError("TDoA localisation needs at least three base stations, and there are 2")
    check_pilots(scene, conditions.sensors, "sensors")


def check_pilots(scene: Scene, count: int, receivers: str) -> None:
    if count * len(scene.base_stations) * pilots.tap_count(scene) > limits.PILOT_SAMPLES:
        raise InputError(
            f"the pilots of {count:,} {receivers} would have over {limits.PILOT_SAMPLES:,} "
            "samples: use fewer base stations, a smaller area or a lower bandwidth"
        )


def run_survey(scene: Scene, conditions: Conditions) -> Simulation:
    check(scene, conditions)
    checkpoint("Tracing links")
    seed, links = conditions.seed, conditions.links
    spare = min(TEST_LINKS, _pair_count(conditions.sensors) - links)
    places, survey = _true_survey(scene, conditions, "survey", conditions.sensors, spare + links)
    train = survey.take(slice(spare, None))
    noise = conditions.gain_noise * stream(seed, "survey", "gains").standard_normal(links)
    simulation = Simulation(
        replace(train, gain_db=train.gain_db + noise),
        survey.take(slice(spare)),
        unseen_survey(scene, conditions),
        places,
    )
    simulation.scene, simulation.conditions = scene, conditions
    return simulation


def unseen_survey(scene: Scene, conditions: Conditions) -> Survey:
    return _true_survey(scene, conditions, "unseen", UNSEEN_SENSORS, UNSEEN_LINKS)[1]


@cached
def unseen_sensors(scene: Scene, conditions: Conditions) -> tuple[np.ndarray, Sensors]:
    """The true places of `unseen_survey`'s sensors, and their reports."""
    places, survey = _true_survey(scene, conditions, "unseen", UNSEEN_SENSORS, UNSEEN_LINKS)
    return places, survey.sensors


def stream(seed: int, group: str, draw: str) -> np.random.Generator:
    return np.random.default_rng([seed, GROUPS.index(group), DRAWS.index(draw)])


def noisy_pilots(clean: np.ndarray, conditions: Conditions, group: str) -> np.ndarray:
    noisy = np.empty_like(clean)
    level = np.float32(10 ** (conditions.pilot_noise / 20) / np.sqrt(2))
    streams = stream(conditions.seed, group, "pilots").spawn(clean.shape[1])
    for station, random in enumerate(streams):
        draws = random.standard_normal((len(clean), 2 * clean.shape[2]), np.float32)
        noisy[:, station] = clean[:, station] + level * draws.view(np.complex64)
    return noisy


def reports(
    scene: Scene, conditions: Conditions, group: str, places: np.ndarray, clean: np.ndarray
) -> Sensors:
    """What sensors at `places` report, given the noise-free pilots there."""
    received = noisy_pilots(clean, conditions, group)
    audible = pilots.heard(clean, conditions.sensitivity)
    if conditions.localisation == "tdoa":
        position, uncertainty = locate(scene, received, audible)
    else:
        position, uncertainty = _noisy_positions(scene, conditions, group, places)
    features = pilots.features(received, audible, scene.radio.sample_length)
    return Sensors(position, uncertainty, features, pilots.feature_names(clean.shape[1]))


def position_noise(scene: Scene, conditions: Conditions, places: np.ndarray) -> np.ndarray:
    """The noise per axis at each place, for the localisations that add noise to the truth."""
    if conditions.localisation == "gnss":
        return gnss.noise(scene, places, conditions.outdoor_noise, conditions.indoor_noise)
    return np.full(len(places), conditions.position_noise)


def _noisy_positions(
    scene: Scene, conditions: Conditions, group: str, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The paper's sensors report the size of their actual error; a GNSS receiver, the expected."""
    noise = position_noise(scene, conditions, places)
    draws = stream(conditions.seed, group, "positions").standard_normal(places.shape)
    slip = stream(conditions.seed, group, "uncertainties").standard_normal(len(places))
    error = noise[:, None] * draws
    if conditions.localisation == "gnss":
        uncertainty = np.sqrt(2) * noise * (1 + gnss.SELF_KNOWLEDGE * slip)
    else:
        uncertainty = np.hypot(*error.T) + conditions.uncertainty_noise * slip
    return places + error, np.maximum(uncertainty, 0)


def _true_survey(
    scene: Scene, conditions: Conditions, group: str, count: int, links: int
) -> tuple[np.ndarray, Survey]:
    seed = conditions.seed
    places = _places(scene, seed, group, count)
    sensors = reports(scene, conditions, group, places, _pilots(scene, seed, group, count))
    ids = tuple(f"{group[0]}{row}" for row in range(count))
    true_links = _links(replace(scene, base_stations=()), seed, group, count, links)
    return places, Survey(replace(sensors, ids=ids), *true_links)


def _places(scene: Scene, seed: int, group: str, count: int) -> np.ndarray:
    shares = stream(seed, group, "places").random((count, 2))
    return shares * (scene.width, scene.height) + scene.origin


@cached
def _pilots(scene: Scene, seed: int, group: str, count: int) -> np.ndarray:
    return pilots.clean_pilots(scene, _places(scene, seed, group, count))


@cached
def _links(
    scene: Scene, seed: int, group: str, count: int, links: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Distinct pairs in the order they were first drawn, and their true gains."""
    random = stream(seed, group, "pairs")
    pairs = np.empty(0, np.int64)
    while len(pairs) < links:
        low, high = np.sort(random.integers(count, size=(max(8192, 2 * len(pairs)), 2))).T
        pairs = np.concatenate([pairs, (low * count + high)[low != high]])
        pairs = pairs[np.sort(np.unique(pairs, return_index=True)[1])]
    tx, rx = np.divmod(pairs[:links], count)
    places = _places(scene, seed, group, count)
    return tx, rx, gain_db(scene, places[tx], places[rx])


def _pair_count(sensors: int) -> int:
    return sensors * (sensors - 1) // 2
