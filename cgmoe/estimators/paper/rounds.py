"""How many rounds to train for. The paper's 40 overfit where the gate has little to do."""

import itertools

import numpy as np

from ...progress import checkpoint
from ...survey import Survey
from ..preparation.inputs import Inputs
from ..solvers.ridge import ROUGH
from .experts import EXPERTS, Experts
from .mixture import PAPER_ROUNDS, Mixture
from .tuning import held_out_masks

VALIDATION_LINKS = 400
WORTH_A_ROUND = 0.998  # A further round has to lower the validation error by this factor.
# The gate leaves ½ slowly, and its first rounds gain less than validation can see. Where it
# matters, by the three thresholds below, the choice starts after them.
PATIENT_ROUNDS = 12
ENOUGH_LINKS, WIDE_SPREAD, CLEAR_CROSSOVER = 1000, 10.0, 2.5
JUDGED_LINKS = 4000


def validation_masks(survey: Survey) -> list[np.ndarray]:
    return held_out_masks(survey, VALIDATION_LINKS)


def gate_matters(survey: Survey, inputs: Inputs, fitted: Experts) -> bool:
    """Whether some sensors know their place far better than others, and LocB shows it.

    The spread is the ninth decile of the uncertainties over the first. The crossover is LocB's
    squared error over LocF's on the most uncertain third of the links, over that on the least.
    """
    low, high = np.quantile(inputs.uncertainty, [0.1, 0.9])
    if len(survey) < ENOUGH_LINKS or not high > WIDE_SPREAD * low:
        return False
    links = survey.take(slice(None, None, 1 + len(survey) // JUDGED_LINKS))
    embedding = fitted.embed(inputs)
    gains = fitted.between(embedding, embedding, links.tx, links.rx)
    order = np.argsort(np.hypot(inputs.uncertainty[links.tx], inputs.uncertainty[links.rx]))
    certain, _, uncertain = np.array_split(order, 3)
    based, free = ((gains[name] - links.gain_db) ** 2 for name in EXPERTS)
    return bool(
        based[uncertain].sum() * free[certain].sum()
        > CLEAR_CROSSOVER * based[certain].sum() * free[uncertain].sum()
    )


def choose_rounds(mixture: Mixture, survey: Survey, patient: bool) -> int:
    """Early stopping. The first round always runs: before it there is no gate to speak of."""
    checkpoint("Choosing the rounds")
    masks, first = validation_masks(survey), PATIENT_ROUNDS if patient else 1
    runs = [itertools.islice(mixture.rounds(h, ROUGH), first, PAPER_ROUNDS + 1) for h in masks]
    best, lowest = first, np.inf
    for number, states in enumerate(zip(*runs, strict=True), first):
        residuals = [
            (s.estimate - mixture.target)[held] for s, held in zip(states, masks, strict=True)
        ]
        error = (np.concatenate(residuals) ** 2).mean()
        if error < WORTH_A_ROUND * lowest:
            best, lowest = number, error
        elif number >= best + 2 or error > lowest:
            break
    return best
