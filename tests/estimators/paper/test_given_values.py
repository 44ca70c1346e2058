"""A σ or λ that the user sets or drags."""

import numpy as np
import pytest

import cgmoe
from cgmoe import Model
from cgmoe.estimators.paper import tuning
from cgmoe.estimators.solvers import quadratic
from cgmoe.evaluation import charts
from cgmoe.progress import watching


def test_one_expert_is_refitted_without_tuning(model, small, monkeypatch):
    held = model.hyperparameters["lambda_locb"]
    whole = Model("LocB", sigma_locb=33, lambda_locb=held).fit(small.train)
    monkeypatch.setattr(tuning, "search_grid", None)
    alone = model._fit.expert_alone("LocB", sigma=33)
    np.testing.assert_equal(alone.predict(small.unseen), whole.predict(small.unseen))
    with pytest.raises(cgmoe.InputError, match="sigma_locb must be between"):
        model._fit.expert_alone("LocB", sigma=0)


def test_held_options_leave_nothing_to_choose(model):
    stages = []
    with watching(stages.append):
        moved = model._fit.refit(model._fit.held_options(sigma_locf=300))
    assert moved.hyperparameters == model.hyperparameters | {"sigma_locf": 300}
    assert "Training the mixture" in stages and "Choosing the rounds" not in stages


def test_the_curves_along_lambda_show_overfitting_and_underfitting(model):
    chart = charts.error_along(model._fit, "LocB", "lambda", (20, 1e-9))
    held, training = (chart.layers[name]["y"] for name in ("held-out", "training"))
    known = np.isfinite(held)
    assert (np.diff(training[known]) < 0).all() and (training < held)[known].all()
    assert 0 < np.nanargmin(held) < known.sum() - 1 and chart.x.low < 1e-9


@pytest.mark.parametrize(
    ("sigma", "ridge", "note"),
    [(23, 1e-10, "LocB is ill-conditioned"), (2, 1e-5, "LocB overfits"), (50, 1e-3, "")],
)
def test_a_note_explains_a_bad_result(small, sigma, ridge, note):
    fitted = Model("LocB", sigma_locb=sigma, lambda_locb=ridge).fit(small.train)
    error = cgmoe.nmse(fitted.predict(small.unseen)["LocB"], small.unseen.gain_db)
    assert [text[: len(note)] for text in fitted.notes] == [note] * bool(note)
    assert (error > 0.9) == bool(note)


def test_a_tiny_ridge_gets_a_wide_kernel_and_no_search_for_rounds(small):
    fitted = Model("MoE", lambda_locb=1e-10).fit(small.train)
    widest = tuning.sigma_grid(small.train.compact().sensors.position)[-1]
    assert fitted.hyperparameters["sigma_locb"] == widest
    assert Model("MoE", lambda_locb=1e-10, sigma_locb=23).fit(small.train).notes[1][:17] == (
        "MoE has one round"
    )


def test_too_many_links_for_cvxpy_are_refused_before_tuning(small, monkeypatch):
    monkeypatch.setattr(quadratic, "MOST_POINTS", 100)
    stages = []
    with watching(stages.append), pytest.raises(cgmoe.InputError, match="at most 100 links"):
        Model("MoE", gate_solver="cvxpy").fit(small.train)
    assert not any(stages)
