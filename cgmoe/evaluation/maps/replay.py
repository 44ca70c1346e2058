"""MoE's training round by round, run on past where it would stop, so that overfitting shows."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ...estimators.fit import Fit
from ...estimators.paper.mixture import PAPER_ROUNDS, Mixture, Round
from ...estimators.paper.rounds import validation_masks
from ...estimators.paper.training import after, pose
from ...estimators.solvers.ridge import ROUGH
from ...progress import checkpoint
from .atlas import Atlas


@dataclass(frozen=True, eq=False)
class Replay:
    """`training` and `validation` are NMSEs of a second run, with a fifth of the links held out."""

    fit: Fit
    mixture: Mixture
    states: list[Round]
    training: np.ndarray
    validation: np.ndarray

    @classmethod
    def of(cls, fit: Fit) -> "Replay":
        inputs = fit.preparation.apply(fit.survey.sensors)
        mixture = pose(fit.survey, inputs, fit.paper, replace(fit.options, gate_solver="fast"))
        held = validation_masks(fit.survey)[0]
        count = max(PAPER_ROUNDS + 1, len(fit.paper.objective))
        runs = zip(mixture.rounds(np.zeros_like(held)), mixture.rounds(held, ROUGH), strict=True)
        states, errors = [], []
        for number, (state, trial) in enumerate(itertools.islice(runs, count)):
            checkpoint(f"Replaying round {number}")
            squares = (trial.estimate - mixture.target) ** 2 / mixture.target.var()
            states.append(state)
            errors.append((squares[~held].mean(), squares[held].mean()))
        return cls(fit, mixture, states, *np.transpose(errors))

    @property
    def objective(self) -> np.ndarray:
        return np.array([state.objective for state in self.states])

    def at(self, number: int, atlas: Atlas) -> Atlas:
        """The fit's `atlas` as it stood after a round."""
        paper = after(self.fit.paper, self.mixture, self.states[number])
        fit = self.fit.with_paper(paper)
        return replace(atlas, result=replace(atlas.result, fit=fit))
