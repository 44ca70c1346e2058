import csv
import io
import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cgmoe
from cgmoe.cli.arguments import CONDITIONS, SCENE
from cgmoe.files.scenes import presets
from cgmoe.survey.simulation import Conditions


@pytest.fixture
def folder(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("simulate", "--out", ".", "--links", 400, "--sensors", 70, "--seed", 3)[:2] == (
        0,
        "",
    )
    return tmp_path


def columns(output):
    header, *rows = csv.reader(io.StringIO(output))
    return dict(zip(header, zip(*rows, strict=True), strict=True))


@pytest.mark.slow
def test_evaluate_on_simulated_files_equals_the_library(run, folder, model, small):
    code, output, notes = run(
        "evaluate", "train.csv", "--test", "test.csv", "--sensors", "sensors.csv", "--json"
    )
    assert code == 0 and "Fitted on 400 links" in notes
    assert json.loads(output)["nmse"] == pytest.approx(
        {n: cgmoe.nmse(g, small.test.gain_db) for n, g in model.predict(small.test).items()}
    )
    table = run(
        "evaluate",
        "train.csv",
        "--test",
        "test.csv",
        "--sensors",
        "sensors.csv",
        "--estimators",
        "locb",
    )[1]
    assert "seen sensors" in table and "LocB" in table and "MoE" not in table


@pytest.mark.slow
def test_fit_then_predict(run, folder, model, small):
    assert run("fit", "train.csv", "--sensors", "sensors.csv", "--out", "m.npz")[:2] == (0, "")
    Path("ask.csv").write_text(
        "".join(line.rsplit(",", 1)[0] + "\n" for line in Path("test.csv").read_text().splitlines())
    )
    for extra in ((), ("--sensors", "sensors.csv")):
        table = columns(run("predict", "m.npz", "ask.csv", *extra)[1])
        assert list(table) == ["tx", "rx", *model.predict(small.test), "Fused_low", "Fused_high"]
        assert np.array(table["MoE"], float) == pytest.approx(model.predict(small.test)["MoE"])
        assert np.array(table["Fused_high"], float) == pytest.approx(model.interval(small.test)[1])
    Path("bare.csv").write_text("tx_x,tx_y,rx_x,rx_y\n10,10,60,20\n")
    assert float(columns(run("predict", "m.npz", "bare.csv")[1])["MoE"][0]) == pytest.approx(
        model.predict_between((10, 10), (60, 20))["MoE"]
    )


@pytest.mark.parametrize(
    ("name", "train", "sensors", "bound"),
    [("measured", "train", None, 0.43), ("globecom", "train-0", "sensors-0", 0.3)],
)
def test_fit_and_predict_on_the_reference_data(run, data, tmp_path, name, train, sensors, bound):
    extra = ("--sensors", data / name / f"{sensors}.csv") if sensors else ()
    assert run("fit", data / name / f"{train}.csv", *extra, "--out", tmp_path / "m.npz")[0] == 0
    table = columns(run("predict", tmp_path / "m.npz", data / name / "test.csv", *extra)[1])
    assert all(
        cgmoe.nmse(table[estimator], table["gain_db"]) < bound for estimator in ("LocB", "Fused")
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate nowhere --out x", "no file and no preset"),
        ("simulate --out x --sensors 5", "only 10 pairs"),
        ("simulate --out train.csv", "not a folder"),
        ("simulate --out x --links many", "invalid int value"),
        ("evaluate gone.csv --test test.csv", "cannot read 'gone.csv'"),
        ("evaluate train.csv --test test.csv", "sensors file is needed"),
        (
            "fit flat.csv --sensors sensors.csv --out m",
            "flat.csv, column 'gain_db': the gain is a constant",
        ),
        ("fit few.csv --sensors sensors.csv --out m", "few.csv: too few links: 3"),
        ("fit train.csv --sensors sensors.csv --out train.csv", "would overwrite"),
        ("fit train.csv --sensors sensors.csv --out no/m", "folder is missing"),
        ("fit train.csv --sensors sensors.csv --out m --rounds -1", "rounds must be between"),
        ("fit train.csv --sensors sensors.csv --out m --column a=b", "'b' is not a role"),
        ("fit train.csv --sensors sensors.csv --out m --column a=x", "no file has that heading"),
        ("predict train.csv test.csv", "not a cgmoe model"),
        ("sweep --over colour=1 --runs 1 --out s.csv", "must be one of links"),
        ("sweep --over links=200,x --runs 1 --out s.csv", "'x' is not a number"),
        ("sweep --over links=200,99999 --runs 1 --out s.csv", "pairs"),
        ("sweep --over links=200 --runs 0 --out s.csv", "runs must be between"),
        ("serve --auth train.csv --port 0", "logins must be JSON"),
    ],
)
def test_failures_are_one_line(run, folder, command, cause):
    Path("flat.csv").write_text("tx,rx,gain_db\n" + "s1,s2,-5\n" * 20)
    Path("few.csv").write_text("tx,rx,gain_db\ns1,s2,-5\ns1,s3,-6\ns1,s4,-7\n")
    code, output, error = run(*command.split())
    assert code != 0 and not output and error.count("\n") == 1 and cause in error


def test_a_taken_port_is_explained(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, error = run("serve", "--port", taken.getsockname()[1])
    assert code == 1 and "already in use" in error


def test_simulate_with_every_pair_taken_and_a_floor_plan(run, folder):
    Path("walls.csv").write_text("x1,y1,x2,y2\n1000,1000,1030,1020\n")
    assert (
        run("simulate", "--out", "full", "--sensors", 10, "--links", 45, "--walls", "walls.csv")[0]
        == 0
    )
    test = cgmoe.read_survey("full/test.csv", "full/sensors.csv")
    assert len(test) > 100 and test.sensors.position.min() > 900


def test_help_imports_nothing_heavy_and_tells_the_truth():
    script = "import sys, cgmoe.cli; cgmoe.cli.parser().format_help(); print(*sys.modules)"
    assert not {"numpy", "numba", "panel"} & set(
        subprocess.check_output([sys.executable, "-c", script], text=True).split()
    )
    assert all(name in SCENE for name in presets())
    for name, (kind, _, text) in CONDITIONS.items():
        assert kind is str or float(re.findall(r"\((.+)\)", text)[0]) == getattr(Conditions(), name)


@pytest.mark.slow
def test_the_readme_example_runs():
    (example,) = re.findall(
        r"```python\n(.+?)```", (Path(__file__).parents[2] / "README.md").read_text(), re.DOTALL
    )
    assert len(example.splitlines()) <= 5
    *steps, shown = example.splitlines()
    script = "\n".join([*steps, f"print(len({shown}))"])
    assert int(subprocess.check_output([sys.executable, "-c", script], text=True)) >= 7


def test_gates_and_gnss_reach_every_command(run, folder):
    assert (
        run(
            "simulate", "--out", "g", "--localisation", "gnss", "--indoor-noise", 9, "--links", 300
        )[0]
        == 0
    )
    train, test = (
        cgmoe.read_survey(f"g/{name}.csv", "g/sensors.csv") for name in ("train", "test")
    )
    assert 12 < train.sensors.uncertainty.max() < 20
    words = ["g/train.csv", "--sensors", "g/sensors.csv", "--estimators", "MoE", "--gate", "smooth"]
    gains = cgmoe.Model("MoE", gate="smooth").fit(train).predict(test)["MoE"]
    report = json.loads(run("evaluate", *words, "--test", "g/test.csv", "--json")[1])
    assert report["nmse"]["MoE"] == pytest.approx(cgmoe.nmse(gains, test.gain_db))
    assert run("fit", *words, "--out", "g.npz")[0] == 0
    assert cgmoe.load_model("g.npz").hyperparameters["gate"] == "smooth"


@pytest.mark.slow
def test_map_writes_arrays_and_pictures(run, folder, model):
    cgmoe.save_model(model, "m.npz")
    assert run("map", "m.npz", "--tx", "30,35", "--scene", "paper", "--out", "m.csv")[0] == 0
    table = np.genfromtxt("m.csv", delimiter=",", names=True)
    expected = cgmoe.predict_map(model, (30, 35), cgmoe.load_scene())
    for name in ("True", "MoE", "Fused"):
        assert table[name] == pytest.approx(expected[name].ravel(), abs=1e-3)
    assert run("map", "m.npz", "--tx", "-1,35", "--out", "m.svg")[0] == 0
    assert "Fused" in Path("m.svg").read_text()
    for words, cause in [
        (["--tx", "3", "--out", "m.png"], "--tx takes X,Y"),
        (["--tx", "900,3", "--out", "m.png"], "outside the map"),
        (["--out", "m.gif"], "must be one of"),
    ]:
        code, _, message = run("map", "m.npz", *words)
        assert code == 1 and cause in message and message.count("\n") == 1


@pytest.mark.slow
def test_a_plan_and_a_threshold_reach_fused_and_the_model(run, folder, small):
    Path("plan.csv").write_text("x1,y1,x2,y2\n50,10,50,60\n")
    words = [
        "train.csv",
        "--sensors",
        "sensors.csv",
        "--estimators",
        "Fused",
        "--walls",
        "plan.csv",
    ]
    code, output, notes = run("evaluate", *words, "--test", "test.csv", "--json")
    (wall,) = json.loads(output)["walls"]
    assert code == 0 and f"{wall['loss_db']:.1f} ± " in notes
    library = cgmoe.Model("Fused", walls=[cgmoe.Wall(50, 10, 50, 60)]).fit(small.train)
    assert wall["loss_db"] == pytest.approx(library.wall_losses()["loss_db"][0], abs=0.2)
    assert run("fit", *words, "--heard-above", "-120", "--out", "w.npz")[0] == 0
    loaded = cgmoe.load_model("w.npz")
    assert loaded.wall_losses().x1.tolist() == [50] and "heard_above=-120" in repr(loaded)
