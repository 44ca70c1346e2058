"""The engine against its peers: `python -m benchmarks.engine [rounds tune refit …]`.

cgmoe runs on one core, as it does in the server. Peers and baselines get every core.
"""

import itertools
import json
import re
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe.cache import STAGES
from cgmoe.estimators.paper import tuning
from cgmoe.estimators.solvers import kernels
from cgmoe.evaluation.experiment import Experiment, run
from cgmoe.evaluation.maps.atlas import Atlas
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.evaluation.maps.traced import atlas_for
from cgmoe.survey.simulation import Conditions

from .harness import agree, report, timed

SCENE = cgmoe.load_scene()
TX = (30.3, 35.2)
PIXELS = Pixels.of(SCENE).centres
FIXED: dict[str, Any] = {
    "sigma_locb": 40,
    "lambda_locb": 2e-4,
    "sigma_locf": 130,
    "lambda_locf": 1e-4,
}


def ours(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """On one core, with nothing left over from an earlier run."""

    def afresh() -> Any:
        STAGES.clear()
        return work()

    with threadpool_limits(1):
        return timed(afresh, repeats)


def rounds() -> None:
    from .reference import paper_rounds

    train = cgmoe.simulate(SCENE).train
    literal = paper_rounds(train, *FIXED.values())
    next(literal)
    peer, (estimate, _) = timed(lambda: next(literal), 3, warm=False)
    third = cgmoe.Model("MoE", rounds=3, **FIXED).fit(train).predict(train)["MoE"]
    agree(
        "estimates after three rounds, in dB,",
        np.abs(third - train.gain_db.mean() - estimate).max(),
        0.02,
    )
    seconds, _ = ours(lambda: cgmoe.Model("MoE", rounds=40, **FIXED).fit(train))
    report(
        "40 rounds, 2000 links",
        f"{seconds:.2f} s against 40 × {peer:.1f} s",
        40 * peer / seconds,
        200,
    )


def tune() -> None:
    from sklearn.kernel_ridge import KernelRidge
    from sklearn.model_selection import GridSearchCV, PredefinedSplit

    from .reference import mirrored

    train = cgmoe.simulate(SCENE).train
    inputs = {"locb": train.sensors.position, "locf": train.sensors.features}
    # The middle 5 × 5 of the usual grid, every cell of it on both sides.
    lambdas = tuning.lambda_grid(len(train))[3:8]
    sigmas = {name: tuning.sigma_grid(points)[3:8] for name, points in inputs.items()}

    def search() -> dict[str, tuning.Surface]:
        found = {n: tuning.search_grid(train, inputs[n], sigmas[n], lambdas, True) for n in inputs}
        best: dict[str, Any] = {
            f"{kind}_{n}": found[n].best[k]
            for n in inputs
            for k, kind in enumerate(("sigma", "lambda"))
        }
        cgmoe.Model("LocF,LocB", **best).fit(train)
        return found

    seconds, surfaces = ours(search)
    peer, target = 0.0, np.tile(train.gain_db - train.gain_db.mean(), 2)
    for name, points in inputs.items():
        grid = {"alpha": 2 * 0.8 * len(train) * lambdas, "gamma": 1 / sigmas[name] ** 2}
        folds = PredefinedSplit(np.tile(train.folds(5), 2))
        searcher = GridSearchCV(
            KernelRidge(kernel="rbf"), grid, cv=folds, scoring="neg_mean_squared_error"
        )
        start = time.perf_counter()
        searcher.fit(mirrored(train, points), target)
        peer += time.perf_counter() - start
        errors = -searcher.cv_results_["mean_test_score"].reshape(5, 5).T / target.var()
        agree(f"{name}'s cross-validated NMSE", np.abs(errors - surfaces[name].error).max(), 2e-3)
        agree(f"{name}'s optima", abs(int(errors.argmin()) - int(surfaces[name].error.argmin())), 0)
    report(
        "tuning and fitting LocF and LocB",
        f"{seconds:.2f} s against {peer:.0f} s",
        peer / seconds,
        30,
    )


def six_maps(experiment: Experiment) -> Atlas:
    atlas = atlas_for(experiment, False)
    atlas.maps(TX, 4.0)
    return replace(atlas, result=run(experiment))


def refit() -> None:
    square = np.random.default_rng(0).random((2000, 2000))
    copies = [np.asfortranarray(square @ square.T + np.eye(2000)) for _ in range(12)]
    cholesky, _ = timed(
        lambda: linalg.lapack.dpotrf(copies.pop(), overwrite_a=True, clean=False), 11
    )
    seeds = itertools.count()
    seconds, atlas = ours(lambda: six_maps(Experiment(SCENE, Conditions(seed=next(seeds)))), 9)
    fit = atlas.result.fit
    inputs = fit.preparation.apply(fit.survey.sensors)
    for name, points in (("LocB", inputs.position), ("LocF", inputs.features)):
        surface = tuning.tune(fit.survey, points, complete=True)
        agree(
            f"{name}'s NMSE at the chosen and the best cell",
            abs(np.nanmin(tuning.tune(fit.survey, points).error) - np.nanmin(surface.error)),
            1e-3,
        )
    report(
        "a changed setting to six maps, nothing cached",
        f"{seconds:.2f} s against {1e3 * cholesky:.0f} ms",
        seconds / cholesky,
        25,
        True,
    )


def tracer() -> None:
    import jax
    import jax.numpy as jnp
    from differt2d.geometry import Point, Wall
    from differt2d.scene import Scene
    from differt2d.utils import received_power

    walls = [Wall(xys=jnp.array([[w.x1, w.y1], [w.x2, w.y2]])) for w in SCENE.walls]
    site = Scene(transmitters={"tx": Point(xy=jnp.array(TX))}, receivers={}, objects=walls)
    x, y = (jnp.array(axis.reshape(70, 100)) for axis in PIXELS.T)
    # It lengthens walls by 0.5 % where they block; the patch takes that back.
    lossless = {"r_coef": 1.0, "height": 0.0}
    peer, power = timed(
        lambda: jax.block_until_ready(
            site.accumulate_on_receivers_grid_over_paths(
                x,
                y,
                received_power,
                fun_kwargs=lossless,
                reduce_all=True,
                max_order=2,
                approx=False,
                patch=-0.005 / 1.01,
            )
        )
    )
    # Its walls are opaque mirrors, as metal ones are here.
    metal = replace(SCENE, walls=tuple(replace(wall, material="metal") for wall in SCENE.walls))
    theirs = 10 * np.log10(
        np.maximum(np.ravel(power) * (SCENE.radio.wavelength / (4 * np.pi)) ** 2, 1e-16)
    )
    agree(
        "maps with metal walls, in dB at 99 % of pixels,",
        float(np.quantile(np.abs(cgmoe.gain_db(metal, TX, PIXELS) - theirs), 0.99)),
        0.05,
    )
    seconds, _ = ours(lambda: cgmoe.gain_db(SCENE, TX, PIXELS), 31)
    report(
        "true map, 7 walls",
        f"{1e3 * seconds:.1f} ms against {1e3 * peer:.0f} ms",
        peer / seconds,
        10,
    )


def walls() -> None:
    from .reference import traced_gain_db

    random = np.random.default_rng(0)
    starts, angles = random.uniform((0, 0), (100, 70), (100, 2)), random.uniform(0, np.pi, 100)
    stops = starts + random.uniform(5, 25, (100, 1)) * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    busy = replace(SCENE, walls=tuple(cgmoe.Wall(*ends) for ends in np.hstack([starts, stops])))
    few, _ = ours(lambda: cgmoe.gain_db(SCENE, TX, PIXELS), 31)
    many, gains = ours(lambda: cgmoe.gain_db(busy, TX, PIXELS))
    agree(
        "gains and a brute-force tracer's, in dB,",
        max(
            abs(gains[p] - traced_gain_db(busy, np.array(TX), PIXELS[p]))
            for p in range(7, 7000, 701)
        ),
        0.05,
    )
    report(
        "true map, 100 walls of 5–25 m",
        f"{1e3 * many:.0f} ms against {1e3 * few:.1f} ms",
        many / few,
        100,
        True,
    )


def _at_size(links: int, sensors: int) -> None:
    """In a process of its own, so that its peak memory is its own."""
    experiment = Experiment(SCENE, Conditions(links=links, sensors=sensors))
    seconds, result = ours(lambda: six_maps(experiment).result, 3)
    # Not getrusage, whose peak includes the parent's.
    resident = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3
    tracemalloc.start()
    ours(lambda: six_maps(experiment) and None, 1)
    arrays = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    kernels.EXACT_SENSORS = sensors
    exact = cgmoe.Model("MoE", **result.fit.paper.hyperparameters).fit(result.fit.survey)
    change = (
        cgmoe.nmse(exact.predict(result.tests[1])["MoE"], result.tests[1].gain_db)
        - result.nmse("unseen")["MoE"]
    )
    print(json.dumps([seconds, resident, arrays, change, result.nmse("unseen")["MoE"]]))


def scale() -> None:
    small, large = (
        json.loads(
            subprocess.check_output(
                [sys.executable, "-c", f"from benchmarks.engine import _at_size; _at_size{size}"]
            )
        )
        for size in ((2000, 280), (20_000, 2000))
    )
    agree("NMSE with the low-rank and the whole sensor kernel", abs(large[3]), 5e-3)
    work = "20,000 links and 2000 sensors"
    report(
        f"{work}: time",
        f"{large[0]:.1f} s against {small[0]:.2f} s; NMSE {large[4]:.3f} against {small[4]:.3f}",
        large[0] / small[0],
        20,
        True,
    )
    report(
        f"{work}: peak process memory",
        f"{large[1]:.0f} MB against {small[1]:.0f} MB",
        large[1] / small[1],
        10,
        True,
    )
    report(
        f"{work}: peak of arrays alone",
        f"{large[2]:.0f} MB against {small[2]:.0f} MB",
        large[2] / small[2],
        10,
        True,
    )


def fused() -> None:
    surveys = [cgmoe.simulate(SCENE, seed=seed).train for seed in range(3)]
    moe, seconds = _fitting(surveys, "MoE"), _fitting(surveys, "Fused")
    report(
        "fitting Fused, 2000 links", f"{seconds:.2f} s against {moe:.2f} s", seconds / moe, 3, True
    )


def gates() -> None:
    for localisation in ("gnss", "gaussian"):
        surveys = [cgmoe.simulate(SCENE, seed=s, localisation=localisation).train for s in range(3)]
        paper, smooth = (_fitting(surveys, "MoE", gate=gate) for gate in ("paper", "smooth"))
        work = f"fitting MoE with the smooth gate, {localisation}"
        report(work, f"{smooth:.2f} s against {paper:.2f} s", smooth / paper, 3, True)


def _fitting(surveys: list[cgmoe.Survey], name: str, **options: Any) -> float:
    """Seconds for one, tuning included."""
    return ours(lambda: [cgmoe.Model(name, **options).fit(s) for s in surveys], 3)[0] / len(surveys)


BENCHMARKS = {
    work.__name__: work for work in (rounds, tune, refit, tracer, walls, scale, fused, gates)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        raise SystemExit(f"no benchmark {unknown.pop()}: choose from {', '.join(BENCHMARKS)}")
    for chosen in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[chosen]()
