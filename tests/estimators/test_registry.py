"""A new estimator needs its own code and an entry in the registry, and nothing else."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import cgmoe
from cgmoe.estimators import registry
from cgmoe.estimators.interface import POSITIONS, Method
from cgmoe.estimators.options import Options
from cgmoe.estimators.stored import VECTOR, Record
from cgmoe.evaluation import charts
from cgmoe.evaluation.measurements import fair_outcome
from cgmoe.evaluation.scores import Outcome


def distance(first, second):
    return np.linalg.norm(first - second, axis=-1)


@dataclass(frozen=True)
class Toy:
    """The gain falls along a straight line with distance."""

    line: np.ndarray
    notes = ("The toy knows no walls.",)

    @classmethod
    def fit(cls, survey, inputs, options, names):
        lengths = distance(inputs.position[survey.tx], inputs.position[survey.rx])
        return cls(np.polyfit(lengths, survey.gain_db, 1))

    def embed(self, inputs, training):
        return inputs.position

    def between(self, first, second, tx, rx, support):
        return {"Toy": np.polyval(self.line, distance(first[tx], second[rx]))}


@pytest.fixture
def toy():
    method = Method("toy", {"Toy": (POSITIONS,)}, Toy.fit, Record(Toy, line=("line", VECTOR)))
    registry.METHODS.append(method)
    yield
    registry.METHODS.remove(method)


def test_a_toy_is_fitted_scored_mapped_saved_and_swept(toy, small, tmp_path):
    train, test = small.train, small.test
    place = train.sensors.position
    line = np.polyfit(distance(place[train.tx], place[train.rx]), train.gain_db, 1)
    expected = np.polyval(line, distance(place[test.tx], place[test.rx]))

    model = cgmoe.Model("LocB,toy").fit(train)
    assert model.predict(test)["Toy"] == pytest.approx(expected) and Toy.notes[0] in model.notes
    scores = fair_outcome(Outcome.of(model._fit, test), model._fit, test).nmse("all")
    assert scores["Toy"] == pytest.approx(cgmoe.nmse(expected, test.gain_db))

    maps = cgmoe.predict_map(model, (30, 35))
    pixels = np.stack(np.meshgrid(maps.x, maps.y), axis=-1)
    assert maps["Toy"] == pytest.approx(np.polyval(line, distance(pixels, np.array([30, 35]))))

    cgmoe.save_model(model, tmp_path / "toy.npz")
    assert cgmoe.load_model(tmp_path / "toy.npz").predict(test)["Toy"] == pytest.approx(expected)

    swept = cgmoe.sweep(small.scene, "links", [50, 400], 1, "Toy", sensors=70, seed=3)
    assert charts.sweep(swept, "seen").layers["Toy"]["y"][1] == pytest.approx(scores["Toy"])


def test_a_toy_is_refused_without_what_it_needs(toy, small):
    sensors = cgmoe.Sensors.from_arrays(features=small.train.sensors.features)
    with pytest.raises(cgmoe.InputError, match="Toy cannot be fitted: no sensor has positions"):
        cgmoe.Model("Toy").fit(replace(small.train, sensors=sensors))


def test_a_refit_keeps_each_method_whose_options_are_the_same(model, small):
    before = model._fit
    wider = before.refit(Options(sigma_locb=77, rounds=1))
    assert wider.fused is before.fused and wider.paper.alone["LocB"].sigma == 77
    without = before.refit(estimators=registry.PAPER_ESTIMATORS)
    assert without.paper is before.paper and without.fused is None
    added = without.refit(estimators=(*without.estimators, "Fused"))
    assert added.paper is before.paper and added.notes == before.notes
    np.testing.assert_equal(added.predict(small.test), before.predict(small.test))


@pytest.mark.slow
def test_hyperparameters_repeat_a_fit_with_walls_and_a_threshold(small):
    first = cgmoe.Model("LocB,Fused", walls=small.scene, heard_above=-95).fit(small.train)
    assert list(first.hyperparameters) == ["sigma_locb", "lambda_locb", "heard_above", "walls"]
    again = cgmoe.Model("LocB,Fused", **first.hyperparameters).fit(small.train)
    np.testing.assert_equal(again.predict(small.test), first.predict(small.test))
