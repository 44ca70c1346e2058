"""A scale for features on which equal steps mean about equal changes of place."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Vector

TAIL = 0.01  # This share of a feature's values at either end is stray, and is cut back to the rest.
# A logarithm is taken of the value plus this share of the median. It is about the error of a range,
# below which differences mean nothing.
SOFTENING = 0.15


@dataclass(frozen=True, eq=False)
class FeatureScale:
    """A feature that is always positive, such as a range, counts by its logarithm, as in path loss.

    The result has the mean 0, and the total variance 1.
    """

    lowest: Vector
    highest: Vector
    softening: Vector  # 0 for a feature that counts as it is.
    mean: Vector
    spread: float

    @classmethod
    def of(cls, features: np.ndarray) -> Self:
        """From training features without gaps."""
        lowest, median, highest = np.quantile(features, [TAIL, 0.5, 1 - TAIL], axis=0)
        softening = SOFTENING * median * (lowest > 0)
        values = cls(lowest, highest, softening, 0 * median, 1.0).apply(features)
        spread = float(np.sqrt(values.var(axis=0).sum())) or 1.0
        return cls(lowest, highest, softening, values.mean(axis=0), spread)

    def apply(self, features: np.ndarray) -> np.ndarray:
        """A sensor without features gets the mean."""
        values, positive = features.clip(self.lowest, self.highest), self.softening > 0
        values[:, positive] = np.log(values[:, positive] + self.softening[positive])
        # The others are brought to the size that logarithms have.
        values[:, ~positive] /= np.max((self.highest - self.lowest)[~positive], initial=0) or 1.0
        return np.nan_to_num(values - self.mean) / self.spread
