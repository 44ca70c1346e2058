"""The far end's features, as two axes for the stations' kernels. This term has no columns."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ...preparation.inputs import Inputs
from .feature_scale import FeatureScale
from .neighbours import Neighbours
from .term import Term, Training


@dataclass(frozen=True, eq=False)
class FeatureAxes(Term):
    """The axis "features" has their values, and "gaps" says which of them are missing.

    A range is missing where its station is out of reach, so the gaps tell of the place too.
    """

    NAME: ClassVar[str] = "feature_axes"
    scale: FeatureScale
    gaps: Neighbours
    gap_unit: float  # The spread of the training sensors' patterns of gaps.

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        inputs, own = training.inputs, training.inputs.reported.has_features
        if not training.has_stations or not own.any():
            return None
        gaps = np.isnan(inputs.reported.features[own]).astype(float)
        unit = float(np.sqrt(gaps.var(axis=0).sum())) or 1.0
        neighbours = Neighbours.among(inputs.coordinates[own], gaps)
        return cls(FeatureScale.of(inputs.features[own]), neighbours, unit)

    def axes(self, inputs: Inputs) -> dict[str, np.ndarray]:
        gaps, bare = np.isnan(inputs.reported.features).astype(float), ~inputs.reported.has_features
        gaps[bare] = self.gaps.at(inputs.coordinates[bare])
        return {"features": self.scale.apply(inputs.features), "gaps": gaps / self.gap_unit}
