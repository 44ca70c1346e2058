"""The picture for a report, of whatever the map of the visitor's own site shows."""

from collections.abc import Callable

from cgmoe.evaluation.maps.atlas import Maps
from cgmoe.evaluation.maps.best_server import best_server
from cgmoe.evaluation.maps.report import Report
from cgmoe.evaluation.maps.surveyed import SurveyAtlas

from ..state import State

STILL_FITTING = "The result is still being fitted: try again in a moment."


def shown_maps(state: State) -> Callable[[SurveyAtlas], Maps]:
    """What makes the maps of the station that is chosen now, or of the best server."""
    best, point, error = state.best_server, state.tx, state.tx_error
    return lambda atlas: (
        best_server(atlas) if best and len(atlas.named_stations) > 1 else atlas.maps(point, error)
    )


def report_job(state: State, kind: str, dpi: int = 300) -> Callable[[], bytes] | None:
    """None while there is no fit to draw."""
    atlas, maps, frame, walls = state.atlas, shown_maps(state), state.frame, state.scene.walls
    if not isinstance(atlas, SurveyAtlas) or "fit" in state.busy:
        return None
    title = state.report_title
    estimator = state.estimate if state.estimate in atlas.result.fit.estimators else None

    def make() -> bytes:
        from cgmoe.plots import backends, site_report

        report = Report.of(atlas, maps(atlas), estimator, title, frame, walls)
        return backends.figure_bytes(lambda: site_report.draw(report, dpi), kind, dpi)

    return make


def download_report(state: State, kind: str) -> None:
    if make := report_job(state, kind):
        state.offer(f"map.{kind}", make)
    else:
        state.say(STILL_FITTING)
