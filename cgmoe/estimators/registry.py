"""Every estimator that cgmoe has, in the order in which they are listed."""

from collections.abc import Sequence

from ..errors import InputError, quoted
from .fused.model import Fused
from .fused.schema import FUSED as STORED_FUSED
from .interface import FEATURES, POSITIONS, Method
from .options import RANGES
from .paper.schema import EXPERTS as STORED_EXPERTS
from .paper.training import train

PAPER = Method(
    "experts",
    {
        "LocF": (FEATURES,),
        "LocB": (POSITIONS,),
        **dict.fromkeys(("MoE.locF", "MoE.locB", "MoE"), (POSITIONS, FEATURES)),
    },
    train,
    STORED_EXPERTS,
    options=(*RANGES, "rounds", "gate", "gate_solver"),
)
FUSED = Method(
    "fused",
    {"Fused": (POSITIONS,)},
    lambda survey, inputs, options, _: Fused.fit(survey, inputs, options),
    STORED_FUSED,
    options=("heard_above", "walls"),
    interval=("Fused_low", "Fused_high"),
)
METHODS = [PAPER, FUSED]


def needs() -> dict[str, tuple[str, ...]]:
    """For each estimator, what a link needs at both ends."""
    return {name: kinds for method in METHODS for name, kinds in method.needs.items()}


def estimator_names(names: str | Sequence[str] | None = None) -> tuple[str, ...]:
    """Estimators' proper names, from a list or comma-separated text in any case; by default all."""
    if names is None:
        return tuple(needs())
    known = {name.lower(): name for name in needs()}
    asked = [str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in asked or [""]:
        if name.lower() not in known:
            raise InputError(f"unknown estimator {quoted(name)}: choose from {', '.join(needs())}")
    return tuple(known[name.lower()] for name in asked)


PAPER_ESTIMATORS, ESTIMATORS = tuple(PAPER.needs), estimator_names()
