"""`cgmoe evaluate` without test links."""

import json

import pytest

import cgmoe

from ..estimators.paper.test_walks import ranged


@pytest.fixture
def walk(tmp_path):
    ranged(0).to_frame().to_csv(tmp_path / "walk.csv", index=False)
    return tmp_path / "walk.csv"


def test_each_hold_out_is_the_librarys_and_says_what_it_answers(run, walk):
    errors = {}
    for by, said in (("links", "at random"), ("places", "whole places"), ("stations", "1 whole")):
        chosen = [] if by == "places" else ["--hold-out", by]
        code, out, err = run("evaluate", walk, "--estimators", "LocB", "--json", *chosen)
        report, (train, test) = json.loads(out), cgmoe.read_survey(walk).hold_out(by=by)
        gains = cgmoe.Model("LocB").fit(train).predict(test)["LocB"]
        assert code == 0 and said in err and "How good is" in err and report["hold_out"] == by
        assert report["nmse"]["LocB"] == pytest.approx(cgmoe.nmse(gains, test.gain_db))
        errors[by] = report["rmse_db"]["LocB"]
    assert errors["links"] < errors["places"] < errors["stations"]
    assert f"LocB {errors['places']:.2f}" in run("evaluate", walk, "--estimators", "LocB")[1]


def test_what_cannot_be_scored_is_refused(run, walk, tmp_path):
    assert "not allowed with" in run("evaluate", walk, "--test", walk, "--hold-out", "links")[2]
    ranged(0).take(slice(0, 176, 16)).to_frame().to_csv(few := tmp_path / "few.csv", index=False)
    code, _, err = run("evaluate", few)
    assert code == 1 and "11 links are too few to hold out places" in err
