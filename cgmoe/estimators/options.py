"""What can be chosen about a fit. None means chosen from the training data."""

from collections.abc import Iterable
from dataclasses import dataclass

from .. import limits
from ..errors import InputError, number, one_of, whole_number
from ..scene import Wall
from ..survey.walls_on_earth import WallsOnEarth
from .paper.mixture import GATE_SOLVERS

GATES = ("paper", "smooth", "none")
RANGES = {
    "sigma_locf": (1e-9, 1e9),
    "lambda_locf": (1e-10, 1e3),
    "sigma_locb": (1e-9, 1e9),
    "lambda_locb": (1e-10, 1e3),
}


class _Walls(WallsOnEarth):
    """A tuple that prints briefly, since a plan can have thousands of walls."""

    def __repr__(self) -> str:
        return f"<{len(self):,} wall{'s' * (len(self) != 1)}>"


def _walls(plan: object) -> WallsOnEarth:
    """From walls, or from what has them: a scene, or the result of `read_walls`."""
    walls = getattr(plan, "walls", plan)
    if isinstance(walls, tuple) and len(walls) == 2 and isinstance(walls[0], tuple | list):
        walls = walls[0]  # A plain pair of walls and notes.
    listed: list = (
        list(walls) if isinstance(walls, Iterable) and not isinstance(walls, str) else [None]
    )
    if not all(isinstance(wall, Wall) for wall in listed):
        raise InputError(
            "walls must be a list of cgmoe.Wall, a cgmoe.Scene, or what cgmoe.read_walls returns"
        )
    if len(listed) > limits.WALLS:
        raise InputError(f"a plan can have at most {limits.WALLS:,} walls, not {len(listed):,}")
    return _Walls(listed, getattr(walls, "origin", None))


@dataclass(frozen=True)
class Options:
    sigma_locf: float | None = None
    lambda_locf: float | None = None
    sigma_locb: float | None = None
    lambda_locb: float | None = None
    rounds: int | None = None
    gate_solver: str = "fast"
    gate: str = "paper"
    stopping: str = "patient"  # Accepted for older scripts and addresses. It has no effect.
    heard_above: float | None = None  # Links that were not heard lie below so many dB.
    walls: tuple[Wall, ...] | None = None  # A plan for Fused, in the frame of the positions.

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
        if self.walls is not None:
            vars(self)["walls"] = _walls(self.walls)
        one_of("gate", self.gate, GATES)
        one_of("stopping", self.stopping, ("patient", "early"))
        one_of("gate_solver", self.gate_solver, tuple(GATE_SOLVERS))

    def of(self, expert: str) -> tuple[float | None, float | None]:
        """σ and λ of "LocF" or "LocB"."""
        return getattr(self, f"sigma_{expert.lower()}"), getattr(self, f"lambda_{expert.lower()}")
