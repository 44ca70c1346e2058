"""The public plots."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, one_of
from ..estimators.fit import Fit
from ..estimators.model import Model
from ..estimators.registry import estimator_names
from ..evaluation import charts
from ..evaluation.maps.best_server import best_server
from ..evaluation.maps.gain_maps import atlas_of, checked_error, transmitter_in
from ..evaluation.maps.pixels import Pixels
from ..evaluation.maps.replay import Replay
from ..evaluation.maps.report import Report
from ..evaluation.maps.site_frame import SiteFrame
from ..evaluation.maps.surveyed import SurveyAtlas
from ..evaluation.maps.walls import loss_map
from ..evaluation.measurements import fair_outcome
from ..evaluation.scores import Outcome, no_gate
from ..evaluation.sweeps.results import SweepResult
from ..files.storage import PathLike, write
from ..scene import Scene
from ..survey import Survey
from ..survey.simulation import Simulation
from . import backends, figures, site_report, sites
from .backends import styled
from .charts import NEUTRAL, draw
from .decisions import channels as channels
from .decisions import coverage as coverage
from .decisions import next_places as next_places
from .look import FIGURE_FORMATS, TRUE_WALLS
from .sheet import Sheet


def maps(
    model: Model,
    tx: ArrayLike | None = None,
    scene: Scene | Simulation | None = None,
    *,
    station: str | None = None,
    tx_error: float | None = None,
    height: float | None = None,
    floor: float | None = None,
    estimators: str | Sequence[str] | None = None,
    clickable: bool | None = None,
) -> hv.Layout:
    """Each estimator's map from one transmitter, and MoE's gate over the site.

    Parameters
    ----------
    model, tx, scene, station, tx_error, height, floor
        As for `cgmoe.predict_map`. A scene adds the true map and the walls, and puts each map's
        root-mean-square error in its title. Maps of measurements fade where they have no support.
    estimators : str or list of str, optional
        Which of the model's to draw; by default all, and the gate.
    clickable : bool, optional
        Whether a click on a map moves the transmitter, which takes a running notebook or server.
        By default it does in a notebook.

    Returns
    -------
    holoviews.Layout
        Of overlays, or if clickable of DynamicMaps. Gains are in dB and lengths in m.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene("paper"), links=300, sensors=60)
    >>> model = cgmoe.Model("LocB,MoE").fit(simulation.train)
    >>> len(cgmoe.plots.maps(model, (30, 35), simulation))  # True, LocB, MoE and the gate
    4
    """
    backends.prepare_for_caller()
    atlas, error = atlas_of(model, scene, height, floor, station), checked_error(tx_error)
    point, names = transmitter_in(atlas, tx, station), figures.names_in(atlas)
    if estimators is None:
        names += ["gate"] * ("MoE" in names)
    elif absent := set(asked := estimator_names(estimators)) - set(names):
        raise InputError(f"this model has no {min(absent)}")
    else:
        names = [name for name in names if name in ("True", *asked)]
    if not (backends.in_notebook() if clickable is None else clickable):
        return figures.all_maps(atlas, atlas.maps(point, error), names)

    transmitter = hv.streams.Stream.define("Transmitter", point=point)()
    maps_from = functools.lru_cache(1)(lambda point: atlas.maps(point, error))

    def move(x: float | None, y: float | None) -> None:
        if x is not None:
            east, north = (atlas.frame().turn @ np.array([x, y])).tolist()
            transmitter.event(point=atlas.clicked((east, north)))

    def panel(place: int) -> hv.DynamicMap:
        view = hv.DynamicMap(
            lambda point: figures.map_panel(atlas, maps_from(point), names, place),
            streams=[transmitter],
        )
        # HoloViews hears no clicks on a changing overlay, so an empty element takes them.
        target = hv.Points([], [sites.X, sites.Y])
        tap = hv.streams.Tap(source=target)
        tap.add_subscriber(move)
        return view * target

    return sites.grid([panel(n) for n in range(len(names))], figures.columns_for(len(names)))


def report(
    model: Model,
    tx: ArrayLike | None = None,
    *,
    station: str | None = None,
    height: float | None = None,
    floor: float | None = None,
    estimator: str | None = None,
    title: str | None = None,
    test: Survey | None = None,
) -> hv.Overlay:
    """One map on the model's plan, with the readings, the stations, a scale bar and its error.

    Parameters
    ----------
    model, tx, station, height, floor
        As for `cgmoe.predict_map`. With neither `tx` nor `station`, a model of several stations
        gives the best server's level. `cgmoe.add_picture` puts a picture under the map.
    estimator : str, optional
        By default Fused, or else MoE or the one that there is.
    title : str, optional
        By default it says what the map is of.
    test : Survey, optional
        Links to state the error on. Without them, the estimator is fitted once more with a fifth
        of the places held out.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60).train
    >>> figure = cgmoe.plots.report(cgmoe.Model("LocB").fit(train), (30, 35), title="Ground floor")
    >>> figure.opts.get().kwargs["title"]
    'Ground floor'
    """
    backends.prepare_for_caller()
    atlas = atlas_of(model, None, height, floor, station, whole_plan=True)
    assert isinstance(atlas, SurveyAtlas)
    if tx is None and station is None and len(atlas.stations) > 1:
        shown = best_server(atlas)
    else:
        shown = atlas.maps(transmitter_in(atlas, tx, station), None)
    return site_report.draw(Report.of(atlas, shown, estimator, title, test=test))


def scene(scene: Scene | Simulation) -> hv.Overlay:
    """A site's walls by material, and its numbered base stations.

    Parameters
    ----------
    scene : Scene or the result of `simulate`
        A simulation adds its sensors, each with a line from where it is to where it reports.

    Returns
    -------
    holoviews.Overlay
        In m.

    Examples
    --------
    >>> len(cgmoe.plots.scene(cgmoe.load_scene("paper")).Path.Brick.split())
    7
    """
    backends.prepare_for_caller()
    parts = []
    if isinstance(scene, Simulation):
        true, reported = scene.true_position, scene.train.sensors.position
        parts.append(sites.walls(zip(true, reported, strict=True), "#b9c2d0", 1))
        dots = hv.Points(true, [sites.X, sites.Y], label="sensors")
        parts.append(styled(dots, color=NEUTRAL, bokeh={"size": 4}, matplotlib={"s": 6}))
        scene = scene.scene
    scene = Scene.required(scene)
    site = Sheet(Pixels.of(scene)).framed([*parts, *sites.plan(scene)], "", 520)
    return styled(site, legend_position="right", matplotlib={"fig_inches": 6})


def gate(model: Model) -> hv.Overlay:
    """The weight g that MoE gives its location-based expert, on a sample of the training links.

    Parameters
    ----------
    model : Model
        Fitted with MoE.

    Returns
    -------
    holoviews.Overlay
        g, from 0 to 1, against the link's uncertainty √(e_tx² + e_rx²) in m.

    Examples
    --------
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60).train
    >>> len(cgmoe.plots.gate(cgmoe.Model("MoE").fit(train)).Scatter.I)
    300
    """
    return draw(charts.gate(_mixture(model)), "Gate g on the training links")


def gate_surface(model: Model) -> hv.Overlay:
    """The gate g over both ends' uncertainties, in m, with some training links as dots.

    Parameters
    ----------
    model : Model
        Fitted with MoE.

    Examples
    --------
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60).train
    >>> surface = cgmoe.plots.gate_surface(cgmoe.Model("MoE", gate="none").fit(train))
    >>> float(surface.Image.I.data.max())
    0.5
    """
    return draw(charts.gate_surface(_mixture(model)), "Gate g")


def cross_validation(model: Model) -> hv.Layout:
    """Each expert's held-out NMSE over the whole grid of σ (m) and λ, which this computes.

    The star is the best cell, and the ring the model's own values.

    Parameters
    ----------
    model : Model
        Fitted with LocB, LocF or MoE.

    Examples
    --------
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=100, sensors=40).train
    >>> len(cgmoe.plots.cross_validation(cgmoe.Model("MoE").fit(train)))
    2
    """
    fit = _fit(model)
    if not (experts := fit.paper.alone):
        raise InputError("cross-validation is of LocB and LocF, which this model does not have")
    panels = [
        draw(charts.cross_validation(surface, (experts[name].sigma, experts[name].ridge)), name)
        for name, surface in charts.surfaces(fit).items()
    ]
    return styled(sites.grid(panels, 2, gap=0.6), shared_axes=False)


def training(model: Model) -> hv.Layout:
    """The paper's training replayed for 40 rounds: its objective in dB², and its NMSE.

    The errors are from a second run with a fifth of the links held out. A rule marks the round at
    which the model stopped.

    Parameters
    ----------
    model : Model
        Fitted with MoE and the paper's gate.

    Examples
    --------
    >>> train = cgmoe.simulate(cgmoe.load_scene(), links=100, sensors=40).train
    >>> objective, errors = cgmoe.plots.training(cgmoe.Model("MoE").fit(train))
    >>> len(errors.Curve.Validation)
    41
    """
    fit = _mixture(model)
    if not len(fit.paper.objective):
        raise InputError("only the paper's gate is trained in rounds")
    objective, errors = charts.training(Replay.of(fit), len(fit.paper.objective) - 1)
    panels = [draw(objective, "Objective"), draw(errors, "Error")]
    return styled(sites.grid(panels, 2), shared_axes=False)


def error_against_uncertainty(model: Model, links: Survey) -> hv.Overlay:
    """Root-mean-square errors in dB, in seven groups of test links by their uncertainty in m.

    Parameters
    ----------
    model : Model
        A fitted model. With MoE, the curve "no gate" is its mixture at g = ½.
    links : Survey
        At least 70 test links with gains, whose sensors' uncertainties differ.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60)
    >>> model = cgmoe.Model("LocB").fit(simulation.train)
    >>> errors = cgmoe.plots.error_against_uncertainty(model, simulation.unseen).Curve.LocB["y"]
    >>> bool(errors[-1] > errors[0])
    True
    """
    fit = _fit(model)
    outcome = Outcome.of(fit, links, ungated=no_gate(fit))
    chart = charts.error_against_uncertainty(outcome, "all")
    if not chart.layers:
        raise InputError("this plot takes at least 70 links whose sensors' uncertainties differ")
    return draw(chart, "Error against uncertainty")


def predicted_against_measured(model: Model, links: Survey) -> hv.Overlay:
    """The best estimator's predictions for test links against their measurements, in dB.

    Parameters
    ----------
    model : Model
        A fitted model.
    links : Survey
        Links with gains that it was not fitted on, as from `Survey.hold_out`.

    Examples
    --------
    >>> train, test = cgmoe.simulate(cgmoe.load_scene(), links=300, sensors=60).train.hold_out()
    >>> plot = cgmoe.plots.predicted_against_measured(cgmoe.Model("LocB").fit(train), test)
    >>> len(plot.Scatter.I) == len(test)
    True
    """
    fit = _fit(model)
    outcome = fair_outcome(Outcome.of(fit, links), fit, links)
    if not (name := outcome.best):
        raise InputError("these links have no gains, or none of the inputs that the model uses")
    return draw(charts.agreement(outcome, name, fit.survey.quantity), name)


def loss_field(model: Model, scene: Scene | Simulation | None = None) -> hv.Overlay:
    """The loss in dB per metre that Fused finds in the measurements. Walls show as bright ridges.

    Parameters
    ----------
    model : Model
        Fitted with Fused. For what radio alone shows, without `walls`.
    scene : Scene or the result of `simulate`, optional
        Gives the area, and draws the true walls over it as thin lines.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene("paper"))
    >>> model = cgmoe.Model("Fused").fit(simulation.train)
    >>> loss = cgmoe.plots.loss_field(model, simulation).Image.I
    >>> bool(loss[48:52, 10:60].data.mean() > 5 * loss[0:35, :].data.mean())  # A wall, and none.
    True
    """
    fit = _fit(model)
    site = scene.scene if isinstance(scene, Simulation) else scene
    pixels = Pixels.of(Scene.required(site)) if site else Pixels.around(fit.survey.sensors.position)
    values, top = loss_map(fit, pixels)
    style: dict[str, Any] = {"cmap": "magma", "clim": (0, top), "clabel": "loss (dB/m)"}
    sheet = Sheet(pixels, SiteFrame.of(fit.survey.sensors.origin, fit.backdrops, None))
    parts = [sheet.image(pixels, values, "loss", colorbar=True, **style)]
    if site:
        ends = sheet.at([(w.x1, w.y1, w.x2, w.y2) for w in site.walls]).reshape(-1, 4)
        parts.append(sites.walls(ends, TRUE_WALLS, 1))
    return sheet.framed(parts, "Walls from radio", 480)


def wall_losses(model: Model) -> hv.Overlay:
    """The plan that Fused was given, with each wall's loss for one crossing, in dB.

    Parameters
    ----------
    model : Model
        Fitted with Fused and `walls`.

    Examples
    --------
    >>> simulation = cgmoe.simulate(cgmoe.load_scene("paper"), links=300, sensors=60)
    >>> model = cgmoe.Model("Fused", walls=simulation.scene).fit(simulation.train)
    >>> len(cgmoe.plots.wall_losses(model).Labels.I)
    7
    """
    return sites.wall_losses(_fit(model).wall_losses())


def sweep(result: SweepResult) -> hv.Layout:
    """A sweep's mean NMSE with 95 % confidence bands, for seen and for unseen sensors.

    A sweep over two settings is drawn as a heat map for each estimator.

    Parameters
    ----------
    result
        What `cgmoe.sweep` returned.

    Examples
    --------
    >>> result = cgmoe.sweep(cgmoe.load_scene(), "links", [50, 200], 1, "LocB", sensors=30)
    >>> seen, unseen = cgmoe.plots.sweep(result)
    >>> unseen.Curve.LocB["x"].tolist()
    [50.0, 200.0]
    """
    if not isinstance(result, SweepResult):
        raise InputError(f"this draws the result of cgmoe.sweep, not a {type(result).__name__}")
    backends.prepare_for_caller()
    return figures.sweep_figure(result)


def save(plot: Any, path: PathLike) -> None:
    """Write a plot to a file.

    Parameters
    ----------
    plot : HoloViews object
        From this module, perhaps composed or restyled.
    path : str or path
        Ending in .pdf, .svg or .png, which Matplotlib draws at 300 dpi, or in .html for a Bokeh
        page that needs no internet.

    Examples
    --------
    >>> cgmoe.plots.save(cgmoe.plots.scene(cgmoe.load_scene("office")), "office.svg")
    """
    kind = one_of("a plot's file type", Path(path).suffix[1:].lower(), (*FIGURE_FORMATS, "html"))
    if not isinstance(plot, hv.core.Dimensioned):
        raise InputError(f"only a HoloViews plot can be saved, not a {type(plot).__name__}")
    backends.load("bokeh", "matplotlib")
    write({Path(path): backends.file_bytes(plot, kind)})


def _fit(model: Model) -> Fit:
    backends.prepare_for_caller()
    return Model._required(model)._fit


def _mixture(model: Model) -> Fit:
    if not (fit := _fit(model)).paper.gate:
        raise InputError("the gate is part of MoE, which this model does not have")
    return fit
