"""Fused with the stations' places withheld: `python -m benchmarks.unplaced DATA`.

DATA holds the folders surveys/ and as-published/ that docs/real-surveys.md describes. Each survey
is fitted with its stations' true places, with a simple guess at them, and with none. With
`--validate`, places are held out of the training links, and the test links are not read.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe import Sensors, Survey
from cgmoe.survey import geodesy

from .accuracy import Split, heading, row
from .harness import report
from .surveys import station_names


def splits(data: Path, validate: bool) -> Iterator[tuple[str, Split]]:
    for name in ("ble", "powder", "drone"):
        train = cgmoe.read_survey(data / "surveys" / name / "train.csv")
        if validate:
            yield name, train.hold_out()
        else:
            yield name, (train, cgmoe.read_survey(data / "surveys" / name / "test.csv"))
    published = data / "as-published"
    train, test = cgmoe.read_survey(
        published / "flat.csv", published / "flat-anchors.csv"
    ).hold_out()
    yield "flat", train.hold_out(seed=1) if validate else (train, test)


def named_stations(train: Survey, test: Survey) -> tuple[Survey, Survey, np.ndarray]:
    """Both with plain x and y and one table of sensors, whose first rows are the stations.

    A station is the end of the links at which there are fewer sensors. Also returns their places.
    """
    fixed_tx, origin = len(set(train.tx)) < len(set(train.rx)), train.sensors.origin
    keys, fixed, moving = [], [], []
    for links in (train, test):
        sensors = links.sensors
        places = sensors.position
        if origin and sensors.degrees is not None:
            places = geodesy.project(sensors.degrees, origin)
        own, other = (links.tx, links.rx) if fixed_tx else (links.rx, links.tx)
        names = station_names(links, train)
        keys += [f"{name} {x:.2f} {y:.2f}" for name, (x, y) in zip(names, places[own], strict=True)]
        fixed.append(places[own])
        moving.append(places[other])
    ids, first, station = np.unique(keys, return_index=True, return_inverse=True)
    scans, scan = np.unique(np.vstack(moving), axis=0, return_inverse=True)
    true = np.vstack(fixed)[first]
    sensors = Sensors.from_arrays(
        np.vstack([true, scans]), ids=[*ids, *map(str, range(len(scans)))]
    )
    both = Survey(sensors, station, len(ids) + scan, np.r_[train.gain_db, test.gain_db])
    return both.take(slice(len(train))), both.take(slice(len(train), None)), true


def simple_guess(train: Survey, stations: int) -> np.ndarray:
    """The mean place of each station's five strongest readings, weighted by amplitude."""
    places = np.full((stations, 2), np.nan)
    for station in np.unique(train.tx):
        own = np.flatnonzero(train.tx == station)
        own = own[np.argsort(-train.gain_db[own], kind="stable")[:5]]
        weights = 10 ** (train.gain_db[own] / 20)
        places[station] = np.average(train.sensors.position[train.rx[own]], 0, weights)
    return places


def fitted(train: Survey, test: Survey, places: np.ndarray) -> tuple[cgmoe.Model, float]:
    """Fused with the stations at those `places`, and its RMSE."""
    position = np.vstack([places, train.sensors.position[len(places) :]])
    sensors = replace(train.sensors, position=position)
    model = cgmoe.Model("Fused").fit(replace(train, sensors=sensors))
    errors = model.predict(replace(test, sensors=sensors))["Fused"] - test.gain_db
    return model, float(np.sqrt(np.mean(errors**2)))


def accuracy(data: Path, validate: bool) -> None:
    heading(
        "Fused's RMSE in dB", "true places", "simple guess", "located", "located / true",
        "median miss in m: guess", "located", "its uncertainty",
    )  # fmt: skip
    for name, split in splits(data, validate):
        train, test, true = named_stations(*split)
        guess = simple_guess(train, len(true))
        given, guessed = (fitted(train, test, places)[1] for places in (true, guess))
        model, located = fitted(train, test, np.nan * true)
        found = model.stations()
        rows = [train.sensors.ids.index(name) for name in found["id"]]
        misses = [
            np.hypot(*(p - true[rows]).T) for p in (guess[rows], found[["x", "y"]].to_numpy())
        ]
        medians = (f"{np.median(values):.1f}" for values in (*misses, found["uncertainty"]))
        row(name, given, guessed, located, located / given, *medians)


def speed(data: Path) -> None:
    """Reading and fitting every estimator, as `cgmoe fit` does."""
    times = []
    for path, unheard in (("as-published/uji.csv", 100), ("surveys/floors/train.csv", ())):
        start = time.process_time()
        cgmoe.Model().fit(cgmoe.read_survey(data / path, unheard=unheard))
        times.append(time.process_time() - start)
    heading("work", "time", "ratio", "target")
    measured = f"{times[0]:.1f} s against {times[1]:.1f} s"
    report("uji, and floors", measured, times[0] / times[1], 5, at_most=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--validate", action="store_true")
    arguments = parser.parse_args()
    try:
        with threadpool_limits(1):
            accuracy(arguments.data, arguments.validate)
            speed(arguments.data)
    except cgmoe.InputError as error:
        raise SystemExit(str(error)) from None
