"""The steps of fitting Fused, between locating the sensors and the finished model."""

from dataclasses import replace

import numpy as np

from ...progress import checkpoint
from ...scene import Wall
from ...survey import Survey
from ..preparation.inputs import Inputs
from .error_bars.intervals import Intervals
from .gains import censoring
from .gains.design import Design
from .gains.ends import lengths, log_lengths
from .gains.links import Links, trend_matrix
from .gains.offsets import fit_offsets
from .gains.optional_terms import DistanceCurve
from .gains.regression import Regression
from .gains.terms import NEAR
from .positions.beliefs import Beliefs, normalised
from .positions.locator import Located, Locator, learn
from .stations.places import Stations
from .stations.regression import StationRegression
from .walls import relocation
from .walls.relocation import PlanMessages
from .walls.selection import Selection

CLEARLY_BETTER = 5.0  # A gain in log likelihood that chance seldom gives.
COMPLETIONS = 3  # How often at most the unheard links are estimated again from a new fit.
MOSTLY = 0.9  # A survey with this share of exact positions counts as exact.
GainModel = Regression | StationRegression


def locate_sensors(
    survey: Survey, inputs: Inputs, target: np.ndarray, walls: tuple[Wall, ...] | None, scale: float
) -> tuple[Locator, Located, Selection | None]:
    """Where the sensors are: first without the `walls`, and then with those that can be used."""
    locator, messages, alone = learn(inputs, survey.tx, survey.rx, target)
    ends, measured = np.r_[survey.tx, survey.rx], np.isfinite(target)
    centre, radius, selection = messages.centre, messages.radius, None
    if walls is not None:
        places = Beliefs.of(centre, radius, normalised(alone + messages.total)).mean
        frame = locator.frame
        selection = Selection.of(
            walls, frame.centre, frame.unit, places[survey.tx], places[survey.rx]
        )
    plan = selection.plan if selection else None
    as_new = Beliefs.of(centre, radius, normalised(alone), sampled=plan is not None)
    if selection and plan:
        checkpoint("Fused: locating sensors among the walls")
        messages = sharp = PlanMessages(messages, alone, plan, scale)
        for _ in range(relocation.SWEEPS):
            sharp.update(sharp.prior)
        alone, selection = sharp.prior, replace(selection, plan=sharp.plan)
    return locator, Located.of(messages, alone, as_new, ends, measured), selection


def arrange_links(
    survey: Survey, inputs: Inputs, locator: Locator, located: Located
) -> tuple[Design, Links]:
    """The terms that every survey gets, and the links' ends in them."""
    levels = locator.frame.levels(inputs)
    design = Design.over(located.refined, levels, inputs.features)
    sensors = design.ends(located.as_new, levels, inputs.features)
    ends = design.ends_of_links(located.link_ends, sensors, np.r_[survey.tx, survey.rx])
    first, second = ends.take(slice(len(survey))), ends.take(slice(len(survey), None))
    identity = inputs.reported.rows_in(inputs.reported)
    reported = locator.frame.reported(inputs)
    return design, Links(survey.tx, survey.rx, first, second, sensors, reported, identity)


def find_stations(design: Design, links: Links) -> tuple[Design, Stations | None]:
    """The survey's stations, if it has any, and the design with the terms that go with them."""
    exact = bool(np.mean(links.sensors.beliefs.variance == 0) >= MOSTLY)
    stations = Stations.find(links.reported, links.tx, links.rx, exact)
    if stations is None:
        return design, None
    spans = lengths(links.first, links.second)
    near = float(np.clip(np.quantile(spans[spans > 0], 0.005), 1e-3, NEAR)) if spans.any() else NEAR
    curve = DistanceCurve.over(log_lengths(links.first, links.second, near), near)
    return replace(design, optional=(*design.optional, curve), near=near), stations


def fit_gains(
    design: Design,
    links: Links,
    stations: Stations | None,
    target: np.ndarray,
    threshold: float | None,
    scale: float,
) -> GainModel:
    """`target` and `threshold` are gains in units of `scale` dB; NaN is an unheard link."""
    # A truncated sample says little about its weak end, where spare terms would only add noise.
    truncated = threshold is not None and not np.isnan(target).any()

    def regress(values: np.ndarray) -> GainModel:
        if stations:
            return StationRegression(design, links, values, stations, scale, truncated)
        return Regression(design, links, values, truncated)

    if threshold is None:
        return regress(target)
    trend = trend_matrix(design, links)
    best = censoring.Thresholded.fit(target, threshold, trend)
    model = regress(best.completed())
    for _ in range(COMPLETIONS):
        detailed = censoring.Thresholded.fit(target, threshold, trend, model.loo_predictions())
        # Detail that is only noise would feed on itself where little is heard.
        if detailed.log_likelihood < best.log_likelihood + CLEARLY_BETTER:
            break
        best, model = detailed, regress(detailed.completed())
    return model


def calibrate(model: GainModel, correction: np.ndarray) -> tuple[np.ndarray, Intervals]:
    """The sensors' offsets and the error bars, both from held-out errors."""
    links = model.links
    sources, errors = model.leave_links_out()
    if isinstance(model, Regression):
        offsets, remaining = fit_offsets(links.tx, links.rx, errors, len(links.sensors))
        unseen = model.leave_sensors_out(correction)
        return offsets, Intervals.calibrate(unseen, (sources, remaining))
    # Repeats would vouch for their own sensors' offsets, so each link counts once.
    tx, rx = links.identity[links.tx[model.rows]], links.identity[links.rx[model.rows]]
    means = model.mean - model.loo_mean
    offsets, remaining = fit_offsets(tx, rx, means, len(links.sensors))
    seen = sources, errors + (remaining - means)[model.link]
    intervals = Intervals.calibrate((sources, errors), seen)
    # A station is known by its field, so a link to a new place is of the unseen kind.
    return offsets, replace(intervals, scales=intervals.scales[[0, 0, 2]])
