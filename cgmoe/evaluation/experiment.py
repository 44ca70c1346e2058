"""A fitted model together with where it came from: a simulated site, or measurements."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..cache import cached
from ..errors import InputError
from ..estimators.fit import Fit, fit
from ..estimators.options import Options
from ..estimators.registry import ESTIMATORS, PAPER_ESTIMATORS
from ..progress import checkpoint
from ..scene import Scene, Wall
from ..survey import Survey
from ..survey.simulation import Conditions, Simulation, held_out, run_survey
from .measurements import fair_outcome, mismatch
from .scores import Outcome, no_gate

TRAINING_SAMPLE = 2000


@dataclass(frozen=True)
class Experiment:
    """Everything that determines a simulated result."""

    scene: Scene
    conditions: Conditions = field(default_factory=Conditions)
    options: Options = field(default_factory=Options)


@dataclass(frozen=True, eq=False)
class Result:
    """`outcome` scores the `scored` fit on `tests`. That is `fit` unless links were held out.

    A simulation's result comes unscored at first, so that its maps need not wait.
    """

    fit: Fit
    scored: Fit
    tests: tuple[Survey, ...] = ()
    outcome: Outcome | None = None
    training: Outcome | None = None  # How well the fit repeats a sample of what it was shown.
    experiment: Experiment | None = None
    simulation: Simulation | None = None
    warning: str = ""  # Why the scores mean little, if they do.

    @classmethod
    def of(cls, fitted: Fit, *tests: Survey, scored: Fit | None = None) -> "Result":
        result = cls(fitted, scored or fitted, tests)
        return result.with_scores() if tests else result

    def with_scores(self) -> "Result":
        checkpoint("Scoring")
        fit, ungated = self.scored, no_gate(self.scored)
        shown = fit.survey.take(slice(None, None, -(-len(fit.survey) // TRAINING_SAMPLE)))
        outcome = Outcome.of(fit, *self.tests, ungated=ungated)
        return replace(self, outcome=outcome, training=Outcome.of(fit, shown, ungated=ungated))

    def nmse(self, split: str) -> dict[str, float]:
        """On a split of the test links, or on the "training" links."""
        if split == "training":
            return self.training.nmse("all") if self.training else {}
        return self.outcome.nmse(split) if self.outcome else {}


@cached
def run_unscored(experiment: Experiment) -> Result:
    simulation = run_survey(experiment.scene, experiment.conditions)
    fitted = fit(simulation.train, experiment.options, PAPER_ESTIMATORS, if_possible=True)
    tests = tuple(held_out(simulation))
    return Result(fitted, fitted, tests, experiment=experiment, simulation=simulation)


@cached
def run(experiment: Experiment) -> Result:
    """The paper's estimators. `with_fused` adds the sixth."""
    return run_unscored(experiment).with_scores()


def run_measured(
    train: Survey, test: Survey | None, options: Options, earlier: Result | None = None
) -> Result:
    """Every estimator that the data allow. An `earlier` result on them lends its Fused.

    Without `test`, the scores come from a second fit that holds out whole places.
    """

    def fitted(survey: Survey, before: Fit | None) -> Fit:
        return before.refit(options, ESTIMATORS, True) if before else fit(survey, options)

    whole = fitted(train, earlier.fit if earlier else None)
    if test is not None:
        return score_measured(whole, test)
    kept, held = train.hold_out()
    try:
        spared = earlier.scored if earlier and earlier.scored is not earlier.fit else None
        return score_measured(whole, held, fitted(kept, spared))
    except InputError:  # Too few links to spare any.
        return Result.of(whole)


def score_measured(fitted: Fit, test: Survey, scored: Fit | None = None) -> Result:
    result = Result.of(fitted, test, scored=scored)
    assert result.outcome
    outcome = fair_outcome(result.outcome, result.scored, test)
    return replace(result, outcome=outcome, warning="" if scored else mismatch(fitted, test))


def with_fused(result: Result, plan: bool = False) -> Result:
    """Measurements have it already, if they allow it.

    With `plan`, a simulation's Fused is told where the walls are, but not what they are made of.
    """
    if result.experiment:
        return _run_fused(result.experiment, plan and bool(result.experiment.scene.walls))
    if not result.fit.fused:
        raise InputError("there is no Fused: it takes positions, and a model saved with it")
    return result


@cached
def _run_fused(experiment: Experiment, plan: bool) -> Result:
    result = run_unscored(experiment)
    fitted, options = result.fit, result.fit.options
    if plan:
        geometry = tuple(Wall(w.x1, w.y1, w.x2, w.y2) for w in experiment.scene.walls)
        options = replace(options, walls=geometry)
    done = Result.of(fitted.refit(options, (*fitted.estimators, "Fused")), *result.tests)
    return replace(done, experiment=experiment, simulation=result.simulation)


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
