"""How many rounds to train for: as many as give the least error at held-out places.

The paper's 40 overfit where the gate has little to do. Where it has much, it leaves ½ slowly, and
the error can stay level or rise a little for several rounds before it falls. So the search does not
stop at the first rise.
"""

import itertools

import numpy as np

from ...progress import checkpoint
from ...survey import Survey
from ...survey.folds import Folds, enough_folds
from ..solvers.ridge import ROUGH
from .mixture import Mixture

VALIDATION_LINKS = 400
MOST_ROUNDS = 30
GIVE_UP = 1.03  # An error that has risen to this multiple of its lowest seldom comes back.


def validation_masks(survey: Survey) -> list[np.ndarray]:
    """Places, even among scattered sensors: a gate overfits to the sensors it was trained on."""
    return enough_folds(Folds(survey.sensors, survey.tx, survey.rx).held_out, VALIDATION_LINKS)


def choose_rounds(mixture: Mixture, survey: Survey) -> int:
    """The first round always runs: before it there is no gate to speak of."""
    checkpoint("Choosing the rounds")
    masks, errors = validation_masks(survey), list[float]()
    runs = [itertools.islice(mixture.rounds(held, ROUGH), 1, MOST_ROUNDS + 1) for held in masks]
    for states in zip(*runs, strict=True):
        misses = [(s.estimate - mixture.target)[h] for s, h in zip(states, masks, strict=True)]
        error = float((np.concatenate(misses) ** 2).mean())
        # The same error twice means that the training has converged.
        if errors and (error > GIVE_UP * min(errors) or error == errors[-1]):
            break
        errors.append(error)
    return 1 + int(np.argmin(errors))
