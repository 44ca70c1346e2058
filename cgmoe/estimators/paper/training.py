"""The paper's Algorithm 1 from start to end: tune each expert, then train their mixture."""

import itertools
from dataclasses import replace

import numpy as np

from ...progress import checkpoint
from ...survey import Survey
from ..options import Options
from ..preparation.inputs import Inputs
from ..solvers.kernels import Gaussian, LinkKernel
from ..solvers.quadratic import check_size
from ..solvers.ridge import Ridge
from .experts import EXPERTS, Expert, Experts, forced_gate
from .gate import SmoothGate
from .mixture import Mixture, Round
from .rounds import choose_rounds
from .smooth import train_smooth
from .tuning import Surface, tune

# An expert overfits if its held-out NMSE is poor, and so many times that on its training links.
POOR_NMSE, OVERFITTED = 0.5, 3.0
ADVICE = "Raise λ or σ, or leave them automatic."


def search(
    survey: Survey, inputs: Inputs, expert: str, options: Options, complete: bool = False
) -> Surface:
    """An expert's cross-validation surface, over what `options` leave open."""
    points, own = inputs.of_expert(expert)
    return tune(survey, np.where(own[:, None], points, np.nan), *options.of(expert), complete)


def tuned(survey: Survey, inputs: Inputs, expert: str, options: Options) -> tuple[float, float]:
    """An expert's σ and λ: from `options`, or else by cross-validation."""
    sigma, ridge = options.of(expert)
    if sigma is None or ridge is None:
        return search(survey, inputs, expert, options).best
    return sigma, ridge


def train(survey: Survey, inputs: Inputs, options: Options, names: tuple[str, ...]) -> Experts:
    """Fit the estimators in `names`. MoE takes both experts, alone and then under the gate."""
    mix = any(name.startswith("MoE") for name in names)
    if mix and (options.gate, options.gate_solver) == ("paper", "cvxpy"):  # Refuse before tuning.
        gated = np.isnan(forced_gate(inputs, inputs, survey.tx, survey.rx))
        ends = inputs.uncertainty[np.column_stack([survey.tx, survey.rx])[gated]]
        check_size(np.unique(np.sort(ends), axis=0))
    alone, solvers, notes, slow = {}, [], [], False
    for name in (name for name in EXPERTS if mix or name in names):
        checkpoint(f"Tuning {name}")
        expert, solver = fit_alone(survey, inputs, name, *tuned(survey, inputs, name, options))
        alone[name] = expert
        solvers.append(solver)
        if solver.ill_conditioned and options.of(name)[1] is not None:
            slow = True
            notes.append(_ill_conditioned(name, expert))
        elif options.of(name) != (None, None):
            notes += _overfitting(survey, inputs, name, expert)
    if mix and np.isnan(inputs.reported.uncertainty).all():
        notes.append("The sensors report no uncertainty, so the gate is a constant.")
    fitted = Experts(alone, notes=tuple(notes))
    if not mix:
        return fitted
    if options.gate == "smooth":
        return train_smooth(survey, inputs, fitted)
    mixture = pose(survey, inputs, fitted, options, Ridge.joint(solvers))
    if options.gate == "none":
        return without_gate(fitted, mixture)

    count = options.rounds
    if count is None and slow:
        note = "MoE has one round: with so small a λ, choosing the rounds would take long."
        count, fitted = 1, replace(fitted, notes=(*notes, note))
    elif count is None:
        count = choose_rounds(mixture, survey)
    checkpoint("Training the mixture")
    objective = []
    for last in itertools.islice(mixture.rounds(np.zeros(len(survey), bool)), count + 1):
        objective.append(last.objective)
    return replace(after(fitted, mixture, last), objective=np.array(objective))


def fit_alone(
    survey: Survey, inputs: Inputs, name: str, sigma: float, ridge: float
) -> tuple[Expert, Ridge]:
    """Kernel ridge regression for "LocB" or "LocF", and its solver, which the mixture reuses."""
    points, own = inputs.of_expert(name)
    kernel = LinkKernel(Gaussian(sigma), points, survey.tx, survey.rx, ridge)
    solver, usable = Ridge.of(kernel), survey.both(own)
    mean = float(survey.gain_db[usable].mean())
    weights = kernel.weights(solver.alone(ridge, survey.gain_db - mean, usable))
    return Expert(sigma, ridge, kernel.landmarks, mean, weights), solver


def _overfitting(survey: Survey, inputs: Inputs, name: str, expert: Expert) -> list[str]:
    """A note if the σ or λ that a user gave makes the expert fit the noise, judged on one fold."""
    points, own = inputs.of_expert(name)
    points = np.where(own[:, None], points, np.nan)
    cell = tune(survey, points, expert.sigma, expert.ridge, enough=1)
    held, training = cell.error.item(), cell.training.item()
    if np.isnan(held):
        return [_ill_conditioned(name, expert)]
    if held <= POOR_NMSE or held <= OVERFITTED * training:
        return []
    return [
        f"{name} overfits with σ = {expert.sigma:g} and λ = {expert.ridge:g}: its NMSE is "
        f"{training:.2f} on the links it was trained on, and {held:.2f} on held-out ones. {ADVICE}"
    ]


def _ill_conditioned(name: str, expert: Expert) -> str:
    return (
        f"{name} is ill-conditioned with σ = {expert.sigma:g} and λ = {expert.ridge:g}: so small a "
        "λ lets it overfit the noise, and between the measurements it can swing far beyond any "
        f"real gain. {ADVICE}"
    )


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
        forced_gate(inputs, inputs, survey.tx, survey.rx),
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


def without_gate(fitted: Experts, mixture: Mixture) -> Experts:
    """Both experts trained together under g = ½, which is where the paper's training starts."""
    start = next(mixture.rounds(np.zeros(len(mixture.target), bool)))
    return replace(after(fitted, mixture, start), gate=SmoothGate(), objective=np.empty(0))
