"""The paper's Algorithm 1: alternate a joint solve for both experts with a solve for the gate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..progress import checkpoint
from .gate import Gate
from .isotonic import solve_isotonic
from .quadratic import solve_quadratic
from .ridge import TOLERANCE, Ridge

GATE_SOLVERS = {"fast": solve_isotonic, "cvxpy": solve_quadratic}
PAPER_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Round:
    """The mixture after a round. Pairs are (location-based, location-free)."""

    coefficients: tuple[np.ndarray, np.ndarray]  # α on every link
    gate: Gate
    estimate: np.ndarray  # On every link, held out or not; less the mean gain.
    objective: float  # Per training link, in dB².


@dataclass(frozen=True, eq=False)
class Mixture:
    """A training problem. `forced` is 1 or 0 where only one expert has inputs, otherwise NaN."""

    ridge: Ridge
    lambdas: tuple[float, float]
    target: np.ndarray
    uncertainty: np.ndarray  # (links, 2)
    forced: np.ndarray
    least_fade: float
    gate_solver: str = "fast"

    def rounds(self, held_out: np.ndarray, tolerance: float = TOLERANCE) -> Iterator[Round]:
        """Round 0, which is the experts under a gate of ½, then rounds 1, 2, … without end."""
        training = ~held_out
        gated = np.isnan(self.forced)
        free = gated & training
        points, group = np.unique(np.sort(self.uncertainty[free]), axis=0, return_inverse=True)
        if not len(points):
            points = np.zeros((1, 2))
        levels = np.full(len(points), 0.5)
        weight = np.where(gated, 0.5, self.forced)
        target = self.target * training
        solution, first = None, True
        while True:
            checkpoint()
            shares = (weight * training, (1 - weight) * training)
            # An expert with no share has no coefficients, whatever its ridge.
            ridges = [2 * lam * (s.sum() or 1) for lam, s in zip(self.lambdas, shares, strict=True)]
            scaled = [share / np.sqrt(mu) for share, mu in zip(shares, ridges, strict=True)]
            solution = self.ridge.solve(scaled, target, solution, tolerance)
            alphas = (shares[0] * solution / ridges[0], shares[1] * solution / ridges[1])
            based, freed = (k(alpha) for k, alpha in zip(self.ridge.kernels, alphas, strict=True))
            roughness = self.lambdas[0] * alphas[0] @ based, self.lambdas[1] * alphas[1] @ freed
            difference = based - freed

            for solve_gate in (False, True) if first else (True,):
                if solve_gate and free.any():
                    pull = (target - freed) * difference - (roughness[0] - roughness[1])
                    levels = GATE_SOLVERS[self.gate_solver](
                        points,
                        np.bincount(group, difference[free] ** 2),
                        np.bincount(group, pull[free]),
                    )
                gate = Gate.through(points, levels, self.least_fade)
                weight[free] = levels[group]
                weight[gated & held_out] = gate(*self.uncertainty[gated & held_out].T)
                estimate = freed + weight * difference
                penalty = 2 * (weight * roughness[0] + (1 - weight) * roughness[1])
                objective = ((target - estimate) ** 2 + penalty)[training].mean()
                yield Round(alphas, gate, estimate, float(objective))
            first = False
