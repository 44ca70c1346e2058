"""What a model file of the current version holds: the fit's inputs, and each method's own fields.

The keywords are the format: changing one, or what its value means, takes a new version and a
migration. The attribute beside each is the code's own name for it, and is free to change.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...estimators.fit import Fit
from ...estimators.registry import METHODS
from ...estimators.stored import TEXT, Arrays, Record, Several
from .schema_backdrop import BACKDROP
from .schema_inputs import OPTIONS, PREPARATION, SURVEY

_COMMON = Record(
    Fit,
    options=("options", OPTIONS),
    estimators=("estimators", Several(TEXT)),
    training_links=("survey", SURVEY),
    inputs=("preparation", PREPARATION),
    notes=("notes", Several(TEXT)),
    pictures=("backdrops", Several(BACKDROP)),
)


class _Model:
    """Each method is stored under its key, as null if it was not fitted."""

    def write(self, fit: Fit, path: str, arrays: Arrays) -> Any:
        content = _COMMON.write(fit, path, arrays) | dict.fromkeys(m.key for m in METHODS)
        for method, part in fit.methods:
            content[method.key] = method.stored.write(part, f"{path}.{method.key}", arrays)
        return content

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Fit:
        common, parts = dict(stored), {}
        for method in METHODS:
            if (content := common.pop(method.key, None)) is not None:
                parts[method.key] = method.stored.read(content, arrays)
        return replace(_COMMON.read(common, arrays), parts=parts)


MODEL = _Model()
