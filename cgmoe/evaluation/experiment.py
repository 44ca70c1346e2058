"""A simulated experiment, and the stages of its result, which all callers share by the cache."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..cache import cached
from ..estimators.fit import fit
from ..estimators.options import Options
from ..estimators.registry import PAPER_ESTIMATORS
from ..scene import Scene, Wall
from ..survey.simulation import Conditions, held_out, run_survey
from .result import Result


@dataclass(frozen=True)
class Experiment:
    """Everything that determines a simulated result."""

    scene: Scene
    conditions: Conditions = field(default_factory=Conditions)
    options: Options = field(default_factory=Options)


def fitted(experiment: Experiment, estimators: tuple[str, ...]) -> Result:
    """Those of the `estimators` that the simulated survey allows, not yet scored."""
    simulation = run_survey(experiment.scene, experiment.conditions)
    train = simulation.train
    return Result(
        fit(train, experiment.options, estimators, if_possible=True),
        tuple(held_out(simulation)),
        true_positions=simulation.true_position[np.union1d(train.tx, train.rx)],
    )


@cached
def run_unscored(experiment: Experiment) -> Result:
    return fitted(experiment, PAPER_ESTIMATORS)


@cached
def run(experiment: Experiment) -> Result:
    """The paper's estimators, with their scores."""
    return run_unscored(experiment).with_scores()


@cached
def run_with_fused(experiment: Experiment, plan: bool) -> Result:
    """With `plan`, Fused is told where the walls are, but not what they are made of."""
    result = run_unscored(experiment)
    options = experiment.options
    if plan:
        geometry = tuple(Wall(w.x1, w.y1, w.x2, w.y2) for w in experiment.scene.walls)
        options = replace(options, walls=geometry)
    fused = result.fit.refit(options, (*result.fit.estimators, "Fused"))
    return replace(result, fit=fused, outcome=None).with_scores()
