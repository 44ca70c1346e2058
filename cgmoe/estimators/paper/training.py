"""Fitting the paper's estimators: tune each expert, fit it alone, then train the mixture."""

import itertools
from dataclasses import replace

import numpy as np

from ...progress import checkpoint
from ...survey import Survey
from ..options import Options
from ..preparation.inputs import Inputs
from ..solvers.kernels import Gaussian, LinkKernel
from ..solvers.ridge import ROUGH, Ridge
from .experts import EXPERTS, Expert, Experts, forced_gate
from .mixture import PAPER_ROUNDS, Mixture, Round
from .tuning import Surface, held_out_masks, tune

VALIDATION_LINKS = 400
WORTH_A_ROUND = 0.998  # A further round has to lower the validation error by this factor.


def search(
    survey: Survey, inputs: Inputs, expert: str, options: Options, complete: bool = False
) -> Surface:
    """An expert's cross-validation surface, over what `options` leave open."""
    points, own = inputs.of_expert(expert)
    return tune(survey, np.where(own[:, None], points, np.nan), *options.of(expert), complete)


def train(
    survey: Survey, inputs: Inputs, options: Options, names: tuple[str, ...], mix: bool
) -> Experts:
    """Fit the experts in `names`, and with `mix` their mixture too."""
    experts, solvers = {}, []
    for name in names:
        checkpoint(f"Tuning {name}")
        sigma, ridge = options.of(name)
        if sigma is None or ridge is None:
            sigma, ridge = search(survey, inputs, name, options).best
        points, own = inputs.of_expert(name)
        kernel = LinkKernel(Gaussian(sigma), points, survey.tx, survey.rx, ridge)
        solvers.append(Ridge.of(kernel))
        usable = survey.both(own)
        mean = float(survey.gain_db[usable].mean())
        alone = kernel.weights(solvers[-1].alone(ridge, survey.gain_db - mean, usable))
        experts[name] = Expert(sigma, ridge, kernel.landmarks, mean, alone)
    fitted = Experts(experts)
    if not mix:
        return fitted

    mixture = pose(survey, inputs, fitted, options, Ridge.joint(solvers))
    count = _choose_rounds(mixture, survey) if options.rounds is None else options.rounds
    checkpoint("Training the mixture")
    objective = []
    for last in itertools.islice(mixture.rounds(np.zeros(len(survey), bool)), count + 1):
        objective.append(last.objective)
    return replace(after(fitted, mixture, last), objective=np.array(objective))


def pose(
    survey: Survey, inputs: Inputs, fitted: Experts, options: Options, ridge: Ridge | None = None
) -> Mixture:
    """The mixture's training problem, with the hyperparameters of the `fitted` experts."""
    based, free = (fitted.alone[name] for name in EXPERTS)
    if ridge is None:
        kernels = [
            LinkKernel(Gaussian(e.sigma), inputs.of_expert(name)[0], survey.tx, survey.rx, e.ridge)
            for name, e in zip(EXPERTS, (based, free), strict=True)
        ]
        ridge = Ridge.joint([Ridge.of(kernel) for kernel in kernels])
    return Mixture(
        ridge,
        (based.ridge, free.ridge),
        float(survey.gain_db.mean()),
        survey.gain_db - survey.gain_db.mean(),
        inputs.uncertainty[np.column_stack([survey.tx, survey.rx])],
        forced_gate(inputs.reported, inputs.reported, survey.tx, survey.rx),
        based.sigma / 4,
        options.gate_solver,
    )


def after(fitted: Experts, mixture: Mixture, state: Round) -> Experts:
    """The estimators as they stand after a round."""
    experts = {
        name: replace(fitted.alone[name], mean=mixture.mean, weights=kernel.weights(alpha))
        for name, kernel, alpha in zip(
            EXPERTS, mixture.ridge.kernels, state.coefficients, strict=True
        )
    }
    return replace(fitted, mixed=experts, gate=state.gate)


def validation_masks(survey: Survey) -> list[np.ndarray]:
    return held_out_masks(survey, VALIDATION_LINKS)


def _choose_rounds(mixture: Mixture, survey: Survey) -> int:
    """Early stopping. The first round always runs: before it there is no gate to speak of."""
    checkpoint("Choosing the rounds")
    masks = validation_masks(survey)
    runs = [itertools.islice(mixture.rounds(held, ROUGH), 1, PAPER_ROUNDS + 1) for held in masks]
    best, lowest = 1, np.inf
    for number, states in enumerate(zip(*runs, strict=True), 1):
        misses = [
            (s.estimate - mixture.target)[held] for s, held in zip(states, masks, strict=True)
        ]
        error = (np.concatenate(misses) ** 2).mean()
        if error < WORTH_A_ROUND * lowest:
            best, lowest = number, error
        elif number >= best + 2 or error > lowest:
            break
    return best
