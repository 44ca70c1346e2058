"""What an estimator has to provide. With that, it is fitted, scored, mapped, swept and saved.

A new estimator is a folder with a class that is `Fitted`, and one `Method` in registry.py.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..survey import Sensors, Survey
from .options import Options
from .preparation.inputs import Inputs
from .stored import Kind

POSITIONS, FEATURES = "positions", "pilot features"


class Fitted(Protocol):
    """A method after fitting. It predicts in two steps, so that a map's pixels are embedded once.

    It may also have `hyperparameters`, a dict of the options that it chose by itself.
    """

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know about this fit, as sentences."""

    def embed(self, inputs: Inputs, training: Sensors) -> Any:
        """The work that depends on one end of a link only. `training` are the fit's sensors."""

    def between(
        self, first: Any, second: Any, tx: np.ndarray, rx: np.ndarray, support: np.ndarray | float
    ) -> dict[str, np.ndarray]:
        """Each estimator's gains in dB from first[tx] to second[rx], and any other values by link.

        `support` is for error bars: it falls from 1 among the training sensors to 0 far from them.
        """


@dataclass(frozen=True)
class Method:
    """Estimators that are fitted together. Most methods have only one.

    Attributes
    ----------
    key : str
        Its name in `Fit.parts` and in model files.
    needs : mapping
        For each estimator's name, what a link needs at both ends: `POSITIONS`, `FEATURES` or both.
    fit : callable
        Takes the training links, their sensors' inputs, the options, and the estimators to fit.
    stored : Kind
        The fields that a model file holds of the result, in the terms of stored.py.
    options : tuple of str
        The fields of `Options` that it reads. A fit is reused for as long as they stay the same.
    interval : tuple of str
        The names under which `between` returns the ends of a 90 % interval, if it does.
    """

    key: str
    needs: Mapping[str, tuple[str, ...]]
    fit: Callable[[Survey, Inputs, Options, tuple[str, ...]], Fitted]
    stored: Kind
    options: tuple[str, ...] = ()
    interval: tuple[str, ...] = ()
