"""Fused with a floor plan: `python -m benchmarks.plans DATA`, or `--sites` for simulations alone.

DATA holds the folder globecom/ that docs/accuracy.md describes, with its plan in walls.csv.
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe import Scene, Wall, read_walls
from cgmoe.evaluation.maps.gain_maps import atlas_of
from cgmoe.scene.materials import slab

from .accuracy import REALIZATIONS, Split, globecom, heading, row, unseen

NOISE_DB = 2.0  # Test gains are true ones, and an interval is for a measurement.
SHIFT_M = 2.0
Walls = Sequence[Wall] | None


def scores(splits: Sequence[Split], plans: Sequence[Walls]) -> np.ndarray:
    """The mean NMSE, coverage and CPU seconds of a fit, with a plan for each split."""
    random, values = np.random.default_rng(0), []
    for (train, test), walls in zip(splits, plans, strict=True):
        start = time.process_time()
        model = cgmoe.Model("Fused", walls=walls).fit(train)
        seconds = time.process_time() - start
        low, high = model.interval(test)
        measured = test.gain_db + NOISE_DB * random.standard_normal((20, len(test)))
        covered = ((low <= measured) & (measured <= high)).mean()
        values.append([cgmoe.nmse((low + high) / 2, test.gain_db), covered, seconds])
    return np.mean(values, axis=0)


def shifted(walls: Sequence[Wall], angle: float) -> list[Wall]:
    x, y = SHIFT_M * np.cos(angle), SHIFT_M * np.sin(angle)
    return [replace(w, x1=w.x1 + x, y1=w.y1 + y, x2=w.x2 + x, y2=w.y2 + y) for w in walls]


def thinned(walls: Sequence[Wall], start: int) -> list[Wall]:
    return [wall for number, wall in enumerate(walls) if number % 3 != start % 3]


def scattered(count: int, seed: int) -> list[Wall]:
    return [
        Wall(*ends) for ends in np.random.default_rng(seed).random((count, 4)) * (100, 70, 100, 70)
    ]


def geometry(scene: Scene) -> list[Wall]:
    """Its walls, all of the default material."""
    return [Wall(w.x1, w.y1, w.x2, w.y2) for w in scene.walls]


def rooms(count: int) -> Scene:
    """The paper's area with so many partitions, each along one side of a cell of a lattice."""
    cells = [(x, y) for x in range(5, 95, 5) for y in range(5, 65, 5)]
    sides = [(x, y, x + 5 * across, y + 5 * (1 - across)) for x, y in cells for across in (0, 1)]
    chosen = np.random.default_rng(0).permutation(sides)[:count]
    walls = tuple(Wall(x1, y1, x2, y2, "plasterboard") for x1, y1, x2, y2 in chosen)
    scene = cgmoe.load_scene("paper")
    return replace(scene, walls=walls, radio=replace(scene.radio, reflections=1))


def compare(name: str, without: np.ndarray, given: np.ndarray) -> None:
    change = f"{given[0] / without[0] - 1:+.0%}"
    row(name, without[0], given[0], change, given[1], f"{given[2] / without[2]:.1f}×")


def reference_table(data: Path) -> None:
    walls = read_walls(data / "globecom" / "walls.csv")[0]
    splits = [globecom(data, realization) for realization in REALIZATIONS]
    right, none = [walls] * len(splits), [None] * len(splits)
    heading("NMSE on globecom", "no plan", "plan", "change", "coverage", "fit time")
    without = scores(splits, none)
    compare("2000 links", without, scores(splits, right))
    for name, chosen in (
        ("200 links", [(train.take(slice(200)), test) for train, test in splits]),
        ("unseen sensors", [unseen(*split) for split in splits]),
    ):
        compare(name, scores(chosen, none), scores(chosen, right))
    for name, plans in (
        ("plan shifted by 2 m", [shifted(walls, n * np.pi / 3) for n in REALIZATIONS]),
        ("a third of the walls missing", [thinned(walls, n) for n in REALIZATIONS]),
        ("random walls in place of the plan", [scattered(len(walls), n) for n in REALIZATIONS]),
    ):
        compare(name, without, scores(splits, plans))


def site_table() -> None:
    """Fused gets the geometry alone. Each row is a mean of two seeds."""
    scenes = {name: cgmoe.load_scene(name) for name in ("paper", "office", "streets", "warehouse")}
    heading("NMSE, simulated", "no plan", "plan", "change", "coverage", "fit time")
    for name, scene in (scenes | {"300 partitions": rooms(300)}).items():
        runs = [cgmoe.simulate(scene, seed=seed) for seed in range(2)]
        splits = [(run.train, run.test) for run in runs]
        compare(name, scores(splits, [None] * 2), scores(splits, [geometry(scene)] * 2))


def loss_table() -> None:
    scene = cgmoe.load_scene("office")
    fused = cgmoe.Model("Fused", walls=geometry(scene)).fit(cgmoe.simulate(scene).train)._fit.fused
    assert fused
    losses = fused.wall_losses()
    heading("office, dB head-on", "walls", "true", "learned, mean", "standard deviation, mean")
    for material, thickness in dict.fromkeys((w.material, w.thickness) for w in scene.walls):
        own = np.array([(w.material, w.thickness) == (material, thickness) for w in scene.walls])
        through = slab(material, thickness or 0, scene.radio.frequency_mhz * 1e6, np.ones(1))[1][0]
        values = -20 * np.log10(abs(through)), losses.loss_db[own].mean(), losses.sd_db[own].mean()
        row(material, own.sum(), *(f"{value:.1f}" for value in values))


def map_table() -> None:
    heading("a map of 7000 receivers", "no plan", "plan", "ratio")
    for scene in (cgmoe.load_scene("paper"), rooms(300)):
        simulation, seconds = cgmoe.simulate(scene), []
        for walls in (None, geometry(scene)):
            model = cgmoe.Model("Fused", walls=walls).fit(simulation.train)
            fit, atlas, rx = model._fit, atlas_of(model, simulation), np.arange(7000)
            source = fit.prepare(fit.preparation.apply(atlas.report((30, 35), None)))
            start = time.process_time()
            for _ in range(3):
                fit.between(source, atlas.prepared, 0 * rx, rx)
            seconds.append((time.process_time() - start) / 3)
        times = (f"{1000 * value:.0f} ms" for value in seconds)
        row(f"{len(scene.walls)} walls", *times, f"{seconds[1] / seconds[0]:.1f}×")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--sites", action="store_true")
    arguments = parser.parse_args()
    if not (arguments.data or arguments.sites):
        parser.error("give DATA or --sites")
    try:
        with threadpool_limits(1):
            paper = cgmoe.load_scene("paper")  # The first fit loads the compiled kernels.
            cgmoe.Model("Fused", walls=paper).fit(cgmoe.simulate(paper, links=200).train)
            if arguments.data:
                reference_table(arguments.data)
            if arguments.sites:
                site_table()
                loss_table()
                map_table()
    except cgmoe.InputError as error:
        raise SystemExit(str(error)) from None
