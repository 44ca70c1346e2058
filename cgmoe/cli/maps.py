"""The command `map`."""

from argparse import Namespace

from ..errors import InputError
from ..estimators.fit import Fit
from ..estimators.model import Model
from ..evaluation.exports.tables import maps_csv
from ..evaluation.maps.best_server import best_server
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
    report = kind != "csv" and _is_report(arguments, fit)
    where = arguments.height, arguments.floor, arguments.station
    atlas = atlas_of(Model._of(fit), scene, *where, whole_plan=report)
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
    say(filter(None, [atlas.surveyed.floor_note(atlas.floor), atlas.level_note]))
    if kind == "csv":
        return maps_csv(atlas, maps), f"the maps from {source}"
    from ..plots import backends, figures, site_report

    if report:
        content = Report.of(atlas, maps, arguments.estimator, arguments.title)
        data = backends.figure_bytes(lambda: site_report.draw(content), kind)
        return data, f"the map from {source}"
    names = [name for name in (*figures.names_in(atlas), "gate") if name in maps.values]
    data = backends.figure_bytes(lambda: figures.all_maps(atlas, maps, names), kind)
    return data, f"the maps from {source}"


def _is_report(arguments: Namespace, fit: Fit) -> bool:
    """A report is drawn if it is asked for, or if anything is given that a report is made for."""
    if arguments.report is not None:
        return arguments.report
    named = arguments.station, arguments.title, arguments.estimator
    return bool(arguments.best_server or fit.backdrops or any(n is not None for n in named))
