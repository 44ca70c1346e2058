"""The terms that a new fit may use. A stored model has its own, whatever is listed here."""

from .distance_curve import DistanceCurve
from .floors import Floors
from .heights import Heights
from .pair_fields import FeatureField, PositionField
from .shadowing import Shadowing
from .station_kernels import LEVEL, LOBES, SURROUNDINGS
from .term import Kernel, Term
from .trend import Trend
from .walls import Walls

TERMS: list[type[Term]] = [
    Trend,
    Shadowing,
    PositionField,
    FeatureField,
    Heights,
    Floors,
    DistanceCurve,
    Walls,
]
KERNELS: list[Kernel] = [
    LEVEL,
    SURROUNDINGS,
    LOBES,
]
