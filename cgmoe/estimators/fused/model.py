"""Fitting Fused and predicting with it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...errors import InputError
from ...progress import checkpoint
from ...survey import Sensors, Survey
from ...survey.stations import Stations
from ..options import Options
from ..preparation import unheard
from ..preparation.inputs import Inputs
from . import evidence, training
from .batches import batches
from .beliefs import Beliefs
from .design import Design
from .ends import Ends
from .error_bars.extrapolation import Extrapolation
from .error_bars.intervals import LEVEL, Intervals, variance_sources
from .gains.links import Links
from .positions.locator import Locator
from .stations.fields import StationFields, total_variance
from .stations.geometry import Geometry
from .stations.regression import StationRegression
from .walls import tomography
from .walls.selection import WallLosses
from .walls.tomography import Pieces

COMPARED_LINKS = 400  # Enough to know a root mean square to a few per cent.


@dataclass(frozen=True, eq=False)
class LocatedSensors:
    """Sensors as Fused sees them."""

    ends: Ends
    row: np.ndarray  # Among the training sensors, or -1.
    featureless: np.ndarray  # 1 for a sensor without features, else 0. NaN for a station.


@dataclass(frozen=True, eq=False)
class Fused:
    """The fitted model whose equation is at the top of this package.

    A sensor whose report equals a training sensor's is that sensor, and is placed as it.
    """

    locator: Locator
    refined: Beliefs  # Where the training sensors are.
    design: Design
    weights: np.ndarray
    correction: np.ndarray  # Added to the weights for sensors that were not seen in training.
    root: np.ndarray  # Of the weights' covariance.
    offsets: np.ndarray  # Each training sensor's own bias, then 0 for any other.
    intervals: Intervals
    extrapolation: Extrapolation
    mean: float  # Of the training gains, in dB.
    scale: float  # Their standard deviation, which is the unit of the weights.
    featureless_sd_db: float = 0.0  # What features would have added to a link that lacks them.
    fields: StationFields | None = None  # None without stations.
    losses: WallLosses | None = None  # None without a plan.
    notes: tuple[str, ...] = ()  # What of the plan was not used.

    @classmethod
    def fit(cls, survey: Survey, inputs: Inputs, options: Options) -> "Fused":
        """Of the `options`, it uses `heard_above` and `walls`."""
        mean, scale = float(survey.gain_db.mean()), float(survey.gain_db.std())
        count, threshold = len(survey.sensors), None
        if (heard_above := options.heard_above) is not None:
            threshold = (unheard.threshold(survey.gain_db, heard_above) - mean) / scale
            survey, inputs = unheard.with_unheard(survey, inputs)
        target = (survey.gain_db - mean) / scale

        checkpoint("Fused: locating sensors")
        found, located, selection = training.locate_sensors(
            survey, inputs, target, options.walls, scale
        )

        checkpoint("Fused: fitting gains")
        stations = Stations.find(training.with_levels(inputs), survey.tx, survey.rx)
        walls = selection.plan if selection else None
        design, links = training.arrange_links(survey, inputs, found, located, stations, walls)
        gains = training.fit_gains(design, links, target, threshold, scale)
        correction = gains.unseen_correction()

        checkpoint("Fused: calibrating error bars")
        offsets, intervals = training.calibrate(gains, correction)
        places = located.refined.mean[survey.tx], located.refined.mean[survey.rx]
        log_length = design.trend.log_length(links.first, links.second)
        trend = design.plain_columns(links.first, links.second)
        fused = cls(
            locator=found,
            refined=located.refined.take(slice(count)),
            design=design,
            weights=gains.posterior.weights,
            correction=correction,
            root=gains.posterior.root,
            offsets=np.r_[offsets[:count], 0],
            intervals=intervals,
            extrapolation=Extrapolation.of(log_length, trend, scale * gains.target),
            mean=mean,
            scale=scale,
            fields=gains.fields(stations) if isinstance(gains, StationRegression) else None,
            losses=training.wall_losses(selection, gains, scale, *places) if selection else None,
            notes=selection.notes if selection else (),
        )
        if links.folds.by != "places" or not inputs.reported.has_features.any():
            return fused
        held = links.folds.held_out[0]
        fields = gains.fields(stations, held) if isinstance(gains, StationRegression) else None
        worth = replace(fused, fields=fields)._worth_of_features(inputs, links, held)
        return replace(fused, featureless_sd_db=worth)

    def embed(self, inputs: Inputs, training_sensors: Sensors) -> LocatedSensors:
        beliefs = self.locator.locate(inputs, sampled=self.refined.samples is not None)
        row = inputs.reported.rows_in(training_sensors)
        beliefs.put(row >= 0, self.refined.take(row[row >= 0]))
        reports = training.with_levels(inputs)
        station = self.fields.stations.recognise(reports) if self.fields else None
        ends = Ends.of(beliefs, self.locator.frame.levels(inputs), station)
        return LocatedSensors(self.design.prepare(ends, inputs), row, _featureless(inputs, ends))

    def positions(self) -> np.ndarray:
        """The training sensors' inferred positions, in the unit of their reports."""
        return self.refined.mean * self.locator.frame.unit + self.locator.frame.centre

    def wall_losses(self) -> WallLosses:
        """Each wall's learned loss in dB, its standard deviation, and the links that cross it."""
        if self.losses is None:
            raise InputError("wall losses need a plan: fit the model with walls")
        return self.losses

    def loss_field(self, points: ArrayLike) -> np.ndarray:
        """The loss in dB per unit length that predictions use, at (n, 2) points of the survey.

        It is coarse and negative in places, and lacks what other terms explain, such as a plan's
        walls. `Fit.loss_field` is the one to draw.
        """
        frame = self.locator.frame
        gain = self.design.gain_per_length(self.weights, frame.inside(points))
        return -self.scale * gain / frame.unit

    def find_walls(self, survey: Survey, inputs: Inputs) -> Pieces:
        """The walls that the training `survey` reveals, between its sensors' inferred positions."""
        rows = np.random.default_rng(0).permutation(len(survey))[: tomography.MOST_LINKS]
        sensors = Ends.of(self.refined, self.locator.frame.levels(inputs))
        first, second = sensors.take(survey.tx[rows]), sensors.take(survey.rx[rows])
        trend = self.design.plain_columns(first, second)
        return Pieces.find(first.beliefs, second.beliefs, trend, survey.gain_db[rows])

    def between(
        self,
        first: LocatedSensors,
        second: LocatedSensors,
        tx: np.ndarray,
        rx: np.ndarray,
        support: np.ndarray | float = 1.0,
    ) -> dict[str, np.ndarray]:
        """The gain, the ends of the 90 % interval for a new measurement of it, and the support.

        `support` comes in for the links' ends, and goes out for their lengths as well.
        """
        seen = (first.row[tx] >= 0).astype(int) + (second.row[rx] >= 0)
        gain, model_variance = self._linear(first, second, tx, rx, seen)
        gain += self.offsets[first.row[tx]] + self.offsets[second.row[rx]]
        noise: np.ndarray | float = 1.0
        one, other = first.ends.bare().take(tx), second.ends.bare().take(rx)
        if self.fields:
            covariance = self.fields.covariance
            seen_from = Geometry.of(one, other, self.design.trend.near)
            residual, kriged = self.fields.predict(
                np.maximum(one.station, other.station), seen_from
            )
            gain += residual
            if len(self.fields.common):
                alone = (one.station < 0) & (other.station < 0)
                gain += alone * (self.design.plain_columns(one, other) @ self.fields.common)
            noise = total_variance(covariance, seen_from, kriged, model_variance)
            noise, model_variance = noise + covariance.noise(seen_from), 0 * model_variance
        sources = variance_sources(one.beliefs, other.beliefs, model_variance, noise)
        half = self.scale * self.intervals.half_width(sources, seen)
        log_length = self.design.trend.log_length(one, other)
        support = support * self.extrapolation.support(log_length)
        variance = self.extrapolation.variance_db(log_length, support)
        featureless = np.ma.masked_invalid([first.featureless[tx], second.featureless[rx]])
        sd = np.sqrt(variance + self.featureless_sd_db**2 * featureless.mean(axis=0).filled(0))
        half = np.hypot(half, special.ndtri((1 + LEVEL) / 2) * sd)
        gain = self.mean + self.scale * gain
        interval = {"Fused_low": gain - half, "Fused_high": gain + half}
        return {"Fused": gain, **interval, "support": support}

    def _worth_of_features(self, inputs: Inputs, links: Links, held: np.ndarray) -> float:
        """By how many dB the `held` links' gains change when their sensors lose their features.

        A map's pixel has to borrow its features, and so is that much less certain than a sensor.
        """
        rows = np.flatnonzero(held)
        rows = rows[:: 1 + len(rows) // COMPARED_LINKS]
        stripped = training.without_features(inputs, np.r_[links.tx[~held], links.rx[~held]])
        gains = []
        for given in (inputs, stripped):
            ends = self.design.prepare(links.sensors, given)
            sensors = LocatedSensors(ends, np.full(len(ends), -1), _featureless(given, ends))
            gains.append(self.between(sensors, sensors, links.tx[rows], links.rx[rows])["Fused"])
        return float(np.sqrt(np.mean(np.subtract(*gains) ** 2)))

    def _linear(
        self,
        first: LocatedSensors,
        second: LocatedSensors,
        tx: np.ndarray,
        rx: np.ndarray,
        seen: np.ndarray,
    ) -> np.ndarray:
        """(2, links): the mean and the variance of the linear terms' sum."""
        values = np.empty((2, len(tx)))
        for part in batches(len(tx)):
            columns = self.design.columns(first.ends.take(tx[part]), second.ends.take(rx[part]))
            mean = columns @ self.weights + (1 - seen[part] / 2) * (columns @ self.correction)
            values[:, part] = mean, evidence.model_variance(columns, self.root)
        return values


def _featureless(inputs: Inputs, ends: Ends) -> np.ndarray:
    return np.where(ends.station >= 0, np.nan, ~inputs.reported.has_features)
