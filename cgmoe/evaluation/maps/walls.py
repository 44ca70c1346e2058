"""The map in which walls show from radio alone."""

from typing import NamedTuple

import numpy as np

from ...estimators.fit import Fit
from .pixels import Pixels

FAINTEST_TOP_DB = 40.0  # Over the sensors' spread. A lower top would make an empty field all noise.


class LossMap(NamedTuple):
    values: np.ndarray  # In dB per metre, at twice the pixels' resolution; row 0 at the bottom.
    top: float  # Of its colour scale.


def loss_map(fit: Fit, pixels: Pixels) -> LossMap:
    rows, columns = 2 * np.array(pixels.shape)
    values = fit.loss_field(pixels.grid(rows, columns)).reshape(rows, columns)
    assert fit.fused
    top = max(np.quantile(values, 0.995), FAINTEST_TOP_DB / fit.fused.locator.frame.unit)
    return LossMap(values, float(top))
