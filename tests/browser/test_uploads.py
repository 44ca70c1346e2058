import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

import cgmoe
from cgmoe import limits
from cgmoe.files.measurements import links_csv, sensors_csv

from ..evaluation.test_measurements import two_floors
from ..files.test_field_logs import LAT, LEVELS, LON, ROOF, minutes, table

QUERY = "links=300&sensors=80&tab=data"


def fit(tab):
    tab.press("Fit and show the maps")
    expect(tab.canvas("survey")).to_be_visible()
    tab.settle()


def test_the_authors_data(visit, data):
    tab = visit(QUERY)
    for label, name in (
        ("training links", "train-0"),
        ("sensors", "sensors-0"),
        ("test links", "test"),
    ):
        tab.upload(f"Upload {label}", data / f"globecom/{name}.csv")
    expect(tab.find(".file-train")).to_contain_text("2,000 links between 280 sensors")
    fit(tab)
    assert tab.nmse("MoE") < 0.26 < tab.nmse("LocB") < tab.nmse("LocF")
    expect(tab.find(".legend")).to_contain_text("weighted mean of the 8 nearest sensors")


def test_real_measurements(visit, data):
    tab = visit(QUERY)
    tab.upload("Upload training links", data / "measured/train.csv")
    tab.upload("Upload test links", data / "measured/test.csv")
    fit(tab)
    assert tab.nmse("Fused") < tab.nmse("LocB") <= 0.43 < tab.nmse("log-distance")
    expect(tab.find(".set-estimate button")).to_have_text(["Fused", "LocB", "Error bar"])
    assert len(tab.frame("survey")["measured"]) > 90
    assert len(tab.until(lambda: tab.source("agreement", "links")["x"])) == 480
    expect(tab.find("[data-group=noise], [data-group=locf]")).to_have_count(0)
    tab.changes("survey", lambda: tab.page.mouse.click(*tab.at("survey", 3, 3)))
    for name in ("Plan", "Lab", "Sweeps", "Fused"):
        tab.go(name)
    assert tab.nmse("Fused") < 0.41
    tab.go("Sweeps")
    tab.until(lambda: len(tab.source("sweep all", "log-distance")["x"]) > 1)


def test_samples_fit_and_their_model_and_script_come_back(visit, tmp_path):
    tab = visit(QUERY)
    zipfile.ZipFile(tab.download("Download sample files")).extractall(tmp_path)
    tab.upload("Upload sensors", tmp_path / "sensors.csv")
    tab.upload("Upload training links", tmp_path / "train.csv")
    fit(tab)
    expect(tab.find(".legend")).to_contain_text("held out a fifth")
    shown, score = tab.values("survey"), tab.nmse("MoE")
    tab.go("Share")
    output = subprocess.check_output(
        [sys.executable, tab.download("Download script")], text=True, cwd=tmp_path
    )
    assert float(re.search(r"test +MoE +NMSE (\S+)", output)[1]) == pytest.approx(score, abs=6e-4)
    saved = tab.download("Download model").read_bytes()

    other = visit(QUERY)
    other.upload("Open a model", "cut.npz", saved[:9999])
    expect(other.find("#notice")).to_contain_text("cut.npz: the model file is truncated")
    other.upload("Open a model", "model.npz", saved)
    expect(other.find("#source")).to_contain_text("model.npz")
    assert other.settle().values("survey") == shown
    other.go("Your data")
    other.upload("Upload test links", tmp_path / "test.csv")
    other.press("Score the model")
    expect(other.find(".scores")).to_contain_text("1,000 test links")
    assert other.nmse("MoE") < other.nmse("log-distance")
    other.press("Explore")
    expect(other.find('[data-map="True"] h3')).to_have_text("True")


def test_assigning_columns_and_failures_that_lose_nothing(visit, small, tmp_path):
    tab, name = visit(QUERY), "<img src=x onerror=alert(1)>"
    features_only = cgmoe.Sensors.from_arrays(
        features=small.train.sensors.features, ids=small.train.sensors.ids
    )
    tab.upload("Upload sensors", "s.csv", sensors_csv(features_only))
    tab.upload(
        "Upload training links",
        f"{name}.csv",
        links_csv(small.train).replace(b"gain_db", name.encode()),
    )
    expect(tab.find(".file-train .problem")).to_contain_text(f"{name}.csv: no column gain_db")
    expect(tab.page.get_by_role("button", name="Fit and show the maps")).to_be_disabled()
    tab.find(".file-train .role-2 select").select_option(label="gain_db")
    fit(tab)
    expect(tab.find("#source")).to_contain_text(name)
    expect(tab.find(".legend")).to_contain_text("no sensor has positions")
    shown = tab.values("survey")

    tab.go("Your data")
    tab.upload("Upload training links", "photo.csv", bytes(range(256)))
    expect(tab.find("#notice")).to_contain_text("not a text file")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(limits.FILE_BYTES + 1)
    tab.upload("Upload training links", tmp_path / "huge.csv")
    expect(tab.find("#notice")).to_contain_text("larger than the limit of 100 MB")
    expect(tab.find(".file-train")).to_contain_text("400 links")
    for other in ("Lab", "Fused", "Maps"):
        tab.go(other)
    assert tab.values("survey") == shown and not tab.page.locator("img[src=x]").count()


def test_a_test_file_from_other_data_gets_a_warning_and_no_winner(visit, small):
    tab = visit(QUERY)
    other = small.test.to_frame()[["tx_x", "tx_y", "rx_x", "rx_y", "gain_db"]]
    other["gain_db"] += 110
    for label, frame in (("training", small.train.to_frame()), ("test", other)):
        tab.upload(f"Upload {label} links", f"{label}.csv", frame.to_csv(index=False).encode())
    fit(tab)
    expect(tab.find(".scores .problem")).to_contain_text("from other data")
    expect(tab.find(".scores")).to_contain_text("LocF is not scored")
    expect(tab.find(".scores strong")).to_have_count(0)


def test_maps_are_drawn_for_a_chosen_floor(visit):
    tab = visit(QUERY)
    tab.upload("Upload training links", "f.csv", two_floors().to_csv(index=False).encode())
    fit(tab)
    levels = []
    for floor in ("1", "2"):
        tab.choose("floor", floor)
        tab.page.wait_for_timeout(300)
        levels.append(np.mean(tab.settle().values("survey")))
    assert levels[0] - levels[1] == pytest.approx(15, abs=3)


def test_questions_are_answered_with_buttons(visit):
    tab = visit(QUERY)
    links = table(lat=minutes(LAT), lon=-minutes(LON), Level=LEVELS["roof"], RSSI=LEVELS["shed"])
    tab.upload("Upload training links", "log.csv", links.encode())
    tab.press("Degrees and minutes")
    tab.find("input.tx").fill("{}, {}".format(*ROOF))
    tab.page.keyboard.press("Enter")
    tab.press("Use Level")
    expect(tab.find(".file-train")).to_contain_text("Understood 40 links")
    tab.press("Take back: Coordinates: minutes")
    expect(tab.find(".file-train .problem")).to_contain_text("too large for degrees")
    tab.press("Degrees and minutes")
    tab.press("Fit and show the maps")
    expect(tab.find("#source")).to_contain_text("log.csv")


def test_a_walk_with_ranges_reaches_a_fit_with_clicks_alone(visit, data):
    tab = visit(QUERY)
    tab.upload("Upload training links", data / "as-published/rtt-walk.csv")
    tab.upload("Upload sensors", data / "as-published/rtt-stations.csv")
    tab.press("0 means not heard")
    expect(tab.find(".file-train")).to_contain_text("positions of 399 scans")
    tab.press("Fit and show the maps")
    expect(tab.find("#source")).to_contain_text("rtt-walk.csv")
