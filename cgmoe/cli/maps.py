"""The command `map`."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..estimators.model import Model
from ..evaluation.exports.tables import maps_csv
from ..evaluation.maps.atlas import Maps
from ..evaluation.maps.best_server import SERVER, best_server
from ..evaluation.maps.gain_maps import (
    atlas_of,
    checked_error,
    describe_transmitter,
    transmitter_in,
)
from ..evaluation.maps.report import Report
from ..evaluation.maps.surveyed import SurveyAtlas
from ..files.models.archive import read_fit
from ..files.scenes import load_scene
from .console import say
from .outputs import point_of
from .pictures import with_pictures


def map_file(arguments: Namespace, kind: str) -> tuple[bytes, str]:
    """The file's contents, and words for what it holds."""
    scene = load_scene(arguments.scene) if arguments.scene else None
    fit = with_pictures(arguments, read_fit(arguments.model))
    atlas = atlas_of(Model._of(fit), scene, arguments.height, arguments.floor, arguments.station)
    assert isinstance(atlas, SurveyAtlas)
    tx = None if arguments.tx is None else point_of("--tx", arguments.tx)
    if arguments.best_server:
        if tx or arguments.station is not None:
            raise InputError(
                "--best-server maps all the stations, so it takes no --tx or --station"
            )
        maps, source = best_server(atlas), "the best server"
    else:
        point = transmitter_in(atlas, tx, arguments.station)
        maps = atlas.maps(point, checked_error(arguments.tx_error))
        source = describe_transmitter(atlas, maps.transmitter)
    say(filter(None, [atlas.level_note]))
    if kind == "csv":
        return maps_csv(atlas, maps), f"the maps from {source}"
    from ..plots import backends

    figure = _figure(arguments, atlas, maps)
    return backends.figure_bytes(figure, kind), f"the maps from {source}"


def _figure(arguments: Namespace, atlas: SurveyAtlas, maps: Maps) -> Callable[[], Any]:
    """A report is drawn if it is asked for, or if anything is given that only a report shows."""
    from ..plots import figures, site_report

    named = (arguments.station, arguments.title, arguments.estimator, atlas.frame().backdrop)
    usual = SERVER in maps.values or any(given is not None for given in named)
    if usual if arguments.report is None else arguments.report:
        report = Report.of(atlas, maps, arguments.estimator, arguments.title)
        return lambda: site_report.draw(report)
    names = figures.names_in(atlas) + ["gate"] * ("gate" in maps.values)
    return lambda: figures.all_maps(atlas, maps, [name for name in names if name in maps.values])
