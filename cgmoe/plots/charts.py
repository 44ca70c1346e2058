"""How each kind of chart is drawn: the one definition for the page, notebooks and print.

Columns have the names that Bokeh's glyphs use, and each Bokeh data source is named for its layer.
That is what lets the page put new numbers into a plot that is already drawn.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import holoviews as hv
import numpy as np

from ..evaluation.charts import Chart, Columns
from .backends import overlay, styled
from .look import COLOURS, GATE, HEAT, INK, TRANSMITTER

MARKERS = {
    "LocF": ("triangle", "^"), "LocB": ("square", "s"), "MoE.locF": ("inverted_triangle", "v"),
    "MoE.locB": ("plus", "P"), "no gate": ("hex", "h"), "log-distance": ("hex", "h"),
    "MoE": ("circle", "o"),
    "Fused": ("diamond", "D"),
}  # fmt: skip
OTHER_COLOUR = "#8c6d31"  # For an estimator that has no colour of its own.
NEUTRAL = "#7a8496"  # Reads on a light page and on a dark one.
ROUND_NUMBERS = [float(f"{digit}e{power}") for power in range(-10, 10) for digit in (1, 2, 5)]
LOG_TICKS = [(np.log10(value), f"{value:g}") for value in ROUND_NUMBERS[21:48]]
GATE_TICKS = [(0, "LocF  0"), (0.5, "½"), (1, "LocB  1")]


def draw(chart: Chart, title: str = "") -> hv.Overlay:
    parts = list(DEFINITIONS[chart.kind](chart.layers))
    extra = OPTIONS.get(chart.kind, {})
    screen: dict[str, Any] = {"width": 520, "height": 330, "shared_axes": False}
    paper = {"aspect": 1.4, "fig_inches": 5, "hooks": [functools.partial(_limit, chart)]}
    if chart.x.log:
        screen |= {"hooks": [_round_log_ticks]}
    if chart.kind == "sweep_grid":
        screen |= {"hooks": [_no_axis_lines]}
    return overlay(
        parts or [hv.Curve([])],
        title=title,
        xlabel=chart.x.label,
        ylabel=chart.y.label,
        xlim=(chart.x.low, chart.x.high),
        ylim=(chart.y.low, chart.y.high),
        logx=chart.x.log,
        logy=chart.y.log,
        show_grid=chart.kind not in ("gate_surface", "cross_validation", "sweep_grid"),
        bokeh=screen | extra.get("bokeh", {}),
        matplotlib=paper,
        **extra.get("both", {}),
    )


def _round_log_ticks(plot: Any, _: Any) -> None:
    """Bokeh would label only the powers of ten, of which a short axis may have none.

    A long axis has room for no others, and the longest for only some of those.
    """
    from bokeh.models import CustomJSTickFormatter, FixedTicker

    plot.state.xaxis.ticker = plot.state.xgrid.ticker = FixedTicker(ticks=ROUND_NUMBERS)
    plot.state.xaxis.formatter = CustomJSTickFormatter(
        code="""
        const short = tick.toExponential(0), step = Math.ceil(ticks.length / 12)
        const power = short[0] == "1" && Number(short.slice(2)) % step == 0
        if (ticks.length > 6 && !power) return ""
        return tick < 0.001 || tick > 1e4 ? short.replace("+", "") : tick.toString()
        """
    )


def _no_axis_lines(plot: Any, _: Any) -> None:
    plot.state.axis.axis_line_alpha = plot.state.outline_line_alpha = 0


def _limit(chart: Chart, plot: Any, _: Any) -> None:
    """Matplotlib widens an axis to take in every tick, and crowds a short logarithmic one."""
    from matplotlib import ticker

    axes = plot.handles["axis"]
    if chart.x.log and chart.x.high < 1e3 * chart.x.low:
        axes.xaxis.set_major_locator(ticker.FixedLocator(ROUND_NUMBERS))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    if chart.kind == "sweep_grid":  # Its values stand inside the axes.
        axes.set_frame_on(False)
    axes.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))


def _named(layer: str) -> dict[str, Any]:
    """Bokeh options that give an element's data source the name of its layer."""

    def hook(plot: Any, _: Any) -> None:
        plot.handles["source"].name = layer

    return {"hooks": [hook]}


def _line(
    layer: str,
    data: Columns,
    colour: str,
    dashed: bool = False,
    label: str = "",
    width: float = 2.5,
) -> hv.Curve:
    dash = "dashed" if dashed else "solid"
    return styled(
        hv.Curve((data["x"], data["y"]), label=label),
        color=colour,
        bokeh={"line_width": width, "line_dash": dash, **_named(layer)},
        matplotlib={"linewidth": 0.7 * width, "linestyle": dash},
    )


def _gate(layers: dict[str, Columns]) -> Iterator[Any]:
    yield styled(
        hv.Scatter(layers["links"], "x", ["y", "color"]),
        color="color",
        cmap=list(GATE),
        clim=(0, 1),
        bokeh={"size": 7, "line_color": "#17202e55", "line_width": 0.5, **_named("links")},
        matplotlib={"s": 16, "edgecolors": "#17202e55", "linewidth": 0.3},
    )
    if "transmitter" in layers:
        yield _line("transmitter", layers["transmitter"], NEUTRAL)


def _gate_surface(layers: dict[str, Columns]) -> Iterator[Any]:
    gate = layers["gate"]
    low, high = gate["x"][0], gate["x"][0] + gate["dw"][0]
    yield styled(
        hv.Image(gate["image"][::-1], bounds=(low, low, high, high), vdims="g"),
        cmap=list(GATE),
        clim=(0, 1),
        colorbar=True,
        bokeh={"hover_tooltips": [("g", "@image{0.00}")], "cticks": [0, 0.5, 1], **_named("gate")},
    )
    yield styled(
        hv.Scatter(layers["links"], "x", "y"),
        color=INK,
        alpha=0.55,
        bokeh={"size": 2.5, "line_alpha": 0, **_named("links")},
        matplotlib={"s": 3, "linewidth": 0},
    )


def _cross_validation(layers: dict[str, Columns]) -> Iterator[Any]:
    corners, values = ["left", "bottom", "right", "top"], ["color", "sigma", "ridge", "nmse"]
    tips = [("σ", "@sigma"), ("λ", "@ridge"), ("NMSE", "@nmse{0.000}")]
    yield styled(
        hv.Rectangles(layers["cells"], corners, values),
        color="color",
        cmap="viridis_r",
        clim=(1, 2),
        colorbar=True,
        clabel="NMSE ÷ best",
        bokeh={"line_alpha": 0, "hover_tooltips": tips, "cticks": [1, 1.5, 2], **_named("cells")},
        matplotlib={"linewidth": 0},
    )
    ring = {"size": 21, "fill_alpha": 0, "line_color": TRANSMITTER, "line_width": 3}
    yield styled(
        hv.Scatter(layers["current"], "x", "y"),
        bokeh=ring | _named("current"),
        matplotlib={"s": 200, "c": "none", "edgecolors": TRANSMITTER, "linewidth": 2},
    )
    yield styled(
        hv.Scatter(layers["best"], "x", "y"),
        color="white",
        bokeh={"marker": "star", "size": 14, "line_color": INK, **_named("best")},
        matplotlib={"marker": "*", "s": 110, "edgecolors": INK, "linewidth": 0.7},
    )


def _training(layers: dict[str, Columns]) -> Iterator[Any]:
    colours = {"objective": "MoE", "validation": "LocF", "held-out": "LocF", "training": "LocB"}
    for name, data in layers.items():
        if name == "round":
            yield _line(name, data, NEUTRAL, width=1.5)
        else:
            label = "" if name == "objective" else name
            yield _line(name, data, COLOURS[colours[name]], name == "training", label)


def _estimators(layers: dict[str, Columns]) -> Iterator[Any]:
    for name in (name for name in layers if f"{name} band" in layers):
        data, colour, minor = layers[name], COLOURS.get(name, OTHER_COLOUR), "." in name
        on_screen, on_paper = MARKERS.get(name, ("star", "*"))
        if not minor:  # A band's outline runs along its top, and back along its bottom.
            (x, _), (top, bottom) = (np.split(layers[f"{name} band"][axis], 2) for axis in "xy")
            yield styled(
                hv.Spread((x, top, top - bottom[::-1], 0 * top), vdims=["y", "below", "above"]),
                bokeh={"fill_color": colour, "fill_alpha": 0.12, "line_alpha": 0}
                | _named(f"{name} band"),
                matplotlib={"facecolor": colour, "alpha": 0.15, "linewidth": 0},
            )
        yield _line(name, data, colour, minor or name.islower(), name, 1.5 if minor else 2.5)
        tips = [(name, "@y{0.000}")]
        yield styled(
            hv.Scatter((data["x"], data["y"]), label=name),
            color=colour,
            bokeh={"marker": on_screen, "size": 9, "hover_tooltips": tips, **_named(name)},
            matplotlib={"marker": on_paper, "s": 22},
        )


def _sweep_grid(layers: dict[str, Columns]) -> Iterator[Any]:
    corners = ["left", "bottom", "right", "top"]
    tips = [("across", "@first{%.4g}"), ("up", "@second{%.4g}"), ("NMSE", "@nmse{0.000}")]
    hover = {
        "hover_tooltips": [*tips, ("runs", "@runs")],
        "hover_formatters": {"@first": "printf", "@second": "printf"},
    }
    yield styled(
        hv.Rectangles(layers["cells"], corners, ["color", "first", "second", "nmse", "runs"]),
        color="color",
        cmap=list(HEAT),
        clim=(1, 2),
        colorbar=True,
        clabel="NMSE ÷ best",
        bokeh={"line_color": "white", "cticks": [1, 1.5, 2], **hover, **_named("cells")},
        matplotlib={"linewidth": 1, "edgecolor": "white"},
    )
    yield _numbers("scores", layers["scores"], 3, INK)
    yield _numbers("values", layers["values"], 4, NEUTRAL)


def _numbers(layer: str, data: Columns, digits: int, colour: str) -> hv.Labels:
    """Numbers as text, to so many significant digits. The page sends them unformatted."""

    def hook(plot: Any, _: Any) -> None:
        from bokeh.models import CustomJSTransform
        from bokeh.transform import transform

        code = f"""return Array.from(xs, (x) => {{
            const n = Number(Number(x).toPrecision({digits}))
            return n && Math.abs(n) < 0.001 ? n.toExponential() : String(n)
        }})"""
        plot.handles["source"].name = layer
        plot.handles["glyph"].text = transform("number", CustomJSTransform(v_func=code))

    number = hv.Dimension("number", value_format=lambda x: f"{float(f'{x:.{digits}g}'):g}")
    return styled(
        hv.Labels(data, ["x", "y"], [number]),
        bokeh={"text_color": colour, "text_font_size": "12px", "hooks": [hook]},
        matplotlib={"color": colour, "size": 6.5},
    )


def _agreement(layers: dict[str, Columns]) -> Iterator[Any]:
    yield styled(
        hv.Scatter(layers["links"], "x", "y"),
        color=COLOURS["LocB"],
        alpha=0.45,
        bokeh={"size": 5, "line_alpha": 0, **_named("links")},
        matplotlib={"s": 9, "linewidth": 0},
    )
    yield _line("equal", layers["equal"], NEUTRAL, dashed=True, width=1.5)


def _delays(layers: dict[str, Columns]) -> Iterator[Any]:
    tips = [("gain", "@y{0.0} dB"), ("delay", "@x{0} ns"), ("bounces", "@bounces")]
    for (name, data), colour in zip(
        layers.items(), (COLOURS["LocB"], COLOURS["Fused"]), strict=True
    ):
        stems = hv.Segments(data, ["x0", "y0", "x1", "y1"], [])
        yield styled(stems, color=colour, bokeh={"line_width": 2.5, **_named(name)})
        yield styled(
            hv.Scatter(data, "x", ["y", "bounces"]),
            color=colour,
            bokeh={"size": 9, "hover_tooltips": tips, **_named(name)},
        )


def _correlation(layers: dict[str, Columns]) -> Iterator[Any]:
    yield _line("correlation", layers["correlation"], COLOURS["LocF"], width=3)
    yield _line("centre", layers["centre"], NEUTRAL, dashed=True)


DEFINITIONS: dict[str, Callable[[dict[str, Columns]], Iterator[Any]]] = {
    "gate": _gate,
    "gate_surface": _gate_surface,
    "cross_validation": _cross_validation,
    "training": _training,
    "estimators": _estimators,
    "sweep_grid": _sweep_grid,
    "agreement": _agreement,
    "delays": _delays,
    "correlation": _correlation,
}
OPTIONS: dict[str, dict[str, dict[str, Any]]] = {
    "gate": {"both": {"yticks": GATE_TICKS, "show_legend": False}},
    "gate_surface": {"both": {"xticks": LOG_TICKS, "yticks": LOG_TICKS}},
    "sweep_grid": {"both": {"xticks": 0, "yticks": 0, "show_legend": False}},
    "correlation": {"bokeh": {"xticks": 4}},
    "delays": {"bokeh": {"xticks": 4}},
    "agreement": {"bokeh": {"xticks": 4, "yticks": 4}},
    "training": {
        "bokeh": {
            "legend_position": "top",
            "legend_opts": {"location": "center", "orientation": "horizontal"},
            "yticks": 4,
        }
    },
    "estimators": {"both": {"legend_position": "right"}},
}
