"""One picture for a report: a survey's map on its plan, with readings, stations and a caption."""

import textwrap
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from ..evaluation.maps.best_server import SERVER, borders, level_range
from ..evaluation.maps.named_stations import Station
from ..evaluation.maps.report import Report
from . import sites
from .backends import styled
from .look import INK
from .sheet import Sheet, X, Y

INCHES = 6.0  # Of the map's longer side.
LABEL_POINTS, LONGEST_LABEL = 7.0, 32
MOST_LABELS, FEW_LABELS = 40, 12  # Of more stations than the first, only the second are named.


def draw(report: Report, dpi: int = 300) -> hv.Overlay:
    atlas, maps = report.atlas, report.maps
    sheet = Sheet(maps.pixels, report.frame)
    name, scale = sites.level_scale(atlas)
    scale["clim"] = level_range(atlas, maps, report.estimator)
    values, support = maps.values[report.estimator], maps.values["support"]
    parts = sheet.map(
        maps.pixels, values, support, name, dots=round(INCHES * dpi), colorbar=True, **scale
    )
    stations, chosen = atlas.named_stations, atlas.station_at(maps.transmitter)
    if SERVER in maps.values:
        parts.append(sites.walls(sheet.at(borders(maps)).reshape(-1, 4), "white", 1))
        served = np.bincount(
            maps.values[SERVER].astype(int).ravel(), support.ravel(), len(stations)
        )
        stations, chosen = tuple(stations[n] for n in np.argsort(-served, kind="stable")), None
    if report.walls:
        ends = sheet.at([(w.x1, w.y1, w.x2, w.y2) for w in report.walls]).reshape(-1, 4)
        parts.append(sites.walls(ends, INK, 2 if len(ends) < 400 else 0.8))
    if len(maps.measured):
        parts.extend(_readings(sheet, maps.measured, scale))
    here = [station for station in stations if station != chosen and station.is_on(atlas.floor)]
    parts += stations_on(sheet, here, chosen)
    if SERVER not in maps.values:
        parts.append(sites.transmitter(sheet, maps.transmitter))
    left, bottom, right, top = sheet.box(sheet.area)
    across = INCHES * min(1, (right - left) / (top - bottom))
    title = textwrap.fill(report.title, round(max(across, 4) * 11))
    caption = textwrap.fill(" ".join(report.caption), round(max(across, 4) * 19))
    return styled(
        sheet.framed(
            [*parts, *sheet.scale_bar([station.place for station in stations])], title, 680
        ),
        bokeh={"hooks": [lambda plot, _: _on_screen(plot.state, caption)], "labelled": ["x", "y"]},
        matplotlib={
            "hooks": [lambda plot, _: _in_print(plot, caption)],
            "fig_inches": INCHES / 0.7,  # HoloViews leaves margins around the axes.
            "fontsize": {"title": 12, "labels": 8, "ticks": 8, "cticks": 8, "clabel": 9},
        },
    )


def _readings(sheet: Sheet, readings: np.ndarray, scale: dict[str, Any]) -> list[hv.Points]:
    size = float(np.clip(130 / np.sqrt(len(readings)), 3.5, 9))
    dots = (*sheet.at(readings[:, :2]).T, readings[:, 2])
    rims = styled(  # They set the dots off from a dark map.
        hv.Points(dots[:2], [X, Y], group="Rims"),
        color="white",
        bokeh={"size": 1.3 * size + 1.5},
        matplotlib={"s": (0.8 * size + 0.9) ** 2, "linewidth": 0},
    )
    coloured = styled(
        hv.Points(dots, [X, Y], "reading", group="Readings"),
        color="reading",
        cmap=sheet.palette(scale["cmap"]),
        clim=scale["clim"],
        bokeh={"size": 1.3 * size, "line_color": INK, "line_alpha": 0.45, "line_width": 0.5},
        matplotlib={"s": (0.8 * size) ** 2, "edgecolors": f"{INK}70", "linewidth": 0.25},
    )
    return [rims, coloured]


def stations_on(sheet: Sheet, stations: Sequence[Station], chosen: Station | None) -> list[Any]:
    """Triangles, rings for the uncertainty of estimated places, and the labels that have room."""
    stations, parts = [*filter(None, [chosen]), *stations], []
    angles = np.linspace(0, 2 * np.pi, 49)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    ringed = stations if len(stations) <= MOST_LABELS else stations[: bool(chosen)]
    if rings := [sheet.at(s.place + s.uncertainty * circle) for s in ringed if s.uncertainty]:
        dashes: dict[str, Any] = {
            "bokeh": {"line_dash": "dashed"},
            "matplotlib": {"linestyle": "--", "linewidth": 0.6},
        }
        parts.append(styled(hv.Path(rings, [X, Y], group="Uncertainty"), color=INK, **dashes))
    labels = _labels(sheet, stations)
    if leaders := [np.array([label[:2], place]) for label, place in labels]:
        thin: dict[str, Any] = {"bokeh": {"line_width": 1}, "matplotlib": {"linewidth": 0.6}}
        parts.append(styled(hv.Path(leaders, [X, Y], group="Leaders"), color=INK, **thin))
    size = 1.0 if len(stations) <= MOST_LABELS else 0.6
    for estimated, (fill, edge) in {False: (INK, "white"), True: ("white", INK)}.items():
        if places := [s.place for s in stations if (s.uncertainty is not None) == estimated]:
            marks = styled(
                hv.Points(sheet.at(places), [X, Y], group="Stations"),
                color=fill,
                bokeh={"marker": "triangle", "size": 13 * size, "line_color": edge},
                matplotlib={"marker": "^", "s": 55 * size**2, "edgecolors": edge, "linewidth": 0.7},
            )
            parts.append(marks)
    if labels:
        names = styled(
            hv.Labels([label for label, _ in labels], [X, Y], "name", group="Stations"),
            bokeh={"text_font_size": "11px", "text_color": INK, "background_fill_color": "white",
                   "background_fill_alpha": 0.8},
            matplotlib={"size": LABEL_POINTS, "color": INK},
        )  # fmt: skip
        parts.append(names)
    return parts


def _labels(
    sheet: Sheet, stations: Sequence[Station]
) -> list[tuple[tuple[float, float, str], np.ndarray]]:
    """Each in turn takes the first spot beside its station that is free and on the sheet.

    A label is its middle and its text, and comes with where its station is drawn.
    """
    low, high = np.reshape(sheet.box(sheet.area), (2, 2))
    em = (high - low).max() / (72 * INCHES) * LABEL_POINTS
    places = sheet.at([station.place for station in stations])
    marks = places if len(stations) <= MOST_LABELS else places[:1]
    taken = [(place, np.array([0.6, 0.6]) * em) for place in marks]  # Middles and half sizes.
    corner = 0.88 if sheet.bar_is_right([station.place for station in stations]) else 0.12
    taken.append((low + (high - low) * (corner, 0.03), (high - low) * (0.12, 0.03)))
    labels = []
    named = stations if len(stations) <= MOST_LABELS else stations[:FEW_LABELS]
    for station, place in zip(named, places, strict=False):
        name = " ".join(station.name.split())
        name = name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…"
        half = np.array([0.32 * len(name) + 0.3, 0.7]) * em
        for side in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 2)):
            middle = (place + side * (half + 0.75 * em)).clip(low + half, high - half)
            if all((np.abs(middle - other) >= half + size).any() for other, size in taken):
                taken.append((middle, half))
                labels.append(((float(middle[0]), float(middle[1]), name), place))
                break
    return labels


def _in_print(plot: Any, caption: str) -> None:
    axis = plot.handles["axis"]
    for text in axis.texts:
        text.set_bbox(
            {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.9, "linewidth": 0}
        )
    below = {"xycoords": "axes fraction", "textcoords": "offset points", "verticalalignment": "top"}
    axis.annotate(caption, (0, 0), (0, -36), fontsize=7.5, color=INK, linespacing=1.4, **below)
    for text in (*axis.texts, axis.title):
        text.set_parse_math(False)  # A dollar sign in a user's name starts no formula.


def _on_screen(figure: Any, caption: str) -> None:
    from bokeh.models import Title

    figure.add_layout(Title(text=caption, text_font_size="11px", text_font_style="normal"), "below")
