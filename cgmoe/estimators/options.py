"""What can be chosen about a fit. None means chosen from the training data."""

from dataclasses import dataclass

from .. import limits
from ..errors import number, one_of, whole_number
from .paper.mixture import GATE_SOLVERS

PAPER_ESTIMATORS = ("LocF", "LocB", "MoE.locF", "MoE.locB", "MoE")
ESTIMATORS = (*PAPER_ESTIMATORS, "Fused")
GATES = ("paper", "smooth", "none")
RANGES = {
    "sigma_locf": (1e-9, 1e9),
    "lambda_locf": (1e-10, 1e3),
    "sigma_locb": (1e-9, 1e9),
    "lambda_locb": (1e-10, 1e3),
}


@dataclass(frozen=True)
class Options:
    sigma_locf: float | None = None
    lambda_locf: float | None = None
    sigma_locb: float | None = None
    lambda_locb: float | None = None
    rounds: int | None = None
    gate_solver: str = "fast"
    gate: str = "paper"
    stopping: str = "patient"
    heard_above: float | None = None  # Links that were not heard lie below so many dB.

    def __post_init__(self) -> None:
        for name, bounds in RANGES.items():
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = number(name, value, *bounds)
        if self.rounds is not None:
            vars(self)["rounds"] = whole_number("rounds", self.rounds, 0, limits.ROUNDS)
        if (level := self.heard_above) is not None:
            vars(self)["heard_above"] = number(
                "heard_above", level, -limits.GAIN_DB, limits.GAIN_DB
            )
        one_of("gate", self.gate, GATES)
        one_of("stopping", self.stopping, ("patient", "early"))
        one_of("gate_solver", self.gate_solver, tuple(GATE_SOLVERS))

    def of(self, expert: str) -> tuple[float | None, float | None]:
        """σ and λ of "LocF" or "LocB"."""
        return getattr(self, f"sigma_{expert.lower()}"), getattr(self, f"lambda_{expert.lower()}")
