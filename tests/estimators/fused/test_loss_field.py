from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe.estimators.fused.beliefs import Beliefs
from cgmoe.estimators.fused.ends import Ends
from cgmoe.estimators.fused.terms.shadowing import Shadowing
from cgmoe.estimators.fused.walls.tomography import Pieces
from cgmoe.evaluation.experiment import Experiment
from cgmoe.evaluation.maps.traced import atlas_for

WAVES = Shadowing.over(np.array([[0.0, 0], [3, 2]]).repeat(2, axis=0), 340)
LATTICE = st.tuples(st.integers(0, 12), st.integers(0, 8))  # Gives level, upright and null links.


def exact(points):
    count = len(points)
    return Ends.of(Beliefs(np.array(points, float), np.zeros((count, 3))), np.zeros((count, 2)))


@given(LATTICE, LATTICE)
def test_wave_integrals_match_quadrature(start, stop):
    start, stop = np.array([start, stop]) / 4
    weights = np.random.default_rng(0).normal(size=WAVES.size)
    nodes, shares = np.polynomial.legendre.leggauss(120)
    values = WAVES.gain_per_length(weights, start + (nodes[:, None] + 1) / 2 * (stop - start))
    integral = WAVES.columns(exact([start]), exact([stop])) @ weights
    assert integral[0] == pytest.approx(values @ shares / 2 * np.hypot(*(stop - start)), abs=1e-5)


def test_no_line_is_more_uncertain_than_its_neighbours():
    x = np.linspace(1, 2, 41)
    columns = WAVES.columns(exact(np.c_[x, 0 * x + 0.5]), exact(np.c_[x, 0 * x + 1.5]))
    variance = (columns**2).sum(axis=1)
    assert variance.max() < 1.1 * variance.min()


@pytest.mark.slow
def test_error_bars_have_no_cross_through_an_exact_transmitter():
    maps = (
        atlas_for(Experiment(cgmoe.load_scene()), True).with_fused(False).maps((30, 35), 0).values
    )
    half = (maps["Fused_high"] - maps["Fused_low"]) / 2
    # Lines 3 m to either side, in the open and clear of the transmitter and the edges.
    for arm, middle in ((half[np.r_[8:26, 45:62]], 30), (half[:, 8:24].T, 35)):
        beside = (arm[:, middle - 3] + arm[:, middle + 3]) / 2
        assert np.mean(arm[:, middle] / beside) == pytest.approx(1, abs=0.03)


def test_the_field_across_a_piece_adds_up_to_its_loss():
    y = np.linspace(-0.5, 0.5, 401)
    field = Pieces(np.array([[-1.0, 0, 1, 0]]), np.array([7.0])).field(np.c_[0 * y, y])
    assert np.trapezoid(field, y) == pytest.approx(7)


@pytest.mark.slow
def test_a_wall_shows_from_radio_alone():
    scene = replace(cgmoe.load_scene("field"), walls=[cgmoe.Wall(50, 15, 50, 55, "concrete")])
    fit = cgmoe.Model("Fused").fit(cgmoe.simulate(scene, seed=4).train)._fit
    x, y = np.meshgrid(np.arange(0.5, 100), np.arange(0.5, 70))
    sharp, coarse = (
        f.loss_field(np.c_[x.ravel(), y.ravel()]).reshape(x.shape) for f in (fit, fit.fused)
    )
    near = (np.abs(x - 50) < 4) & (np.abs(y - 35) < 24)
    assert sharp.min() >= 0
    assert sharp[near].sum() > 0.7 * sharp.sum()
    assert sharp[20:50].max(axis=1).mean() > 2 * coarse[20:50].max(axis=1).mean()
    # Concrete costs 7.4 dB head-on, and more at a slant. Fused's other terms take a part of that.
    across = [field[20:50, 42:58].sum(axis=1).mean() for field in (sharp, coarse)]
    assert 5.5 < across[0] < 10
    assert 7.4 / 2 < across[1] < 10


def test_a_version_1_model_has_a_loss_field():
    fit = cgmoe.load_model(Path(__file__).parents[2] / "stored" / "model-1.npz")._fit
    line = np.linspace((30, 20), (70, 30), 400)
    fused, frame = fit.fused, fit.fused.locator.frame
    ends = (exact(frame.inside(point)) for point in line[[0, -1]])
    shadowing = next(term for term in fused.design.terms if term.NAME == "coarse_shadowing")
    gain = shadowing.columns(*ends) @ fused.weights[fused.design.spans["coarse_shadowing"]]
    length = np.hypot(40, 10)
    loss = -fused.scale * (gain[0] + fused.weights[2] * length / frame.unit)
    assert fused.loss_field(line).mean() * length == pytest.approx(loss, abs=0.3)
    assert fit.loss_field(line).min() >= 0


@pytest.mark.parametrize("places", [np.zeros((6, 2)), np.c_[np.arange(6), np.zeros(6)]])
def test_a_survey_without_area_has_a_finite_field(places):
    links = cgmoe.Survey(cgmoe.Sensors.from_arrays(places), *np.triu_indices(6, 1), np.arange(15))
    assert np.isfinite(cgmoe.Model("Fused").fit(links)._fit.loss_field([(0, 0), (1e6, 1)])).all()


def test_the_field_needs_fused_and_points(small, model):
    with pytest.raises(cgmoe.InputError, match="comes from Fused"):
        cgmoe.Model("LocB").fit(small.train)._fit.loss_field([(0, 0)])
    with pytest.raises(cgmoe.InputError, match="finite"):
        model._fit.loss_field([(0, np.nan)])
