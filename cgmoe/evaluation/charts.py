"""The numbers behind each plot, apart from how it is drawn.

`cgmoe.plots` draws a chart. The dashboard has it drawn once, and from then on sends only these.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..estimators.fit import Fit
from ..estimators.options import Options
from ..estimators.paper.experts import forced_gate
from ..estimators.paper.training import search
from ..estimators.paper.tuning import Surface
from ..survey import Sensors
from ..survey.data import UNITS
from .maps.inspection import SHOWN_DB, LinkDetail
from .maps.replay import Replay
from .scores import Outcome
from .sweeps.results import SweepResult
from .sweeps.sweep import VARIABLES, series

Columns = dict[str, np.ndarray]
MOST_DOTS, STEPS = 1500, 96
MOST_LABELS = 8  # So many numbers fit side by side on a heat map, with two digits each.
MOST_LONG_LABELS = 6  # And so many with three, on a phone too.
SPLIT_TITLES = {
    "seen": "Seen sensors (new links)",
    "unseen": "Unseen sensors",
    "all": "Held-out links",
}


class Axis(NamedTuple):
    label: str
    low: float = 0.0
    high: float = 1.0
    log: bool = False

    @classmethod
    def over(
        cls, label: str, *values: object, low: float | None = None, log: bool = False
    ) -> "Axis":
        """With a margin around the finite values, except at a given `low` end."""
        known = np.concatenate([[], *map(np.ravel, values)])  # type: ignore[arg-type]
        known = known[np.isfinite(known)]
        if not len(known):
            return cls(label, float(log), 1.0 + log, log)
        scaled = np.log(known) if log else known
        start, stop = scaled.min() if low is None else low, scaled.max()
        margin = 0.05 * ((stop - start) or abs(stop) or 1)
        ends = np.array([start - margin * (low is None), stop + margin])
        first, last = (np.exp(ends) if log else ends).tolist()
        return cls(label, first, last, log)


@dataclass(frozen=True, eq=False)
class Chart:
    """`kind` names its definition in cgmoe/plots/charts.py, which says what `layers` it takes."""

    kind: str
    layers: dict[str, Columns]
    x: Axis
    y: Axis

    @property
    def form(self) -> tuple[object, ...]:
        """All that charts must share for one drawing to serve them."""
        return self.kind, tuple(self.layers), self.x.label, self.x.log, self.y.label, self.y.log

    def emptied(self) -> "Chart":
        """The same form with none of the data."""
        layers = {
            name: {key: np.ones((2,) * np.ndim(values)) for key, values in columns.items()}
            for name, columns in self.layers.items()
        }
        x, y = (axis._replace(low=1.0, high=2.0) for axis in (self.x, self.y))
        return replace(self, layers=layers, x=x, y=y)


def gate(fit: Fit) -> Chart:
    """The weight that MoE really gives LocB on each training link, against its uncertainty."""
    ends, g = _gated_links(fit, MOST_DOTS)
    both = _for_log_axis(np.hypot(*ends))
    wide = [np.median(both) / 2.5, np.median(both) * 2.5] if len(both) else []  # Room for ticks.
    x = Axis.over("the link's position uncertainty (m)", both, wide, log=True)
    return Chart("gate", {"links": {"x": both, "y": g, "color": g}}, x, Axis("", -0.07, 1.07))


def with_transmitter(chart: Chart, fit: Fit, report: Sensors) -> Chart:
    """Add the weight on one transmitter's links, which a missing input pins to 0 or 1."""
    own = float(np.nan_to_num(report.uncertainty[0]))
    x = chart.x._replace(high=max(chart.x.high, 1.5 * own))
    both = np.geomspace(max(own, x.low), x.high, 2 * STEPS)
    heard = fit.preparation.apply(report).of_expert("LocF")[1][0]
    g = np.full(len(both), float(report.has_position[0]) if fit.paper.gate else np.nan)
    if fit.paper.gate and report.has_position[0] and heard:
        g = fit.paper.gate(own, np.sqrt(np.maximum(both**2 - own**2, 0)))
    return replace(chart, layers={**chart.layers, "transmitter": {"x": both, "y": g}}, x=x)


def gate_surface(fit: Fit) -> Chart:
    """The gate over log₁₀ of both ends' uncertainties, with some of the training links on it."""
    ends = np.log10(_for_log_axis(_gated_links(fit, MOST_DOTS // 5)[0]))
    axis = Axis.over("receiver's uncertainty (m)", ends)
    steps = 10 ** (axis.low + (np.arange(STEPS) + 0.5) / STEPS * (axis.high - axis.low))
    g = fit.paper.gate(steps[:, None], steps) if fit.paper.gate else np.full((2, 2), np.nan)
    corner, side = np.full(1, axis.low), np.full(1, axis.high - axis.low)
    layers = {
        "gate": {"image": g, "x": corner, "y": corner, "dw": side, "dh": side},
        "links": {"x": ends[1], "y": ends[0]},
    }
    return Chart("gate_surface", layers, axis, axis._replace(label="sender's (m)"))


def _for_log_axis(uncertainty: np.ndarray) -> np.ndarray:
    """The few smallest, and any of 0, are drawn at the axis's end."""
    return np.maximum(uncertainty, uncertainty.max(initial=0) / 50 or 0.01)


def _gated_links(fit: Fit, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The (2, links) uncertainties of a sample of the training links, and their weights."""
    if not fit.paper.gate:
        return np.empty((2, 0)), np.empty(0)
    links = fit.survey.take(slice(None, None, -(-len(fit.survey) // most))).compact()
    inputs = fit.preparation.apply(links.sensors)
    ends = inputs.uncertainty[[links.tx, links.rx]]
    forced = forced_gate(inputs, inputs, links.tx, links.rx)
    return ends, np.where(np.isnan(forced), fit.paper.gate(*ends), forced)


def surfaces(fit: Fit) -> dict[str, Surface]:
    """Each expert's whole cross-validation grid."""
    inputs = fit.preparation.apply(fit.survey.sensors)
    return {name: search(fit.survey, inputs, name, Options(), True) for name in fit.paper.alone}


def cross_validation(surface: Surface, current: tuple[float, float]) -> Chart:
    """Cells are half an octave by half a decade, coloured by their error over the best one's."""
    grids = np.meshgrid(surface.sigmas, surface.lambdas, indexing="ij")
    known = np.isfinite(surface.error)
    sigma, ridge, error = (values[known] for values in (*grids, surface.error))
    cells = {"left": sigma / 2**0.25, "bottom": ridge / 10**0.25}
    cells |= {"right": sigma * 2**0.25, "top": ridge * 10**0.25}
    layers = {
        "cells": cells
        | {"color": error / error.min(), "sigma": sigma, "ridge": ridge, "nmse": error},
        **{
            name: {"x": np.array([x]), "y": np.array([y])}
            for name, (x, y) in (("current", current), ("best", surface.best))
        },
    }
    across = np.r_[cells["left"], cells["right"], current[0] / 1.19, current[0] * 1.19]
    up = np.r_[cells["bottom"], cells["top"], current[1] / 1.77, current[1] * 1.77]
    x = Axis("kernel width σ (m)", across.min(), across.max(), True)
    return Chart("cross_validation", layers, x, Axis("ridge λ", up.min(), up.max(), True))


def error_along(fit: Fit, expert: str, setting: str, current: tuple[float, float]) -> Chart:
    """An expert's training and held-out NMSE against its "sigma" or its "lambda".

    The other of the two stays at its value in `current`, which is (σ, λ), and a rule marks this
    one's. The curves are cached, so moving the rule costs a few milliseconds.
    """
    of_sigma, (sigma, ridge) = setting == "sigma", current
    given: dict[str, Any] = {f"lambda_{expert.lower()}": ridge}
    if not of_sigma:
        given = {f"sigma_{expert.lower()}": sigma}
    inputs = fit.preparation.apply(fit.survey.sensors)
    surface = search(fit.survey, inputs, expert, Options(**given), True)
    values, marked = (surface.sigmas, sigma) if of_sigma else (surface.lambdas, ridge)
    curves = {"held-out": surface.error.ravel(), "training": surface.training.ravel()}
    x = Axis.over("kernel width σ (m)" if of_sigma else "ridge λ", values, marked, log=True)
    # An overfitted expert's error has no bound, and would flatten the valley that matters.
    y = Axis.over("NMSE", np.minimum(np.concatenate([*curves.values()]), 1.5), low=0)
    layers = {name: {"x": values, "y": errors} for name, errors in curves.items()}
    rule = {"x": np.full(2, marked), "y": np.array([y.low, y.high])}
    return Chart("training", layers | {"round": rule}, x, y)


def training(replay: Replay, marked: int) -> tuple[Chart, Chart]:
    """The objective and the two errors by round, with a rule at the `marked` one."""
    rounds = np.arange(len(replay.states))

    def chart(label: str, **curves: np.ndarray) -> Chart:
        y = Axis.over(label, *curves.values())
        rule = {"x": np.full(2, marked), "y": np.array([y.low, y.high])}
        layers = {name: {"x": rounds, "y": values} for name, values in curves.items()}
        return Chart("training", layers | {"round": rule}, Axis.over("round", rounds), y)

    errors = chart("NMSE", validation=replay.validation, training=replay.training)
    return chart("dB² per link", objective=replay.objective), errors


def error_against_uncertainty(outcome: Outcome, split: str) -> Chart:
    """MoE's own experts are left out: each is meant to be wrong where it has no weight."""
    x, errors = outcome.by_uncertainty(split)
    x = _for_log_axis(x)
    curves = {name: np.array([x, y, y, y]) for name, y in errors.items() if "." not in name}
    across = Axis.over("larger of the link's two uncertainties (m)", x, log=True)
    return _estimators(curves, across, "RMS error (dB)")


def agreement(outcome: Outcome, name: str, quantity: str) -> Chart:
    """One estimator's predictions against the measurements."""
    sample = slice(None, None, -(-len(outcome.truth) // MOST_DOTS))
    measured, predicted = outcome.truth[sample], outcome.gains[name][sample]
    x = Axis.over(f"measured ({UNITS[quantity]})", measured, predicted)
    diagonal = np.array([x.low, x.high])
    layers = {"links": {"x": measured, "y": predicted}, "equal": {"x": diagonal, "y": diagonal}}
    return Chart("agreement", layers, x, x._replace(label=f"predicted ({UNITS[quantity]})"))


def sweep(result: SweepResult, split: str) -> Chart:
    plan, points = result.plan, result.points
    # Estimators that the data do not allow have no points.
    names = [name for name in plan.curves if any(p.estimator == name for p in points)]
    curves = {s: {name: series(points, s, name) for name in names} for s in plan.splits}
    across = Axis.over(VARIABLES[plan.over].label, plan.values, log=plan.logarithmic)
    both = {name: np.hstack([c[name] for c in curves.values()]) for name in names}
    return replace(
        _estimators(curves[split], across, "NMSE"), y=_estimators(both, across, "NMSE").y
    )


def sweep_grid(result: SweepResult, split: str, estimator: str) -> Chart:
    """One estimator's mean NMSE over two settings, coloured by its ratio to the best cell's.

    Cell (i, j) is the unit square around (i, j), however the values are spaced. Layers of numbers
    in the margins stand in for the axes' ticks, so that one drawing serves every grid.
    """
    (first, across), (second, up) = result.plan.swept.items()
    points = [p for p in result.points if (p.split, p.estimator) == (split, estimator)]
    rows = [(p.value, p.second_value, p.nmse, p.runs) for p in points]
    one, other, nmse, runs = np.array(rows, float).reshape(-1, 4).T
    x, y = (
        np.array([values.index(value) for value in given], float)
        for values, given in ((across, one), (up, other))
    )
    cells = {"left": x - 0.5, "bottom": y - 0.5, "right": x + 0.5, "top": y + 0.5}
    cells |= {"color": nmse / nmse.min(initial=np.inf), "nmse": nmse, "runs": runs}
    roomy = slice(None if max(len(across), len(up)) <= MOST_LABELS else 0)
    digits = 3 if len(across) <= MOST_LONG_LABELS else 2
    written = np.array([float(f"{value:.{digits}g}") for value in nmse])
    left, bottom = -0.5 - 0.18 * len(across), -0.5 - 0.1 * len(up)
    columns, lines = (np.arange(0, len(v), -(-len(v) // MOST_LABELS)) for v in (across, up))
    layers = {
        "cells": cells | {"first": one, "second": other},
        "scores": {"x": x[roomy], "y": y[roomy], "number": written[roomy]},
        "values": {
            "x": np.r_[columns, np.full(len(lines), (left - 0.5) / 2)],
            "y": np.r_[np.full(len(columns), (bottom - 0.5) / 2), lines],
            "number": np.r_[np.array(across)[columns], np.array(up)[lines]],
        },
    }
    return Chart(
        "sweep_grid",
        layers,
        Axis(VARIABLES[first].label, left, len(across) - 0.5),
        Axis(VARIABLES[second].label, bottom, len(up) - 0.5),
    )


def _estimators(curves: Mapping[str, np.ndarray], x: Axis, label: str) -> Chart:
    """Each curve is (4, n): x, y, and a band that may be NaN."""
    layers: dict[str, Columns] = {}
    for name, (at, y, low, high) in curves.items():
        outline = {"x": np.r_[at, at[::-1]], "y": np.r_[np.fmax(high, y), np.fmin(low, y)[::-1]]}
        layers |= {name: {"x": at, "y": y}, f"{name} band": outline}
    # Not the bands, since one from two runs is wide enough to flatten the rest. Nor MoE's own
    # experts, which can be several times worse than guessing.
    main = [curve[1] for name, curve in curves.items() if "." not in name]
    ceiling = 1.6 * max((y.max() for y in main if len(y)), default=np.inf)
    return Chart(
        "estimators",
        layers,
        x,
        Axis.over(label, *(np.fmin(c[1], ceiling) for c in curves.values())),
    )


def delays(detail: LinkDetail) -> Chart:
    delay = np.array([ray.delay_ns for ray in detail.rays])
    gain = np.array([ray.gain_db for ray in detail.rays])
    floor = min(gain.max(initial=-200) - SHOWN_DB, gain.min(initial=0))
    paths = {"x0": delay, "y0": np.full(len(gain), floor), "x1": delay, "y1": gain}
    paths |= {"x": delay, "y": gain, "bounces": np.array([len(r.corners) - 2 for r in detail.rays])}
    x, y = Axis.over("delay (ns)", 1.1 * delay, low=0), Axis.over("gain (dB)", gain, low=floor)
    # A feature's two base stations are told apart.
    first = np.array([(r.corners[0] == detail.rays[0].corners[0]).all() for r in detail.rays], bool)
    layers = {
        name: {key: values[chosen] for key, values in paths.items()}
        for name, chosen in (("paths", first), ("second paths", ~first))
    }
    return Chart("delays", layers, x, y)


def correlation(detail: LinkDetail) -> Chart:
    layers = {
        "correlation": {"x": detail.lags, "y": detail.correlation},
        "centre": {"x": np.full(2, detail.centre), "y": np.array([0, 1.08])},
    }
    y = Axis("correlation²", 0, 1.08)
    return Chart("correlation", layers, Axis.over("lag (m)", detail.lags), y)
