"""Surveys with real ranges, beside a tree ensemble: `python -m benchmarks.ranged DATA`.

DATA holds the folder ranged/ that docs/real-surveys.md describes. Each survey comes with five folds
of places, whose errors are pooled. `--fused` leaves out the paper's estimators, which take most of
the time. `--costs` measures instead what the features cost Fused, and how it grows with the scans.
"""

import argparse
import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe import Sensors, Survey

from .accuracy import Split, heading, row
from .harness import report

SURVEYS = ("offices", "carpark", "canteen", "uwb")
GAP = 60.0  # What the trees are given for a missing value: beyond any usual range.
GATES = {"no gate": "none", "paper's gate": "paper", "smooth gate": "smooth"}


def read(folder: Path) -> Survey:
    return cgmoe.read_survey(folder / "links.csv", folder / "sensors.csv")


def splits(folder: Path) -> Iterator[Split]:
    survey, fold = read(folder), pd.read_csv(folder / "links.csv")["fold"].to_numpy()
    for number in np.unique(fold):
        yield survey.take(fold != number), survey.take(fold == number)


def distance(links: Survey) -> np.ndarray:
    return np.hypot(*(links.sensors.position[links.tx] - links.sensors.position[links.rx]).T)


def trees(train: Survey, test: Survey) -> np.ndarray:
    """scikit-learn's extremely randomised trees, on both ends' reports and their distance."""

    def table(links: Survey) -> np.ndarray:
        sensors = links.sensors
        reports = np.column_stack([sensors.position, sensors.uncertainty, sensors.features])
        columns = np.column_stack([reports[links.tx], reports[links.rx], distance(links)])
        return np.nan_to_num(columns, nan=GAP)

    forest = ExtraTreesRegressor(100, min_samples_leaf=3, max_features=0.5, random_state=0)
    return forest.fit(table(train), train.gain_db).predict(table(test))


def log_distance(train: Survey, test: Survey) -> np.ndarray:
    """Least squares. A link without a length is given the median one."""
    logs = [np.log(np.maximum(distance(links), 0.1)) for links in (train, test)]
    known, asked = (np.nan_to_num(values, nan=np.nanmedian(logs[0])) for values in logs)
    return np.polyval(np.polyfit(known, train.gain_db, 1), asked)


def without_features(links: Survey) -> Survey:
    sensors = links.sensors
    return replace(
        links, sensors=replace(sensors, features=sensors.features[:, :0], feature_names=())
    )


def errors(train: Survey, test: Survey, paper: bool) -> dict[str, np.ndarray]:
    """Each estimator's error on each test link, and whether Fused's interval covers it."""
    gains = {"log distance": log_distance(train, test), "trees": trees(train, test)}
    for name, gate in GATES.items() if paper else ():
        found = cgmoe.Model("LocB,LocF,MoE", gate=gate).fit(train).predict(test)
        gains = {"LocB": found["LocB"], "LocF": found["LocF"]} | gains | {name: found["MoE"]}
    low, high = cgmoe.Model("Fused").fit(train).interval(test)
    gains["Fused"] = (low + high) / 2
    covered = (low <= test.gain_db) & (test.gain_db <= high)
    return {name: gain - test.gain_db for name, gain in gains.items()} | {"covered": covered}


def accuracy(data: Path, names: list[str], paper: bool) -> None:
    shown = ["log distance", *(["LocB", "LocF", *GATES] if paper else []), "Fused", "trees"]
    compared = ["paper's gate", "Fused"] if paper else ["Fused"]
    heading("RMSE in dB", *shown, *(f"{name} / trees" for name in compared), "Fused covers")
    ratios = []
    for name in names:
        folds = [errors(train, test, paper) for train, test in splits(data / name)]
        pooled = {key: np.concatenate([fold[key] for fold in folds]) for key in folds[0]}
        rmse = {key: float(np.sqrt(np.mean(pooled[key] ** 2))) for key in shown}
        ratios.append([rmse[key] / rmse["trees"] for key in compared])
        row(name, *(f"{rmse[key]:.2f}" for key in shown), *ratios[-1], pooled["covered"].mean())
    row("mean", *[""] * len(shown), *np.mean(ratios, axis=0), "")


def scans(count: int) -> Survey:
    """A made-up hall with eight stations, of which each scan hears and ranges about six."""
    random, stations = np.random.default_rng(0), 8
    places = random.uniform(0, (60, 30), (stations + count, 2))
    ranges = np.linalg.norm(places[:, None] - places[:stations], axis=2)
    heard = (random.random(ranges.shape) < 0.75) & (np.arange(len(places)) >= stations)[:, None]
    rx, tx = np.nonzero(heard)
    gains = -40 - 25 * np.log10(ranges[heard] + 1) + 4 * np.sin(places[rx, 0] / 3 + tx)
    uncertainty = 2.0 * heard.any(axis=1)
    sensors = Sensors.from_arrays(
        places + uncertainty[:, None] * random.normal(size=places.shape) / 2**0.5,
        uncertainty,
        np.where(heard, ranges + random.exponential(1.5, ranges.shape), np.nan),
    )
    return Survey(sensors, tx, rx, gains + random.normal(0, 3, len(tx)))


def seconds(survey: Survey) -> float:
    start = time.process_time()
    cgmoe.Model("Fused").fit(survey).predict(survey.take(slice(500)))
    return time.process_time() - start


def megabytes(survey: Survey) -> float:
    """The most that a fit allocates at once."""
    tracemalloc.start()
    cgmoe.Model("Fused").fit(survey)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def costs(data: Path, names: list[str]) -> None:
    seconds(scans(50))  # Loads the compiled kernels.
    heading("work", "measured", "ratio", "target")
    for name in names:
        survey = read(data / name)
        given, bare = seconds(survey), seconds(without_features(survey))
        report(
            f"{name}, with features and without",
            f"{given:.1f} s against {bare:.1f} s",
            given / bare,
            3,
            True,
        )
    for measure, unit, target in ((seconds, "s", 15), (megabytes, "MB", 10)):
        many, few = measure(scans(5000)), measure(scans(500))
        report(
            "5000 scans and 500",
            f"{many:.1f} {unit} against {few:.1f} {unit}",
            many / few,
            target,
            True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("surveys", nargs="*", default=list(SURVEYS), help="folders of DATA/ranged")
    parser.add_argument("--fused", action="store_true")
    parser.add_argument("--costs", action="store_true")
    arguments = parser.parse_args()
    try:
        with threadpool_limits(1):
            if arguments.costs:
                costs(arguments.data / "ranged", arguments.surveys)
            else:
                accuracy(arguments.data / "ranged", arguments.surveys, not arguments.fused)
    except cgmoe.InputError as error:
        raise SystemExit(str(error)) from None
