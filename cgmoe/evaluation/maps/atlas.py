"""Maps: the gain from one transmitter to a receiver at every pixel."""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ...estimators.fit import Fit, Prepared
from ...estimators.options import Options
from ...progress import checkpoint
from ...propagation.tracer import gain_db
from ...scene import Point, Scene, Wall
from ...scene.backdrop import Backdrop
from ...survey import Sensors
from ..result import Result
from ..scores import rms
from .named_stations import Station
from .pixels import Pixels
from .site_frame import SiteFrame

MAP_ORDER = ("True", "LocF", "LocB", "MoE.locF", "MoE.locB", "MoE")
NO_STATIONS = np.empty((0, 2))
SHARP_CELLS, SHARP_WORK = 1_000_000, 5e7  # The work grows as the walls to the power of 1.5.


@dataclass(frozen=True, eq=False)
class Maps:
    """For one transmitter: each estimator's map, and any of "True", "gate" and "support"."""

    pixels: Pixels
    transmitter: Point
    report: Sensors | None
    values: dict[str, np.ndarray]
    # Without a truth: x, y and gain at the far end of measured links that start here.
    measured: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))

    def error_db(self, name: str) -> float:
        """The root-mean-square error of one of these maps; NaN where there is no truth."""
        if "True" not in self.values or name not in self.values:
            return np.nan
        return rms(self.values[name] - self.values["True"])


@dataclass(frozen=True, eq=False)
class Atlas(ABC):
    """A result with its pixels prepared as receivers, so that any transmitter is quick.

    There are two kinds. On a simulated site (`traced.py`) the pixels and the transmitter report as
    sensors would. On a surveyed one (`surveyed.py`) they borrow from the sensors around them.
    """

    result: Result
    pixels: Pixels
    receivers: Sensors
    prepared: Prepared
    scene: Scene | None  # In which the true maps are traced, if the truth is known.

    @abstractmethod
    def report(self, point: Point, error: float | None) -> Sensors:
        """What a transmitter at `point` reports, if its position is off by `error`.

        None stands for the error that is typical there.
        """

    @abstractmethod
    def maps(self, point: Point, error: float | None) -> Maps:
        """From a transmitter at `point`, whose report is off by `error`."""

    def scored(self) -> Result:
        """The result with its scores."""
        return self.result.with_scores()

    def kept_scores(self) -> Result | None:
        """What `scored` would return at once, or else None."""
        return self.result if self.result.outcome or not self.result.tests else None

    @abstractmethod
    def with_fused(self, plan: bool) -> "Atlas":
        """The same with Fused and the scores. `plan` asks for the site's walls to be used."""

    def refit(self, options: Options, estimators: tuple[str, ...]) -> Self:
        """Some estimators with other options. The links and the pixels' inputs are reused."""
        result = self.result.refit(options, estimators)
        return replace(self, result=result, prepared=result.fit.prepare(self.prepared.inputs, True))

    def whole_fit(self, plan: bool) -> Fit:
        """Every estimator that the links allow, as a model file should hold them."""
        return self.result.fit

    @property
    @abstractmethod
    def sensor_places(self) -> np.ndarray:
        """(sensors, 2): where to draw the training sensors."""

    @property
    def stations(self) -> np.ndarray:
        """(stations, 2): the fixed ends of the training links, which a click can choose."""
        return NO_STATIONS

    @property
    def named_stations(self) -> tuple[Station, ...]:
        """The stations that a user can ask for by name, the busiest first."""
        return ()

    @property
    def floor(self) -> float | None:
        """The storey that the maps are of, if the site has several."""
        return None

    def frame(self, backdrops: tuple[Backdrop, ...] | None = None) -> SiteFrame:
        """How to show the maps: over one of the `backdrops`, by default of those in the model."""
        fit = self.result.fit
        pictures = fit.backdrops if backdrops is None else backdrops
        return SiteFrame.of(fit.survey.sensors.origin, pictures, self.floor)

    def has_ready(self, point: Point, error: float | None) -> bool:
        """Whether `maps` would return at once."""
        return False

    def clicked(self, point: Point) -> Point:
        """Where a click puts the transmitter."""
        return point

    def typical_error(self, point: Point) -> float:
        """The root-mean-square position error of a transmitter there."""
        return 0.0

    @property
    def starting_point(self) -> Point:
        """The place of the sensor that is on most links."""
        survey, places = self.result.fit.survey, self.sensor_places
        links = np.bincount(np.r_[survey.tx, survey.rx]) * np.isfinite(places[:, 0])
        x, y = places[links.argmax()].round(6).tolist()
        return x, y

    @property
    def walls(self) -> tuple[Wall, ...]:
        """The true ones where they are known, or else the plan that the fit was given."""
        return self.scene.walls if self.scene else self.result.fit.options.walls or ()

    @functools.cached_property
    def gain_range(self) -> tuple[float, float]:
        """One colour scale for all maps and transmitters, from the measurements alone.

        The strongest gains fill only a few pixels at the transmitter, and are left to saturate.
        """
        low, high = np.quantile(self.result.fit.survey.gain_db, [0.03, 0.98])
        return float(np.floor(low)), float(np.floor(high) + 1)

    def _estimates(self, report: Sensors, support: bool) -> dict[str, np.ndarray]:
        """Every estimator's map from a transmitter's `report`; with `support`, that map too."""
        fit, rx = self.result.fit, np.arange(len(self.receivers))
        links = fit.prepare(fit.preparation.apply(report)), self.prepared, 0 * rx, rx
        gains = fit.between(*links)
        if not support:
            gains.pop("support", None)
        elif "support" not in gains:
            gains["support"] = fit.support(*links)
        return {name: gain.reshape(self.pixels.shape) for name, gain in gains.items()}


def prepare_pixels(fit: Fit, receivers: Sensors) -> Prepared:
    checkpoint("Drawing maps")
    return fit.prepare(fit.preparation.apply(receivers), light=True)


def true_map(scene: Scene, point: Point) -> Maps:
    pixels = Pixels.of(scene)
    point = pixels.clamp(point)
    gain = gain_db(scene, point, pixels.centres)
    return Maps(pixels, point, None, {"True": gain.reshape(pixels.shape)})


def sharp_true_map(scene: Scene, point: Point, view: Pixels, columns: int) -> np.ndarray:
    """The true map over `view`, with `columns` square cells across or as many as time allows."""
    affordable = SHARP_WORK / max(len(scene.walls), 8) ** 1.5
    cells = min(columns**2 * view.height / view.width, SHARP_CELLS, affordable)
    side = np.sqrt(view.width * view.height / cells)
    shape = max(round(view.height / side), 1), max(round(view.width / side), 1)
    return gain_db(scene, point, view.grid(*shape)).reshape(shape)
