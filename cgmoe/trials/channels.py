"""The rates that channels and powers really deliver, over many random drops of pairs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..cache import cached
from ..decisions import channels
from ..decisions.assignment import Spectrum, decide, pair_gains
from ..errors import InputError, whole_number
from ..estimators.fit import Fit
from ..evaluation.experiment import Experiment, run_with_fused
from ..evaluation.measurements import log_distance
from ..propagation.tracer import gain_db
from ..scene import Scene
from ..survey import Survey
from ..survey.simulation import Conditions, unseen_sensors

CHANCE, DISTANCE, TRUTH = "at random", "distance alone", "true gains"
SHORTEST, LONGEST = 0.03, 0.12  # A pair's length, as shares of the site's diagonal.
DROPS, RANDOM_DRAWS = 30, 20


@dataclass(frozen=True, eq=False)
class Drop:
    """Pairs of sensors that were not in training, with the true gains from each to every other."""

    pairs: Survey
    ends: np.ndarray  # (pairs, 2, 2): where each transmitter and its receiver really are.
    truth: np.ndarray  # (transmitters, receivers), in dB.

    @classmethod
    def of(cls, scene: Scene, conditions: Conditions, pairs: int, number: int) -> "Drop":
        """No sensor is in two pairs. The same `number` gives the same drop."""
        pairs = whole_number("pairs", pairs, 1, limits.PAIRS)
        places, sensors = unseen_sensors(scene, conditions)
        lengths = np.linalg.norm(places[:, None] - places, axis=2) / np.hypot(
            scene.width, scene.height
        )
        suitable = (lengths >= SHORTEST) & (lengths <= LONGEST)
        random, chosen = np.random.default_rng([conditions.seed, number]), list[tuple[int, int]]()
        for tx in random.permutation(len(places)):
            if len(chosen) < pairs and suitable[tx].any():
                rx = random.choice(np.flatnonzero(suitable[tx]))
                suitable[[tx, rx]] = suitable[:, [tx, rx]] = False
                chosen.append((tx, rx))
        if len(chosen) < pairs:
            raise InputError(f"this site has room for only {len(chosen)} pairs")
        rows = np.array(chosen)
        ends = places[rows]
        truth = gain_db(scene, ends[:, None, 0], ends[None, :, 1])
        return cls(Survey(sensors, *rows.T).compact(), ends, truth)

    def believed(self, fit: Fit, name: str) -> np.ndarray:
        """The gains in dB as an estimator has them, or as `DISTANCE` or `TRUTH` does."""
        if name == TRUTH:
            return self.truth
        if name == DISTANCE:
            tx, rx = np.meshgrid(self.pairs.tx, self.pairs.rx, indexing="ij")
            mean = log_distance(fit, Survey(self.pairs.sensors, tx.ravel(), rx.ravel()))
            return np.nan_to_num(mean, nan=fit.survey.gain_db.mean()).reshape(tx.shape)
        return pair_gains(fit, self.pairs, name)

    def rates(
        self, fit: Fit, name: str, spectrum: Spectrum, equal_power: bool
    ) -> tuple[float, float]:
        """The sum rate that deciding by `name` promises, and the one it delivers, in bit/s/Hz."""
        truth = spectrum.linear(self.truth)
        if name == CHANCE:
            count = len(self.pairs)
            draws = np.random.default_rng(0).integers(spectrum.channels, size=(RANDOM_DRAWS, count))
            return np.nan, float(
                np.mean([channels.sum_rate(truth, c, np.ones(count)) for c in draws])
            )
        gains = self.believed(fit, name)
        choice = decide(gains, spectrum, equal_power)
        expected = spectrum.linear(gains)
        return channels.sum_rate(expected, *choice), channels.sum_rate(truth, *choice)


def contenders(fit: Fit) -> list[str]:
    """The fit's estimators, between the baselines and the truth. MoE's own experts are left out."""
    distance = [DISTANCE] * bool(fit.survey.sensors.has_position.any())
    return [CHANCE, *distance, *(name for name in fit.estimators if "." not in name), TRUTH]


def compare(
    fit: Fit, drops: Iterable[Drop], names: list[str], spectrum: Spectrum, equal_power: bool = True
) -> np.ndarray:
    """(drops, names, 2): the promised and the delivered sum rates."""
    return np.array([[d.rates(fit, name, spectrum, equal_power) for name in names] for d in drops])


@dataclass(frozen=True)
class Trial:
    """Every estimator of an experiment on the same drops. All callers share what is computed."""

    experiment: Experiment
    plan: bool  # Whether Fused is told where the walls are.
    pairs: int
    spectrum: Spectrum
    equal_power: bool = True

    @property
    def fit(self) -> Fit:
        return run_with_fused(self.experiment, self.plan and bool(self.experiment.scene.walls)).fit

    def drop(self, number: int) -> Drop:
        return Drop.of(self.experiment.scene, self.experiment.conditions, self.pairs, number)

    def mean_rates(self, drops: int = DROPS) -> dict[str, np.ndarray]:
        """For each contender, the mean promised and delivered sum rates over the first drops."""
        means = np.mean([_rates(self, number) for number in range(drops)], axis=0)
        return dict(zip(contenders(self.fit), means, strict=True))


@cached
def _rates(trial: Trial, number: int) -> np.ndarray:
    fit, drops = trial.fit, [trial.drop(number)]
    return compare(fit, drops, contenders(fit), trial.spectrum, trial.equal_power)[0]
