import hashlib
import json
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
from cgmoe_dashboard import address
from cgmoe_dashboard.settings import DEFAULTS, Settings
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe.files.scenes import presets, scene_json

from ..files.test_stored_files import scenes
from .claims import desk_of

STORED = Path(__file__).parents[1] / "stored"
V1 = {"localisation": "gaussian", "tx_error": 4, "replay_round": 1}
# What version 1 chose for the stored links. How the rounds are chosen is no part of the format.
ROUNDS = {
    "v=1": 1,
    "seed=1&localisation=tdoa": 1,
    "v=1&scene=office&links=500&rounds=5&receivers=exact&tx=12,40&tx_error=9": 5,
}


@pytest.mark.slow
@given(
    scenes,
    st.floats(0, 30),
    st.floats(1e-9, 10) | st.none(),
    st.text(max_size=20),
    st.tuples(*[st.floats(-1e6, 1e6)] * 2),
)
def test_settings_round_trip(scene, noise, ridge, text, tx):
    settings = Settings(
        scene=scene,
        position_noise=noise,
        lambda_locb=ridge,
        sweep_values=text,
        tx=tx,
        show_sensors=True,
        rounds=0,
    )
    chosen = {name: getattr(settings, name) for name in DEFAULTS}
    assert DEFAULTS | address.decode(dict(parse_qsl(address.encode(chosen)))) == chosen


@pytest.mark.parametrize(
    "query",
    [
        "links=1e9",
        "links=2.5",
        "seed=x",
        "gain_noise=nan",
        "tx=1",
        "tab=admin",
        "v=4",
        "scene=../paper",
        "scene=z.AAAA",
        "scene=z.é",
        "show_sensors=2",
    ],
)
def test_bad_addresses_are_refused(query):
    with pytest.raises(cgmoe.InputError):
        address.decode(dict(parse_qsl(query)))


def test_foreign_keys_are_ignored_and_huge_plans_refused():
    assert address.decode({"utm_source": "mail", "seed": "4"}) == {"seed": 4} | V1
    assert address.decode({"utm_source": "mail"}) == {}
    walls = [cgmoe.Wall(*ends) for ends in np.random.default_rng(0).random((2000, 4))]
    with pytest.raises(cgmoe.InputError, match="too many walls for a link"):
        address.encode({"scene": cgmoe.Scene(walls=walls)})


def test_version_1_links_keep_their_meaning():
    """An address leaves out defaults and names presets, so neither may change unnoticed."""
    stored = json.loads((STORED / "address-1.json").read_text())
    defaults = DEFAULTS | address.decode({"v": "1"})
    assert {n: address._text(defaults[n]) for n in stored["defaults"]} == stored["defaults"]
    assert {
        name: hashlib.sha256(scene_json(presets()[name])).hexdigest() for name in stored["presets"]
    } == stored["presets"]
    settings = address.decode(dict(parse_qsl(stored["query"])))
    assert settings == V1 | {
        "scene": cgmoe.load_scene(STORED / "scene-1.json"),
        "links": 500,
        "tx": (1.5, 2.0),
    }
    assert cgmoe.simulate(presets()["paper"]).train.gain_db[:3] == pytest.approx(
        stored["first gains"]
    )


@pytest.mark.slow
def test_version_1_links_show_the_maps_that_they_showed():
    for query, stored in json.loads((STORED / "address-1-maps.json").read_text()).items():
        settings = desk_of(address.decode(dict(parse_qsl(query))) | {"rounds": ROUNDS[query]})
        atlas = settings.request().atlas()
        maps = atlas.maps(settings.tx, settings.tx_error).values
        for name, values in stored.items():
            assert maps[name].ravel()[17::1400] == pytest.approx(values, abs=0.01), (query, name)


def test_version_2_links_keep_their_meaning():
    stored = json.loads((STORED / "address-2.json").read_text())
    defaults = DEFAULTS | address.decode({"v": "2"})
    assert {n: address._text(defaults[n]) for n in stored["defaults"]} == stored["defaults"]
    sensors = cgmoe.simulate(presets()["paper"], localisation="gnss").train.sensors
    assert sensors.position[:3].ravel() == pytest.approx(stored["first positions"])
    replay = address.decode({"v": "2", "tab": "lab", "replay_round": "9"})
    assert (replay["lab_view"], replay["replay_round"]) == ("replay", 9)


def test_version_3_links_keep_their_meaning():
    stored = json.loads((STORED / "address-3.json").read_text())
    defaults = DEFAULTS | address.decode({"v": "3"})
    assert {n: address._text(defaults[n]) for n in stored["defaults"]} == stored["defaults"]
