"""A fitted model together with where it came from: a simulated site, or measurements."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..cache import cached
from ..errors import InputError
from ..estimators.fit import Fit, fit, require
from ..estimators.fused.model import Fused
from ..estimators.options import PAPER_ESTIMATORS, Options
from ..progress import checkpoint
from ..scene import Scene
from ..survey import Survey
from ..survey.simulation import Conditions, Simulation, held_out, run_survey
from .scores import Outcome, no_gate

HELD_OUT_FOLDS, HELD_OUT_SEED = 5, 1
TRAINING_SAMPLE = 2000


@dataclass(frozen=True)
class Experiment:
    """Everything that determines a simulated result."""

    scene: Scene
    conditions: Conditions = field(default_factory=Conditions)
    options: Options = field(default_factory=Options)


@dataclass(frozen=True, eq=False)
class Result:
    """`outcome` scores the `scored` fit on `tests`. That is `fit` unless links were held out."""

    fit: Fit
    scored: Fit
    tests: tuple[Survey, ...]
    outcome: Outcome | None
    training: Outcome | None = None  # How well the fit repeats a sample of what it was shown.
    experiment: Experiment | None = None
    simulation: Simulation | None = None
    fused: "Result | None" = None  # The same with Fused, if that came with a loaded model.

    @classmethod
    def of(cls, fitted: Fit, *tests: Survey, scored: Fit | None = None) -> "Result":
        checkpoint("Scoring")
        scored = scored or fitted
        if not tests:
            return cls(fitted, scored, tests, None)
        shown = scored.survey.take(slice(None, None, -(-len(scored.survey) // TRAINING_SAMPLE)))
        ungated = no_gate(scored)
        outcome = Outcome.of(scored, *tests, ungated=ungated)
        return cls(fitted, scored, tests, outcome, Outcome.of(scored, shown, ungated=ungated))

    def nmse(self, split: str) -> dict[str, float]:
        """On a split of the test links, or on the "training" links."""
        if split == "training":
            return self.training.nmse("all") if self.training else {}
        return self.outcome.nmse(split) if self.outcome else {}


@cached
def run(experiment: Experiment) -> Result:
    """The paper's estimators. `with_fused` adds the sixth."""
    simulation = run_survey(experiment.scene, experiment.conditions)
    fitted = fit(simulation.train, experiment.options, PAPER_ESTIMATORS, if_possible=True)
    result = Result.of(fitted, *held_out(simulation))
    return replace(result, experiment=experiment, simulation=simulation)


def run_measured(train: Survey, test: Survey | None, options: Options) -> Result:
    """Without `test`, the scores come from a second fit that holds out a fifth of the links."""
    fitted = fit(train, options, PAPER_ESTIMATORS, if_possible=True)
    if test is not None:
        return Result.of(fitted, test)
    # A split of its own: the tuning's folds must not be the ones that are scored.
    held = train.folds(HELD_OUT_FOLDS, seed=HELD_OUT_SEED) == 0
    try:
        scored = fit(train.take(~held), options, fitted.estimators)
    except InputError:  # Too few links to spare any.
        return Result.of(fitted)
    return Result.of(fitted, train.take(held), scored=scored)


def with_fused(result: Result) -> Result:
    if result.fused:
        return result.fused
    return _run_fused(result.experiment) if result.experiment else _add_fused(result)


@cached
def _run_fused(experiment: Experiment) -> Result:
    return _add_fused(run(experiment))


def _add_fused(result: Result) -> Result:
    def extended(fitted: Fit) -> Fit:
        inputs = fitted.preparation.apply(fitted.survey.sensors)
        require(fitted.survey, inputs, ["Fused"])
        fused = Fused.fit(fitted.survey, inputs)
        return replace(fitted, fused=fused, estimators=(*fitted.estimators, "Fused"))

    fitted = extended(result.fit)
    scored = fitted if result.scored is result.fit else extended(result.scored)
    done = Result.of(fitted, *result.tests, scored=scored)
    return replace(done, experiment=result.experiment, simulation=result.simulation)


def sensor_positions(result: Result) -> dict[str, np.ndarray]:
    """The training sensors' "reported" positions, and where known "inferred" and "true" ones."""
    fitted = result.fit
    positions = {"reported": fitted.survey.sensors.position}
    if fitted.fused:
        positions["inferred"] = fitted.fused.positions()
    if result.simulation:
        train = result.simulation.train
        positions["true"] = result.simulation.true_position[np.union1d(train.tx, train.rx)]
    return positions
