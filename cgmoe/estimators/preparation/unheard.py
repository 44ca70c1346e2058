"""Links below a receiver's threshold: adding the listed ones to a survey, and warning of bias."""

from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import InputError
from ...survey import Sensors, Survey
from .inputs import Inputs, Preparation

# Gains look cut off if this share of them, and this many, lie within so many standard deviations of
# the lowest. Of a normal sample of 100, about 2 % do.
CROWDED_SHARE, CROWDED_LINKS, EDGE = 0.05, 12, 0.25


def with_unheard(survey: Survey, inputs: Inputs) -> tuple[Survey, Inputs]:
    """The survey, then its unheard links with NaN gains. Its own sensors keep their rows.

    Beyond the limit on links both kinds are thinned alike, which keeps the share that was heard.
    """
    if survey.unheard is None or not len(survey.unheard):
        return survey, inputs
    preparation, unheard = Preparation.of(survey), survey.unheard.compact()
    reports = preparation.align(unheard.sensors)
    row = reports.rows_in(inputs.reported)
    if preparation.roster:  # Stations at one place give the same report, and differ in their ids.
        stations = preparation.roster.stations
        station, own = stations.recognise(reports), stations.recognise(inputs.reported)
        first = np.full(len(stations) + 1, -1)
        first[own[::-1]] = np.arange(len(own))[::-1]
        row = np.where(station >= 0, first[station], row)
    new = np.flatnonzero(row < 0)
    row[new] = len(survey.sensors) + np.arange(len(new))
    sensors = _joined(inputs.reported, reports.take(new))
    tx, rx = np.r_[survey.tx, row[unheard.tx]], np.r_[survey.rx, row[unheard.rx]]
    whole = Survey(sensors, tx, rx, np.r_[survey.gain_db, np.full(len(unheard), np.nan)])
    # Without a position there is no telling how weak a link was expected to be.
    kept = np.flatnonzero(whole.both(sensors.has_position) | np.isfinite(whole.gain_db))
    kept = np.sort(np.random.default_rng(0).permutation(kept)[: limits.LINKS])
    whole = whole.take(kept)
    if np.isfinite(whole.gain_db).sum() < limits.FEWEST_LINKS:
        raise InputError(f"too few links were heard beside the {len(unheard):,} that were not")
    return whole, preparation.apply(sensors)


def threshold(gain_db: np.ndarray, heard_above: float) -> float:
    """Rounded readings of exactly `heard_above` stand for gains up to half a step below it."""
    levels = np.unique(gain_db[np.isfinite(gain_db)])
    if len(levels) < 2 or heard_above not in levels:
        return heard_above
    return heard_above - min(float(np.diff(levels).min()), 1.0) / 2


def check_threshold(survey: Survey, heard_above: float | None) -> None:
    if heard_above is not None and np.mean(survey.gain_db < heard_above) > 0.5:
        raise InputError(
            f"most training gains are below heard_above = {heard_above:g} dB: it is the level "
            f"under which nothing is heard, and the lowest gain is {survey.gain_db.min():g} dB"
        )


def threshold_notes(survey: Survey, heard_above: float | None) -> list[str]:
    gains, unheard = survey.gain_db, len(survey.unheard or ())
    if heard_above is not None:
        below = int((gains < heard_above).sum())
        evidence = (
            f"takes {unheard:,} unheard links to lie below {heard_above:g} dB"
            if unheard
            else f"allows for links below {heard_above:g} dB being missing"
        )
        notes = [f"Fused {evidence}. The other estimators use only the heard links."]
        if below:
            notes.append(f"{below:,} gains are below that level, and are taken as measured.")
        return notes
    crowded = int((gains <= gains.min() + EDGE * gains.std()).sum())
    if unheard:
        sign = f"{unheard:,} links were not heard and are left out"
    elif crowded >= max(CROWDED_SHARE * len(gains), CROWDED_LINKS):
        sign = f"The gains look cut off at about {gains.min():.0f} dB. If weaker links went unheard"
    else:
        return []
    return [
        f"{sign}, {'so ' * bool(unheard)}estimates of weak links are biased upwards. Give the "
        "receiver's threshold with --heard-above (heard_above in Python) for Fused to allow for it."
    ]


def _joined(first: Sensors, second: Sensors) -> Sensors:
    def levels(name: str) -> np.ndarray | None:
        own, other = getattr(first, name), getattr(second, name)
        if own is None:
            return None
        return np.r_[own, np.full(len(second), np.nan) if other is None else other]

    return replace(
        first,
        position=np.vstack([first.position, second.position]),
        uncertainty=np.r_[first.uncertainty, second.uncertainty],
        features=np.vstack([first.features, second.features]),
        ids=first.ids and first.ids + (second.ids or ("",) * len(second)),
        estimated=np.r_[first.is_estimated, second.is_estimated],
        degrees=None,
        height=levels("height"),
        floor=levels("floor"),
    )
