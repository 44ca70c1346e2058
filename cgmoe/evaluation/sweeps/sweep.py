"""Monte Carlo sweeps: the same experiment over the values of one setting and several seeds."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import special

from ... import limits
from ...cache import cached
from ...errors import InputError, one_of, quoted, whole_number
from ...estimators.fit import fit
from ...estimators.options import Options
from ...estimators.registry import ESTIMATORS
from ...files.export import csv_bytes
from ...scene import Scene
from ...survey.simulation import check, held_out, run_survey
from ..experiment import Experiment
from ..maps.pixels import Pixels
from ..scores import Outcome

SPLITS = ("seen", "unseen")
Scores = dict[str, dict[str, float]]  # NMSE by split, then by estimator.
Base = TypeVar("Base")
Task = tuple[float, int]  # A value and a run.


class Variable(NamedTuple):
    label: str
    values: tuple[float, ...]  # A good first choice.


VARIABLES = {
    "links": Variable("Training links", (200, 500, 800, 1100, 1400, 1700, 2000)),
    "sensors": Variable("Sensors", (100, 200, 300, 450, 600)),
    "base_stations": Variable("Base stations", (2, 3, 4, 6, 8)),
    "position_noise": Variable("Position noise (m)", (0, 3, 7, 12, 20)),
    "uncertainty_noise": Variable("Uncertainty noise (m)", (0, 2, 5, 10, 20)),
    "outdoor_noise": Variable("GNSS noise outdoors (m)", (0.5, 1.5, 4, 8, 15)),
    "indoor_noise": Variable("GNSS noise indoors (m)", (2, 5, 10, 20, 30)),
    "gain_noise": Variable("Gain noise (dB)", (0, 2, 4, 7, 10)),
    "pilot_noise": Variable("Pilot noise (dBm)", (-110, -95, -80, -75, -65)),
    "sensitivity": Variable("Sensitivity (dBm)", (-100, -80, -75, -70, -65)),
    "sigma_locf": Variable("σ of LocF (m)", (25, 50, 100, 200, 400)),
    "lambda_locf": Variable("λ of LocF", (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)),
    "sigma_locb": Variable("σ of LocB (m)", (10, 20, 40, 80, 160)),
    "lambda_locb": Variable("λ of LocB", (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)),
    "rounds": Variable("Training rounds", (0, 1, 5, 15, 40)),
}
LOCALISATION_OF = {
    "position_noise": "gaussian", "uncertainty_noise": "gaussian",
    "outdoor_noise": "gnss", "indoor_noise": "gnss",
}  # fmt: skip


class Point(NamedTuple):
    """A mean NMSE and its 95 % confidence interval, which takes at least two runs."""

    value: float
    split: str
    estimator: str
    nmse: float
    ci_low: float
    ci_high: float
    runs: int


@dataclass(frozen=True)
class SweepPlan(ABC, Generic[Base]):
    """So many `runs` of the `base` at each of the `values` of the setting `over`."""

    base: Base
    over: str
    values: tuple[float, ...]
    runs: int
    estimators: tuple[str, ...] = ESTIMATORS
    splits: ClassVar[tuple[str, ...]] = SPLITS

    def _check(self, variables: tuple[str, ...], options: Options) -> None:
        one_of("the swept setting", self.over, variables)
        whole_number("runs", self.runs, 1, limits.SWEEP_FITS)
        if len(self.values) * self.runs > limits.SWEEP_FITS:
            raise InputError(f"a sweep can have at most {limits.SWEEP_FITS:,} fits (values × runs)")
        if self.over == "rounds" and options.gate != "paper":
            raise InputError("only the paper's gate is trained in rounds: sweep another setting")

    @abstractmethod
    def scores(self, task: Task) -> Scores: ...

    @property
    def curves(self) -> tuple[str, ...]:
        return self.estimators

    @property
    def tasks(self) -> list[Task]:
        """Run by run, so that the whole curve appears early and then sharpens."""
        return [(value, run) for run in range(self.runs) for value in self.values]

    @property
    def logarithmic(self) -> bool:
        return self.over.startswith(("sigma", "lambda"))

    def summarise(self, done: Mapping[Task, Scores]) -> list[Point]:
        samples = defaultdict(list)
        for task in sorted(done):
            for split, scores in done[task].items():
                for estimator, score in scores.items():
                    samples[task[0], split, estimator].append(score)
        points = []
        for key, values in samples.items():
            count, mean, half = len(values), float(np.mean(values)), np.nan
            if count > 1:
                half = float(
                    special.stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / count**0.5
                )
            points.append(Point(*key, mean, mean - half, mean + half, count))
        return points

    def csv(self, points: list[Point]) -> bytes:
        columns = {name: [getattr(point, name) for point in points] for name in Point._fields[1:]}
        return csv_bytes({self.over: [f"{point.value:.12g}" for point in points], **columns})


@dataclass(frozen=True)
class Sweep(SweepPlan[Experiment]):
    """Run r has the base experiment's seed plus r, so every value meets the same random draws."""

    def __post_init__(self) -> None:
        self._check(tuple(VARIABLES), self.base.options)
        used = self.base.conditions.localisation
        if "gnss" in (used, needed := LOCALISATION_OF.get(self.over, used)) and needed != used:
            raise InputError(f"{self.over} has an effect only with the {needed} localisation")
        for value in self.values:
            experiment = self.experiment((value, self.runs - 1))
            check(experiment.scene, experiment.conditions)

    def scores(self, task: Task) -> Scores:
        return score(self.experiment(task), self.estimators)

    def experiment(self, task: Task) -> Experiment:
        scene, options = self.base.scene, self.base.options
        change: dict[str, Any] = {self.over: task[0]}
        if self.over == "base_stations":
            scene, change = with_stations(scene, task[0]), {}
        elif hasattr(options, self.over):
            options, change = replace(options, **change), {}
        seed = self.base.conditions.seed + task[1]
        return Experiment(scene, replace(self.base.conditions, seed=seed, **change), options)


def parse_values(text: str) -> tuple[float, ...]:
    values = []
    for part in text.replace("−", "-").replace(",", " ").replace(";", " ").split():
        try:
            values.append(float(part))
        except ValueError:
            raise InputError(f"the sweep value {quoted(part)} is not a number") from None
    if not values:
        raise InputError("a sweep needs values, such as 200, 500, 800")
    return tuple(sorted(set(values)))


def with_stations(scene: Scene, count: float) -> Scene:
    """The scene's first stations; any further ones go where they are farthest from the others."""
    count = whole_number("base_stations", count, 0, limits.BASE_STATIONS)
    stations = list(scene.base_stations[:count])
    spots = Pixels.of(scene).centres
    middle = spots.mean(axis=0)
    spots = np.round(middle + 0.9 * (spots - middle), 1)
    while len(stations) < count:
        away = np.linalg.norm(spots[:, None] - np.array(stations or [middle]), axis=-1).min(axis=1)
        stations.append(tuple(spots[away.argmax()]))
    return replace(scene, base_stations=tuple(stations))


@cached
def score(experiment: Experiment, estimators: tuple[str, ...]) -> Scores:
    """One fit of a sweep. Estimators that its data do not allow are left out."""
    simulation = run_survey(experiment.scene, experiment.conditions)
    fitted = fit(simulation.train, experiment.options, estimators, if_possible=True)
    outcome = Outcome.of(fitted, *held_out(simulation))
    return {split: outcome.nmse(split) for split in SPLITS}


def series(points: list[Point], split: str, estimator: str) -> np.ndarray:
    """(4, n): one curve's values, means, and lower and upper bounds."""
    rows = [(p.value, *p[3:6]) for p in points if (p.split, p.estimator) == (split, estimator)]
    return np.array(rows, float).reshape(-1, 4).T
