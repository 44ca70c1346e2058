"""Sweeps over two settings, and the curve for no gate."""

import csv

import pytest

import cgmoe
from cgmoe.evaluation import charts
from cgmoe.evaluation.sweeps.journal import Journal
from cgmoe.evaluation.sweeps.results import plan_sweep
from cgmoe.evaluation.sweeps.sweep import parse_values

SCENE = cgmoe.load_scene()
OVER, VALUES = ["links", "sigma_locb"], [[100, 300], [10, 20, 80]]


def by_hand(links, estimator="LocB", **options):
    run = cgmoe.simulate(SCENE, links=links, sensors=60)
    gains = cgmoe.Model(estimator, **options).fit(run.train).predict(run.unseen)
    return cgmoe.nmse(gains[estimator], run.unseen.gain_db)


@pytest.fixture(scope="module")
def grid():
    return cgmoe.sweep(SCENE, OVER, VALUES, 1, "LocB", sensors=60)


def test_each_cell_of_a_grid_is_its_own_fit(grid):
    frame = grid.to_frame().query("split == 'unseen'")
    assert list(frame.columns[:3]) == [*OVER, "split"] and len(frame) == 6
    for links, sigma, nmse in frame[[*OVER, "nmse"]].values:
        assert nmse == pytest.approx(by_hand(int(links), sigma_locb=sigma))
    chart = charts.sweep_grid(grid, "unseen", "LocB")
    scores = chart.layers["scores"]
    (shown,) = scores["number"][(scores["x"] == 1) & (scores["y"] == 2)]
    assert shown == pytest.approx(by_hand(300, sigma_locb=80), abs=5e-4)
    assert list(chart.layers["values"]["number"]) == [100, 300, 10, 20, 80]


@pytest.mark.slow
def test_over_twice_writes_a_column_for_each_and_a_heat_map(grid, run, tmp_path):
    out, figure = tmp_path / "grid.csv", tmp_path / "grid.svg"
    words = "sweep --sensors 60 --over links=100,300 --over sigma-locb=10,20,80 --runs 1"
    assert run(*words.split(), "--estimators", "LocB", "--out", out, "--figure", figure)[0] == 0
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [(row["links"], row["sigma_locb"]) for row in rows[:3:2]] == [
        ("100", "10"),
        ("100", "20"),
    ]
    assert [float(row["nmse"]) for row in rows] == pytest.approx(list(grid.to_frame().nmse))
    assert f"{grid.points[0].nmse:.3g}" in figure.read_text()


def test_a_grid_resumes_and_a_journal_without_no_gate_is_reused(grid, tmp_path):
    journal = Journal(tmp_path / "j", grid.plan)
    for task, scores in grid.done.items():
        journal.add(task, scores)
    assert journal.read() == grid.done
    wider = plan_sweep(SCENE, OVER, [[300, 400], [20]], 1, "LocB,no gate", {"sensors": 60})
    assert list(Journal(tmp_path / "j", wider).read()) == [(300, 20, 0)]


def test_no_gate_is_the_mixture_at_a_half():
    frame = cgmoe.sweep(SCENE, "links", [200], 1, "no-gate", sensors=60).to_frame()
    assert list(frame.estimator) == ["no gate"] * 2
    assert frame.nmse[1] == pytest.approx(by_hand(200, "MoE", gate="none"))
    assert "no gate" in plan_sweep(SCENE, "links", [200], 1, None, {}).curves


def test_measurements_are_swept_over_two_settings_with_any_hold_out(small):
    swept = cgmoe.sweep(small.train, OVER, [[100], [20]], 1, "LocB,no gate", hold_out="links")
    assert [p.estimator for p in swept.points] == ["log-distance", "LocB", "no gate"]
    with pytest.raises(cgmoe.InputError, match="stations cannot be held out"):
        cgmoe.sweep(small.train, "links", [100], hold_out="stations")


@pytest.mark.parametrize(
    ("over", "values", "message"),
    [
        (["links", "links"], [[100], [200]], "must differ"),
        (["links", "rounds", "sensors"], [[100], [1], [50]], "one setting or two, not 3"),
        (OVER, [100, 200], "a list of values for each setting"),
        (["links", "colour"], [[100], [1]], "swept setting must be one of"),
        (["links", "sensors"], [[50, 2000], [30, 300]], "make only 435 pairs"),
        (["links", "indoor_noise"], [[100], [5]], "only with the gnss"),
    ],
)
def test_a_bad_grid_is_refused_before_any_fit(over, values, message):
    with pytest.raises(cgmoe.InputError, match=message):
        cgmoe.sweep(SCENE, over, values)


def test_a_comma_inside_a_number_is_refused():
    assert parse_values("0,100,300") == parse_values("0, 100; 300") == (0, 100, 300)
    assert parse_values("5,0,0.5") == (0, 0.5, 5)
    for text in ("1,000, 2,000", "1,000", "500, 1,500", "0,05 0,1"):
        with pytest.raises(cgmoe.InputError, match="could be one value or two"):
            parse_values(text)
