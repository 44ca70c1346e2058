"""The columns of Fused's regression: a distance trend, shadowing, and fields over both ends."""

from dataclasses import dataclass

import numpy as np

from ..positions.beliefs import Beliefs
from .ends import Ends, points
from .optional_terms import Term, level_terms
from .terms import NEAR, PairField, Shadowing, expected_trend
from .waves import Waves

SHADOW_WAVES, POSITION_COLUMNS, FEATURE_COLUMNS = 340, 250, 60
START = (1, 0.1, 0.03, 0.01)  # Prior variances of the first four groups, before the evidence.
SPARING = 0.01
CORRECTION_START = (0.01, 0.003, 0.001, 0.001)


@dataclass(frozen=True, eq=False)
class Design:
    shadowing: Waves | Shadowing
    position_field: PairField
    feature_field: PairField | None
    feature_unit: float
    optional: tuple[Term, ...] = ()
    near: float = NEAR  # Path loss flattens out below this distance.

    @classmethod
    def over(cls, beliefs: Beliefs, levels: np.ndarray, features: np.ndarray) -> "Design":
        known = features[np.isfinite(features).any(axis=1)]
        field, unit = None, 1.0
        if len(known):
            unit = 1.5 * float(np.sqrt(known.var(axis=0).sum())) or 1.0
            field = PairField.over(known / unit, np.zeros(len(known)), FEATURE_COLUMNS)
        optional = level_terms(levels)
        places = points(beliefs, levels) if optional else beliefs.mean
        positions = PairField.over(places, beliefs.variance, POSITION_COLUMNS)
        return cls(Waves.over(beliefs.mean, SHADOW_WAVES), positions, field, unit, optional)

    @property
    def group(self) -> np.ndarray:
        """For each column, the term that it belongs to."""
        features = self.feature_field.pairs.shape[1] if self.feature_field else 0
        sizes = [3, self.shadowing.size, self.position_field.pairs.shape[1], features]
        sizes += [size for term in self.optional for size in term.sizes]
        return np.repeat(np.arange(len(sizes)), sizes)

    def prior(self, sparing: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each column's group, and each group's variance before the evidence.

        A `sparing` prior has only the intercept and log distance until the data ask for more.
        Distance then counts as what it is, an even shadowing field.
        """
        group, start = self.group, np.array([*START, *self._optional_start])
        if sparing:
            group[2] = 1
            start[1:] *= SPARING
        return group, start

    @property
    def correction_start(self) -> np.ndarray:
        return np.array([*CORRECTION_START, *self._optional_start / 100])

    def ends(self, beliefs: Beliefs, levels: np.ndarray, features: np.ndarray) -> Ends:
        by_features = np.empty((len(features), 0))
        if self.feature_field:
            by_features = self.feature_field.embed(
                features / self.feature_unit, np.zeros(len(features))
            )
        return Ends(beliefs, levels, self._by_position(beliefs, levels), by_features)

    def ends_of_links(self, beliefs: Beliefs, sensors: Ends, rows: np.ndarray) -> Ends:
        """Link ends with their own `beliefs`, and all else of `sensors` at `rows`."""
        levels = sensors.levels[rows]
        return Ends(beliefs, levels, self._by_position(beliefs, levels), sensors.by_features[rows])

    def trend(self, first: Ends, second: Ends) -> list[np.ndarray]:
        """An intercept, log distance and distance."""
        rise = first.levels[:, 0] - second.levels[:, 0]
        return expected_trend(first.beliefs, second.beliefs, rise, self.near)

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        parts = [
            *self.trend(first, second),
            self.shadowing.columns(first.beliefs, second.beliefs),
            self.position_field.columns(first.by_position, second.by_position),
        ]
        if self.feature_field:
            parts.append(self.feature_field.columns(first.by_features, second.by_features))
        return np.column_stack([*parts, *(term.columns(first, second) for term in self.optional)])

    @property
    def _optional_start(self) -> np.ndarray:
        return np.array([start for term in self.optional for start in term.START])

    def _by_position(self, beliefs: Beliefs, levels: np.ndarray) -> np.ndarray:
        places = points(beliefs, levels)[:, : self.position_field.landmarks.shape[1]]
        return self.position_field.embed(places, beliefs.variance)
