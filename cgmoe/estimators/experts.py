"""The paper's five estimators once fitted: two lone experts, their mixture, and its two parts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..survey import Sensors
from .gate import Gate
from .inputs import Inputs
from .kernels import Gaussian, bilinear

EXPERTS = ("LocB", "LocF")


def expert_inputs(inputs: Inputs, expert: str) -> tuple[np.ndarray, np.ndarray]:
    """An expert's input for each sensor, and whether the sensor reported it itself."""
    if expert == "LocB":
        return inputs.position, inputs.reported.has_position
    return inputs.features, inputs.reported.has_features


def forced_gate(first: Sensors, second: Sensors, tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
    """0 if an end has no position, else 1 if one has no features, else NaN: the gate decides."""
    located = first.has_position[tx] & second.has_position[rx]
    heard = first.has_features[tx] & second.has_features[rx]
    return np.where(located, np.where(heard, np.nan, 1.0), 0.0)


@dataclass(frozen=True, eq=False)
class Expert:
    """f(a, b) = k(a, landmarks) W k(landmarks, b), with one W alone and one in the mixture."""

    sigma: float
    ridge: float
    landmarks: np.ndarray
    mean: float
    alone: np.ndarray
    mixed: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Embedding:
    """Sensors as the experts see them. Keeping a map's makes each further transmitter cheap."""

    inputs: Inputs
    rows: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Experts:
    """One expert or both; with a `gate`, also their mixture. `objective` starts at round 0."""

    experts: dict[str, Expert]
    mean: float
    gate: Gate | None
    objective: np.ndarray

    @property
    def hyperparameters(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, expert in self.experts.items():
            values |= {
                f"sigma_{name.lower()}": expert.sigma,
                f"lambda_{name.lower()}": expert.ridge,
            }
        return values | ({"rounds": len(self.objective) - 1} if self.gate else {})

    def embed(self, inputs: Inputs) -> Embedding:
        rows = {
            name: Gaussian(expert.sigma)(expert_inputs(inputs, name)[0], expert.landmarks)
            for name, expert in self.experts.items()
        }
        return Embedding(inputs, rows)

    def lightened(self, embedding: Embedding) -> Embedding:
        """In single precision, for half the memory, where that costs under a thousandth of a dB."""
        rows = {
            name: values.astype(np.float32)
            if np.abs(self.experts[name].alone).max() < 300
            else values
            for name, values in embedding.rows.items()
        }
        return Embedding(embedding.inputs, rows)

    def between(
        self, first: Embedding, second: Embedding, tx: np.ndarray, rx: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Each estimator's gain from first[tx] to second[rx], and the "gate" if there is one."""
        gains = {}
        forced = forced_gate(first.inputs.reported, second.inputs.reported, tx, rx)
        for name, expert in self.experts.items():
            weights = [expert.alone] + ([] if expert.mixed is None else [expert.mixed])
            alone, *mixed = bilinear(weights, first.rows[name], second.rows[name], tx, rx)
            gains[name] = expert.mean + alone
            if mixed:
                # A mixture's expert counts on its partner; with none, the lone fit does better.
                part = np.where(np.isnan(forced), self.mean + mixed[0], gains[name])
                gains[f"MoE.loc{name[-1]}"] = part
        if self.gate:
            gate = self.gate(first.inputs.uncertainty[tx], second.inputs.uncertainty[rx])
            gains["gate"] = gate = np.where(np.isnan(forced), gate, forced)
            gains["MoE"] = gate * gains["MoE.locB"] + (1 - gate) * gains["MoE.locF"]
        return gains
