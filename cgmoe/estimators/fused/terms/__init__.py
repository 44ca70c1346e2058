"""The terms that a new fit may use. A stored model has its own, whatever is listed here."""

from .distance_curve import DistanceCurve
from .end_fields import EndCurves, EndField
from .feature_axes import FeatureAxes
from .floors import Floors
from .heights import Heights
from .own_range import OwnRange
from .pair_fields import FeatureField, PositionField
from .shadowing import Shadowing
from .station_kernels import FEATURES, LEVEL, LOBES, SURROUNDINGS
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
    OwnRange,
    FeatureAxes,
    EndField,
    EndCurves,
    Walls,
]
KERNELS: list[Kernel] = [
    LEVEL,
    SURROUNDINGS,
    LOBES,
    FEATURES,
]
