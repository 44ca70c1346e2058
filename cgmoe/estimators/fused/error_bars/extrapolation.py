"""What the error bars add away from the data, where held-out links cannot vouch for them."""

from dataclasses import dataclass

import numpy as np

SLOPE_SD_DB = 10.0  # Per decade: about how much path-loss exponents differ from place to place.


@dataclass(frozen=True, eq=False)
class Extrapolation:
    shortest: float  # Log lengths of the training links.
    longest: float
    shadowing_db: float  # The standard deviation of their gains around a plain trend.

    @classmethod
    def of(cls, log_length: np.ndarray, trend: np.ndarray, gain_db: np.ndarray) -> "Extrapolation":
        """From the training links, and their columns in a plain path-loss model."""
        residual = gain_db - trend @ np.linalg.lstsq(trend, gain_db, rcond=1e-6)[0]
        return cls(float(log_length.min()), float(log_length.max()), float(residual.std()))

    def decades(self, log_length: np.ndarray) -> np.ndarray:
        """By how much each link is shorter or longer than any that was measured."""
        return np.abs(log_length - log_length.clip(self.shortest, self.longest)) / np.log(10)

    def support(self, log_length: np.ndarray) -> np.ndarray:
        """1 among the measured lengths, and about a third at half or twice them."""
        return np.exp(-((self.decades(log_length) / 0.3) ** 2))

    def variance_db(self, log_length: np.ndarray, support: np.ndarray) -> np.ndarray:
        return (SLOPE_SD_DB * self.decades(log_length)) ** 2 + (1 - support) * self.shadowing_db**2
