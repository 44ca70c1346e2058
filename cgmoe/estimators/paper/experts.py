"""The paper's five estimators once fitted: two lone experts, their mixture, and its two parts."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...cache import STAGES, digest
from ...survey import Sensors
from ..preparation.inputs import Inputs
from ..solvers.kernels import Gaussian, bilinear
from .gate import Gate, SmoothGate

EXPERTS = ("LocB", "LocF")
Basis = tuple[str, float]  # An expert's name and σ, which fix its landmarks too.


def forced_gate(first: Inputs, second: Inputs, tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
    """0 if an end has no position, else 1 if one has no features, else NaN: the gate decides."""
    located, heard = (first.of_expert(n)[1][tx] & second.of_expert(n)[1][rx] for n in EXPERTS)
    return np.where(located, np.where(heard, np.nan, 1.0), 0.0)


def light_rows(sigma: float, points: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """k(points, landmarks) in single precision. Cached: a new gate or λ leaves it as it was."""
    key = light_rows, sigma, digest(points, landmarks)
    return STAGES.get(key, lambda: Gaussian(sigma).table(points, landmarks, np.float32))


@dataclass(frozen=True, eq=False)
class Expert:
    """f(a, b) = mean + k(a, landmarks) · weights · k(landmarks, b); `ridge` is the paper's λ."""

    sigma: float
    ridge: float
    landmarks: np.ndarray
    mean: float
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class Embedding:
    """Sensors as the experts see them. Keeping a map's makes each further transmitter cheap."""

    inputs: Inputs
    rows: dict[Basis, np.ndarray]


@dataclass(frozen=True, eq=False)
class Experts:
    """One expert or both, fitted `alone`; with a `gate`, also as trained together in `mixed`.

    `objective` is that of the paper's training, from round 0. The other gates have no rounds.
    """

    alone: dict[str, Expert]
    mixed: dict[str, Expert] = field(default_factory=dict)
    gate: Gate | SmoothGate | None = None
    objective: np.ndarray = field(default_factory=lambda: np.empty(0))
    notes: tuple[str, ...] = ()

    @property
    def hyperparameters(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, expert in self.alone.items():
            values |= {
                f"sigma_{name.lower()}": expert.sigma,
                f"lambda_{name.lower()}": expert.ridge,
            }
        return values | ({"rounds": len(self.objective) - 1} if len(self.objective) else {})

    def embed(self, inputs: Inputs, training: Sensors | None = None) -> Embedding:
        """The kernel's rows. Light inputs get single precision where that costs under 0.001 dB."""
        rows = {}
        for (name, sigma), (first, *_) in self._by_basis().items():
            points = inputs.of_expert(name)[0]
            if inputs.light and np.abs(first.weights).max() < 300:
                rows[name, sigma] = light_rows(sigma, points, first.landmarks)
            else:
                rows[name, sigma] = Gaussian(sigma).table(points, first.landmarks, float)
        return Embedding(inputs, rows)

    def between(
        self,
        first: Embedding,
        second: Embedding,
        tx: np.ndarray,
        rx: np.ndarray,
        support: np.ndarray | float = 1.0,
    ) -> dict[str, np.ndarray]:
        """Each estimator's gain from first[tx] to second[rx], and the "gate" if there is one."""
        values: dict[Expert, np.ndarray] = {}
        for basis, experts in self._by_basis().items():
            weights = [expert.weights for expert in experts]
            sums = bilinear(weights, first.rows[basis], second.rows[basis], tx, rx)
            values |= {e: e.mean + total for e, total in zip(experts, sums, strict=True)}
        gains = {name: values[expert] for name, expert in self.alone.items()}
        if not self.gate:
            return gains
        forced = forced_gate(first.inputs, second.inputs, tx, rx)
        gated = np.isnan(forced)
        for name, expert in self.mixed.items():
            # A mixture's expert counts on its partner; with none, the lone fit does better.
            gains[f"MoE.loc{name[-1]}"] = np.where(gated, values[expert], gains[name])
        gate = self.gate(first.inputs.uncertainty[tx], second.inputs.uncertainty[rx])
        gains["gate"] = gate = np.where(gated, gate, forced)
        gains["MoE"] = gate * gains["MoE.locB"] + (1 - gate) * gains["MoE.locF"]
        return gains

    def _by_basis(self) -> dict[Basis, list[Expert]]:
        """Experts with one basis share the kernel's rows, which is most of a prediction's work."""
        groups: dict[Basis, list[Expert]] = {}
        for name, expert in (*self.alone.items(), *self.mixed.items()):
            groups.setdefault((name, expert.sigma), []).append(expert)
        return groups
