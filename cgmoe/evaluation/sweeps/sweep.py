"""Monte Carlo sweeps: one experiment over the values of one or two settings, and several seeds."""

import itertools
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from scipy import special

from ... import limits
from ...cache import cached
from ...errors import InputError, one_of, quoted, whole_number
from ...estimators.fit import Fit, fit
from ...estimators.options import Options
from ...estimators.registry import estimator_names
from ...files.export import csv_bytes
from ...scene import Scene
from ...survey import Survey
from ...survey.simulation import check, held_out, run_survey
from ..experiment import Experiment
from ..maps.pixels import Pixels
from ..scores import NO_GATE, Outcome, no_gate

SPLITS = ("seen", "unseen")
Scores = dict[str, dict[str, float]]  # NMSE by split, then by estimator.
Base = TypeVar("Base")
Task = tuple[Any, ...]  # A value of each swept setting, and then the number of the run.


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
    second_value: float | None = None  # In a sweep of two settings.


def curve_names(names: str | Sequence[str] | None = None) -> tuple[str, ...]:
    """The estimators to sweep, among which may be "no gate": MoE with g = ½. By default all."""
    if names is None:
        every = estimator_names()
        return (*every[: every.index("MoE")], NO_GATE, *every[every.index("MoE") :])
    listed = names.split(",") if isinstance(names, str) else list(names) or [""]
    return tuple(
        NO_GATE
        if re.fullmatch(r"\s*no[ _-]?gate\s*", str(name), re.I)
        else estimator_names([name])[0]
        for name in listed
    )


@dataclass(frozen=True)
class SweepPlan(ABC, Generic[Base]):
    """So many `runs` of the `base` at each of the `values` of the setting `over`.

    With a `second` setting it is a grid, of each of those values with each of `second_values`.
    """

    base: Base
    over: str
    values: tuple[float, ...]
    runs: int
    estimators: tuple[str, ...] = field(default_factory=curve_names)
    second: str | None = None
    second_values: tuple[float, ...] = ()
    splits: ClassVar[tuple[str, ...]] = SPLITS

    def _check(self, variables: tuple[str, ...], options: Options) -> None:
        if self.second == self.over:
            raise InputError(f"the two swept settings must differ, but both are {self.over}")
        for name, values in self.swept.items():
            one_of("the swept setting", name, variables)
            if not values:
                raise InputError(f"the sweep has no values for {name}")
        whole_number("runs", self.runs, 1, limits.SWEEP_FITS)
        if len(self.values) * (len(self.second_values) or 1) * self.runs > limits.SWEEP_FITS:
            raise InputError(f"a sweep can have at most {limits.SWEEP_FITS:,} fits (values × runs)")
        if "rounds" in self.swept and options.gate != "paper":
            raise InputError("only the paper's gate is trained in rounds: sweep another setting")

    @abstractmethod
    def scores(self, task: Task) -> Scores: ...

    @property
    def swept(self) -> dict[str, tuple[float, ...]]:
        """The one or two settings, with their values."""
        second = {} if self.second is None else {self.second: self.second_values}
        return {self.over: self.values} | second

    def settings(self, task: Task) -> dict[str, Any]:
        """The value of each swept setting in a task."""
        return dict(zip(self.swept, task[:-1], strict=True))

    @property
    def curves(self) -> tuple[str, ...]:
        return self.estimators

    @property
    def cells(self) -> list[tuple[float, ...]]:
        """Every combination of the swept values."""
        return list(itertools.product(*self.swept.values()))

    @property
    def tasks(self) -> list[Task]:
        """Run by run, so that the whole curve appears early and then sharpens."""
        cells = self.cells
        return [(*cell, run) for run in range(self.runs) for cell in cells]

    @property
    def logarithmic(self) -> bool:
        return self.over.startswith(("sigma", "lambda"))

    def summarise(self, done: Mapping[Task, Scores]) -> list[Point]:
        samples = defaultdict(list)
        for task in sorted(done):
            for split, scores in done[task].items():
                for estimator, score in scores.items():
                    samples[task[:-1], split, estimator].append(score)
        points = []
        for ((value, *second), split, estimator), values in samples.items():
            count, mean, half = len(values), float(np.mean(values)), np.nan
            if count > 1:
                half = float(
                    special.stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / count**0.5
                )
            interval = mean - half, mean + half
            points.append(Point(value, split, estimator, mean, *interval, count, *second))
        return points

    def columns(self, points: list[Point]) -> dict[str, list[Any]]:
        """A table with a row for each point. Its first columns are the swept settings."""
        fields = dict(zip(self.swept, ("value", "second_value"), strict=False))
        fields |= {name: name for name in Point._fields[1:-1]}
        return {heading: [getattr(p, name) for p in points] for heading, name in fields.items()}

    def csv(self, points: list[Point]) -> bytes:
        columns = self.columns(points)
        return csv_bytes(columns | {n: [f"{v:.12g}" for v in columns[n]] for n in self.swept})


@dataclass(frozen=True)
class Sweep(SweepPlan[Experiment]):
    """Run r has the base experiment's seed plus r, so every value meets the same random draws."""

    def __post_init__(self) -> None:
        self._check(tuple(VARIABLES), self.base.options)
        used = self.base.conditions.localisation
        for name in self.swept:
            if "gnss" in (used, needed := LOCALISATION_OF.get(name, used)) and needed != used:
                raise InputError(f"{name} has an effect only with the {needed} localisation")
        for cell in self.cells:
            experiment = self.experiment((*cell, self.runs - 1))
            check(experiment.scene, experiment.conditions)

    def scores(self, task: Task) -> Scores:
        return score(self.experiment(task), self.estimators)

    def experiment(self, task: Task) -> Experiment:
        scene, options, changes = self.base.scene, self.base.options, self.settings(task)
        if "base_stations" in changes:
            scene = with_stations(scene, changes.pop("base_stations"))
        options = replace(options, **{n: changes.pop(n) for n in [*changes] if hasattr(options, n)})
        seed = self.base.conditions.seed + task[-1]
        return Experiment(scene, replace(self.base.conditions, seed=seed, **changes), options)


def parse_values(text: str) -> tuple[float, ...]:
    """Numbers between commas or spaces. A comma that may be inside a number is refused."""
    values = []
    # In 1,000 no value could start with 00, and in "1,500, 2,500" only some commas have a space.
    spaced = re.search(r"[,;]\s", text)
    if grouped := re.search(
        r"\d+,0\d+" + r"|\d+,\d+" * bool(spaced and re.search(r"\d,\d{3}\b", text)), text
    ):
        raise InputError(
            f"{quoted(grouped[0])} could be one value or two: write numbers without separators, "
            "with a point for decimals, such as 1000, 2500 or 0.05"
        )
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
    tests = held_out(simulation)
    _, outcome = fit_and_score(simulation.train, tests, experiment.options, estimators)
    return {split: outcome.nmse(split) for split in SPLITS}


def fit_and_score(
    train: Survey, tests: Sequence[Survey], options: Options, curves: tuple[str, ...]
) -> tuple[Fit, Outcome]:
    """The outcome has those of the `curves` that the data allow."""
    names = [name.replace(NO_GATE, "MoE") for name in curves]
    fitted = fit(train, options, names, if_possible=True)
    outcome = Outcome.of(fitted, *tests, ungated=no_gate(fitted) if NO_GATE in curves else None)
    return fitted, replace(outcome, gains={n: g for n, g in outcome.gains.items() if n in curves})


def series(points: list[Point], split: str, estimator: str) -> np.ndarray:
    """(4, n): one curve's values, means, and lower and upper bounds."""
    rows = [(p.value, *p[3:6]) for p in points if (p.split, p.estimator) == (split, estimator)]
    return np.array(rows, float).reshape(-1, 4).T
