"""From a model and pairs of devices to their channels, powers and promised rates."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import limits
from ..errors import InputError, number, whole_number
from ..estimators.fit import Fit
from ..estimators.registry import estimator_names
from ..evaluation.maps.site_frame import SiteFrame
from ..survey import Survey
from ..survey.data import GAIN
from . import channels
from .forecast import (
    diagonal,
    distance_outside,
    predict_all,
    site_of,
    with_error_bars,
)

if TYPE_CHECKING:
    import pandas as pd

# A device may report a place outside the site by this share of its diagonal, and by so many times
# its own uncertainty.
OUTSIDE, UNCERTAINTIES = 0.1, 3
TURNED_DOWN_DB = 20.0
STRONGEST_USUAL_DB = -25.0  # Free space loses this much within one and a half wavelengths.


@dataclass(frozen=True)
class Spectrum:
    """The number of channels, and the largest transmit power and the noise on a channel, in dBm."""

    channels: int
    power: float
    noise: float

    def __post_init__(self) -> None:
        vars(self).update(
            channels=whole_number("channels", self.channels, 1, limits.CHANNELS),
            power=number("the power (dBm)", self.power, -100, 90),
            noise=number("the noise (dBm)", self.noise, -200, 0),
        )
        if self.noise >= self.power:
            raise InputError(
                f"the noise, {self.noise:g} dBm, is not below the power, {self.power:g} dBm: give "
                "both in dBm, such as a power of 10 and a noise of -90"
            )

    def linear(self, gains_db: np.ndarray) -> np.ndarray:
        """Gains in the terms of channels.py: the signal-to-noise ratios at full power."""
        return 10 ** ((gains_db + self.power - self.noise) / 10)


@dataclass(frozen=True, eq=False, repr=False)
class Assignment:
    """What `cgmoe.assign_channels` returns. Each array has a value for each pair.

    Attributes
    ----------
    channel : ndarray of int
        From 1.
    power_dbm, sinr_db, rate : ndarray
        The transmit power, the predicted SINR, and log₂(1 + SINR) in bit/s/Hz.
    estimator : str
        Whose predictions it rests on.
    notes : tuple of str
    """

    channel: np.ndarray
    power_dbm: np.ndarray
    sinr_db: np.ndarray
    estimator: str
    ends: np.ndarray  # (pairs, 2, 2): where to draw each transmitter and its receiver.
    fit: Fit
    notes: tuple[str, ...] = ()

    @property
    def rate(self) -> np.ndarray:
        return np.log2(1 + 10 ** (self.sinr_db / 10))

    def columns(self) -> dict[str, np.ndarray]:
        names = "power_dbm", "sinr_db", "rate"
        return {"channel": self.channel} | {n: getattr(self, n).round(4) + 0.0 for n in names}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each pair, with `channel`, `power_dbm`, `sinr_db` and `rate`."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def __repr__(self) -> str:
        return (
            f"<Assignment of {len(self.channel)} pairs to {self.channel.max()} channels: "
            f"{self.rate.sum():.1f} bit/s/Hz by {self.estimator}>"
        )


def assign(
    fit: Fit, pairs: Survey, spectrum: Spectrum, estimator: str | None, equal_power: bool
) -> Assignment:
    """By `estimator`; by default the one with error bars, or else the last that the fit lists."""
    if not isinstance(pairs, Survey):
        raise InputError(f"pairs must be a cgmoe.Survey, not a {type(pairs).__name__}")
    if not 1 <= len(pairs) <= limits.PAIRS:
        raise InputError(f"channels are assigned to 1 to {limits.PAIRS} pairs, not {len(pairs):,}")
    name = with_error_bars(fit) or fit.estimators[-1]
    if estimator is not None and (name := estimator_names([estimator])[0]) not in fit.estimators:
        raise InputError(f"this model has no {name}")
    pairs = pairs.compact()
    reports = fit.preparation.apply(pairs.sensors)
    _check_inside(fit, pairs)

    gains, notes = pair_gains(fit, pairs, name), fit.preparation.gaps(pairs)
    if not with_error_bars(fit):
        notes.append(f"The model has no error bars: the choice rests on {name}'s gains alone.")
    if fit.survey.quantity != GAIN:
        gains = gains - spectrum.power
        notes.append(
            f"The model estimates {fit.survey.quantity}, not gain, so the survey's transmitters "
            f"are taken to have sent {spectrum.power:g} dBm."
        )
    elif (usual := np.median(fit.survey.gain_db)) > STRONGEST_USUAL_DB:
        notes.append(
            f"The model's gains are around {usual:.0f} dB, far above those of radio links. If they "
            "are SNRs or uncalibrated levels, these rates mean nothing."
        )
    channel, power = decide(gains, spectrum, equal_power)
    if quiet := int((10 * np.log10(power) < -TURNED_DOWN_DB).sum()):
        notes.append(
            f"{quiet} of {len(pairs)} pairs send over {TURNED_DOWN_DB:g} dB below full power, "
            "which serves the sum rate and not fairness. Equal power is the alternative."
        )
    return Assignment(
        channel + 1,
        spectrum.power + 10 * np.log10(power),
        10 * np.log10(channels.sinr(spectrum.linear(gains), channel, power)),
        name,
        reports.position[np.column_stack([pairs.tx, pairs.rx])],
        fit,
        tuple(notes),
    )


def pair_gains(fit: Fit, pairs: Survey, estimator: str) -> np.ndarray:
    """In dB, from every pair's transmitter to every pair's receiver."""
    fit = fit.only(estimator)
    senders, receivers = (
        fit.prepare(fit.preparation.apply(pairs.sensors.take(rows)))
        for rows in (pairs.tx, pairs.rx)
    )
    return predict_all(fit, senders, receivers).mean


def decide(
    gains_db: np.ndarray, spectrum: Spectrum, equal_power: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's channel from 0, and its power as a share of the largest."""
    gains = spectrum.linear(gains_db)
    channel = channels.choose_channels(gains, spectrum.channels)
    return channel, np.ones(len(channel)) if equal_power else channels.choose_powers(gains, channel)


def _check_inside(fit: Fit, pairs: Survey) -> None:
    if not fit.survey.sensors.has_position.any():
        return
    sensors, area = fit.preparation.align(pairs.sensors), site_of(fit)
    allowed = OUTSIDE * diagonal(area) + UNCERTAINTIES * np.nan_to_num(sensors.uncertainty)
    outside = distance_outside(area, sensors.position) > allowed
    if len(stray := np.flatnonzero(~pairs.both(~outside))):
        more = f", and so have {len(stray) - 1} more" * (len(stray) > 1)
        extent = SiteFrame(sensors.origin).describe_area(area)
        raise InputError(
            f"pair {stray[0] + 1} has a device outside the site{more}. The model knows only "
            f"{extent}"
        )
