"""The steps of fitting Fused, between locating the sensors and the finished model."""

from dataclasses import replace

import numpy as np

from ...progress import checkpoint
from ...scene import Wall
from ...survey import Sensors, Survey
from ...survey.folds import Folds
from ...survey.stations import Stations
from ..preparation.inputs import Inputs
from ..preparation.neighbours import borrow
from .beliefs import Beliefs, normalised
from .design import Design
from .ends import NEAR, Ends, lengths
from .error_bars.intervals import Intervals
from .gains import censoring
from .gains.links import Links
from .gains.offsets import fit_offsets
from .gains.regression import Regression
from .positions import relocation
from .positions.locator import Located, Locator, learn
from .positions.relocation import PlanMessages
from .stations.regression import StationRegression
from .terms.term import Conditions, Training
from .terms.walls import EACH_WALL, Walls
from .walls.selection import Selection, WallLosses
from .walls.wall_model import WallModel

CLEARLY_BETTER = 5.0  # A gain in log likelihood that chance seldom gives.
COMPLETIONS = 3  # How often at most the unheard links are estimated again from a new fit.
# Around a station, path loss is followed down to the shortest links, apart from this share of them.
SHORTEST_SHARE, LEAST_NEAR = 0.005, 1e-3
GainModel = Regression | StationRegression


def with_levels(inputs: Inputs) -> Sensors:
    """The reports with every height and floor filled in, by which stations are told apart."""
    return replace(inputs.reported, height=inputs.height, floor=inputs.floor)


def without_features(inputs: Inputs, keeping: np.ndarray) -> Inputs:
    """The inputs if only the sensors at the rows `keeping` had features, and lent them out."""
    reported, placed = inputs.reported, np.isfinite(inputs.position[:, 0])
    kept = np.isin(np.arange(len(reported)), keeping)
    lending, features = kept & reported.has_features & placed, inputs.features.copy()
    if lending.any():
        places, lost = inputs.position, ~kept & placed
        features[lost] = borrow(places[lost], places[lending], features[lending])
    reported = replace(reported, features=np.where(kept[:, None], reported.features, np.nan))
    return replace(inputs, reported=reported, features=features)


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
    survey: Survey,
    inputs: Inputs,
    locator: Locator,
    located: Located,
    stations: Stations,
    walls: WallModel | None,
) -> tuple[Design, Links]:
    """The terms that apply to the survey, and the links' ends as those terms take them."""
    # A sensor right at a station is that station when it is asked about, and so it is here.
    number = np.where(stations.number >= 0, stations.number, stations.recognise(stations.sensors))
    refined = Ends.of(located.refined, locator.frame.levels(inputs), number)
    rows, tx, rx = np.r_[survey.tx, survey.rx], slice(len(survey)), slice(len(survey), None)
    ends = replace(refined.take(rows), beliefs=located.link_ends)
    near, spans = NEAR, lengths(ends.take(tx), ends.take(rx))
    if len(stations) and spans.any():
        near = float(np.clip(np.quantile(spans[spans > 0], SHORTEST_SHARE), LEAST_NEAR, NEAR))
    folds = Folds.for_error_bars(with_levels(inputs), survey.tx, survey.rx)
    unit, has_twins = locator.frame.unit, folds.by == "places"
    design = Design.set_up(
        Training(
            inputs,
            stations.rows,
            refined,
            ends.take(tx),
            ends.take(rx),
            unit,
            has_twins,
            near,
            walls,
        )
    )
    sensors = design.prepare(replace(refined, beliefs=located.as_new), inputs)
    ends = design.placed(sensors.take(rows), located.link_ends)
    identity = inputs.reported.rows_in(inputs.reported)
    first, second = ends.take(tx), ends.take(rx)
    return design, Links(survey.tx, survey.rx, first, second, sensors, identity, folds)


def fit_gains(
    design: Design, links: Links, target: np.ndarray, threshold: float | None, scale: float
) -> GainModel:
    """`target` and `threshold` are gains in units of `scale` dB; NaN is an unheard link."""
    conditions = Conditions(
        scale_db=scale,
        stations=bool((links.sensors.station >= 0).any()),
        truncated=threshold is not None and not np.isnan(target).any(),
    )

    def regress(values: np.ndarray) -> GainModel:
        kind = StationRegression if conditions.stations else Regression
        return kind(design, links, values, conditions)

    if threshold is None:
        return regress(target)
    trend = design.plain_columns(links.first, links.second)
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
        unseen = model.leave_places_out(correction)
        walk_noise = model.posterior.noise if links.folds.by == "places" else None
        return offsets, Intervals.calibrate(unseen, (sources, remaining), walk_noise)
    # Repeats of a link share its error, so each link counts once when offsets are fitted.
    tx, rx = links.identity[links.tx[model.rows]], links.identity[links.rx[model.rows]]
    means = model.mean - model.loo_mean
    offsets, remaining = fit_offsets(tx, rx, means, len(links.sensors))
    seen = sources, errors + (remaining - means)[model.link]
    intervals = Intervals.calibrate(model.leave_places_out(), seen)
    # A link from a station to a new place has one seen end, and is what the first kind stands for.
    # It is never easier than a link to a known place, whatever the luck of the folds.
    unseen_scale, _, seen_scale = intervals.scales
    scale = max(unseen_scale, seen_scale)
    return offsets, replace(intervals, scales=np.array([scale, scale, seen_scale]))


def wall_losses(
    selection: Selection, model: GainModel, scale: float, starts: np.ndarray, stops: np.ndarray
) -> WallLosses:
    """Of a `model` of gains in units of `scale` dB, on the links from `starts` to `stops`."""
    if Walls.NAME not in model.design.spans:
        return selection.usual_losses(starts, stops)
    span, posterior = model.design.spans[Walls.NAME], model.posterior
    return selection.learned_losses(
        scale * posterior.weights[span],
        scale * posterior.root[span],
        scale**2 * posterior.groups.variance(EACH_WALL),
        starts,
        stops,
    )
