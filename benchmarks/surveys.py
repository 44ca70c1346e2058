"""Fused against plain baselines on real surveys: `python -m benchmarks.surveys DATA`.

DATA holds the folder surveys/ that docs/real-surveys.md describes. With `--validate`, places are
held out of the training links and the test links are not read: use that to compare designs.
The baselines share no code with cgmoe's estimators.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe import Survey
from cgmoe.survey import geodesy

from .accuracy import heading, row

LIKELIHOOD_LINKS = 1500  # Of each fixed end, for the baseline's hyperparameters.


def ends(survey: Survey, train: Survey) -> tuple[np.ndarray, np.ndarray]:
    """x, y, z and floor of each link's fixed end and of its moving end, in `train`'s frame."""
    sensors, position = survey.sensors, survey.sensors.position
    if sensors.degrees is not None and train.sensors.origin:
        position = geodesy.project(sensors.degrees, train.sensors.origin)
    levels = [np.zeros(len(sensors)) if v is None else v for v in (sensors.height, sensors.floor)]
    table = np.column_stack([position, *levels]).round(6)
    tx, rx = table[survey.tx], table[survey.rx]
    return (tx, rx) if len(set(train.tx)) < len(set(train.rx)) else (rx, tx)


def station_names(survey: Survey, train: Survey) -> list[str]:
    """The id of each link's fixed end. The readers' numbers for unnamed sensors do not count."""
    rows = survey.tx if len(set(train.tx)) < len(set(train.rx)) else survey.rx
    names = [survey.sensors.ids[row] if survey.sensors.ids else "" for row in rows]
    return ["" if name.startswith("point ") else name for name in names]


def trend(fixed: np.ndarray, moving: np.ndarray) -> np.ndarray:
    distance = np.linalg.norm((fixed - moving)[:, :3], axis=1)
    return np.column_stack([np.ones(len(fixed)), np.log10(np.maximum(distance, 0.1))])


def log_distance(train: Survey, test: Survey) -> np.ndarray:
    """Least squares on the logarithm of the distance in three dimensions."""
    weights = np.linalg.lstsq(trend(*ends(train, train)), train.gain_db, rcond=None)[0]
    return trend(*ends(test, train)) @ weights


def kriging(train: Survey, test: Survey) -> np.ndarray:
    """`log_distance`, and a Gaussian process on its residuals for each fixed end.

    The kernel is a constant, an exponential and a nugget, shared and fitted by likelihood.
    """
    (fixed, moving), (test_fixed, test_moving) = ends(train, train), ends(test, train)
    residual = train.gain_db - log_distance(train, train)
    names = [*station_names(train, train), *station_names(test, train)]
    keys = np.column_stack(
        [np.vstack([fixed, test_fixed]), np.unique(names, return_inverse=True)[1]]
    )
    group, test_group = np.split(np.unique(keys, axis=0, return_inverse=True)[1], [len(train)])
    members = {number: np.flatnonzero(group == number) for number in np.unique(group)}

    def covariance(logs: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        constant, sill, length = np.exp(logs[:3])
        return constant + sill * np.exp(-cdist(first[:, :3], second[:, :3]) / length)

    def solve(logs: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, float]:
        matrix = covariance(logs, moving[links], moving[links])
        factor = linalg.cho_factor(matrix + np.exp(logs[3]) * np.eye(len(links)))
        return linalg.cho_solve(factor, residual[links]), 2 * np.log(factor[0].diagonal()).sum()

    def deviance(logs: np.ndarray) -> float:
        total = 0.0
        for links in members.values():
            sample = np.random.default_rng(0).permutation(links)[:LIKELIHOOD_LINKS]
            weights, log_determinant = solve(logs, sample)
            total += residual[sample] @ weights + log_determinant
        return total / len(train)

    start = np.log([*[residual.var() / 3] * 2, moving[:, :2].std(axis=0).max() / 3, residual.var()])
    bounds = np.column_stack([start - 9, start + 5])
    logs = optimize.minimize(deviance, start, method="L-BFGS-B", bounds=bounds, tol=1e-7).x
    gain = log_distance(train, test)
    for number, links in members.items():
        asked = test_group == number
        gain[asked] += covariance(logs, test_moving[asked], moving[links]) @ solve(logs, links)[0]
    return gain


def kriging_by_floor(train: Survey, test: Survey) -> np.ndarray:
    """A separate `kriging` for each floor of the moving end."""
    floors, test_floors = (ends(survey, train)[1][:, 3] for survey in (train, test))
    gain = np.empty(len(test))
    for floor in np.unique(test_floors):
        asked = test_floors == floor
        gain[asked] = kriging(train.take(floors == floor), test.take(asked))
    return gain


BASELINES: dict[str, Callable[[Survey, Survey], np.ndarray]] = {
    "powder": kriging,
    "ble": kriging,
    "drone": kriging,
    "euratech": log_distance,
    "floors": kriging_by_floor,
}


def accuracy(folder: Path, validate: bool) -> None:
    heading("RMSE in dB", "baseline", "LocB", "Fused", "Fused / baseline", "coverage", "fit in s")
    ratios = []
    for name, baseline in BASELINES.items():
        train = cgmoe.read_survey(folder / name / "train.csv")
        if validate:
            train, test = train.hold_out()
        else:
            test = cgmoe.read_survey(folder / name / "test.csv")
        start = time.process_time()
        model = cgmoe.Model("Fused").fit(train)
        seconds = time.process_time() - start
        gains = (
            baseline(train, test),
            cgmoe.Model("LocB").fit(train).predict(test)["LocB"],
            model.predict(test)["Fused"],
        )
        errors = [float(np.sqrt(np.mean((gain - test.gain_db) ** 2))) for gain in gains]
        low, high = model.interval(test)
        covered = float(np.mean((low <= test.gain_db) & (test.gain_db <= high)))
        ratios.append(errors[2] / errors[0])
        row(name, *errors, ratios[-1], covered, f"{seconds:.1f}")
    row("mean", "", "", "", float(np.mean(ratios)), "", "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--validate", action="store_true")
    arguments = parser.parse_args()
    if not (arguments.data / "surveys").is_dir():
        raise SystemExit(f"{arguments.data} has no folder surveys/: see docs/real-surveys.md")
    with threadpool_limits(1):
        accuracy(arguments.data / "surveys", arguments.validate)
