"""The columns of Fused's regression: a distance trend, shadowing, and fields over both ends."""

from dataclasses import dataclass

import numpy as np

from .beliefs import Beliefs
from .terms import PairField, Shadowing, expected_trend

SHADOW_NODES, POSITION_COLUMNS, FEATURE_COLUMNS = 340, 250, 60
START = np.array([1, 0.1, 0.03, 0.01])  # Prior variances of the four groups, before the evidence.
CORRECTION_START = np.array([0.01, 0.003, 0.001, 0.001])


@dataclass(frozen=True, eq=False)
class Ends:
    """Sensors, or the ends of links, as the regression sees them."""

    beliefs: Beliefs
    by_position: np.ndarray
    by_features: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Ends":
        return Ends(self.beliefs.take(rows), self.by_position[rows], self.by_features[rows])


@dataclass(frozen=True, eq=False)
class Design:
    shadowing: Shadowing
    position_field: PairField
    feature_field: PairField | None
    feature_unit: float

    @classmethod
    def over(cls, beliefs: Beliefs, features: np.ndarray) -> "Design":
        known = features[np.isfinite(features).any(axis=1)]
        field, unit = None, 1.0
        if len(known):
            unit = 1.5 * float(np.sqrt(known.var(axis=0).sum())) or 1.0
            field = PairField.over(known / unit, np.zeros(len(known)), FEATURE_COLUMNS)
        positions = PairField.over(beliefs.mean, beliefs.variance, POSITION_COLUMNS)
        return cls(Shadowing.over(beliefs.mean, SHADOW_NODES), positions, field, unit)

    @property
    def group(self) -> np.ndarray:
        features = self.feature_field.pairs.shape[1] if self.feature_field else 0
        sizes = [3, self.shadowing.grid.size, self.position_field.pairs.shape[1], features]
        return np.repeat(np.arange(4), sizes)

    def ends(self, beliefs: Beliefs, features: np.ndarray) -> Ends:
        by_features = np.empty((len(features), 0))
        if self.feature_field:
            by_features = self.feature_field.embed(
                features / self.feature_unit, np.zeros(len(features))
            )
        return Ends(beliefs, self.position_field.embed(beliefs.mean, beliefs.variance), by_features)

    def ends_of_links(self, beliefs: Beliefs, sensors: Ends, rows: np.ndarray) -> Ends:
        """Link ends with their own `beliefs`, and the features of `sensors` at `rows`."""
        by_position = self.position_field.embed(beliefs.mean, beliefs.variance)
        return Ends(beliefs, by_position, sensors.by_features[rows])

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        parts = [
            *expected_trend(first.beliefs, second.beliefs),
            self.shadowing.columns(first.beliefs, second.beliefs),
            self.position_field.columns(first.by_position, second.by_position),
        ]
        if self.feature_field:
            parts.append(self.feature_field.columns(first.by_features, second.by_features))
        return np.column_stack(parts)
