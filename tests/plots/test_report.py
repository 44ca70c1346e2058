"""The picture under the maps, and the one picture for a report."""

import io
import json

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw

import cgmoe
from cgmoe import InputError, plots
from cgmoe.cli import main
from cgmoe.evaluation.maps.gain_maps import atlas_of
from cgmoe.evaluation.maps.report import Report
from cgmoe.files.storage import File
from cgmoe.scene.placement import Placement

from ..evaluation.test_site_maps import STATIONS, rms, walk


def plan(placement, size=(900, 900)):
    """A picture with a red dot at each station."""
    image, output = Image.new("RGB", size, "white"), io.BytesIO()
    for x, y in placement.undo([*STATIONS.values()]):
        ImageDraw.Draw(image).ellipse([x - 9, y - 9, x + 9, y + 9], "red")
    image.save(output, "PNG")
    return File("plan.png", output.getvalue())


def centred(turn, mirrored):
    middle = Placement(0.06, turn, mirrored).apply([450, 450])
    return Placement(0.06, turn, mirrored, (20 - middle[0], 12 - middle[1]))


@pytest.fixture(scope="module")
def three():
    return cgmoe.Model("LocB").fit(cgmoe.read_survey(*walk()))


@pytest.mark.slow
@pytest.mark.parametrize(("turn", "mirrored"), [(0, True), (100, True), (-70, False)])
def test_the_stations_and_the_map_lie_on_the_pictures_dots(three, turn, mirrored):
    true = centred(turn, mirrored)
    places = {"east": STATIONS["east"], "loud": STATIONS["loud"], "30,25": (30, 25)}
    match = {tuple(true.undo(at)): name for name, at in places.items()}
    model = cgmoe.add_picture(three, plan(true), match, opacity=0)
    figure = plots.report(model, station="east")
    (picture,) = figure.traverse(specs=[hv.RGB])
    for x, y in figure.Stations.I.array():
        red, green, _ = picture.data[picture.sheet2matrixidx(x, y)]
        assert red > 200 and green < 60
    exact, (x, y, levels) = figure.Image.I, figure.Readings.I.array().T
    assert rms(np.atleast_3d(exact.data)[*exact.sheet2matrixidx(x, y), 0] - levels) < 2
    assert sorted(figure.Stations.II["name"]) == sorted(STATIONS)


def test_a_model_keeps_its_picture_and_refuses_a_damaged_one(three, tmp_path):
    true = centred(0, True)
    match = [(true.undo(STATIONS[name]), name) for name in ("east", "loud")]
    model = cgmoe.add_picture(three, plan(true), match)
    cgmoe.save_model(model, tmp_path / "m.npz")
    assert cgmoe.load_model(tmp_path / "m.npz")._fit.backdrops == model._fit.backdrops
    assert not three._fit.backdrops
    arrays = dict(np.load(tmp_path / "m.npz"))
    document = json.loads(arrays["cgmoe"].tobytes())
    (stored,) = document["model"]["pictures"]
    np.savez(tmp_path / "cut.npz", **arrays | {stored["jpeg"]: arrays[stored["jpeg"]][:700]})
    for change in ({"width": 0}, {"placement": stored["placement"] | {"scale": 0.0}}):
        document["model"]["pictures"] = [stored | change]
        text = np.frombuffer(json.dumps(document).encode(), np.uint8)
        np.savez(tmp_path / f"{next(iter(change))}.npz", **arrays | {"cgmoe": text})
    for name in ("cut", "width", "placement"):
        with pytest.raises(InputError, match="damaged"):
            cgmoe.load_model(tmp_path / f"{name}.npz")


def test_the_caption_states_the_error_at_held_out_places(three):
    train, test = cgmoe.read_survey(*walk()).hold_out()
    error = rms(cgmoe.Model("LocB").fit(train).predict(test)["LocB"] - test.gain_db)
    atlas = atlas_of(three, None)
    report = Report.of(atlas, atlas.maps(atlas.starting_point, None))
    assert (
        f"It is {error:.1f} dB off (RMS) on {len(test)} readings at held-out places."
        in report.caption
    )
    assert report.title == "Received power from station east"


@pytest.mark.slow
def test_figures_and_tables_are_in_the_surveys_degrees(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, table in zip(("links.csv", "sensors.csv"), walk(), strict=True):
        table = table.assign(lat=47 + table.pop("y") / 111_200, lon=8 + table.pop("x") / 76_000)
        table.replace("east", "$\\a <b>$").to_csv(name, index=False)
    assert not main(
        ["fit", "links.csv", "--sensors", "sensors.csv", "--estimators", "LocB", "--out", "m.npz"]
    )
    for name in ("m.csv", "m.html", "m.svg"):
        assert not main(["map", "m.npz", "--station", "quiet", "--out", name])
    assert "from station quiet at (47.00018, 8.000026) to m.csv" in capsys.readouterr().err
    table, own = pd.read_csv("m.csv"), pd.read_csv("links.csv").query("station == 'quiet'")
    away = np.hypot(
        own.lat.values[:, None] - table.latitude.values,
        own.lon.values[:, None] - table.longitude.values,
    )
    assert rms(table.LocB.values[away.argmin(axis=1)] - own.rssi) < 2
    page = (tmp_path / "m.html").read_text().rpartition('type="application/json"')[2]
    assert "@own_latitude{0.000000}" in page and "received power (dBm)" in page
    assert "gain_db" not in page and "<b>" not in page
    assert "47.0001" in (tmp_path / "m.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--picture plan.png", "match two or more of its points"),
        ("--picture plan.png --match 1,2=east", "one matched point"),
        ("--picture plan.png --match 1,2=loud --match 500,9=quiet", "places are all the same"),
        ("--picture plan.png --match 1,2=west --match 500,9=east", "no station 'west'"),
        ("--picture plan.png --match 1=3,4 --match 500,9=east", "as PX,PY=X,Y"),
        ("--picture plan.png --length 3,4=5", "PX,PY:PX,PY=METRES"),
        ("--picture plan.png --picture-floor 2", "only one storey"),
        ("--picture m.npz --length 0,0:5,5=2", "not a PNG or JPEG"),
        ("--match 1,2=3,4", "give one with --picture"),
        ("--opacity 0.5", "give one with --picture"),
        ("--best-server --station east", "takes no --tx or --station"),
    ],
)
def test_the_command_refuses_what_places_no_picture(
    three, tmp_path, monkeypatch, capsys, words, cause
):
    monkeypatch.chdir(tmp_path)
    cgmoe.save_model(three, "m.npz")
    Image.new("RGB", (900, 900)).save("plan.png")
    assert main(["map", "m.npz", "--out", "m.png", *words.split()]) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "m.png").exists()


@pytest.mark.slow
def test_decisions_are_drawn_over_the_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cgmoe.save_model(cgmoe.Model("Fused").fit(cgmoe.read_survey(*walk())), "m.npz")
    true = centred(0, True)
    image = Image.new("RGB", (900, 900), "white")
    image.paste("black", (0, 400, 900, 500))
    image.save("plan.png")
    picture = ["--picture", "plan.png"]
    for place in ((0, 0), (40, 0), (0, 25)):
        picture += ["--match", "{:.2f},{:.2f}={},{}".format(*true.undo(place), *place)]
    for words in (["cover", "m.npz", "--level", "-60"], ["next", "m.npz", "--count", "12"]):
        brightness = []
        for more in ([], picture):
            capsys.readouterr()
            assert not main([*words, "--out", "d.png", *more])
            grey = np.asarray(Image.open("d.png").convert("L").resize((20, 21), Image.BOX), float)
            brightness.append(grey[10, 5:8].mean())  # Left of the middle, on the black band.
        assert brightness[1] < brightness[0] - 30
    # The picture reaches 14 m beyond the walk, where nothing has been measured.
    places = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert (places.y < -3).any() and (places.y > 28).any()
