"""Every public name is documented with an example, and the examples run."""

import doctest
import inspect

import pytest

import cgmoe

NAMES = {
    "cgmoe": cgmoe,
    **{name: getattr(cgmoe, name) for name in cgmoe.__all__ if name != "plots"},
    **{f"plots.{name}": getattr(cgmoe.plots, name) for name in cgmoe.plots.__all__},
    **{f"Model.{name}": v for name, v in vars(cgmoe.Model).items() if not name.startswith("_")},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(NAMES[name], name, globs={"cgmoe": cgmoe}):
        if name != "Model" or test.name == name:  # Its methods have tests of their own.
            runner.run(test)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_is_described(name):
    value = NAMES[name]
    if (
        inspect.isfunction(value) or hasattr(value, "__dataclass_fields__")
    ) and "Model." not in name:
        assert [p for p in inspect.signature(value).parameters if p not in value.__doc__] == []


def test_reprs_are_one_short_line(model, small):
    for value in (model, small, small.train, small.train.sensors, small.scene, cgmoe.Model()):
        assert len(repr(value)) < 160 and "\n" not in repr(value)
