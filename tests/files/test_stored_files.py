"""Scenes and models. The files in stored/ were written by each version and must always open."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe import InputError
from cgmoe.files.models.archive import model_bytes
from cgmoe.files.scenes import scene_json, to_document
from cgmoe.files.storage import File
from cgmoe.scene import MATERIALS

STORED = Path(__file__).parents[1] / "stored"
place = st.floats(-1e7, 1e7)
scenes = st.builds(
    cgmoe.Scene,
    st.floats(1, 2000),
    st.floats(1, 2000),
    st.lists(
        st.builds(
            cgmoe.Wall,
            place,
            place,
            place,
            place,
            st.sampled_from(list(MATERIALS)),
            st.floats(0.001, 2),
        ),
        max_size=5,
    ),
    st.lists(st.tuples(place, place), max_size=4),
    st.builds(cgmoe.Radio, st.floats(100, 1e4), coherent=st.booleans()),
    st.tuples(place, place),
)


@given(scenes, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_scenes_round_trip(scene, encoding):
    assert cgmoe.load_scene(File("s.json", scene_json(scene).decode().encode(encoding))) == scene


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer than this cgmoe"),
        ({"format": "geojson"}, "not a cgmoe scene file"),
        ({"wall": []}, "unknown key 'wall'"),
        ({"walls": [{"x1": 0}]}, "wall 1 lacks y1"),
        (
            {"walls": [{"x1": 0, "y1": 0, "x2": "a", "y2": 0}]},
            "wall 1: a wall's x2 must be a finite number",
        ),
        ({"area": [1, 2]}, "area must be an object"),
        ({"base_stations": 3}, "must be a list"),
        ({"radio": {"coherent": "no"}}, "true or false"),
    ],
)
def test_bad_scene_files(change, message):
    with pytest.raises(InputError, match=f"s.json: .*{message}"):
        cgmoe.load_scene(File("s.json", json.dumps(to_document(cgmoe.Scene()) | change).encode()))


def test_version_1_files_still_open():
    scene = cgmoe.load_scene(STORED / "scene-1.json")
    assert scene == cgmoe.Scene(
        40,
        30,
        (cgmoe.Wall(1, 2, 3, 4, "glass", 0.02),),
        ((5, 6), (7, 8)),
        cgmoe.Radio(2400, 40, 3, 1, True),
        (-1, -2),
    )
    model, stored = (
        cgmoe.load_model(STORED / "model-1.npz"),
        json.loads((STORED / "model-1.json").read_text()),
    )
    links = cgmoe.Survey(cgmoe.Sensors.from_arrays(**stored["sensors"]), [0, 0, 1], [1, 2, 2])
    for name, gain in (model.predict(links) | {"low": model.interval(links)[0]}).items():
        assert gain == pytest.approx(stored[name], abs=1e-3)


def test_a_version_2_model_with_a_smooth_gate_heights_and_a_plan_opens():
    model = cgmoe.load_model(STORED / "model-2.npz")
    stored = json.loads((STORED / "model-2.json").read_text())
    links = cgmoe.Survey(cgmoe.Sensors.from_arrays(**stored.pop("sensors")), [0, 0, 1], [1, 2, 2])
    found = model.predict(links)
    found |= {"low": model.interval(links)[0], "wall losses": model.wall_losses()["loss_db"]}
    for name, values in stored.items():
        assert np.array(found[name]) == pytest.approx(values, abs=1e-3)


def test_a_version_2_model_with_stations_floors_walls_and_unheard_links_opens(tmp_path):
    stored = json.loads((STORED / "model-2-stations.json").read_text())
    sensors = cgmoe.Sensors.from_arrays(**stored["sensors"])
    links = cgmoe.Survey(sensors, stored["tx"], stored["rx"])
    model = cgmoe.load_model(STORED / "model-2-stations.npz")
    cgmoe.save_model(model, tmp_path / "again.npz")
    for opened in (model, cgmoe.load_model(tmp_path / "again.npz")):
        np.testing.assert_allclose(opened.interval(links), stored["interval"], atol=1e-3)


def test_a_version_3_model_with_ranges_located_stations_and_a_picture_opens():
    stored = json.loads((STORED / "model-3.json").read_text())
    model = cgmoe.load_model(STORED / "model-3.npz")
    links = cgmoe.Survey(cgmoe.Sensors.from_arrays(**stored["sensors"]), stored["tx"], stored["rx"])
    for name, gains in model.predict(links).items():
        np.testing.assert_allclose(gains, stored["gains"][name], atol=1e-3)
    np.testing.assert_allclose(model.interval(links), stored["interval"], atol=1e-3)
    assert model._fit.stations.sensors.is_estimated.sum() == 1 and len(model._fit.backdrops) == 1


def test_a_reloaded_model_predicts_identically(model, small, tmp_path):
    cgmoe.save_model(model, tmp_path / "model")
    loaded = cgmoe.load_model(tmp_path / "model")
    for links in (small.test, small.unseen):
        np.testing.assert_equal(loaded.predict(links), model.predict(links))
        np.testing.assert_equal(loaded.interval(links), model.interval(links))
    assert loaded.hyperparameters == model.hyperparameters


def test_bad_model_files(model):
    data = model_bytes(model._fit)
    arrays = dict(np.load(io.BytesIO(data)))

    def saved(**content):
        np.savez(output := io.BytesIO(), **content)
        return output.getvalue()

    newer = np.frombuffer(
        arrays["cgmoe"].tobytes().replace(b'"version": 3', b'"version": 4'), np.uint8
    )
    for content, message in [
        (data[: len(data) // 2], "truncated or damaged"),
        (data[:5000] + b"junk" + data[5004:], "truncated or damaged"),
        (b"tx,rx", "not a cgmoe model"),
        (saved(a=np.zeros(3)), "not a cgmoe model"),
        (saved(**arrays | {"cgmoe": newer}), "version 4 is newer"),
        (saved(**arrays | {"model.fused.weights": np.array([print], object)}), "damaged"),
        *(
            (saved(**arrays | {name: np.zeros((2, 1))}), "damaged")
            for name in arrays
            if name.endswith(("corners", "expected", "weights", "root"))
        ),
    ]:
        with pytest.raises(InputError, match=message):
            cgmoe.load_model(File("m.npz", content))


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (target := tmp_path / "scene.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left"):
        cgmoe.save_scene(cgmoe.Scene(), target)
    assert target.read_text() == "old" and os.listdir(tmp_path) == ["scene.json"]
