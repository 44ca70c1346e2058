"""Sweeps over simulations and over measurements."""

from ..evaluation.sweeps.measured import MEASURED_VARIABLES, MeasuredSweep, Study, suggested_values
from ..evaluation.sweeps.results import SweepResult
from ..evaluation.sweeps.sweep import (
    LOCALISATION_OF,
    SPLITS,
    VARIABLES,
    Scores,
    Sweep,
    Task,
    parse_values,
    score,
)
from ..evaluation.sweeps.sweep import SweepPlan as Plan
