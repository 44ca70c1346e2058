"""How many rounds to train for: the r of least error at held-out places, times 1 + 0.01 · ln r.

The paper's 40 overfit where the gate has little to do. Where it has much, it leaves ½ slowly, and
the error can stay level or rise a little for several rounds before it falls. So the search does not
stop at the first rise. The factor keeps it from following a dip that is only the noise of so few
held-out links.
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
PENALTY = 0.01
# The search gives up once the error is this share above its lowest. More held-out links have less
# noise to allow for, so the share falls with their square root, down to the second value.
GIVE_UP = 0.05, 0.01


def validation_masks(survey: Survey) -> list[np.ndarray]:
    """Places, even among scattered sensors: a gate overfits to the sensors it was trained on."""
    return enough_folds(Folds(survey.sensors, survey.tx, survey.rx).held_out, VALIDATION_LINKS)


def choose_rounds(mixture: Mixture, survey: Survey) -> int:
    """The first round always runs: before it there is no gate to speak of."""
    checkpoint("Choosing the rounds")
    masks, errors = validation_masks(survey), list[float]()
    runs = [itertools.islice(mixture.rounds(held, ROUGH), 1, MOST_ROUNDS + 1) for held in masks]
    noise = np.sqrt(VALIDATION_LINKS / np.sum(masks))
    give_up = 1 + np.clip(GIVE_UP[0] * noise, GIVE_UP[1], GIVE_UP[0])
    previous = np.nan
    for number, states in enumerate(zip(*runs, strict=True), 1):
        misses = [(s.estimate - mixture.target)[h] for s, h in zip(states, masks, strict=True)]
        error = float((np.concatenate(misses) ** 2).mean())
        errors.append(error * (1 + PENALTY * np.log(number)))
        # The same error twice means that the training has converged.
        if errors[-1] > give_up * min(errors) or error == previous:
            break
        previous = error
    return 1 + int(np.argmin(errors))
