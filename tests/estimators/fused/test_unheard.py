from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import cgmoe
from cgmoe import InputError, limits
from cgmoe.estimators.fused.gains.censoring import Thresholded

from .surveys import around, path_gain, rmse, star


def cut(survey, level, listed):
    heard = survey.gain_db > level
    unheard = replace(survey.take(~heard), gain_db=None) if listed else None
    return replace(survey.take(heard), unheard=unheard)


@pytest.fixture(scope="module")
def walk():
    random = np.random.default_rng(0)
    points = around(random, random.uniform(2, 150, 1500))
    return star(points, path_gain(points) + 6 * random.normal(size=1500))


@pytest.mark.slow
@pytest.mark.parametrize("listed", [True, False])
def test_the_gain_below_the_threshold_is_recovered(walk, listed, tmp_path):
    model = cgmoe.Model("Fused", heard_above=-90).fit(cut(walk, -90, listed))
    cgmoe.save_model(model, tmp_path / "model.npz")
    model = cgmoe.load_model(tmp_path / "model.npz")
    gains = model.predict_between((0, 0), [(100, 0), (0, 100), (-100, 0), (0, -100)])["Fused"]
    assert gains == pytest.approx(-100, abs=3)
    assert model._fit.options.heard_above == -90 and "biased" not in " ".join(model.notes)


@pytest.mark.parametrize("listed", [True, False])
def test_without_the_threshold_a_note_warns(walk, listed):
    notes = " ".join(cgmoe.Model("LocB").fit(cut(walk, -90, listed)).notes)
    assert "biased" in notes and "--heard-above" in notes


def test_whole_samples_get_no_warning(walk, model):
    assert "heard" not in " ".join(cgmoe.Model("LocB").fit(walk).notes + model.notes)


@pytest.mark.slow
def test_unheard_links_reveal_a_shadow_that_the_trend_does_not():
    random = np.random.default_rng(1)
    points = around(random, random.uniform(2, 40, 600))
    shadow = points[:, 0] > 10
    survey = star(points, path_gain(points) - 25 * shadow + 3 * random.normal(size=600))
    gains = cgmoe.Model("Fused", heard_above=-90).fit(cut(survey, -90, True)).predict(survey)
    assert np.mean(gains["Fused"][shadow] < -90) > 0.9 > np.mean(path_gain(points) < -90)


@pytest.mark.slow
@pytest.mark.parametrize("most", [limits.LINKS, 350])
def test_a_mesh_with_uncertain_positions_and_features(small, monkeypatch, most):
    level = np.median(small.train.gain_db)
    train, weak = cut(small.train, level, True), small.test.take(small.test.gain_db < level)
    monkeypatch.setattr(limits, "LINKS", most)
    plain, aware = (cgmoe.Model("Fused", heard_above=h).fit(train) for h in (None, level))
    errors = [rmse(m.predict(weak)["Fused"], weak.gain_db) for m in (plain, aware)]
    assert errors[1] < 0.7 * errors[0]
    assert aware._fit.fused.positions().shape == plain._fit.fused.positions().shape


@pytest.mark.parametrize("listed", [True, False])
def test_the_likelihood_is_scipys_and_the_completed_sample_is_normal(listed):
    random = np.random.default_rng(0)
    trend = np.column_stack([np.ones(8000), random.normal(size=8000)])
    target = trend @ (0.2, 1) + 0.5 * random.normal(size=8000)
    heard = target > 0
    trend, target = (
        (trend, np.where(heard, target, np.nan)) if listed else (trend[heard], target[heard])
    )
    fit = Thresholded.fit(target, 0.0, trend)
    normal = stats.norm(fit.mean, fit.sd)
    terms = normal.logpdf(target) - (0 if listed else normal.logsf(0))
    expected = np.where(np.isnan(target), normal.logcdf(0), terms).sum()
    assert fit.log_likelihood == pytest.approx(expected, abs=2)  # The prior, and heavier tails.
    assert stats.kstest((fit.completed() - trend @ (0.2, 1)) / 0.5, "norm").statistic < 0.04


def test_a_stray_strong_reading_does_not_deepen_the_estimate():
    random = np.random.default_rng(0)
    trend = np.column_stack([np.ones(2000), random.normal(size=2000)])
    target = trend @ (-1, 1) + 0.5 * random.normal(size=2000)
    trend, target = trend[target > 0], target[target > 0]
    stray = target + 4 * (trend[:, 1] == trend[:, 1].max())
    clean, spoilt = (Thresholded.fit(values, 0.0, trend) for values in (target, stray))
    assert spoilt.mean == pytest.approx(clean.mean, abs=0.2)


@pytest.mark.parametrize("level", [90, "low", np.nan, -1e4])
def test_an_impossible_threshold_is_refused(walk, level):
    with pytest.raises(InputError, match="heard_above"):
        cgmoe.Model(heard_above=level).fit(walk)
