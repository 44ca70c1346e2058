from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from benchmarks.reference import gaussian, mirrored, paper_rounds
from cgmoe import Model, Sensors, Survey
from cgmoe.estimators.options import Options
from cgmoe.estimators.paper import tuning
from cgmoe.estimators.paper.training import pose
from cgmoe.estimators.preparation.completion import Subspace
from cgmoe.estimators.solvers import kernels

FIXED = {"sigma_locb": 40, "lambda_locb": 2e-4, "sigma_locf": 130, "lambda_locf": 1e-4}


def without(survey, position=slice(0), features=slice(0), uncertainty=slice(0)):
    parts = {
        name: getattr(survey.sensors, name).copy()
        for name in ("position", "features", "uncertainty")
    }
    for part, rows in zip(parts.values(), (position, features, uncertainty), strict=True):
        part[rows] = np.nan
    return replace(survey, sensors=replace(survey.sensors, **parts))


def literal_ridge(train, test, inputs, sigma, ridge):
    x, y = mirrored(train, inputs), np.tile(train.gain_db - train.gain_db.mean(), 2)
    alpha = np.linalg.solve(gaussian(x, x, sigma) + len(y) * ridge * np.eye(len(y)), y)
    return train.gain_db.mean() + gaussian(mirrored(test, inputs)[: len(test)], x, sigma) @ alpha


@pytest.mark.parametrize("ridge", [1e-2, 2e-4, 1e-9])
def test_a_lone_expert_is_ridge_regression_on_the_mirrored_links(small, ridge):
    gains = (
        Model("LocB", sigma_locb=25, lambda_locb=ridge).fit(small.train).predict(small.test)["LocB"]
    )
    assert gains == pytest.approx(
        literal_ridge(small.train, small.test, small.train.sensors.position, 25, ridge), abs=0.02
    )


@pytest.mark.parametrize("solver", ["fast", "cvxpy"])
def test_rounds_match_the_papers_block_equation_and_quadratic_program(small, solver):
    train = small.train.take(slice(150)).compact()
    fit = Model("MoE", rounds=0, **FIXED).fit(train)._fit
    mixture = pose(
        train, fit.preparation.apply(train.sensors), fit.paper, Options(gate_solver=solver)
    )
    ours, literal = mixture.rounds(np.zeros(150, bool), 1e-10), paper_rounds(train, *FIXED.values())
    next(ours), next(literal)
    for _, state, (estimate, objective) in zip(range(4), ours, literal, strict=False):
        assert state.estimate == pytest.approx(estimate, abs=2e-3)
        assert state.objective == pytest.approx(objective, rel=1e-5)


@pytest.mark.parametrize(
    "change", [{}, {"lambda_locb": 100}, {"lambda_locf": 100}, {"sigma_locb": 0.01}]
)
def test_the_objective_never_rises(small, change):
    train = without(small.train, position=slice(5), features=slice(5, 10))
    objective = Model("MoE", rounds=40, **FIXED | change).fit(train)._fit.paper.objective
    assert len(objective) == 41 and (np.diff(objective) <= 1e-7 * objective[0]).all()
    assert objective[-1] < objective[0]


def test_cross_validation_matches_explicit_refits(small):
    train, points = small.train, small.train.sensors.position
    surface = tuning.tune(train, points, complete=True)
    centred, fold = train.gain_db - train.gain_db.mean(), train.folds(5)
    for row, column in [(6, 5), (3, 2), (8, 8)]:
        x = mirrored(train, points)
        kernel, misses = gaussian(x, x, surface.sigmas[row]), []
        residuals = []
        for number in range(5):
            kept = np.tile(fold != number, 2)
            alpha = np.linalg.solve(
                kernel[kept][:, kept] + kept.sum() * surface.lambdas[column] * np.eye(kept.sum()),
                np.tile(centred, 2)[kept],
            )
            misses += list(kernel[:400][fold == number][:, kept] @ alpha - centred[fold == number])
            residuals += list(kernel[kept][:, kept] @ alpha - np.tile(centred, 2)[kept])
        assert surface.training[row, column] == pytest.approx(
            np.mean(np.square(residuals)) / centred.var(), rel=2e-2
        )
        assert surface.error[row, column] == pytest.approx(
            np.mean(np.square(misses)) / centred.var(), rel=5e-3
        )
    assert tuning.tune(train, points).best == surface.best


def test_tuning_on_a_sample_of_the_links_is_nearly_as_good(small, monkeypatch):
    points = small.train.sensors.position
    whole = tuning.tune(small.train, points, complete=True)
    monkeypatch.setattr(tuning, "MOST_SENSORS", 10)
    monkeypatch.setattr(tuning, "SAMPLED_LINKS", 250)
    sampled = tuning.search_grid(small.train, points, whole.sigmas, whole.lambdas, False)
    assert whole.error.flat[np.nanargmin(sampled.error)] < 1.05 * np.nanmin(whole.error)


def test_repeats_and_reversals_share_a_fold(small):
    train = small.train
    fold = Survey(train.sensors, np.r_[train.tx, train.rx], np.r_[train.rx, train.tx]).folds(5)
    assert np.array_equal(fold[:400], fold[400:]) and set(fold) == set(range(5))


def test_the_low_rank_kernel_of_large_surveys_agrees_with_the_whole_one(small, monkeypatch):
    whole = Model("MoE", rounds=2, **FIXED).fit(small.train).predict(small.unseen)["MoE"]
    monkeypatch.setattr(kernels, "EXACT_SENSORS", 10)
    assert Model("MoE", rounds=2, **FIXED).fit(small.train).predict(small.unseen)[
        "MoE"
    ] == pytest.approx(whole, abs=0.05)


def test_every_estimator_is_reciprocal_and_judges_a_link_alone(model, small):
    links = small.unseen
    gains = model.predict(links)
    assert list(gains) == ["LocF", "LocB", "MoE.locF", "MoE.locB", "MoE", "Fused"]
    for name, gain in gains.items():
        assert model.predict(Survey(links.sensors, links.rx, links.tx))[name] == pytest.approx(
            gain, abs=1e-6
        )
        assert model.predict(links.take([7]))[name] == pytest.approx(gain[7], abs=1e-4)
    g = model.gate(*links.sensors.uncertainty[[links.tx, links.rx]])
    assert gains["MoE"] == pytest.approx(g * gains["MoE.locB"] + (1 - g) * gains["MoE.locF"])


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "shift"), [(1000, 0), (1 / 1024, 0), (1, 6.5e6)])
def test_units_and_origin_do_not_matter(model, small, scale, shift):
    def moved(survey):
        s = survey.sensors
        return replace(
            survey,
            sensors=replace(
                s, position=s.position * scale + shift, uncertainty=s.uncertainty * scale
            ),
        )

    gains = Model().fit(moved(small.train)).predict(moved(small.unseen))
    for name, gain in model.predict(small.unseen).items():
        assert np.abs(gains[name] - gain).mean() < 0.02, name


def test_bare_coordinates_get_an_answer(model):
    tx, rx = np.random.default_rng(0).uniform(0, 70, (2, 300, 2))
    gains = model.predict_between(tx, rx)
    assert gains["MoE"] == pytest.approx(gains["LocB"])
    assert all(
        cgmoe.nmse(gain, cgmoe.gain_db(cgmoe.load_scene(), tx, rx)) < 0.7 for gain in gains.values()
    )
    assert model.predict_between(tx[0], rx[0])["MoE"] == pytest.approx(gains["MoE"][0])


def test_hyperparameters_repeat_the_fit(model, small):
    again = Model("MoE", **model.hyperparameters).fit(small.train)
    assert again.predict(small.test)["MoE"] == pytest.approx(model.predict(small.test)["MoE"])


def test_what_the_data_allow_is_fitted(small):
    everyone = slice(None)
    for survey, names in [
        (without(small.train, features=everyone), ["LocB", "Fused"]),
        (without(small.train, position=everyone), ["LocF"]),
    ]:
        fitted = Model().fit(survey)
        assert list(fitted.predict(small.test)) == names and "no sensor has" in fitted.notes[0]
        with pytest.raises(cgmoe.InputError, match="MoE cannot be fitted"):
            Model("MoE").fit(survey)
    fitted = Model("MoE").fit(without(small.train, uncertainty=everyone))
    assert "gate is a constant" in fitted.notes[0]
    assert np.ptp(fitted._fit.answer(small.unseen)["gate"]) == 0


def test_sensors_with_one_kind_train_and_the_other_expert_gets_the_weight(model, small):
    train, test = (
        without(s, position=slice(15), features=slice(15, 30)) for s in (small.train, small.test)
    )
    fitted = Model().fit(train)
    answer, located, heard = (
        fitted._fit.answer(test),
        test.both(test.sensors.has_position),
        test.both(test.sensors.has_features),
    )
    assert not answer["gate"][~located].any() and (answer["gate"][located & ~heard] == 1).all()
    dropped = Model().fit(train.take(train.both(np.arange(70) >= 30))).predict(test)
    for name in ("MoE", "Fused"):
        assert cgmoe.nmse(answer[name], test.gain_db) < cgmoe.nmse(dropped[name], test.gain_db)


def test_completion_recovers_low_rank_features():
    random = np.random.default_rng(0)
    full = (
        random.normal(size=(400, 3)) @ random.normal(size=(3, 15))
        + 5
        + 0.01 * random.normal(size=(400, 15))
    )
    holed = np.where(random.random(full.shape) < 0.3, np.nan, full)
    holed[-1] = np.nan
    filled = Subspace.learn(holed[:300]).complete(holed)
    assert np.sqrt(np.mean((filled - full)[300:-1] ** 2)) < 0.03 and np.isnan(filled[-1]).all()
    assert np.array_equal(filled[np.isfinite(holed)], holed[np.isfinite(holed)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "sensors",
    [
        Sensors.from_arrays(np.zeros((12, 2)), np.zeros(12), np.ones((12, 3))),
        Sensors.from_arrays(
            np.column_stack([np.arange(12), np.zeros(12)]), np.ones(12), np.arange(12.0)[:, None]
        ),
        Sensors.from_arrays([[0, 0], [1, 1]], [5, 1e6]),
        Sensors.from_arrays(
            np.r_[np.random.default_rng(0).random((11, 2)), [[1e7, 1e7]]], np.ones(12)
        ),
    ],
    ids=["all alike", "on a line", "two", "outlier"],
)
@pytest.mark.parametrize("links", [10, 60])
@pytest.mark.filterwarnings("error")
def test_degenerate_surveys_give_finite_answers(sensors, links):
    random = np.random.default_rng(1)
    survey = Survey(
        sensors, *random.integers(len(sensors), size=(2, links)), random.normal(-60, 5, links)
    )
    fitted = Model().fit(survey)
    assert all(
        np.isfinite(gain).all()
        for gain in (*fitted.predict(survey).values(), *fitted.interval(survey))
    )


def test_misuse_is_explained(small):
    for action, cause in [
        (lambda: Model().predict(small.test), "not fitted"),
        (lambda: cgmoe.simulate("paper"), "not a cgmoe.Scene"),
        (lambda: cgmoe.nmse({"MoE": [1]}, [1]), "two arrays"),
        (lambda: Model().fit(small), "not a Simulation"),
        (lambda: Model("Best"), "unknown estimator 'Best'"),
        (lambda: Model(sigma_locb=0), "sigma_locb must be between"),
        (lambda: Model().fit(small.train.take(slice(5))), "not 5"),
        (lambda: Model().fit(replace(small.train, gain_db=np.ones(400))), "nothing to learn"),
        (lambda: Survey(small.train.sensors, [0], [70]), "rows of the 70 sensors"),
    ]:
        with pytest.raises(cgmoe.InputError, match=cause):
            action()


@pytest.mark.slow
def test_by_default_moe_beats_both_experts_over_ten_seeds():
    scores = []
    for seed in range(10):
        simulation = cgmoe.simulate(cgmoe.load_scene(), seed=seed)
        fitted = Model("LocF,LocB,MoE").fit(simulation.train)
        scores.append(
            [
                [cgmoe.nmse(gain, test.gain_db) for gain in fitted.predict(test).values()]
                for test in simulation[1:3]
            ]
        )
    for locf, locb, moe in np.mean(scores, axis=0):
        assert moe < 0.95 * min(locf, locb)
