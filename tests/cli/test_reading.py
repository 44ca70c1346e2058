"""The options that say how to read a survey."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cgmoe.cli.arguments import parser
from cgmoe.cli.reading import Reader
from tests.files.surveys import STATIONS, walk, workbook

QUICK = ["--estimators", "LocB", "--sigma-locb", 9, "--lambda-locb", 0.001]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_negative_values_as_typed(run):
    Path("walk.csv").write_text(walk([*range(-40, -70, -1), -200, -200, "-inf"]))
    options = ["--tx", "-3,4", "--unheard", "-inf"]
    code, _, error = run("fit", "walk.csv", *options, "--out", "m.npz")
    assert code == 1 and error.count("\n") == 1 and "--unheard -200" in error
    options += ["--unheard", -200]
    code, _, error = run("fit", "walk.csv", *options, *QUICK, "--out", "m.npz")
    assert code == 0 and "3 of 33 links were not heard" in error
    code, output, error = run("predict", "m.npz", "walk.csv", *options)
    table = list(csv.DictReader(io.StringIO(output)))
    assert len(table) == 33 and "received power, in dBm" in error and table[-2]["rx_power"] == ""
    assert float(table[15]["LocB"]) == pytest.approx(-55, abs=2)


def test_a_wide_table_is_predicted_cell_by_cell(run):
    rows = [f"{n},{n % 3},{-40 - n},{-70 + n}" for n in range(12)]
    Path("wide.csv").write_text("\n".join(["x,y,AP1,AP2", *rows]))
    Path("stations.csv").write_text(STATIONS)
    assert run("fit", "wide.csv", "--sensors", "stations.csv", *QUICK, "--out", "m.npz")[0] == 0
    table = pd.read_csv(io.StringIO(run("predict", "m.npz", "wide.csv")[1]))
    assert table.iloc[3, :4].tolist() == [1, 1, "AP2", -69] and len(table) == 24
    assert np.corrcoef(table.rx_power, table.LocB)[0, 1] > 0.9
    # Links that bring their own positions keep them, whatever the model knows by their ids.
    answers = []
    for ids in ("AP1,AP2", "a,b"):
        Path("own.csv").write_text(f"tx,rx,tx_x,tx_y,rx_x,rx_y\n{ids},0,0,2,2")
        answers.append(run("predict", "m.npz", "own.csv")[1].rsplit(",")[-1])
    assert answers[0] == answers[1]


def test_two_sheets_of_one_workbook_share_a_frame(run):
    def sheet(start):
        rows = [[45, 7, 45 + n / 1e4, 7 + n / 1e4, -40 - n] for n in range(start, start + 20)]
        return [["tx_lat", "tx_lon", "rx_lat", "rx_lon", "rssi"], *rows]

    Path("w.xlsx").write_bytes(workbook(A=sheet(1), B=sheet(9)[:9]))
    words = ["evaluate", "w.xlsx", "--test", "w.xlsx", "--sheet", "A", "--sheet", "B"]
    train, test = Reader(parser().parse_args(words), "w.xlsx", "w.xlsx").training_and_test()
    assert (test.sensors.rows_in(train.sensors) >= 0).all() and len(test) == 8
    assert json.loads(run(*words, *QUICK, "--json")[1])["quantity"] == "received power"
    assert "flatter" in run(*words[:-2], *QUICK)[2]


def powder(folder):
    stations = pd.read_csv(folder / "powder-receivers.csv")
    values = pd.read_csv(folder / "powder.csv")[stations.id].values
    return values[values != -101]


def floors(folder):
    stations = pd.read_excel(folder / "floors-access-points.xlsx", "CETC331")
    values = pd.read_csv(folder / "floors-wide.csv")[stations["Attribute_2.4"]].values
    return values[values != 100]


def euratech(folder):
    nodes, log = (pd.read_csv(folder / f"euratech-{name}.csv") for name in ("nodes", "packets"))
    return (log.rssi - log.txpower)[
        log.mac.isin(nodes.mac) & log.srcmac.isin(nodes.mac) & (log.rssi < 0)
    ]


PUBLISHED = {
    "powder.csv --sensors powder-receivers.csv --unheard=-101": powder,
    "floors-wide.csv --sensors floors-access-points.xlsx --sheet CETC331 "
    "--sensor-column Attribute_2.4=id --unheard 100": floors,
    "euratech-packets.csv --sensors euratech-nodes.csv --skip-bad-rows": euratech,
    "ble.mbd --sensors ble-receivers.csv --column 2=rx --column 4=rssi --column 5=x --column 6=y "
    "--column 7=z": lambda folder: pd.read_csv(folder / "ble.mbd", header=None)[3],
    "drone.xlsx --sheet TS --tx 2.922147,101.775464": lambda folder: (
        -pd.read_excel(folder / "drone.xlsx", "TS").Pathloss
    ),
}


@pytest.mark.parametrize("words", PUBLISHED, ids=lambda words: words.split()[0])
def test_published_surveys_load_as_pandas_reads_them(data, monkeypatch, words):
    monkeypatch.chdir(folder := (data / "as-published").resolve())
    arguments = parser().parse_args(["fit", *words.split(), "--out", "unused"])
    survey = Reader(arguments, arguments.train).training()
    np.testing.assert_allclose(np.sort(survey.gain_db), np.sort(PUBLISHED[words](folder)))
    assert survey.sensors.has_position.all()


def test_the_suggested_shift_brings_a_plan_onto_the_survey(run):
    places = np.random.default_rng(0).uniform(-10, 10, (60, 4)).round(2)
    rows = [f"{a},{b},{c},{d},{-50 - 9 * (b * d < 0) - abs(a - c)}" for a, b, c, d in places]
    Path("links.csv").write_text("\n".join(["tx_x,tx_y,rx_x,rx_y,gain_db", *rows]))
    Path("walls.csv").write_text("110,80,130,80")
    command = "fit", "links.csv", "--walls", "walls.csv", "--estimators", "Fused", "--out", "m.npz"
    error = run(*command)[2]
    assert "does not use the plan" in error and "Loss per crossing" not in error
    shift = re.search(r"--shift (\S+) would", error)[1]
    assert np.array(shift.split(","), float) == pytest.approx([-120, -80], abs=0.5)
    error = run(*command, "--shift", shift)[2]
    assert "Warning" not in error and "Loss per crossing" in error


def test_a_swapped_transmitter_is_named_as_such(run):
    rows = [f"{48.1 + n / 1e4},{11.5 + n % 7 / 1e4},{-50 - n}" for n in range(30)]
    Path("walk.csv").write_text("\n".join(["lat,lon,rssi", *rows]))
    assert "swapped" in run("fit", "walk.csv", "--tx", "11.5,48.1", "--out", "m.npz")[2]
    error = run("fit", "walk.csv", "--tx", "20,30", "--out", "m.npz")[2]
    assert "200 km" in error and "swapped" not in error


def test_roles_are_suggested_for_a_file_without_a_header(run):
    rows = [f"{n % 5 + 0.5},{n % 7 + 0.5},{-50 - n}" for n in range(30)]
    Path("log.csv").write_text("\n".join(rows))
    error = run("fit", "log.csv", "--tx", "0,0", "--out", "m.npz")[2]
    suggested = error.partition("perhaps ")[2].split()
    assert suggested[1::2] == ["1=x", "2=y", "3=rx_power"]
    assert run("fit", "log.csv", "--tx", "0,0", *suggested, *QUICK, "--out", "m.npz")[0] == 0
