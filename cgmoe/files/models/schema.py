"""What a model file of the current version holds.

The keywords are the format: changing one, or what its value means, takes a new version and a
migration. The attribute beside each is the code's own name for it, and is free to change.
"""

from ...estimators.fit import Fit
from .fields import TEXT, Maybe, Record, Several
from .schema_fused import FUSED
from .schema_inputs import OPTIONS, PREPARATION, SURVEY
from .schema_paper import EXPERTS

MODEL = Record(
    Fit,
    options=("options", OPTIONS),
    estimators=("estimators", Several(TEXT)),
    training_links=("survey", SURVEY),
    inputs=("preparation", PREPARATION),
    experts=("paper", EXPERTS),
    fused=("fused", Maybe(FUSED)),
    notes=("notes", Several(TEXT)),
)
