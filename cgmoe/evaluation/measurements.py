"""Scoring on real measurements: a baseline to beat, and what makes a score meaningless."""

from dataclasses import replace

import numpy as np

from ..estimators import registry
from ..estimators.fit import Fit
from ..estimators.interface import POSITIONS
from ..survey import Survey
from ..survey.folds import HOLD_OUTS, Folds
from .scores import BASELINE, Outcome

FAR_LEVELS = 2.5  # Training standard deviations between the two sets' mean gains.


def fair_outcome(outcome: Outcome, fit: Fit, test: Survey) -> Outcome:
    """Add the baseline, and score no estimator on links that lack its inputs."""
    inputs = fit.preparation.apply(test.sensors)
    located = test.both(inputs.reported.has_position & fit.preparation.training.has_position.any())
    heard = test.both(inputs.of_expert("LocF")[1])
    # A mixture that lacks one input gives all the weight to the expert that has its own.
    needs = {BASELINE: located, "MoE.locB": located, "MoE.locF": heard}
    for name, kinds in registry.needs().items():
        if len(kinds) == 1:
            needs[name] = located if POSITIONS in kinds else heard
    gains = {BASELINE: log_distance(fit, test)} if located.any() else {}
    masked = {
        name: np.where(needs.get(name, located | heard), gain, np.nan)
        for name, gain in (gains | outcome.gains).items()
    }
    return replace(outcome, gains=masked)


def log_distance(fit: Fit, links: Survey) -> np.ndarray:
    """a + b · log(distance) by least squares on the training links, with any heights."""

    def lengths(survey: Survey) -> np.ndarray:
        inputs = fit.preparation.apply(survey.sensors)
        places = inputs.position
        if inputs.height is not None:
            places = np.column_stack([places, inputs.height])
        return np.linalg.norm(places[survey.tx] - places[survey.rx], axis=1)

    train = fit.survey.take(fit.survey.both(fit.survey.sensors.has_position))
    known = lengths(train)
    shortest = known[known > 0].min(initial=known.max() or 1)
    design = np.vander(np.log(np.maximum(known, shortest)), 2)
    line = np.linalg.lstsq(design, train.gain_db)[0]
    return np.polyval(line, np.log(np.maximum(lengths(links), shortest)))


def describe_hold_out(survey: Survey, by: str) -> str:
    """What `survey.hold_out(by=by)` took as its test links, and what a score on them answers."""
    folds = Folds(survey.sensors, survey.tx, survey.rx, by, corner=(0, 0))
    taken = {"places": "as whole places", "links": "at random"}.get(folds.by, "")
    if folds.by != by:
        taken += ", since there are too few places to spare any"
    if by == "stations":
        count = len(folds.groups_held[0])
        taken = f"as {count} whole station{'s' * (count != 1)} of {folds.group.max() + 1}"
    held = folds.held_out[0].sum()
    return f"Held out {held:,} of {len(survey):,} links, {taken}. {HOLD_OUTS[folds.by]}"


def mismatch(fit: Fit, test: Survey) -> str:
    """A sentence on why the test links seem to be of another survey; empty if they do not."""
    train, reasons = fit.survey, []
    if test.quantity != train.quantity:
        reasons.append(f"they hold {test.quantity}, not {train.quantity}")
    gap = test.gain_db.mean() - train.gain_db.mean()
    if abs(gap) > FAR_LEVELS * train.gain_db.std():
        reasons.append(f"their levels are {abs(gap):.0f} dB {'higher' if gap > 0 else 'lower'}")
    sensors = fit.preparation.align(test.sensors)
    if train.sensors.has_position.any() and (located := test.both(sensors.has_position)).any():
        inputs = fit.preparation.apply(test.sensors)
        support = fit.preparation.support(inputs, inputs, test.tx[located], test.rx[located])
        if np.median(support) < 0.1:
            reasons.append("most of them lie outside the surveyed area")
    if not reasons:
        return ""
    return (
        f"The test links seem to be from other data than the training links: {'; '.join(reasons)}."
    )
