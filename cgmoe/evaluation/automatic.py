"""For the controls of σ and λ: what the automatic choice would be, and a sensible range."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..estimators.fit import Fit
from ..estimators.paper.training import tuned

# A kernel this many times wider than its inputs' spread is flat, and as much narrower a spike.
SIGMA_REACH = 30


def automatic_values(fit: Fit) -> dict[str, float]:
    """For each σ and λ, the value that cross-validation gives it if the other stays as given."""
    inputs, values = fit.preparation.apply(fit.survey.sensors), fit.paper.hyperparameters
    for expert in fit.paper.alone:
        for place, name in enumerate((f"sigma_{expert.lower()}", f"lambda_{expert.lower()}")):
            if getattr(fit.options, name) is not None:
                freed: dict[str, Any] = {name: None}
                values[name] = tuned(fit.survey, inputs, expert, replace(fit.options, **freed))[
                    place
                ]
    if fit.options.rounds is not None:  # Choosing them would take as long as the fit.
        values.pop("rounds", None)
    return values


def sigma_range(fit: Fit, expert: str) -> tuple[float, float]:
    """Around the spread of the expert's inputs, to half a decade so that it seldom moves."""
    spread = float(np.sqrt(fit.paper.alone[expert].landmarks.var(axis=0).sum())) or 1.0
    middle = 10 ** (round(2 * np.log10(spread)) / 2)
    return float(f"{middle / SIGMA_REACH:.1g}"), float(f"{middle * SIGMA_REACH:.1g}")
