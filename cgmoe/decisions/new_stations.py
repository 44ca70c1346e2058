"""How much less a model knows of a new station than its error bars say.

Error bars are calibrated at new places of the surveyed stations. A new station also has an antenna
and surroundings that nobody has measured, so they are checked by leaving whole stations out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..estimators.fit import Fit, fit
from ..evaluation.scores import rms
from ..progress import checkpoint
from ..survey.folds import Folds
from .forecast import INTERVAL_SDS

# Three fits, each on a share of the links, together cost about as much as the model's own.
FOLDS, SHARE_OF_LINKS, FEWEST_LINKS = 3, 0.4, 600


class NewStationError(NamedTuple):
    """The factor by which a new station's error bars are widened, and a sentence on why."""

    widening: float = 1.0
    note: str = ""


def new_station_error(fitted: Fit, has_stations: bool) -> NewStationError:
    """Without stations every sensor is as new as any other, and the error bars hold as they are."""
    if not has_stations:
        return NewStationError()
    survey, (low, high) = fitted.survey, fitted.methods[0][0].interval
    share = max(SHARE_OF_LINKS, FEWEST_LINKS / len(survey))
    random, errors, sds = np.random.default_rng(0), [], []
    try:
        folds = Folds(survey.sensors, survey.tx, survey.rx, "stations", FOLDS).held_out
        sampled = random.random(len(survey)) < share
        unheard = survey.unheard and survey.unheard.take(random.random(len(survey.unheard)) < share)
        for held in folds:
            checkpoint("Leaving stations out")
            rest = replace(survey.take(sampled & ~held), unheard=unheard)
            test = survey.take(sampled & held)
            gains = fit(rest, fitted.options, fitted.estimators).answer(test)
            errors.append(gains[fitted.estimators[0]] - test.gain_db)
            sds.append((gains[high] - gains[low]) / INTERVAL_SDS)
    except InputError:
        return NewStationError(
            note="The survey has too few stations to leave one out, so the error for a new "
            "station is unchecked, and may be well above the error bars."
        )
    error, sd = np.concatenate(errors), np.concatenate(sds)
    widening = max(rms(error) / rms(sd), 1.0)
    note = f"With whole stations left out, the model is {rms(error):.1f} dB off"
    wider = f", so a new station's error bars are {widening:.1f} times as wide" * (widening >= 1.05)
    return NewStationError(widening, f"{note}{wider}.")
