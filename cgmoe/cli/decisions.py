"""The commands that decide: `cover`, `assign` and `next`."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..decisions import api
from ..decisions.coverage import Coverage
from ..estimators.model import Model
from ..files import storage
from ..files.export import csv_bytes
from ..files.models.archive import read_fit
from ..files.scenes import load_scene
from ..plots.look import FIGURE_FORMATS
from .console import say
from .outputs import check_output, file_type, point_of
from .pictures import check_pictures, with_pictures
from .reading import Reader

DRAWN = (*FIGURE_FORMATS, "html")


def cover(arguments: Namespace) -> None:
    model, site = _model_and_site(arguments)
    site["stations"] = arguments.station
    if arguments.add is not None:
        found = api.place_stations(model, arguments.level, arguments.add, **site)
    else:
        places = arguments.at and [point_of("--at", text) for text in arguments.at]
        found = api.coverage(model, arguments.level, places, **site)
    say(found.notes)
    _write(arguments.out, found, lambda plots: plots.coverage(found))
    print(json.dumps(_report(found), indent=2) if arguments.json else _summary(found))


def _report(found: Coverage) -> dict[str, Any]:
    report = {
        "level": found.level,
        "unit": found.unit,
        "stations": len(found.network.rows),
        "share": found.share,
        "unknown_share": float(1 - found.known.mean()),
    }
    if (floor := found.network.forecast.level.floor) is not None:
        report["floor"] = floor
    after = {"share_after": found.share_after, "added": found.added.tolist()}
    return report | after if len(found.added) else report


def _summary(found: Coverage) -> str:
    count = len(found.network.rows)
    lines = [
        f"With {count} station{'s' * (count != 1)}, {found.share:.1%} of {found.counted} "
        f"is expected to reach {found.level:g} {found.unit}."
    ]
    if len(found.added):
        lines.append(f"With {len(found.added)} more, {found.share_after:.1%}. They stand at:")
        lines += [f"  {found.network.forecast.frame.describe(point)}" for point in found.points]
    return "\n".join(lines)


def assign(arguments: Namespace) -> None:
    if arguments.figure:
        file_type("the figure's type", arguments.figure, DRAWN)
        check_output(arguments.figure, arguments.model, arguments.pairs, arguments.sensors)
    fit = read_fit(arguments.model)
    pairs, columns = Reader(arguments, arguments.pairs).asked(fit.survey.sensors)
    chosen = api.assign_channels(
        Model._of(fit),
        pairs,
        arguments.channels,
        arguments.power,
        arguments.noise,
        estimator=arguments.estimator,
        equal_power=arguments.equal_power,
    )
    say([*chosen.notes, f"{chosen.estimator} promises {chosen.rate.sum():.1f} bit/s/Hz in all."])
    _write(arguments.figure, chosen, lambda plots: plots.channels(chosen))
    sys.stdout.buffer.write(csv_bytes(columns | chosen.columns()))


def next(arguments: Namespace) -> None:
    model, site = _model_and_site(arguments)
    found = api.suggest_measurements(model, arguments.count, **site)
    say([f"The places lie within {found.forecast.extent}; --scene or --picture sets the area."])
    say(found.forecast.notes)
    _write(arguments.out, found, lambda plots: plots.next_places(found))
    sys.stdout.buffer.write(csv_bytes(found.columns()))


def _model_and_site(arguments: Namespace) -> tuple[Model, dict[str, Any]]:
    """The model, and the library's arguments that say which site and level to decide for."""
    pictures = check_pictures(arguments)
    if arguments.out:
        file_type("the output's type", arguments.out, (*DRAWN, "csv"))
        check_output(arguments.out, arguments.model, arguments.scene, *pictures)
    scene = load_scene(arguments.scene) if arguments.scene else None
    model = Model._of(with_pictures(arguments, read_fit(arguments.model)))
    return model, {"scene": scene, "height": arguments.height, "floor": arguments.floor}


def _write(path: str | None, decision: Any, draw: Callable[[Any], Any]) -> None:
    """The decision's table or figure, if a `path` is given. `draw` gets the module of plots."""
    if not path:
        return
    if (kind := Path(path).suffix[1:].lower()) == "csv":
        data = csv_bytes(decision.columns())
    else:
        from ..plots import backends, decisions

        data = backends.figure_bytes(lambda: draw(decisions), kind)
    storage.write({Path(path): data})
    say([f"Wrote {path}."])
