"""The paper's Algorithm 1: alternate a joint solve for both experts with a solve for the gate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...progress import checkpoint
from ..solvers.isotonic import solve_isotonic
from ..solvers.quadratic import solve_quadratic
from ..solvers.ridge import TOLERANCE, Ridge
from .gate import Gate

GATE_SOLVERS = {"fast": solve_isotonic, "cvxpy": solve_quadratic}
PAPER_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class JointFit:
    """Both experts under one gate. Pairs are (location-based, location-free): the paper's l, p."""

    coefficients: tuple[np.ndarray, np.ndarray]  # α, on every link
    values: tuple[np.ndarray, np.ndarray]  # f = Kα, on every link; less the mean gain
    roughness: tuple[float, float]  # λ αᵀKα
    solution: np.ndarray  # β of `Ridge`, from which the next solve starts


@dataclass(frozen=True, eq=False)
class Round:
    """The mixture after a round."""

    coefficients: tuple[np.ndarray, np.ndarray]
    gate: Gate
    estimate: np.ndarray  # On every link, held out or not; less the mean gain.
    objective: float  # Per training link, in dB².


@dataclass(frozen=True, eq=False)
class Mixture:
    """A training problem. `forced` is 1 or 0 where only one expert has inputs, otherwise NaN."""

    ridge: Ridge
    lambdas: tuple[float, float]
    mean: float
    target: np.ndarray  # The gains less that mean.
    uncertainty: np.ndarray  # (links, 2)
    forced: np.ndarray
    least_fade: float
    gate_solver: str = "fast"

    def rounds(self, held_out: np.ndarray, tolerance: float = TOLERANCE) -> Iterator[Round]:
        """Round 0, which is the experts under a gate of ½, then rounds 1, 2, … without end."""
        training = ~held_out
        gate_step = _GateStep(self, training)

        gate, g = gate_step.start()
        experts = self.solve_experts(g, training, None, tolerance)
        yield self._round(experts, gate, g, training)
        while True:
            gate, g = gate_step.solve(experts)
            yield self._round(experts, gate, g, training)
            experts = self.solve_experts(g, training, experts, tolerance)

    def solve_experts(
        self,
        g: np.ndarray,
        training: np.ndarray,
        previous: JointFit | None = None,
        tolerance: float = TOLERANCE,
    ) -> JointFit:
        """Joint kernel ridge regression, for the gate's weight `g` on each link."""
        checkpoint()
        shares = (g * training, (1 - g) * training)
        # An expert with no share has no coefficients, whatever its ridge.
        ridges = [2 * lam * (s.sum() or 1) for lam, s in zip(self.lambdas, shares, strict=True)]
        scaled = [share / np.sqrt(mu) for share, mu in zip(shares, ridges, strict=True)]
        start = previous.solution if previous else None
        solution = self.ridge.solve(scaled, self.target * training, start, tolerance)
        alphas = (shares[0] * solution / ridges[0], shares[1] * solution / ridges[1])
        f_l, f_p = (k(alpha) for k, alpha in zip(self.ridge.kernels, alphas, strict=True))
        roughness = self.lambdas[0] * alphas[0] @ f_l, self.lambdas[1] * alphas[1] @ f_p
        return JointFit(alphas, (f_l, f_p), roughness, solution)

    def _round(self, experts: JointFit, gate: Gate, g: np.ndarray, training: np.ndarray) -> Round:
        (f_l, f_p), (rough_l, rough_p) = experts.values, experts.roughness
        estimate = f_p + g * (f_l - f_p)
        cost = (self.target - estimate) ** 2 + 2 * (g * rough_l + (1 - g) * rough_p)
        return Round(experts.coefficients, gate, estimate, float(cost[training].mean()))


class _GateStep:
    """The gate's unknowns: one level for each distinct pair of training uncertainties."""

    def __init__(self, mixture: Mixture, training: np.ndarray) -> None:
        self.mixture = mixture
        gated = np.isnan(mixture.forced)
        self.free, self.held_out = gated & training, gated & ~training
        pairs = np.sort(mixture.uncertainty[self.free])
        points, self.point_of_link = np.unique(pairs, axis=0, return_inverse=True)
        self.points = points if len(points) else np.zeros((1, 2))

    def start(self) -> tuple[Gate, np.ndarray]:
        """g = ½, as a function and on every link."""
        return self._through(np.full(len(self.points), 0.5))

    def solve(self, experts: JointFit) -> tuple[Gate, np.ndarray]:
        """The best monotone gate for fixed experts. On a link the cost is w g² − 2 b g."""
        if not self.free.any():
            return self.start()
        (f_l, f_p), (rough_l, rough_p) = experts.values, experts.roughness
        w = (f_l - f_p) ** 2
        b = (self.mixture.target - f_p) * (f_l - f_p) - (rough_l - rough_p)
        sums = (np.bincount(self.point_of_link, term[self.free]) for term in (w, b))
        return self._through(GATE_SOLVERS[self.mixture.gate_solver](self.points, *sums))

    def _through(self, levels: np.ndarray) -> tuple[Gate, np.ndarray]:
        gate = Gate.through(self.points, levels, self.mixture.least_fade)
        g = self.mixture.forced.copy()
        g[self.free] = levels[self.point_of_link]
        g[self.held_out] = gate(*self.mixture.uncertainty[self.held_out].T)
        return gate, g
