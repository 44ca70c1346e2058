"""The accuracy tables: `python -m benchmarks.accuracy DATA`, `--sites`, `--gates` or `--rounds`.

DATA holds the folders globecom/ and measured/ that docs/accuracy.md describes.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe import Survey
from cgmoe.estimators.registry import ESTIMATORS
from cgmoe.files.scenes import presets

REALIZATIONS = range(6)
# The authors' saved results for their Figure 2, means of 30 realizations: LocF, LocB and MoE.
PAPER = {
    200: (0.504, 0.370, 0.445),
    500: (0.441, 0.333, 0.352),
    800: (0.409, 0.318, 0.310),
    2000: (0.357, 0.302, 0.263),
}
Split = tuple[Survey, Survey]


def globecom(data: Path, realization: int) -> Split:
    folder = data / "globecom"
    sensors = folder / f"sensors-{realization}.csv"
    return (
        cgmoe.read_survey(folder / f"train-{realization}.csv", sensors),
        cgmoe.read_survey(folder / "test.csv", sensors),
    )


def measured(data: Path) -> Split:
    train, test = (cgmoe.read_survey(data / f"measured/{name}.csv") for name in ("train", "test"))
    return train, test


def unseen(train: Survey, test: Survey) -> Split:
    """Train without every third sensor, and test between those."""
    third = np.array([int(name[1:]) % 3 == 0 for name in train.sensors.ids])
    return train.take(train.both(~third)), test.take(test.both(third))


def with_gaps(train: Survey, test: Survey, seed: int) -> Split:
    features = train.sensors.features.copy()
    features[np.random.default_rng(seed).random(features.shape) < 0.2] = np.nan
    sensors = replace(train.sensors, features=features)
    return replace(train, sensors=sensors), replace(test, sensors=sensors)


def mean_nmse(
    splits: Iterable[Split], estimators: str | None = None, **options: Any
) -> dict[str, float]:
    scores = []
    for train, test in splits:
        gains = cgmoe.Model(estimators, **options).fit(train).predict(test)
        scores.append({name: cgmoe.nmse(gain, test.gain_db) for name, gain in gains.items()})
    return {name: float(np.mean([score[name] for score in scores])) for name in scores[0]}


def by_gate(splits: list[Split]) -> dict[str, float]:
    """MoE's mean NMSE."""
    return {
        gate: mean_nmse(splits, "MoE", gate=gate)["MoE"] for gate in ("none", "paper", "smooth")
    }


def coverage(splits: Iterable[Split], noise_db: float = 0.0) -> float:
    """The share of test links in their interval; true gains are first measured with `noise_db`."""
    random, inside = np.random.default_rng(0), []
    for train, test in splits:
        low, high = cgmoe.Model("Fused").fit(train).interval(test)
        measurements = test.gain_db + noise_db * random.standard_normal((20, len(test)))
        inside.append(((low <= measurements) & (measurements <= high)).mean())
    return float(np.mean(inside))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def reference_tables(data: Path) -> None:
    splits = [globecom(data, realization) for realization in REALIZATIONS]
    new_sensors = [unseen(*split) for split in splits]
    cases = [
        (f"{links} links, seen sensors", [(a.take(slice(links)), b) for a, b in splits], figures)
        for links, figures in PAPER.items()
    ]
    heading("NMSE", *ESTIMATORS, "paper's LocF / LocB / MoE")
    for name, chosen, figures in [
        *cases,
        ("unseen sensors", new_sensors, ()),
        (
            "2000 links, 20 % of features missing",
            [with_gaps(*s, n) for n, s in enumerate(splits)],
            (),
        ),
        ("real measurements, seen sensors", [measured(data)], ()),
    ]:
        scores = mean_nmse(chosen)
        row(name, *(scores.get(e, "") for e in ESTIMATORS), " / ".join(f"{f:.3f}" for f in figures))
    heading("90 % interval", "coverage")
    row("2000 links, seen sensors", coverage(splits, 2.0))
    row("unseen sensors", coverage(new_sensors, 2.0))
    row("real measurements, seen sensors", coverage([measured(data)]))


def site_tables() -> None:
    """Each cell is MoE / Fused, as a mean of three seeds."""
    cases: dict[str, dict] = {f"{noise} m": {"position_noise": noise} for noise in (1, 7, 20)}
    heading("NMSE, MoE / Fused", "sensors", *cases, "TDoA")
    for name, scene in presets().items():
        scores = np.zeros((2, 4, 2))
        for column, conditions in enumerate([*cases.values(), {"localisation": "tdoa"}]):
            for seed in range(3):
                simulation = cgmoe.simulate(scene, seed=seed, **conditions)
                model = cgmoe.Model("MoE,Fused").fit(simulation.train)
                for split, test in enumerate((simulation.test, simulation.unseen)):
                    gains = model.predict(test).values()
                    scores[split, column] += [cgmoe.nmse(gain, test.gain_db) / 3 for gain in gains]
        for kind, cells in zip(("seen", "unseen"), scores, strict=True):
            row(name, kind, *(f"{moe:.3f} / {fused:.3f}" for moe, fused in cells))
    simulations = [
        cgmoe.simulate(presets()["paper"], localisation="gnss", seed=s) for s in range(10)
    ]
    heading("NMSE with GNSS, ten seeds", *ESTIMATORS)
    row("seen sensors", *mean_nmse((s.train, s.test) for s in simulations).values())
    row("unseen sensors", *mean_nmse((s.train, s.unseen) for s in simulations).values())


def gate_table(data: Path | None) -> None:
    """On unseen sensors, except where globecom's test links are between seen ones."""

    def simulated(site: str, localisation: str, seeds: int) -> list[Split]:
        runs = (
            cgmoe.simulate(presets()[site], localisation=localisation, seed=s) for s in range(seeds)
        )
        return [(simulation.train, simulation.unseen) for simulation in runs]

    cases = {
        f"{site}, {kind}, {seeds} seeds": simulated(site, localisation, seeds)
        for localisation, kind in (("gnss", "GNSS"), ("gaussian", "equal noise"))
        for site in presets()
        for seeds in [10 if site == "paper" else 4]
    }
    if data:
        splits = [globecom(data, realization) for realization in REALIZATIONS]
        cases |= {"globecom, seen": splits, "globecom, unseen": [unseen(*s) for s in splits]}
    heading("MoE's NMSE", "no gate", "paper's gate", "smooth gate")
    for name, chosen in cases.items():
        none, *gated = by_gate(chosen).values()
        row(name, none, *(f"{score:.3f} ({score / none - 1:+.1%})" for score in gated))


def rounds_table() -> bool:
    """Whether the automatic rounds are within 3 % of the better of 1 and 25, on unseen sensors."""
    settings: dict[str, tuple[dict, dict]] = {
        "default": ({}, {}),
        "σ of LocB = 15": ({}, {"sigma_locb": 15}),
        "σ of LocF = 600": ({}, {"sigma_locf": 600}),
        "999 links": ({"links": 999}, {}),
    }
    heading("MoE's NMSE, six seeds", "automatic", "1 round", "25 rounds", "against the better")
    scene, excesses = presets()["paper"], []
    for localisation, kind in (("gnss", "GNSS"), ("gaussian", "equal noise")):
        for name, (conditions, options) in settings.items():
            runs = [
                cgmoe.simulate(scene, localisation=localisation, seed=seed, **conditions)
                for seed in range(6)
            ]
            splits = [(simulation.train, simulation.unseen) for simulation in runs]
            scores = [mean_nmse(splits, "MoE", rounds=n, **options)["MoE"] for n in (None, 1, 25)]
            excesses.append(scores[0] / min(scores[1:]) - 1)
            row(f"{kind}, {name}", *scores, f"{excesses[-1]:+.1%}")
    return max(excesses) <= 0.03


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--sites", action="store_true")
    parser.add_argument("--gates", action="store_true")
    parser.add_argument("--rounds", action="store_true")
    arguments = parser.parse_args()
    if not any(vars(arguments).values()):
        parser.error("give DATA, --sites, --gates or --rounds")
    try:
        with threadpool_limits(1):
            if arguments.rounds:
                if not rounds_table():
                    raise SystemExit("The automatic rounds are more than 3 % behind.")
            elif arguments.gates:
                gate_table(arguments.data)
            elif arguments.sites:
                site_tables()
            else:
                reference_tables(arguments.data)
    except cgmoe.InputError as error:
        raise SystemExit(str(error)) from None
