import re
import subprocess
import sys
from dataclasses import replace

import holoviews as hv
import numpy as np
import pytest
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from bokeh.models import Plot

import cgmoe
from cgmoe import InputError, Wall, plots
from cgmoe.evaluation import charts
from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.traced import atlas_for
from cgmoe.evaluation.sweeps.results import SweepResult
from cgmoe.plots import backends, figures
from cgmoe.survey.simulation import Conditions


@pytest.fixture(scope="module")
def swept():
    return cgmoe.sweep(cgmoe.load_scene(), "links", [50, 200], 2, "LocB,MoE", sensors=30)


@pytest.mark.slow
def test_the_true_map_is_drawn_the_right_way_up(model, small):
    panel = plots.maps(model, (70, 20), small.scene, estimators="LocB").values()[0]
    for point in [(10.5, 60.5), (65.5, 15.5)]:
        assert panel.Image.I[point] == pytest.approx(cgmoe.gain_db(small.scene, (70, 20), point))


def test_map_arrays_are_the_models_predictions(model):
    maps = cgmoe.predict_map(model, (30, 35))
    pixels = np.stack(np.meshgrid(maps.x, maps.y), axis=-1)
    assert maps["LocB"] == pytest.approx(model.predict_between((30, 35), pixels)["LocB"], abs=1e-3)
    assert "True" not in maps and (maps["Fused_low"] < maps["Fused"]).all()


@pytest.mark.slow
def test_a_click_on_any_map_moves_every_transmitter(model, small):
    layout = plots.maps(model, (30, 35), small, estimators="MoE", clickable=True)
    drawn = hv.renderer("bokeh").get_plot(layout)
    _, on_moe = [c for plot in drawn.traverse() for c in getattr(plot, "callbacks", [])]
    on_moe.streams[0].event(x=70.0, y=20.0)
    for panel in layout.values():
        assert panel[()].values()[-2].array().tolist() == [[70, 20]]
    figures = drawn.state.select({"type": Plot})
    assert any(figure.title.text.startswith("MoE: ") for figure in figures)


@pytest.mark.slow
def test_every_plot_renders_through_both_back_ends(model, small, swept, tmp_path, caplog):
    for plot in (
        plots.maps(model, scene=small, estimators="MoE"),
        plots.scene(small),
        plots.scene(cgmoe.Scene()),
        plots.gate(model),
        plots.gate_surface(model),
        plots.cross_validation(model),
        plots.training(model),
        plots.error_against_uncertainty(model, small.unseen),
        plots.sweep(swept),
        plots.predicted_against_measured(model, small.unseen),
        plots.loss_field(model, small),
        plots.wall_losses(cgmoe.Model("Fused", walls=small.scene).fit(small.train)),
    ):
        plots.save(plot, tmp_path / "plot.html")
        assert not re.search(r'<(script|link)[^<>]*="http', (tmp_path / "plot.html").read_text())
        plots.save(plot, tmp_path / "plot.pdf")
        assert b"Type3" not in (tmp_path / "plot.pdf").read_bytes()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_plots_compose_and_restyle(model):
    figure = hv.render((plots.gate(model) * hv.HLine(0.5)).opts(title="Mine"), backend="bokeh")
    assert figure.title.text == "Mine" and "uncertainty" in figure.xaxis.axis_label


@pytest.mark.slow
def test_a_figure_of_an_unfinished_sweep_says_so(swept):
    partial = SweepResult(swept.plan, dict(list(swept.done.items())[:3]))
    for result, said in ((partial, True), (swept, False)):
        figure = backends.figure_bytes(lambda r=result: figures.sweep_figure(r), "svg")
        assert (b"unfinished: 3 of 4 fits" in figure) == said


def test_the_gate_curve_is_the_weight_really_used():
    """Inside closed metal no pilot is heard, so LocB has all the weight."""
    corners = [(5, 5), (25, 5), (25, 25), (5, 25), (5, 5)]
    room = [Wall(*corners[n], *corners[n + 1], "metal") for n in range(4)]
    scene = replace(
        cgmoe.load_scene("field"), walls=room, base_stations=[(90, 9), (90, 60), (9, 60)]
    )
    atlas = atlas_for(Experiment(scene, Conditions(links=300, sensors=60)), False)
    fit, links = atlas.result.fit, charts.gate(atlas.result.fit)
    assert links.layers["links"]["y"] == pytest.approx(fit.answer(fit.survey)["gate"])
    for point, pinned in (((15, 15), True), ((60, 40), False)):
        maps = atlas.maps(point, 4.0)
        curve = charts.with_transmitter(links, fit, maps.report).layers["transmitter"]["y"]
        assert (curve == 1).all() == (maps.values["gate"] == 1).all() == pinned


def test_a_drawing_that_visitors_share_holds_none_of_their_data(model):
    layers = charts.gate(model._fit).emptied().layers
    assert all((values == 1).all() for layer in layers.values() for values in layer.values())


def test_misuse_is_explained(model, small):
    lone = cgmoe.Model("LocB").fit(small.train)
    for call, cause in [
        (lambda: plots.gate(lone), "part of MoE"),
        (lambda: plots.maps(small), "takes a fitted cgmoe.Model"),
        (lambda: plots.maps(lone, estimators="MoE"), "has no MoE"),
        (lambda: plots.maps(model, (500, 0)), "outside the map"),
        (lambda: plots.maps(model, [(1, 2), (3, 4)]), "one transmitter"),
        (lambda: plots.save(plots.gate(model), "a.gif"), "file type"),
        (lambda: plots.error_against_uncertainty(model, small.test.take(slice(9))), "70 links"),
        (lambda: cgmoe.sweep(small.scene, "links", [50], noise=1), "'noise' is not a setting"),
        (lambda: cgmoe.sweep(small.scene, "indoor_noise", [5]), "only with the gnss"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()


@pytest.mark.slow
def test_holoviews_is_imported_only_to_draw():
    script = "import sys, cgmoe; cgmoe.Model, cgmoe.plots; print('holoviews' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_a_models_plan_is_drawn_and_an_uncrossed_wall_gets_no_figure():
    scene = cgmoe.load_scene()
    given = (*scene.walls, cgmoe.Wall(-300, 0, -300, 70))
    train = cgmoe.simulate(scene, links=200, sensors=50).train
    model = cgmoe.Model("Fused", walls=given).fit(train)
    (drawn,) = cgmoe.plots.maps(model).traverse(specs=[hv.Path])
    assert len(drawn.data) == len(given)
    (labels,) = cgmoe.plots.wall_losses(model).traverse(specs=[hv.Labels])
    assert len(labels) == len(scene.walls)


def test_rendering_leaves_the_current_document_alone(tmp_path):
    visitors = Document()
    theme = visitors.theme
    with patch_curdoc(visitors):
        plots.save(plots.scene(cgmoe.Scene()), tmp_path / "plot.html")
    assert visitors.theme is theme and not visitors.session_destroyed_callbacks
