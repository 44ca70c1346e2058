"""What decisions deliver: `python -m benchmarks.decisions stations|channels|next|times|real DATA`.

Each decision is made on a model, and scored on the ray-traced truth or on held-out measurements.
A missed target makes the exit code 1.
"""

import argparse
import functools
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe.decisions.assignment import Spectrum
from cgmoe.decisions.coverage import best_subset
from cgmoe.evaluation.maps.gain_maps import atlas_of
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.scores import rms
from cgmoe.survey.folds import Folds
from cgmoe.survey.simulation import Conditions
from cgmoe.trials.channels import DROPS, TRUTH, Drop, compare, contenders
from cgmoe.trials.stations import true_reach

from .accuracy import heading, row

LEVELS = {"paper": -62, "office": -60, "streets": -65}
SPECTRUM = Spectrum(4, 10, -90)
PAIRS, SEEDS = 16, 3
STATION_SEEDS = 10  # From one survey to the next, the promise's error varies by up to 4 points.


@functools.cache
def fitted(site: str, seed: int, estimators: str = "Fused", plan: bool = False) -> cgmoe.Model:
    scene = cgmoe.load_scene(site)
    train = cgmoe.simulate(scene, localisation="gnss", seed=seed).train
    return cgmoe.Model(estimators, gate="smooth", walls=scene if plan else None).fit(train)


def stations() -> bool:
    heading(
        "share covered by 3 stations",
        "distance alone",
        "Fused (promised)",
        "with the plan (promised)",
        "best on the truth",
    )
    gaps, excesses = [], []
    for site, level in LEVELS.items():
        scene = cgmoe.load_scene(site)
        points, candidates = Pixels.of(scene).grid(35, 50), Pixels.of(scene).grid(21, 30)
        reach, nothing = (
            true_reach(scene, candidates, points, level),
            np.zeros(len(points), np.float32),
        )
        best = reach[best_subset(reach.astype(np.float32), 3, nothing)].any(axis=0).mean()
        # Distance alone: discs of the radius at which the log-distance fit falls to the level.
        train = fitted(site, 0)._fit.survey
        spans = np.linalg.norm(np.subtract(*train.sensors.position[[train.tx, train.rx]]), axis=1)
        line = np.polyfit(np.log(spans), train.gain_db, 1)
        discs = (
            np.polyval(line, np.log(np.linalg.norm(candidates[:, None] - points, axis=2) + 1e-3))
            >= level
        )
        plain = reach[best_subset(discs.astype(np.float32), 3, nothing)].any(axis=0).mean()
        cells = []
        for plan in (False, True):
            found = [
                cgmoe.place_stations(fitted(site, seed, plan=plan), level, 3)
                for seed in range(STATION_SEEDS)
            ]
            promised = np.mean([c.share_after for c in found])
            delivered = np.mean(
                [true_reach(scene, c.added, points, level).any(axis=0).mean() for c in found]
            )
            cells.append(f"{delivered:.3f} ({promised:.3f})")
        gaps.append(best - delivered)
        excesses.append(abs(promised - delivered))
        row(f"{site}, {level} dB", float(plain), *cells, float(best))
    print(f"\nWith the plan: {np.mean(gaps):.3f} behind, promises within {max(excesses):.3f}.")
    return bool(np.mean(gaps) <= 0.04 and max(excesses) <= 0.05)


def channels() -> bool:
    """Each of three surveys gets ten of the thirty drops."""
    met = True
    for site in ("paper", "office"):
        scene, equal, chosen = cgmoe.load_scene(site), [], []
        for seed in range(SEEDS):
            conditions = Conditions(localisation="gnss", seed=seed)
            drops = [Drop.of(scene, conditions, PAIRS, n) for n in range(DROPS // SEEDS)]
            fit = fitted(site, seed, "LocF,LocB,MoE,Fused")._fit
            names = contenders(fit)
            planned = compare(fitted(site, seed, plan=True)._fit, drops, ["Fused"], SPECTRUM)
            equal.append(np.hstack([compare(fit, drops, names, SPECTRUM), planned]))
            chosen.append(compare(fit, drops, ["Fused", TRUTH], SPECTRUM, equal_power=False))
        names = [*names, "Fused with the plan"]
        rates = dict(zip(names, np.vstack(equal)[:, :, 1].mean(axis=0), strict=True))
        powers = np.vstack(chosen)[:, :, 1].mean(axis=0)
        heading(f"{site}: bit/s/Hz delivered", "equal power", "of the truth's", "chosen powers")
        with_powers = {"Fused": f"{powers[0]:.1f}", TRUTH: f"{powers[1]:.1f}"}
        for name, rate in rates.items():
            row(name, f"{rate:.1f}", f"{rate / rates[TRUTH]:.1%}", with_powers.get(name, ""))
        met &= bool(0.93 * rates[TRUTH] <= rates["Fused"] < powers[0])
    return met


def _survey(
    scene: cgmoe.Scene, masts: np.ndarray, places: np.ndarray, noise: float
) -> cgmoe.Survey:
    """Every mast is heard at every place."""
    rx, tx = np.divmod(np.arange(len(masts) * len(places)), len(masts))
    gains = cgmoe.gain_db(scene, masts[tx], places[rx])
    gains += noise * np.random.default_rng(0).standard_normal(len(tx))
    return cgmoe.Survey(cgmoe.Sensors.at(np.vstack([masts, places])), tx, rx + len(masts), gains)


def _error(train: cgmoe.Survey, test: cgmoe.Survey) -> float:
    return rms(cgmoe.Model("Fused").fit(train).predict(test)["Fused"] - test.gain_db)


def next_places() -> bool:
    """Four stations, and 40 places in the left third of the site."""
    heading("RMSE in dB, six seeds", "the 40 alone", "20 at random", "30 at random", "20 suggested")
    means = []
    for site in ("paper", "office"):
        scene, errors = cgmoe.load_scene(site), []
        size = np.array([scene.width, scene.height])
        for seed in range(6):
            random = np.random.default_rng(seed)
            masts, first = random.random((4, 2)) * size, random.random((40, 2)) * size * (1 / 3, 1)
            truth = _survey(scene, masts, Pixels.of(scene).grid(14, 20), 0)
            model = cgmoe.Model("Fused").fit(_survey(scene, masts, first, 2))
            drawn = random.random((30, 2)) * size
            more = [
                drawn[:0],
                drawn[:20],
                drawn,
                cgmoe.suggest_measurements(model, 20, scene=scene).places,
            ]
            errors.append(
                [_error(_survey(scene, masts, np.vstack([first, m]), 2), truth) for m in more]
            )
        means.append(np.mean(errors, axis=0))
        row(site, *means[-1].tolist())
    mean = np.mean(means, axis=0)
    row("mean", *mean.tolist())
    return bool(mean[3] <= mean[2])


def real(data: Path) -> bool:
    """On `ble`, a place is a square of the folds' grid, with up to 24 of its training links."""
    train, test = (
        cgmoe.read_survey(data / f"surveys/ble/{name}.csv") for name in ("train", "test")
    )
    group = Folds(train.sensors, train.tx, train.rx).group
    walker = np.where(group[train.tx] >= 0, train.tx, train.rx)
    place = np.unique(group[walker], return_inverse=True)[1]
    links = [np.flatnonzero(place == n) for n in range(place.max() + 1)]
    middles = np.array([train.sensors.position[walker[own]].mean(axis=0) for own in links])
    errors = []
    for seed in range(6):
        random = np.random.default_rng(seed)
        few = [random.permutation(own)[:24] for own in links]
        along = middles[:, seed % 2] * (-1) ** (seed // 2)
        first = random.permutation(np.argsort(along)[: len(links) // 3])[:20]
        rest = random.permutation(np.setdiff1d(np.arange(len(links)), first))
        model = cgmoe.Model("Fused").fit(train.take(np.concatenate([few[n] for n in first])))
        wanted = cgmoe.suggest_measurements(model, 20, middles[rest]).places
        suggested = rest[np.linalg.norm(middles[rest] - wanted[:, None], axis=2).argmin(axis=1)]
        more = [rest[:0], rest[:20], rest[:30], suggested]
        errors.append(
            [_error(train.take(np.concatenate([few[n] for n in (*first, *m)])), test) for m in more]
        )
    heading(
        "RMSE in dB, six starts", "20 in a third", "20 at random", "30 at random", "20 suggested"
    )
    mean = np.mean(errors, axis=0)
    row("ble", *mean.tolist())
    model = cgmoe.Model("Fused").fit(train)
    print("\n" + " ".join(cgmoe.place_stations(model, -70, 1).notes))
    return bool(mean[3] <= mean[1])


def _seconds(work: Callable[[], object]) -> float:
    """The least CPU time of three runs."""
    spent = []
    for _ in range(3):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def times() -> bool:
    scene = cgmoe.load_scene("paper")
    simulation = cgmoe.simulate(scene, localisation="gnss")
    model, pairs = fitted("paper", 0), Drop.of(scene, simulation.conditions, PAIRS, 0).pairs
    fit = _seconds(lambda: cgmoe.Model("Fused").fit(simulation.train))
    decisions = {
        "place 3 stations": lambda: cgmoe.place_stations(model, -62, 3),
        "channels and powers for 16 pairs": lambda: cgmoe.assign_channels(model, pairs, 4, 10, -90),
        "20 places to measure": lambda: cgmoe.suggest_measurements(model, 20),
    }
    heading("CPU time", "s", "ratio", "target")
    ratios = []
    for name, work in decisions.items():
        ratios.append((seconds := _seconds(work)) / fit / 2)
        row(name, seconds, f"{seconds / fit:.2f} Fused fits", "2")
    covered, atlas = cgmoe.place_stations(model, -62, 3), atlas_of(model, simulation)
    click = _seconds(lambda: atlas.maps((30, 35), None))
    move = _seconds(
        lambda: covered.changed(-62, np.vstack([(30, 35), covered.points[1:]])).share_after
    )
    row("move a station", move, f"{move / click:.2f} clicks on Fused's map", "3")
    return max(ratios) <= 1 and move <= 3 * click


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"stations": stations, "channels": channels, "next": next_places, "times": times}
    parser.add_argument("part", choices=[*parts, "real"])
    parser.add_argument("data", nargs="?", type=Path)
    arguments = parser.parse_args()
    if arguments.part == "real" and not arguments.data:
        parser.error("real needs DATA, the folder that holds surveys/ble")
    with threadpool_limits(1):
        met = real(arguments.data) if arguments.part == "real" else parts[arguments.part]()
    raise SystemExit(0 if met else "A target is missed.")
