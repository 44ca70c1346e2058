"""The paper's Algorithm 1 from start to end: tune each expert, then train their mixture."""

import itertools
from dataclasses import replace

import numpy as np

from ...progress import checkpoint
from ...survey import Survey
from ..options import Options
from ..preparation.inputs import Inputs
from ..solvers.kernels import Gaussian, LinkKernel
from ..solvers.ridge import Ridge
from .experts import EXPERTS, Expert, Experts, forced_gate
from .gate import SmoothGate
from .mixture import Mixture, Round
from .rounds import choose_rounds, gate_matters
from .smooth import train_smooth
from .tuning import Surface, tune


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
    alone, solvers = {}, []
    for name in (name for name in EXPERTS if mix or name in names):
        alone[name], solver = _fit_alone(survey, inputs, options, name)
        solvers.append(solver)
    fitted = Experts(alone)
    if not mix:
        return fitted
    if np.isnan(survey.sensors.uncertainty).all():
        note = "The sensors report no uncertainty, so the gate is a constant."
        fitted = replace(fitted, notes=(*fitted.notes, note))
    if options.gate == "smooth":
        return train_smooth(survey, inputs, fitted)
    mixture = pose(survey, inputs, fitted, options, Ridge.joint(solvers))
    if options.gate == "none":
        return without_gate(fitted, mixture)

    count = options.rounds
    if count is None:
        patient = options.stopping == "patient" and gate_matters(survey, inputs, fitted)
        count = choose_rounds(mixture, survey, patient)
    checkpoint("Training the mixture")
    objective = []
    for last in itertools.islice(mixture.rounds(np.zeros(len(survey), bool)), count + 1):
        objective.append(last.objective)
    return replace(after(fitted, mixture, last), objective=np.array(objective))


def _fit_alone(survey: Survey, inputs: Inputs, options: Options, name: str) -> tuple[Expert, Ridge]:
    checkpoint(f"Tuning {name}")
    sigma, ridge = tuned(survey, inputs, name, options)
    points, own = inputs.of_expert(name)
    kernel = LinkKernel(Gaussian(sigma), points, survey.tx, survey.rx, ridge)
    solver, usable = Ridge.of(kernel), survey.both(own)
    mean = float(survey.gain_db[usable].mean())
    weights = kernel.weights(solver.alone(ridge, survey.gain_db - mean, usable))
    return Expert(sigma, ridge, kernel.landmarks, mean, weights), solver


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


def without_gate(fitted: Experts, mixture: Mixture) -> Experts:
    """Both experts trained together under g = ½, which is where the paper's training starts."""
    start = next(mixture.rounds(np.zeros(len(mixture.target), bool)))
    return replace(after(fitted, mixture, start), gate=SmoothGate(), objective=np.empty(0))
