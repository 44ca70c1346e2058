"""The commands that run the engine. Results go to standard output, notes to standard error."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .. import limits
from ..errors import InputError, quoted
from ..estimators import fit as fitting
from ..estimators.options import Options
from ..estimators.registry import estimator_names
from ..evaluation.measurements import describe_hold_out, fair_outcome, mismatch
from ..evaluation.scores import Outcome
from ..evaluation.sources.simulated import Simulated
from ..evaluation.sweeps.results import SweepResult, plan_sweep
from ..evaluation.sweeps.runners import run_sweep
from ..evaluation.sweeps.sweep import SPLITS, parse_values
from ..files import measurements, storage
from ..files.export import csv_bytes
from ..files.models.archive import model_bytes, read_fit
from ..plots.look import FIGURE_FORMATS
from ..progress import watching
from ..survey import Survey
from ..survey.data import GAIN, UNITS
from ..survey.simulation import Conditions
from .arguments import CONDITIONS, OPTIONS
from .console import say
from .maps import map_file
from .outputs import check_output, file_type
from .pictures import check_pictures, with_pictures
from .reading import Reader
from .sites import read_plan, read_scene

MOST_WALLS_LISTED = 12


def simulate(arguments: Namespace) -> None:
    simulation = Simulated(
        read_scene(arguments), Conditions(**_given(arguments, CONDITIONS))
    ).simulation()
    test, sensors = simulation.test, [simulation.train.sensors]
    if len(test) < 2:
        say(["Every pair of sensors is a training link, so test.csv is between further sensors."])
        test, sensors = simulation.unseen, [*sensors, simulation.unseen.sensors]
    folder = Path(arguments.out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write into {quoted(folder, 200)}: it is not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        folder / "sensors.csv": measurements.sensors_csv(*sensors),
        folder / "train.csv": measurements.links_csv(simulation.train),
        folder / "test.csv": measurements.links_csv(test),
    }
    storage.write(files)
    say([f"Wrote {', '.join(path.name for path in files)} to {folder}."])


def evaluate(arguments: Namespace) -> None:
    hold_out = None if arguments.test is not None else arguments.hold_out or "places"
    if hold_out:
        train, test = _held_out(Reader(arguments, arguments.train).training(), hold_out)
    else:
        train, test = Reader(arguments, arguments.train, arguments.test).training_and_test()
    fitted = _fit(arguments, train)
    say(f"Test links: {gap}" for gap in fitted.preparation.gaps(test))
    say(filter(None, ["" if hold_out else mismatch(fitted, test)]))
    outcome = Outcome.of(fitted, test)
    scores = {split: outcome.nmse(split) for split in ("all", *SPLITS)}
    counts = {split: int(outcome.links(split).sum()) for split in scores}
    errors = fair_outcome(outcome, fitted, test).rmse("all")
    if arguments.json:
        report: dict[str, Any] = {
            "nmse": scores["all"],
            **{f"nmse_{split}": scores[split] for split in SPLITS},
            "rmse_db": errors,
            "test_links": counts,
            "quantity": train.quantity,
            "hyperparameters": fitted.paper.hyperparameters,
            "objective": fitted.paper.objective.tolist(),
        }
        if hold_out:
            report["hold_out"] = hold_out
        if walls := _wall_losses(fitted):
            report["walls"] = walls
        print(json.dumps(report, indent=2))
        return
    splits = [split for split in scores if scores[split]]
    titles = {"all": "all links", "seen": "seen sensors", "unseen": "unseen sensors"}
    print("NMSE".ljust(12) + "".join(f"{titles[split]:>16}" for split in splits))
    for name in fitted.estimators:
        print(f"{name:12}" + "".join(f"{scores[split][name]:16.4f}" for split in splits))
    print("test links".ljust(12) + "".join(f"{counts[split]:16,}" for split in splits))
    print("RMSE in dB:", ", ".join(f"{name} {error:.2f}" for name, error in errors.items()))
    if train.quantity != GAIN:
        print(f"Scores are of {train.quantity}, in {UNITS[train.quantity]}.")


def _held_out(survey: Survey, by: str) -> tuple[Survey, Survey]:
    train, test = survey.hold_out(by=by)
    if len(train) < limits.FEWEST_LINKS or len(test) < 2 or not np.ptp(test.gain_db):
        raise InputError(
            f"{len(survey):,} links are too few to hold out {by} and score on them: give --test"
        )
    say([describe_hold_out(survey, by)])
    return train, test


def fit(arguments: Namespace) -> None:
    pictures = check_pictures(arguments)
    check_output(arguments.out, arguments.train, arguments.sensors, arguments.walls, *pictures)
    fitted = with_pictures(
        arguments, _fit(arguments, Reader(arguments, arguments.train).training())
    )
    storage.write({Path(arguments.out): model_bytes(fitted)})
    quantity = "" if fitted.survey.quantity == GAIN else f" of {fitted.survey.quantity}"
    say([f"Wrote {', '.join(fitted.estimators)}{quantity} to {arguments.out}."])


def predict(arguments: Namespace) -> None:
    fitted, reader = read_fit(arguments.model), Reader(arguments, arguments.links)
    links, columns = reader.asked(fitted.survey.sensors)
    say(fitted.preparation.gaps(links))
    if (quantity := fitted.survey.quantity) != GAIN:
        say([f"The estimates are {quantity}, in {UNITS[quantity]}."])
    gains = fitted.answer(links)
    names = [*fitted.estimators, *(fitting.INTERVAL if fitted.fused else ())]
    sys.stdout.buffer.write(csv_bytes(columns | {name: np.round(gains[name], 8) for name in names}))


def stations(arguments: Namespace) -> None:
    listed = read_fit(arguments.model).stations
    if not len(listed):
        say(["The model has no stations: no fixed sensor measured with many others."])
    sys.stdout.buffer.write(csv_bytes(listed.columns()))


def map(arguments: Namespace) -> None:
    kind = file_type("the map's type", arguments.out, (*FIGURE_FORMATS, "html", "csv"))
    pictures = check_pictures(arguments)
    check_output(arguments.out, arguments.model, arguments.scene, *pictures)
    data, words = map_file(arguments, kind)
    storage.write({Path(arguments.out): data})
    say([f"Wrote {words} to {arguments.out}."])


def sweep(arguments: Namespace) -> None:
    swept = [text.partition("=") for text in arguments.over]
    plan = plan_sweep(
        read_scene(arguments),
        [name.strip().lower().replace("-", "_") for name, _, _ in swept],
        [parse_values(values) for _, _, values in swept],
        arguments.runs,
        arguments.estimators,
        _given(arguments, (*CONDITIONS, *OPTIONS)),
    )
    check_output(arguments.out, arguments.scene, arguments.walls)
    if arguments.figure:
        kind = file_type("the figure's type", arguments.figure, FIGURE_FORMATS)
        check_output(arguments.figure, arguments.out)
    journal = Path(f"{arguments.out}.partial")
    if journal.exists():
        say([f"Resuming from {journal}."])
    try:
        done = dict(
            tqdm(run_sweep(plan, journal, arguments.scheduler), total=len(plan.tasks), unit="fit")
        )
    except KeyboardInterrupt:
        raise KeyboardInterrupt(": the same command resumes from the finished runs") from None
    result = SweepResult(plan, done)
    files = {Path(arguments.out): plan.csv(result.points)}
    if arguments.figure:
        from ..plots import backends, figures

        figure = backends.figure_bytes(lambda: figures.sweep_figure(result), kind)
        files[Path(arguments.figure)] = figure
    storage.write(files)
    journal.unlink(missing_ok=True)


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _estimators(arguments: Namespace) -> tuple[str, ...] | None:
    return None if arguments.estimators is None else estimator_names(arguments.estimators)


def _fit(arguments: Namespace, train: Survey) -> fitting.Fit:
    given = _given(arguments, (*OPTIONS, "heard_above"))
    options, names = Options(**given, walls=read_plan(arguments, train)), _estimators(arguments)
    # On a terminal only, one line says which stage the fit has reached.
    with (
        tqdm(bar_format="{desc}", disable=None, leave=False) as line,
        watching(lambda stage: line.set_description_str(f"{stage}…") if stage else None),
    ):
        fitted = fitting.fit(train, options, names)
    used = ", ".join(f"{name} {value:g}" for name, value in fitted.paper.hyperparameters.items())
    say([*fitted.notes, f"Fitted on {len(fitted.survey):,} links{used and ' with '}{used}."])
    walls = _wall_losses(fitted)
    if crossed := [wall for wall in walls if wall["links"]]:
        busiest = sorted(crossed, key=lambda wall: -wall["links"])[:MOST_WALLS_LISTED]
        say([f"Loss per crossing, for the {len(busiest)} most crossed of {len(walls)} walls:"])
        line = (
            "  ({x1:g}, {y1:g}) to ({x2:g}, {y2:g}): {loss_db:.1f} ± {sd_db:.1f} dB, {links} links"
        )
        say(line.format(**wall) for wall in busiest)
    return fitted


def _wall_losses(fitted: fitting.Fit) -> list[dict[str, Any]]:
    if not (fitted.fused and fitted.options.walls):
        return []
    columns = {name: values.tolist() for name, values in fitted.wall_losses().items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
