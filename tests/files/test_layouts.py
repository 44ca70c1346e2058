"""Who was at each end of a link, and what was measured on it."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe import limits

from .surveys import STATIONS, read, refusal, rows, said

TWO = [[0, 0, 1, 2, -50], [9, 3, 1, 2, -70]]
RECORDS = [{"x": 1, "y": 2, "mac": f"AP{n}", "rssi": level} for n, level in ((1, -50), (2, -70))]


@pytest.mark.parametrize(
    ("links", "sensors", "options"),
    [
        ("x,y,AP1,AP2\n1,2,-50,-70", STATIONS, {}),
        ("RSSI_AP1,ap2 (dBm),ECoord,NCoord,SNR\n-50,-70,1,2,8", STATIONS, {}),
        ("pos_x,pos_y,1,2\n1,2,-50,-70", "ap,ap_x,ap_y\n1,0,0\n2,9,3", {}),
        ("x,y,mac,rssi\n1,2,AP1,-50\n1,2,AP2,-70", STATIONS, {}),
        ("x,y,heard by,rssi\n1,2,AP1,-50\n1,2,AP2,-70", STATIONS, {}),
        ("id,tx,rx,x,y,rssi\n1,AP1,me,1,2,-50\n2,AP2,me,1,2,-70", STATIONS, {}),
        ("tx,rx_x,rx_y,gain\n1.0,1,2,-50\n2.0,1,2,-70", "id,x,y\n1,0,0\n2,9,3", {}),
        ("AP1,1,2,-50\nAP2,1,2,-70", STATIONS, {"columns": {1: "tx", 2: "x", 3: "y", 4: "rssi"}}),
        (
            "a 1 2 -50\nb 1 2 -70",
            "0,0,a\n9,3,b",
            {
                "columns": {1: "tx", 2: "x", 3: "y", 4: "gain_db"},
                "sensor_columns": {1: "x", 2: "y", 3: "id"},
            },
        ),
        ("srcmac,mac,rssi\na,c,-50\nb,c,-70", "mac,x,y\na,0,0\nb,9,3\nc,1,2", {}),
        (
            "srcmac,mac,rssi\na,c,-50\nb,c,-70",
            "mac,x,y\na,0,0\nb,9,3\nc,1,2",
            {"columns": {"srcmac": "tx", "mac": "rx"}, "sensor_columns": {"mac": "id"}},
        ),
        (
            "bssid,x,y,rssi\nAA:00:00:00:00:01,1,2,-50\nAA:00:00:00:00:02,1,2,-70",
            "name,x,y\naa-00-00-00-00-01,0,0\naa-00-00-00-00-02,9,3",
            {},
        ),
        (",AP1,AP2,c\nc,-50,-70,0", STATIONS + "c,1,2", {}),
        ("src_x,src_y,x,y,RSRP\n0,0,1,2,-50\n9,3,1,2,-70", None, {}),
        (json.dumps(RECORDS, indent=1), STATIONS, {}),
        ("\n".join(map(json.dumps, RECORDS)), STATIONS, {}),
        (f"```json\n// by me\n{json.dumps(RECORDS)[:-1]},]\n```", STATIONS, {}),
        ("```\nx,y,AP1,AP2\n1,2,-50,-70\n```\n", STATIONS, {}),
        ("# e n AP1 AP2\n1 2 -50 -70", STATIONS, {"columns": {"e": "x", "n": "y"}}),
        (
            "# my walk of the second day\nAP1 1 2 -50\nAP2 1 2 -70",
            STATIONS,
            {"columns": {1: "tx", 2: "x", 3: "y", 4: "rssi"}},
        ),
        (
            "tx,rx,gain\na,c,-50\nb,c,-70",
            "a,0.0,0\nb,9,3\nc,1,2",
            {"columns": {"column 1": "id", "column 2": "x", "column 3": "y"}},
        ),
        ('{"site": "a", "n": 2}\nx,y,AP1,AP2\n1,2,-50,-70', STATIONS, {}),
    ],
)
def test_every_layout_gives_the_same_links(links, sensors, options):
    assert rows(read(links, sensors, **options)) == TWO


@given(st.integers(0, 10**6))
def test_a_wide_table_equals_what_pandas_melts(seed):
    random, names = np.random.default_rng(seed), ["a", "b", "c"]
    stations = pd.DataFrame({"id": names, "x": random.random(3), "y": random.random(3)})
    wide = pd.DataFrame(random.normal(-70, 5, (8, 3)), columns=names)
    wide = wide.mask(random.random(wide.shape) < 0.2, 127).mask(random.random(wide.shape) < 0.2)
    wide = wide.assign(x=random.integers(4, size=8), y=random.integers(2, size=8))
    long = wide.melt(["x", "y"], var_name="id").merge(stations, on="id", suffixes=("", "0"))
    heard = long.value < 0
    survey = read(wide.to_csv(), stations.to_csv(index=False), unheard=127)
    assert sorted(rows(survey)) == sorted(
        long[heard][["x0", "y0", "x", "y", "value"]].values.tolist()
    )
    assert len(survey.unheard or ()) == (~heard).sum()
    assert len(survey.sensors) == 3 + len(wide[["x", "y"]].drop_duplicates())


def test_one_fixed_transmitter():
    text = "lat,lon,alt,rssi,cell\n45.001,7,30,-60,1\n45,7.001,31,-70,1\n45,7,32,-50,1"
    assert "--tx LATITUDE,LONGITUDE" in refusal(text)
    assert "over 200 km" in refusal(text, tx=(7, 45))
    survey = read(text, tx=(45, 7, 25))
    # A thousandth of a degree at 45° N, on WGS 84.
    expected = [[0, 0, 0, 111.13, -60], [0, 0, 78.85, 0, -70], [0, 0, 0, 0, -50]]
    np.testing.assert_allclose(rows(survey), expected, atol=0.01)
    assert survey.sensors.height.tolist() == [25, 30, 31, 32]
    assert rows(read("id,rssi\nAP2,-70", STATIONS, tx=(-3, 4))) == [[-3, 4, 9, 3, -70]]
    in_feet = read("x (ft),y (ft),z,rssi\n10,0,10,-50", tx=(0, 10))
    assert rows(in_feet) == [[0, 3.048, 3.048, 0, -50]] and in_feet.sensors.height[1] == 3.048


def test_both_files_end_in_one_frame():
    stations = "id,lat,lon\nA,45,7"
    for links in ("lat,lon,A\n45.001,7,-60", "x,y,A\n45.001,7,-60", "x,y,A\n7,45.001,-60"):
        np.testing.assert_allclose(rows(read(links, stations)), [[0, 0, 0, 111.13, -60]], atol=0.01)
    assert "x and y, but the sensors' are latitude" in refusal("x,y,A\n3,4,-60", stations)
    assert "--sensor-column" in refusal("lat,lon,A\n45,7,-60", "id,x,y\nA,7,45.01")


@pytest.mark.parametrize(
    ("links", "options", "gain", "quantity"),
    [
        ("x,y,RSSI (dBm)\n1,2,-50", {}, -50, "received power"),
        ("x,y,rssi,rsrp\n1,2,-30,-50", {}, -50, "received power"),
        ("x,y,rssi\n1,2,-50", {"columns": {"rssi": "gain_db"}}, -50, "received power"),
        ("x,y,rssi,tx_power\n1,2,-50,14", {}, -64, "gain"),
        ("x,y,rssi,TX power (mW)\n1,2,-50,100", {}, -70, "gain"),
        ("x,y,rssi,txPower\n1,2,-50,127", {}, -50, "received power"),
        ("1,2,-50,14", {"columns": {1: "x", 2: "y", 3: "gain_db", 4: "tx_power"}}, -64, "gain"),
        ("x,y,gain_db,tx_power\n1,2,-50,14", {}, -50, "gain"),
        ("x,y,rssi,pathloss\n1,2,-50,64", {}, -64, "gain"),
        ("x,y,rssi,pathloss\n1,2,-50,64", {"columns": {"rssi": "rx_power"}}, -50, "received power"),
    ],
)
def test_gain_or_received_power(links, options, gain, quantity):
    survey = read(links, tx=(0, 0), **options)
    assert (survey.gain_db.tolist(), survey.quantity) == ([gain], quantity)
    assert ("as received power" in said(survey)) == (quantity != "gain")


def test_each_station_may_have_its_own_power():
    survey = read("x,y,a,b\n1,2,-50,-50", "id,x,y,tx_power\na,0,0,10\nb,5,5,20")
    assert survey.gain_db.tolist() == [-60, -70]


def test_a_station_without_a_column_is_named():
    assert "head no column, such as 'AP2'" in said(read("x,y,AP1,AP3\n1,2,-50,-60", STATIONS))


def test_map_coordinates_headed_as_degrees():
    survey = read("LONGITUDE,LATITUDE,AP1\n-7541,4864920,-50", STATIONS)
    assert rows(survey) == [[0, 0, -7541, 4864920, -50]] and "too large for degrees" in said(survey)


def test_heights_and_floors():
    survey = read("x,y,Floor,a\n1,2,G,-50\n1,2,2nd,-60\n1,2,B1,-70", "id,x,y,z\na,0,0,3")
    np.testing.assert_array_equal(survey.sensors.floor, [np.nan, 0, 2, -1])
    np.testing.assert_array_equal(survey.sensors.height, [3, np.nan, np.nan, np.nan])
    flat = read("tx,rx,gain\na,b,-5", "id,x,y,floor,height\na,0,0,tiles,low\nb,1,1,wood,").sensors
    assert flat.floor is None and flat.height is None


def test_standard_headings_win_over_loose_ones():
    survey = read(
        "tx,rx,src,gain_db,rssi\na,b,b,-50,-1",
        "name,id,x,y,gps_x,gps_y\nb,a,0,0,7,7\na,b,1,2,8,8",
    )
    assert rows(survey) == TWO[:1] and "used 'gain_db', not 'rssi'" in said(survey)


@pytest.mark.parametrize(
    ("links", "sensors", "options", "message"),
    [
        ("x,y,m1,m2\n1,2,-50,-70", "id,x,y,mac\n1,0,0,m1\n2,9,3,m2", {}, "--sensor-column mac=id"),
        ("tx,rx,rssi\nm1,m2,-50", "id,x,y,mac\n1,0,0,m1\n2,9,3,m2", {}, "--sensor-column mac=id"),
        ("src,mac,rssi\nAP1,ghost,-50", STATIONS, {}, "column 'mac': none of its cells is an id"),
        ("x,y,rssi\n1,2,ok\n3,4,ok", None, {"tx": (0, 0)}, "like the cell of every other row"),
        ("1,2,-50\n3,4,-60", None, {}, "no header"),
        ("x,y,gain,rssi\n1,2,30,-50", None, {"tx": (0, 0)}, "could both hold"),
        ("x,y,rssi,rssi\n1,2,-30,-50", None, {"tx": (0, 0)}, "could both hold"),
        ("x,y,rssi\n1,2,-50", None, {"tx": (0,)}, "tx must be X,Y"),
        ("x,y,rssi\n1,2,-50", None, {"tx": (0, np.nan)}, "tx must be X,Y"),
        ("x,y,AP1\n1,2,-50", STATIONS, {"sensor_columns": {"mac": "id"}}, "no sensors file has"),
        ("x,y,AP1\n1,2,-50", STATIONS, {"sensor_columns": {"x": "rx"}}, "not a role"),
        ("x,y,AP1\n1,2,", STATIONS, {}, "no link in it was heard"),
    ],
)
def test_what_cannot_be_told_is_asked(links, sensors, options, message):
    assert message in refusal(links, sensors, **options)


def test_a_wide_table_has_limits(monkeypatch):
    text = "x,y,AP1,AP2\n1,2,-50,-70\n1,3,-51,-71"
    monkeypatch.setattr(limits, "LINKS", 3)
    assert "limit of 3 links" in refusal(text, STATIONS)
    monkeypatch.setattr(limits, "WIDE_CELLS", 3)
    assert "limit of 3 cells" in refusal(text, STATIONS)


def same(one, other):
    assert (one.quantity, one.sensors.origin) == (other.quantity, other.sensors.origin)
    np.testing.assert_array_equal(one.gain_db, other.gain_db)
    for end in ("tx", "rx"):
        first, second = (survey.sensors.take(getattr(survey, end)) for survey in (one, other))
        for name in ("position", "uncertainty", "features", "height", "floor", "degrees"):
            np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def test_data_frames_read_back(small):
    wide = read(
        "lat,lon,z,floor,A,B\n45.001,7,1,0,-60,\n45.002,7.001,2,1,-64.125,-70",
        "id,lat,lon,z,floor\nA,45,7,3,1\nB,45.01,7,,2",
    )
    for survey in (small.train, wide):
        frame = survey.to_frame()
        for back in (cgmoe.read_survey(frame), cgmoe.read_survey(frame, survey.sensors.to_frame())):
            same(survey, back)
            if survey.unheard:
                same(survey.unheard, back.unheard)
        assert back.sensors.ids == survey.sensors.ids and (back.tx == survey.tx).all()


def test_data_frames_are_checked_like_files():
    stations = pd.DataFrame({"x": [0, 9], "y": [0, 3]}, index=["AP1", "AP2"])
    links = pd.DataFrame(RECORDS)
    assert rows(cgmoe.read_survey(links, stations)) == TWO
    with pytest.raises(cgmoe.InputError, match="DataFrame, row 1, column 'rssi': '-inf' is inf"):
        cgmoe.read_survey(links.assign(rssi=[-50, -np.inf]), stations)
    with pytest.raises(cgmoe.InputError, match="a path or a pandas DataFrame"):
        cgmoe.read_survey(RECORDS)


def test_reprs_are_one_short_line(small):
    assert repr(small.train).startswith("<Survey: 400 links, 70 sensors, gain -")
    assert repr(small.train.sensors).startswith("<Sensors: 70, with positions, uncertainties, ")
