"""Decisions drawn on their site: coverage, channels, and the places to measure next."""

from typing import Any

import holoviews as hv
import numpy as np

from ..decisions.assignment import Assignment
from ..decisions.coverage import Coverage
from ..decisions.forecast import Forecast
from ..decisions.measuring import Suggestions
from ..errors import InputError
from ..estimators.fit import Fit
from ..evaluation.maps.pixels import Pixels
from ..evaluation.maps.site_frame import SiteFrame
from . import backends, sites
from .backends import styled
from .look import CHANNELS, COVERED, INK, TRANSMITTER, UNMEASURED
from .sheet import Sheet, X, Y
from .site_report import stations_on

MOST_DOTS = 2000


def coverage(result: Coverage) -> hv.Overlay:
    """The probability of reaching the level, with the stations. It fades where data are lacking.

    Parameters
    ----------
    result
        What `cgmoe.coverage` or `cgmoe.place_stations` returned. Added stations are numbered.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("Fused").fit(simulation.train)
    >>> len(cgmoe.plots.coverage(cgmoe.coverage(model, -62, [(50, 35)])).Numbered.I)
    1
    """
    _check(result, Coverage, "cgmoe.coverage")
    forecast = result.network.forecast
    sheet = _sheet(forecast)
    scale: dict[str, Any] = {"colorbar": True, "clabel": "probability"}
    known = result.known.astype(float)
    parts = sheet.map(
        forecast.area, result.probability, known, "probability", COVERED, (0, 1), **scale
    )
    counted = set(result.network.rows.tolist())
    stations = [station for station in forecast.surveyed.named_stations if station.row in counted]
    parts += [*_walls(sheet, forecast.fit), *stations_on(sheet, stations, None)]
    title = f"{result.share_after:.0%} of {result.counted} reaches {result.level:g} {result.unit}"
    title += f", up from {result.share:.0%}" * bool(len(result.points) and counted)
    title += "\n(pale: too few data)" * (not result.known.all())
    return _framed(sheet, [*parts, *_numbered(sheet, result.points)], title.replace("-", "−"))


def channels(result: Assignment) -> hv.Overlay:
    """Each pair as a line from its transmitter, which is larger the more power it sends.

    Parameters
    ----------
    result
        What `cgmoe.assign_channels` returned. Colours and numbers are the channels.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("LocB").fit(simulation.train)
    >>> chosen = cgmoe.assign_channels(model, simulation.unseen.take(slice(2)), 2, 10, -90)
    >>> cgmoe.plots.channels(chosen).Channels.I["channel"].tolist()
    ['1', '2']
    """
    _check(result, Assignment, "cgmoe.assign_channels")
    fit, drawn = result.fit, np.isfinite(result.ends).all(axis=(1, 2))
    if not drawn.any():
        raise InputError("these pairs have no positions, so they cannot be drawn")
    frame = SiteFrame.of(fit.survey.sensors.origin, fit.backdrops, None)
    area = Pixels.around(result.ends[drawn].reshape(-1, 2), 0.08)
    sheet = Sheet(frame.view(area, fit.options.walls or ()), frame)
    nothing = np.full((2, 2), np.nan)  # The picture alone, if there is one.
    parts = [sheet.map(area, nothing, None, "rate", COVERED, (0, 1))[1], *_walls(sheet, fit)]
    tx, rx = (sheet.at(result.ends[drawn, end]) for end in (0, 1))
    channel, power = result.channel[drawn], result.power_dbm[drawn]
    sizes = 20 + (power - power.max()) / 4
    for number in np.unique(channel):
        own, colour = channel == number, CHANNELS[(number - 1) % len(CHANNELS)]
        parts.append(sites.walls(np.hstack([tx[own], rx[own]]), colour, 2.5))
        parts.append(
            styled(
                hv.Points(rx[own], [X, Y]), color=colour, bokeh={"size": 6}, matplotlib={"s": 14}
            )
        )
        parts.append(
            styled(
                hv.Points((*tx[own].T, sizes[own], power[own]), [X, Y], ["size", "power_dbm"]),
                color=colour,
                bokeh={"size": "size", "hover_tooltips": [("power", "@power_dbm{0.0} dBm")]},
                matplotlib={"s": (0.65 * hv.dim("size")) ** 2},
            )
        )
    parts.append(_labels(tx, channel, "channel", "Channels"))
    return _framed(sheet, parts, f"{result.estimator} promises {result.rate.sum():.1f} bit/s/Hz")


def next_places(result: Suggestions) -> hv.Overlay:
    """The places to measure, numbered from the best, over how little is known of each place.

    Parameters
    ----------
    result
        What `cgmoe.suggest_measurements` returned. Dots are the places measured so far.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("Fused").fit(simulation.train)
    >>> len(cgmoe.plots.next_places(cgmoe.suggest_measurements(model, 5)).Numbered.I)
    5
    """
    _check(result, Suggestions, "cgmoe.suggest_measurements")
    forecast = result.forecast
    sheet = _sheet(forecast)
    scale: dict[str, Any] = {"colorbar": True, "clabel": "how little is known"}
    span = 0.0, float(result.variance.max())
    parts = sheet.map(forecast.area, result.variance, None, "variance", UNMEASURED, span, **scale)
    measured = forecast.measured_places[:: 1 + len(forecast.measured_places) // MOST_DOTS]
    dots = styled(
        hv.Points(sheet.at(measured), [X, Y]),
        color=INK,
        bokeh={"size": 2.5},
        matplotlib={"s": 3, "linewidth": 0},
    )
    parts += [*_walls(sheet, forecast.fit), dots, *_numbered(sheet, result.points)]
    return _framed(sheet, parts, f"Where to measure {forecast.name} next, best first")


def _check(result: object, kind: type, source: str) -> None:
    if not isinstance(result, kind):
        raise InputError(f"this draws the result of {source}, not a {type(result).__name__}")
    backends.prepare_for_caller()


def _sheet(forecast: Forecast) -> Sheet:
    return Sheet(
        forecast.frame.view(forecast.area, forecast.fit.options.walls or ()), forecast.frame
    )


def _walls(sheet: Sheet, fit: Fit) -> list[Any]:
    ends = sheet.at([(w.x1, w.y1, w.x2, w.y2) for w in fit.options.walls or ()]).reshape(-1, 4)
    return [sites.walls(ends, INK, 2 if len(ends) < 400 else 0.8)] if len(ends) else []


def _numbered(sheet: Sheet, points: np.ndarray) -> list[Any]:
    if not len(points):
        return []
    discs = styled(
        hv.Points(sheet.at(points), [X, Y], group="Numbered"),
        color=TRANSMITTER,
        bokeh={"size": 20, "line_color": "white"},
        matplotlib={"s": 170, "edgecolors": "white", "linewidth": 0.8},
    )
    return [discs, _labels(sheet.at(points), np.arange(len(points)) + 1, "number", "Numbers")]


def _labels(at: np.ndarray, numbers: np.ndarray, name: str, group: str) -> hv.Labels:
    return styled(
        hv.Labels((*at.T, [str(number) for number in numbers]), [X, Y], name, group=group),
        bokeh={"text_font_size": "11px", "text_color": "white", "text_font_style": "bold"},
        matplotlib={"size": 7, "color": "white", "verticalalignment": "center_baseline"},
    )


def _framed(sheet: Sheet, parts: list[Any], title: str) -> hv.Overlay:
    sizes = {"title": 12, "labels": 8, "ticks": 8, "cticks": 8, "clabel": 9}
    return styled(
        sheet.framed(parts, title, 620),
        show_legend=False,
        matplotlib={"fig_inches": 8, "fontsize": sizes},
    )
