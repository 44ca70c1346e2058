"""What a model file holds of LocB, LocF and their mixture."""

from ..stored import MATRIX, NUMBER, TEXT, VECTOR, ByName, Maybe, OneOf, Record, Several
from .experts import Expert, Experts
from .gate import Gate, SmoothGate

EXPERT = Record(
    Expert,
    kernel_width=("sigma", NUMBER),
    ridge=("ridge", NUMBER),
    landmarks=("landmarks", MATRIX),
    intercept_db=("mean", NUMBER),
    weights=("weights", MATRIX),
)
GATE = OneOf(
    staircase=Record(
        Gate,
        lower_corners=("floors", MATRIX),
        negated_upper_corners=("ceilings", MATRIX),
        largest_uncertainty=("largest", NUMBER),
        fade_length=("fade", NUMBER),
    ),
    logistic=Record(
        SmoothGate,
        offset=("offset", NUMBER),
        slope=("slope", NUMBER),
        typical_uncertainty=("typical", NUMBER),
        better_end_slope=("better_slope", NUMBER),
    ),
)
EXPERTS = Record(
    Experts,
    alone=("alone", ByName(EXPERT)),
    in_mixture=("mixed", ByName(EXPERT)),
    gate=("gate", Maybe(GATE)),
    objective_by_round=("objective", VECTOR),
    notes=("notes", Several(TEXT)),
)
