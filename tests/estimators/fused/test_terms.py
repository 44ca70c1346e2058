"""Terms are known by their names: adding, removing or reordering one disturbs no other."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

import cgmoe
from cgmoe import Wall
from cgmoe.estimators import fused
from cgmoe.estimators.fused.arrays import Vector
from cgmoe.estimators.fused.terms import KERNELS, TERMS
from cgmoe.estimators.fused.terms.term import Kernel, Prior, Term

from .surveys import around, path_gain, rmse, star

WALL = [Wall(10, -99, 10, 99)]


@dataclass(frozen=True, eq=False)
class Nothing(Term):
    NAME: ClassVar[str] = "nothing"
    size: int = 3

    @classmethod
    def set_up(cls, training):
        return cls()

    def columns(self, first, second):
        return np.zeros((len(first), self.size))

    def priors(self, conditions):
        return [Prior(self.NAME, self.size, 1.0)]


@dataclass(frozen=True, eq=False)
class Ripple(Term):
    """A whole new term: a ripple along x that is too fine for any other to follow."""

    NAME: ClassVar[str] = "ripple"
    wavenumbers: Vector
    size: ClassVar[int] = 1

    @classmethod
    def set_up(cls, training):
        return cls(np.array([3 * training.inputs.position.std(axis=0) @ (1, 0), 0]) * 2**0.5)

    def columns(self, first, second):
        return np.cos((first.beliefs.mean - second.beliefs.mean) @ self.wavenumbers)[:, None]

    def priors(self, conditions):
        return [Prior(self.NAME, self.size, 1.0)]


@pytest.fixture
def registry():
    """Puts the lists of terms and of kernels back afterwards."""
    terms, kernels = list(TERMS), list(KERNELS)
    yield
    TERMS[:], KERNELS[:] = terms, kernels


@pytest.fixture(scope="module")
def walled():
    random = np.random.default_rng(0)
    points = around(random, random.uniform(3, 60, 200))
    return star(points, path_gain(points) - 4 * (points[:, 0] > 10) + random.normal(0, 0.5, 200))


@pytest.fixture(scope="module")
def plain(walled):
    return cgmoe.Model("Fused", walls=WALL).fit(walled)


@pytest.mark.slow
@pytest.mark.parametrize("change", [lambda terms: terms.append(Nothing), list.reverse])
def test_a_walls_loss_does_not_depend_on_the_other_terms_order(walled, plain, registry, change):
    change(TERMS)
    model = cgmoe.Model("Fused", walls=WALL).fit(walled)
    assert list(model._fit.fused.design.spans) != list(plain._fit.fused.design.spans)
    losses, before = model.wall_losses(), plain.wall_losses()
    assert losses["loss_db"][0] == pytest.approx(4, abs=1)
    for column in ("loss_db", "sd_db"):
        assert losses[column][0] == pytest.approx(before[column][0], abs=1e-3)
    np.testing.assert_allclose(model.interval(walled), plain.interval(walled), atol=1e-3)
    points = [(5, 5), (20, 0)]
    fields = [fit._fit.fused.loss_field(points) for fit in (model, plain)]
    np.testing.assert_allclose(*fields, atol=1e-4)


def test_a_saved_model_does_not_depend_on_the_lists(walled, plain, registry, tmp_path):
    before = plain.interval(walled)
    cgmoe.save_model(plain, tmp_path / "model.npz")
    KERNELS.insert(0, Kernel("bearing", 0.2, {"direction": 2.0}, grows=False))
    TERMS.insert(0, Nothing)
    TERMS.reverse()
    assert np.array_equal(cgmoe.load_model(tmp_path / "model.npz").interval(walled), before)


def test_a_new_kernel_is_one_line(walled, registry, tmp_path):
    KERNELS.append(Kernel("bearing", 0.2, {"direction": 2.0}, grows=False))
    cgmoe.save_model(cgmoe.Model("Fused").fit(walled), tmp_path / "model.npz")
    fitted = cgmoe.load_model(tmp_path / "model.npz")._fit.fused.fields.covariance.kernels[-1]
    assert fitted.name == "bearing" and fitted.lengths["direction"] != 2.0


def test_a_new_term_is_one_class_and_one_line(registry, tmp_path):
    random = np.random.default_rng(0)
    points = random.uniform(-60, 60, (200, 2))
    x = np.r_[0, points[:, 0]]
    wavenumber = 3 * 2**0.5 * x.std() / np.sqrt(np.vstack([(0, 0), points]).var(axis=0).sum())
    survey = star(points, path_gain(points) + 6 * np.cos(wavenumber * points[:, 0]))
    without = cgmoe.Model("Fused").fit(survey)
    TERMS.append(Ripple)
    cgmoe.save_model(cgmoe.Model("Fused").fit(survey), tmp_path / "model.npz")
    new = around(random, random.uniform(10, 50, 100))
    truth = path_gain(new) + 6 * np.cos(wavenumber * new[:, 0])
    models = cgmoe.load_model(tmp_path / "model.npz"), without
    errors = [rmse(model.predict(star(new))["Fused"], truth) for model in models]
    assert errors[0] < 0.5 and errors[1] > 3


def test_the_equation_names_every_term():
    for name in [*(term.NAME for term in TERMS), *(kernel.name for kernel in KERNELS)]:
        assert f"  {name}  " in fused.__doc__ or f"`{name}`" in fused.__doc__
