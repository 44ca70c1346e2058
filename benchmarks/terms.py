"""What each term of Fused earns: `python -m benchmarks.terms DATA [CASE ...]`.

Each term is left out in turn, and the table gives the rise in the RMSE, in dB. An empty cell is a
term that the case does not have. Real surveys are scored on links held out of their training files,
so the table can be used to choose a design. DATA is described in docs/real-surveys.md.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import cgmoe
from cgmoe import Survey
from cgmoe.estimators.fused.terms import KERNELS, TERMS
from cgmoe.estimators.fused.terms.feature_axes import FeatureAxes
from cgmoe.estimators.fused.terms.trend import Trend

from .accuracy import globecom, heading, row
from .plans import geometry

MOST_LINKS = 2000  # Of a survey, which keeps its row to about half a minute.
# Training links, the test links of each question that is asked of the fit, and options.
Case = tuple[Survey, dict[str, Survey], dict[str, Any]]


def around_stations(links: Path, sensors: Path | None = None) -> Case:
    """One fit answers for new places and, if stations can be spared, for links without one."""
    survey, tests = cgmoe.read_survey(links, sensors), {}
    with suppress(cgmoe.InputError):
        survey, tests["new stations"] = survey.hold_out(by="stations")
    train, tests["new places"] = survey.hold_out()
    return train.take(np.random.default_rng(0).permutation(len(train))[:MOST_LINKS]), tests, {}


def mesh(survey: Survey) -> Case:
    train, held = survey.hold_out(by="links")
    return train, {"new links": held}, {}


def simulated(site: str, plan: bool, **conditions: Any) -> Case:
    scene = cgmoe.load_scene(site)
    run = cgmoe.simulate(scene, **conditions)
    tests = {"seen sensors": run.test, "unseen sensors": run.unseen}
    return run.train, tests, {"walls": geometry(scene)} if plan else {}


def cases(data: Path) -> dict[str, Callable[[], Case]]:
    found: dict[str, Callable[[], Case]] = {
        "streets with TDoA": partial(simulated, "streets", False, localisation="tdoa"),
        "office with its plan": partial(simulated, "office", True),
        "globecom": lambda: mesh(globecom(data, 0)[0]),
        "measured": lambda: mesh(cgmoe.read_survey(data / "measured" / "train.csv")),
        "euratech": lambda: mesh(cgmoe.read_survey(data / "surveys" / "euratech" / "train.csv")),
    }
    for name in ("powder", "ble", "drone", "floors"):
        found[name] = partial(around_stations, data / "surveys" / name / "train.csv")
    for name in ("offices", "carpark", "uwb", "canteen"):
        folder = data / "ranged" / name
        found[name] = partial(around_stations, folder / "links.csv", folder / "sensors.csv")
    return found


@contextmanager
def left_out(name: str) -> Iterator[None]:
    terms, kernels = list(TERMS), list(KERNELS)
    TERMS[:] = [term for term in terms if name != term.NAME]
    KERNELS[:] = [kernel for kernel in kernels if name != kernel.name]
    try:
        yield
    finally:
        TERMS[:], KERNELS[:] = terms, kernels


def errors(case: Case) -> tuple[np.ndarray, set[str]]:
    """The RMSE on each set of test links, and the names of the terms that the fit has."""
    train, tests, options = case
    model = cgmoe.Model("Fused", **options).fit(train)
    fused = model._fit.fused
    assert fused
    kernels = fused.fields.covariance.kernels if fused.fields else ()
    misses = [model.predict(test)["Fused"] - test.gain_db for test in tests.values()]
    rmse = np.array([np.sqrt(np.mean(miss**2)) for miss in misses])
    return rmse, {*fused.design.spans, *(kernel.name for kernel in kernels)}


def table(chosen: dict[str, Callable[[], Case]]) -> None:
    # Every model needs the trend, and the feature axes only serve a kernel.
    names = [
        *(term.NAME for term in TERMS if term not in (Trend, FeatureAxes)),
        *(k.name for k in KERNELS),
    ]
    heading("case", "scored on", "RMSE", *names)
    for title, make in chosen.items():
        case = make()
        whole, present = errors(case)
        rises = {}
        for name in filter(present.__contains__, names):
            with left_out(name):
                rises[name] = errors(case)[0] - whole
        for number, question in enumerate(case[1]):
            cells = (f"{rises[name][number]:+.2f}" if name in rises else "" for name in names)
            row(title, question, f"{whole[number]:.2f}", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", nargs="*", help="by default all")
    arguments = parser.parse_args()
    known = cases(arguments.data)
    if unknown := set(arguments.cases) - set(known):
        parser.error(f"no case {unknown.pop()!r}: choose from {', '.join(known)}")
    try:
        with threadpool_limits(1):
            table({name: known[name] for name in arguments.cases or known})
    except cgmoe.InputError as error:
        raise SystemExit(str(error)) from None
