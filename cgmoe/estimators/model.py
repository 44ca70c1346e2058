"""The one interface to all the estimators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..points import point_pairs
from ..survey import Sensors, Survey, geodesy
from .fit import INTERVAL, Fit, estimator_names, fit
from .options import Options


class Model:
    """Learns the gain between any two sensors of a site from measured links.

    The estimators are LocB (kernel ridge regression on reported positions), LocF (the same on pilot
    features), MoE (the two, trained together and mixed by a gate on position uncertainty), its
    parts MoE.locB and MoE.locF, and Fused (which infers the true positions; usually the best).

    estimators: which to fit; by default all that the data allow.
    sigma_locf, lambda_locf, sigma_locb, lambda_locb: kernel widths and ridges; by default
        cross-validated.
    rounds: of MoE's training; by default chosen on validation links. The paper ran 40.
    gate_solver: "fast", or "cvxpy" for the paper's quadratic program. Both are exact.
    """

    def __init__(self, estimators: str | Sequence[str] | None = None, **options: Any) -> None:
        self._asked = None if estimators is None else estimator_names(estimators)
        self._options = Options(**options)
        self._result: Fit | None = None

    def fit(self, survey: Survey) -> "Model":
        self._result = fit(survey, self._options, self._asked)
        return self

    def predict(self, links: Survey) -> dict[str, np.ndarray]:
        """Each estimator's gain in dB for every link."""
        return self._fit.predict(links)

    def predict_between(self, tx: ArrayLike, rx: ArrayLike) -> dict[str, np.ndarray]:
        """The same between exact coordinates where no sensor stands; shapes (…, 2) broadcast.

        Points are (x, y), or (latitude, longitude) if that is how the training positions came.
        """
        if not self._fit.survey.sensors.has_position.any():
            raise InputError(
                "this model was fitted without positions, so it cannot use coordinates"
            )
        starts, stops, shape = point_pairs(tx, rx)
        points, ends = np.unique(np.vstack([starts, stops]), axis=0, return_inverse=True)
        origin = self._fit.survey.sensors.origin
        if origin and geodesy.too_far(points, origin).any():
            raise InputError(f"this model takes (latitude, longitude) points near {origin}")
        sensors = Sensors.at(geodesy.project(points, origin) if origin else points, origin)
        gains = self.predict(Survey(sensors, *ends.reshape(2, -1)))
        return {name: gain.reshape(shape) for name, gain in gains.items()}

    def interval(self, links: Survey) -> tuple[np.ndarray, np.ndarray]:
        """Fused's 90 % interval, in dB, for a new measurement of every link."""
        if not self._fit.fused:
            raise InputError("intervals come from Fused, which this model does not have")
        gains = self._fit.answer(links)
        return gains[INTERVAL[0]], gains[INTERVAL[1]]

    def gate(self, tx_uncertainty: ArrayLike, rx_uncertainty: ArrayLike) -> np.ndarray:
        """The weight g that MoE gives its location-based expert."""
        if not self._fit.paper.gate:
            raise InputError("the gate is part of MoE, which this model does not have")
        return self._fit.paper.gate(tx_uncertainty, rx_uncertainty)

    @property
    def hyperparameters(self) -> dict[str, Any]:
        """The values used, as arguments that repeat the fit."""
        return self._fit.paper.hyperparameters

    @property
    def notes(self) -> tuple[str, ...]:
        """What the training data lacked, and what was done about it."""
        return self._fit.notes

    @property
    def _fit(self) -> Fit:
        if self._result is None:
            raise InputError("the model is not fitted yet: call fit first")
        return self._result

    @classmethod
    def _of(cls, result: Fit) -> "Model":
        model = cls(result.estimators, **vars(result.options))
        model._result = result
        return model
