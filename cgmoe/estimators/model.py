"""The one interface to all the estimators."""

import reprlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..points import point_pairs
from ..survey import Sensors, Survey, geodesy
from ..survey.sensors import data_frame
from .fit import INTERVAL, Fit, fit
from .options import Options
from .registry import estimator_names

if TYPE_CHECKING:
    import pandas as pd


class Model:
    """Learns the gain between any two sensors of a site from measured links.

    The estimators are LocB (kernel ridge regression on reported positions), LocF (the same on pilot
    features), MoE (the two, trained together and mixed by a gate on position uncertainty), its
    parts MoE.locB and MoE.locF, and Fused (which infers the true positions; usually the best).

    Parameters
    ----------
    estimators : str or list of str, optional
        Which to fit, such as "LocB,MoE"; by default all that the data allow.
    gate : {"paper", "smooth", "none"}, default "paper"
        The paper's Algorithm 1; a logistic gate, tuned along with its experts by marginal
        likelihood, which is usually better; or g = ½.
    sigma_locf, sigma_locb : float, optional
        Kernel widths σ, in the unit of the features and of the positions. By default these and
        the ridges are cross-validated. The smooth gate's experts only start from them.
    lambda_locf, lambda_locb : float, optional
        Ridges λ.
    rounds : int, optional
        Of training the paper's gate; by default as many as do best at held-out places. The paper
        ran 40.
    stopping : {"patient", "early"}, default "patient"
        Accepted for older scripts. It has no effect.
    gate_solver : {"fast", "cvxpy"}, default "fast"
        Isotonic regression, or the paper's quadratic program. Both are exact.
    heard_above : float, optional
        In dB: links that were not heard lie below this level, which Fused takes as evidence.
    walls : list of Wall, Scene, or the result of `read_walls`, optional
        A floor plan for Fused, in the frame of the positions. It learns each wall's loss.

    References
    ----------
    Lopez-Ramos, Teganya, Beferull-Lozano and Kim, "Channel Gain Cartography via Mixture of
    Experts".

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene("paper"), links=300, sensors=60)
    >>> model = cgmoe.Model("LocB,MoE", gate="smooth").fit(simulation.train)
    >>> model
    <Model of LocB, MoE with gate='smooth', fitted on 300 links>
    """

    def __init__(self, estimators: str | Sequence[str] | None = None, **options: Any) -> None:
        self._asked = None if estimators is None else estimator_names(estimators)
        self._options = Options(**options)
        self._result: Fit | None = None

    def fit(self, survey: Survey) -> "Model":
        """Learn from a `survey` of 10 to 200,000 links with gains in dB, and return the model.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> cgmoe.Model("LocB").fit(simulation.train)
        <Model of LocB, fitted on 300 links>
        """
        self._result = fit(survey, self._options, self._asked)
        return self

    def predict(self, links: Survey) -> dict[str, np.ndarray]:
        """Each estimator's gains in dB, of shape (links,), from what the links' sensors report.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> cgmoe.Model("MoE").fit(simulation.train).predict(simulation.unseen)["MoE"].shape
        (1500,)
        """
        return self._fit.predict(links)

    def predict_between(self, tx: ArrayLike, rx: ArrayLike) -> dict[str, np.ndarray]:
        """Each estimator's gains in dB between exact coordinates, where no sensor stands.

        Bare coordinates have no pilot features, so nothing is mixed here: **MoE equals LocB**,
        and LocF borrows the features of nearby training sensors. For a real mixture, give
        `predict` sensors with features, or use `cgmoe.predict_map`.

        Parameters
        ----------
        tx, rx : arrays of shape (…, 2) that broadcast
            (x, y), or (latitude, longitude) if that is how the training positions came.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> model = cgmoe.Model("LocB,MoE").fit(simulation.train)
        >>> gains = model.predict_between((10, 20), [(60, 45), (15, 20)])
        >>> gains["MoE"].shape, bool((gains["MoE"] == gains["LocB"]).all())
        ((2,), True)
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
        """The low and high ends, each (links,) in dB, of Fused's 90 % interval for `links`.

        It is for a new measurement, noise included.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> low, high = cgmoe.Model("Fused").fit(simulation.train).interval(simulation.test)
        >>> bool((low < high).all())
        True
        """
        if not self._fit.fused:
            raise InputError("intervals come from Fused, which this model does not have")
        gains = self._fit.answer(links)
        return gains[INTERVAL[0]], gains[INTERVAL[1]]

    def gate(self, tx_uncertainty: ArrayLike, rx_uncertainty: ArrayLike) -> np.ndarray:
        """The weight g, from 0 to 1, that MoE gives its location-based expert.

        The two ends' uncertainties are in the unit of the positions, and broadcast. On a link that
        lacks positions or features, the other expert has all the weight instead.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> near, far = cgmoe.Model("MoE").fit(simulation.train).gate([1, 30], 2)
        >>> bool(near > far)
        True
        """
        if not self._fit.paper.gate:
            raise InputError("the gate is part of MoE, which this model does not have")
        return self._fit.paper.gate(tx_uncertainty, rx_uncertainty)

    def wall_losses(self) -> "pd.DataFrame":
        """What Fused has learnt about each of the `walls` that it was given.

        The columns are the wall's ends and material; `loss_db` for one head-on crossing, with its
        standard deviation `sd_db`; and how many training `links` cross it.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> model = cgmoe.Model("Fused", walls=simulation.scene).fit(simulation.train)
        >>> model.wall_losses()[["loss_db", "sd_db", "links"]].shape
        (7, 3)
        """
        import pandas as pd

        return pd.DataFrame(self._fit.wall_losses())

    def stations(self) -> "pd.DataFrame":
        """A row for each station of the training survey, which `read_survey` takes as `sensors`.

        The columns are `id`; `x` and `y` or `latitude` and `longitude`; `z` and `floor` where they
        are known; `uncertainty`; `estimated`, which is True for a station that came without a
        position and was located from its readings; and the number of those `readings`.

        Examples
        --------
        >>> import numpy as np
        >>> places = np.vstack([[np.nan, np.nan], np.indices((6, 6)).reshape(2, -1).T * 2])
        >>> sensors = cgmoe.Sensors.from_arrays(places, ids=["AP", *map(str, range(36))])
        >>> gains = -40 - 25 * np.log10(np.hypot(*(places[1:] - (3, 7)).T))
        >>> survey = cgmoe.Survey(sensors, [0] * 36, range(1, 37), gains)
        >>> cgmoe.Model("LocB").fit(survey).stations().drop(columns="uncertainty").round()
           id    x    y  estimated  readings
        0  AP  3.0  7.0       True        36
        """
        return data_frame(self._fit.stations.columns(), self._fit.survey.sensors.origin)

    @property
    def hyperparameters(self) -> dict[str, Any]:
        """Arguments that repeat the fit: the values it chose, and those it was given.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> list(cgmoe.Model("LocB").fit(simulation.train).hyperparameters)
        ['sigma_locb', 'lambda_locb']
        """
        return self._fit.hyperparameters

    @property
    def notes(self) -> tuple[str, ...]:
        """What the training data lacked, and what was done about it, as sentences.

        Examples
        --------
        >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
        >>> cgmoe.Model("LocB").fit(simulation.train).notes
        ()
        """
        return self._fit.notes

    def __repr__(self) -> str:
        names = self._result.estimators if self._result else self._asked or ["all estimators"]
        usual = vars(Options())
        chosen = [f"{k}={reprlib.repr(v)}" for k, v in vars(self._options).items() if v != usual[k]]
        state = f"fitted on {len(self._result.survey):,} links" if self._result else "not fitted"
        return f"<Model of {', '.join(names)}{' with ' * bool(chosen)}{', '.join(chosen)}, {state}>"

    @classmethod
    def _required(cls, value: object) -> "Model":
        if not isinstance(value, cls):
            raise InputError(f"this takes a fitted cgmoe.Model, not a {type(value).__name__}")
        return value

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
