"""Logs as tools write them: stations at unknown places, disguised numbers, and the right question.

Every file here describes one made-up walk past two stations, so that the truth is known.
"""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cgmoe import InputError, read_survey
from cgmoe.files.questions import Question
from cgmoe.files.surveys.options import ReadOptions

from .surveys import file, read, refusal, said

RANDOM = np.random.default_rng(1)
PLACES = RANDOM.uniform(-150, 150, (40, 2)).round(1)
STATIONS = {"roof": (0.0, 100.0), "shed": (60.0, -90.0)}
LEVELS = {
    name: (-30 - 25 * np.log10(np.hypot(*(PLACES - place).T))).round()
    for name, place in STATIONS.items()
}
MACS = {"roof": "02:aa:00:00:00:01", "shed": "02:aa:00:00:00:02"}
SENSORS = "id,x,y\nroof,0,100\nshed,60,-90"


def degrees(points):
    """Near 52° N, 5° W, where these are the metres in a degree."""
    return (52, -5) + np.atleast_2d(points)[:, ::-1] / (111_267.4, 68_678.0)


LAT, LON = degrees(PLACES).T
ROOF = tuple(degrees(STATIONS["roof"])[0].round(7).tolist())
ONE = {"x": PLACES[:, 0], "y": PLACES[:, 1]}
GPS = {"lat": LAT, "lon": LON}


def table(columns=(), **more):
    return pd.DataFrame({**dict(columns), **more}).to_csv(index=False)


def long(heading, names=("roof", "shed"), place=ONE, **more):
    """A row for each reading, the stations taking turns."""
    columns = {name: np.repeat(values, 2) for name, values in place.items()}
    levels = np.column_stack([*LEVELS.values()]).ravel()
    return table(columns, **{heading: [*names] * 40}, **more, rssi=levels)


def levels_by_station(survey):
    stations = min(survey.tx, survey.rx, key=lambda rows: len({*rows}))
    return {survey.sensors.ids[n]: survey.gain_db[stations == n].tolist() for n in {*stations}}


def has_both(survey, names=("roof", "shed")):
    return levels_by_station(survey) == dict(zip(names, map(list, LEVELS.values()), strict=True))


def lengths(survey):
    position = survey.sensors.position
    return np.hypot(*(position[survey.tx] - position[survey.rx]).T)


def is_the_walk_past_roof(survey):
    truth = np.hypot(*(PLACES - STATIONS["roof"]).T)
    if len(survey) != len(truth):
        return False
    return (
        np.allclose(lengths(survey), truth, atol=0.3) and (survey.gain_db == LEVELS["roof"]).all()
    )


def question(*files, **options):
    with pytest.raises(Question) as asked:
        read(*files, **options)
    return asked.value


@pytest.mark.parametrize(
    ("links", "names"),
    [
        (long("BSSID", MACS.values(), SSID="home", channel=6), MACS.values()),
        (long("seen", MACS.values()), MACS.values()),
        (long("gwaddr", id=range(80), nodeaddr="me", name="try 1"), STATIONS),
        (long("Serving Cell", (17, 4)), ("17", "4")),
        (long("anchor", device=["a"] * 40 + ["b"] * 40), STATIONS),
        (long("id"), STATIONS),
        (
            long("ap", place={"geometry": [f"POINT ({b} {a})" for a, b in degrees(PLACES)]}),
            STATIONS,
        ),
        (table(ONE, salon=LEVELS["roof"], platform=LEVELS["shed"]), ("salon", "platform")),
        (table(ONE, **LEVELS, yaw=-PLACES[:, 0], MagZ=LEVELS["roof"] + 9), STATIONS),
        (table(ONE, **{f"RSSI ({name})": LEVELS[name] for name in LEVELS}), STATIONS),
        (table(GPS, rssi_1=LEVELS["roof"], rssi_2=LEVELS["shed"], rssi_3=""), ("1", "2")),
    ],
    ids=range(11),
)
def test_stations_without_a_place_keep_their_names(links, names):
    survey = read(links)
    assert has_both(survey, [*names]) and len(survey.sensors) == 42
    assert (~survey.sensors.has_position).sum() == 2 and "no position" in said(survey)


def test_a_sensors_file_may_place_only_some_stations():
    for links in (long("ap"), table(ONE, **LEVELS)):
        for survey in (
            read(links, "id,x,y\nroof,0,100\nshed,,"),
            read(links, "id,x,y\nroof,0,100\nspare,5,5", locate=True),
        ):
            placed = dict(zip(survey.sensors.ids, survey.sensors.has_position, strict=True))
            assert has_both(survey) and placed["roof"] and not placed["shed"]
    assert not read(long("ap"), "id\nroof\nshed").sensors.has_position[:2].any()


def test_located_stations_read_back_and_leave_the_scans_exact():
    stations = "id,x,y,uncertainty,estimated\nroof,1,99,4.5,True\nshed,60,-90,0,False"
    survey = read(long("ap"), stations)
    assert survey.sensors.position[0].tolist() == [1, 99] and "did not use" not in said(survey)
    assert survey.sensors.uncertainty.tolist() == [4.5] + [0] * 41
    assert survey.sensors.is_estimated.tolist() == [True] + [False] * 41


def test_numbered_slots_whose_stations_change():
    swap, both = np.arange(40) % 3 == 0, np.array([*LEVELS.values()])
    names, levels = (
        np.where(swap, [["shed"], ["roof"]], [["roof"], ["shed"]]),
        np.where(swap, both[::-1], both),
    )
    assert has_both(
        read(
            table(
                ONE,
                mac1=names[0],
                rssi1=levels[0],
                mac2=names[1],
                rssi2=levels[1],
                mac3="",
                rssi3="",
            )
        )
    )


def test_a_gateway_at_zero_degrees_is_one_to_locate():
    survey = read(long("gw_id", place=GPS, gw_lat=[ROOF[0], 0] * 40, gw_lon=[ROOF[1], 0] * 40))
    assert has_both(survey) and "'shed' has no position" in said(survey)


def test_a_station_that_moves_is_left_out():
    bus = {"bus_rss": LEVELS["roof"][::-1], "bus_x": PLACES[::-1, 0], "bus_y": PLACES[::-1, 1]}
    survey = read(table(ONE, **LEVELS, **bus))
    assert has_both(survey) and "1 moving station, such as 'bus_rss'" in said(survey)


def test_two_ids_at_one_place_are_two_sensors():
    at_mast = {"tx_x": 3, "tx_y": 4}
    for survey in (
        read(long("ap"), "id,x,y\nroof,3,4\nshed,3,4"),
        read(long("tx", **at_mast)),
        read(long("mac", **at_mast)),
        read(long("ap"), tx=(3, 4), station=["roof", "shed"]),
    ):
        assert has_both(survey) and (survey.sensors.position[survey.tx] == (3, 4)).all()


def test_ends_that_both_count_from_one_keep_apart():
    survey = read(long("tx", (1, 2), rx=np.repeat(range(1, 41), 2), tx_x=[0, 60] * 40, tx_y=0))
    assert has_both(survey, ("1", "2")) and {"rx 1", "3"} <= {*survey.sensors.ids}


@pytest.mark.parametrize(
    "links", [long("gateway"), long("mac"), long("Quelle"), table(ONE, **LEVELS)], ids=range(4)
)
def test_ids_are_never_dropped_for_a_given_place(links):
    asked = question(links, tx=(0, 100))
    assert "2 stations ('roof', 'shed')" in str(asked) and "--station roof" in str(asked)
    assert is_the_walk_past_roof(read(links, tx=(0, 100), station="roof"))
    assert has_both(read(links, SENSORS, tx=(0, 100)))


def test_cells_are_sectors_of_one_mast_only_if_their_readings_say_so():
    sectors = table(ONE, cell=np.where(PLACES[:, 0] > 0, 1, 2), rssi=LEVELS["roof"])
    survey = read(sectors, tx=(0, 100))
    assert is_the_walk_past_roof(survey) and "as sectors" in said(survey)
    assert question(long("cell", (1, 2)), tx=(0, 100)).option == "station"


def test_counters_and_labels_are_no_stations():
    for extra in ({"id": np.arange(40) % 25}, {"label": [f"P{n}" for n in range(40)]}):
        assert is_the_walk_past_roof(read(table(ONE, **extra, rssi=LEVELS["roof"]), tx=(0, 100)))


def test_choosing_stations():
    for links in (long("ap"), table(ONE, **LEVELS), long("tx", tx_x=[0, 60] * 40, tx_y=100)):
        assert is_the_walk_past_roof(read(links, SENSORS, station="Roof"))
        assert "no station 'west' among 'roof', 'shed'" in refusal(links, SENSORS, station="west")
    walk = table(ONE, rssi=LEVELS["roof"])
    assert is_the_walk_past_roof(read(walk, SENSORS, station="roof"))
    assert is_the_walk_past_roof(read(walk, "x,y\n0,100"))


@pytest.mark.parametrize("form", ["{};{}", "{1} ({0})", "{} - {}", "rssi[{}]"])
def test_headings_that_hold_more_than_the_id(form):
    links = table(ONE, **{form.format(MACS[name], name): LEVELS[name] for name in LEVELS})
    sensors = f"bssid,x,y\n{MACS['roof'].upper()},0,100\n{MACS['shed']},60,-90"
    assert len(levels_by_station(read(links, sensors))) == 2


def minutes(values):
    whole, part = np.divmod(np.abs(values), 1)
    return (whole * 100 + part * 60).round(5)


def written(values, letter):
    return [f"{int(v)}°{int(v * 60 % 60)}'{v * 3600 % 60:.3f}\"{letter}" for v in np.abs(values)]


def test_degrees_with_a_hemisphere():
    for place in (
        {"lat": written(LAT, "N"), "lon": written(LON, "W")},
        {"lat": LAT, "N/S": "N", "lon": -LON, "E/W": "W"},
        {"drone_lat": LAT, "drone_lon": LON},
        {"GPS": [f"{north}, {east}" for north, east in zip(LAT, LON, strict=True)]},
        {"imu.acc.x": LON, "imu.acc.y": LAT, "fix.latitude": LAT, "fix.longitude": LON},
    ):
        assert is_the_walk_past_roof(read(table(place, rssi=LEVELS["roof"]), tx=ROOF))
    home = {"home lat": ROOF[0], "home lon": ROOF[1]}
    assert is_the_walk_past_roof(read(table(GPS, **home, rssi=LEVELS["roof"])))


def test_a_hemisphere_in_the_last_column():
    sensors = f"id,lat,lon\nmast,{ROOF[0]}N,{-ROOF[1]}W"
    assert is_the_walk_past_roof(read(table(GPS, rssi=LEVELS["roof"]), sensors))


def test_metres_under_lat_and_lon_in_either_order():
    links = table(lat=PLACES[:, 1] + 5e6, lon=PLACES[:, 0] + 4e5, rssi=LEVELS["roof"])
    for tx in ((5e6 + 100, 4e5), (4e5, 5e6 + 100)):
        assert is_the_walk_past_roof(read(links, tx=tx))
    assert is_the_walk_past_roof(read(links, "id,lat,lon\nmast,5000100,400000"))


@pytest.mark.parametrize("code", [0, -1, -9999])
def test_an_altitude_that_is_a_code_is_missing(code):
    altitude = np.where(np.arange(40) % 4, 300 + PLACES[:, 0] / 5, code)
    survey = read(table(GPS, alt=altitude, rssi=LEVELS["roof"]), tx=ROOF)
    expected = np.where(altitude == code, np.nan, altitude)
    np.testing.assert_allclose(survey.sensors.height[survey.rx], expected)
    assert "code for no fix" in said(survey)


def test_an_altitude_of_zero_may_be_real():
    for altitude in (np.arange(40) * 2.5, np.arange(40) % 4 * 30):
        survey = read(table(GPS, alt=altitude, rssi=LEVELS["roof"]), tx=ROOF)
        assert survey.sensors.height[survey.rx].tolist() == altitude.tolist()


def receptions(row, **more):
    return [
        {"gateway_ids": {"gateway_id": name}, "rssi": LEVELS[name][row], **more.get(name, {})}
        for name in LEVELS
    ]


def test_nested_json_with_receptions_that_have_their_own_places():
    def at(name, row):  # A gateway's GPS wanders by a metre, and now and then has no fix.
        latitude, longitude = degrees(np.add(STATIONS[name], row % 3 / 2))[0]
        return {"location": {"latitude": latitude, "longitude": longitude}} if row % 7 else {}

    uplinks = [
        {
            "end_device_ids": {"device_id": "tracker"},
            "uplink_message": {
                "decoded_payload": {"latitude": LAT[row], "longitude": LON[row]},
                "rx_metadata": receptions(row, **{name: at(name, row) for name in LEVELS}),
                "settings": {"frequency": "868100000", "bands": [1, 2]},
            },
        }
        for row in range(40)
    ]
    for text in (json.dumps(uplinks), "\n".join(json.dumps({"result": u}) for u in uplinks)):
        survey = read(text)
        truth = np.hypot(*(PLACES[:, None] - [*STATIONS.values()]).reshape(-1, 2).T)
        assert has_both(survey) and np.allclose(lengths(survey), truth, atol=1.5)


def scans(form):
    return [form(row, {name: LEVELS[name][row] for name in LEVELS}) for row in range(40)]


@pytest.mark.parametrize(
    "data",
    [
        {"site": "a", "scans": scans(lambda n, s: {"pos": [*PLACES[n]], "rssi": s})},
        scans(lambda n, s: {"pos": [*PLACES[n]], "aps": {k: {"signal": v} for k, v in s.items()}}),
        {
            "type": "FeatureCollection",
            "features": scans(
                lambda n, s: {
                    "geometry": {"type": "Point", "coordinates": [LON[n], LAT[n]]},
                    "properties": {"wifi": [{"ssid": k, "level": v} for k, v in s.items()]},
                }
            ),
        },
    ],
    ids=range(3),
)
def test_other_nestings(data):
    assert has_both(read(json.dumps(data, indent=1)))


WALK = {"rssi": LEVELS["roof"]}
AT_ROOF, AT_ROOF_GPS = {"tx": STATIONS["roof"]}, {"tx": ROOF}
# Files, options, what the question says, and the flags that then give the walk past `roof`.
ASKED = {
    "two levels": (
        table(GPS, **{"Node RSSI": LEVELS["shed"], "GW RSSI": LEVELS["roof"]}),
        "id,lat,lon\nroof,{},{}".format(*ROOF), {}, "could both", "--column 'GW RSSI=rx_power'",
    ),
    "a fuller level": (
        table(ONE, Level=LEVELS["roof"], LTERSSI=[-70, "-", -60, "-"] * 10),
        None, AT_ROOF, "could both", "--column Level=rx_power",
    ),
    "no known level": (
        table(ONE, Pegel=LEVELS["roof"]), None, AT_ROOF, "no column", "--column Pegel=rx_power",
    ),
    "no minus": (table(ONE, rssi=-LEVELS["roof"]), None, AT_ROOF, "positive", "--level-scale -1"),
    "a loss called gain": (
        table(ONE, gain=-LEVELS["roof"]), None, AT_ROOF, "rise with", "--level-scale -1",
    ),
    "mBm": (
        table(ONE, signal_mbm=LEVELS["roof"] * 100), None, AT_ROOF, "too large for dB",
        "--level-scale 0.01",
    ),
    "NMEA": (
        table(lat=minutes(LAT), ns="N", lon=minutes(LON), ew="W", **WALK),
        None, AT_ROOF_GPS, "too large for degrees", "--coordinates minutes",
    ),
    "e7": (
        table(latitudeE7=(LAT * 1e7).round(), longitudeE7=(LON * 1e7).round(), **WALK),
        None, AT_ROOF_GPS, "too large for degrees", "--coordinates e7",
    ),
    "semicircles": (
        table({name: (values / 180 * 2**31).round() for name, values in GPS.items()}, **WALK),
        None, AT_ROOF_GPS, "too large for degrees", "--coordinates semicircles",
    ),
    "degrees as x and y": (
        table(x=LON, y=LAT, **WALK), None, AT_ROOF_GPS, "look like degrees",
        "--column y=latitude --column x=longitude",
    ),
    "metres as degrees": (
        table(lon=PLACES[:, 0], lat=PLACES[:, 1], **WALK), None, AT_ROOF, "hundreds of km",
        "--coordinates metres",
    ),
    "sensors in degrees as x and y": (
        table(GPS, roof=LEVELS["roof"]), "id,x,y\nroof,{1},{0}".format(*ROOF), {},
        "the sensors' are x and y", "--sensor-column x=longitude --sensor-column y=latitude",
    ),
    "swapped degrees": (
        table(GPS, **WALK), None, {"tx": ROOF[::-1]}, "swapped",
        "--tx {:.15g},{:.15g}".format(*ROOF),
    ),
    "swapped metres": (
        table(x=PLACES[:, 0] + 4e5, y=PLACES[:, 1] + 5e6, **WALK), None, {"tx": (5000100, 4e5)},
        "km from the nearest reading", "--tx 400000,5000100",
    ),
    "which station": (long("gateway"), None, AT_ROOF, "only one position", "--station roof"),
    "which sensor": (table(ONE, **WALK), SENSORS, {}, "only one end", "--station roof"),
    "no known position": (
        table(robot_x=PLACES[:, 0], robot_y=PLACES[:, 1], **WALK), None, AT_ROOF, "no column",
        "--column robot_x=x --column robot_y=y",
    ),
    "twin columns": (
        table(ONE, X=PLACES[::-1, 0], **WALK), None, AT_ROOF, "are both", "--column 3=ignore",
    ),
    "other ids": (
        table(ONE, m1=LEVELS["roof"]), "id,x,y,mac\n1,0,100,m1", {}, "no column",
        "--column m1=rx_power",
    ),
    "a far sensor": (long("ap"), SENSORS + "000", {}, "'shed' is 90 km", None),
    "an unknown sensor": (long("ap"), "id,x,y\nroof,0,100\nw,1,1", {}, "unknown", None),
    "another site's sensors": (long("ap"), "id,x,y\nq,0,0\nw,1,1", {}, "none of its cells", None),
    "mast and sector": (
        long("CellID", (1, 2), Node=[5, 5, 9, 9] * 20), None, {}, "read in 2 ways", None,
    ),
    "rooms": (
        table(ONE, name=["hall"] * 20 + ["yard"] * 20, **WALK), None, {}, "or be a label", None,
    ),
    "no header": (long("ap").partition("\n")[2], None, {}, "no header", None),
    "no header, and the walker's address": (
        long("ap", tag=["e7:8f:13:56:24:ce"] * 80).partition("\n")[2], SENSORS, {}, "no header",
        None,
    ),
    "a code": (
        table(ONE, **{name: np.where(v < -83, 100, v) for name, v in LEVELS.items()}), None, {},
        "stands apart", None,
    ),
}  # fmt: skip


def outcomes(links, sensors, options, depth=0):
    """Where the answers lead, and the answers to further questions: surveys and plain refusals."""
    try:
        yield read_survey(links, sensors, **options.keywords())
    except Question as asked:
        assert depth < 4, f"the questions go round in a circle: {asked}"
        for answer in asked.answers:
            if not answer.template:
                answered = options.answered(answer.options)
                assert answered != options, f"{answer.flags()} is already given"
                yield from outcomes(links, sensors, answered, depth + 1)
    except InputError as error:
        yield error


@pytest.mark.parametrize("case", ASKED)
def test_every_answer_leads_to_a_survey(case):
    links, sensors, options, words, flags = ASKED[case]
    asked = question(links, sensors, **options)
    assert words in asked.cause and "in Python" in str(asked)
    files, given = (
        (file("links.csv", links), file("sensors.csv", sensors)),
        ReadOptions.of(**options),
    )
    found = list(outcomes(*files, given))
    assert found and not [str(error) for error in found if isinstance(error, InputError)]
    if flags:
        answer = {answer.flags(): answer for answer in asked.answers}[flags]
        assert is_the_walk_past_roof(
            read_survey(*files, **given.answered(answer.options).keywords())
        )


@pytest.mark.parametrize("case", [case for case in ASKED if ASKED[case][4]])
def test_the_advice_works_as_typed(case, run, tmp_path, monkeypatch):
    links, sensors, options, _, flags = ASKED[case]
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(links)
    words = ["fit", "links.csv", "--out", "m.npz", "--estimators", "LocB", "--sigma-locb", 60]
    words += ["--lambda-locb", 0.001, *(["--tx={},{}".format(*options["tx"])] if options else [])]
    if sensors:
        words += ["--sensors", "sensors.csv"]
        Path("sensors.csv").write_text(sensors)
    code, _, error = run(*words)
    assert code == 1 and flags in error.splitlines()[-1]
    assert run(*words, *shlex.split(flags))[0] == 0


@pytest.mark.parametrize("heading", ["rx_power", "RX_POWER", "Rx Power"])
def test_the_roles_own_name_is_the_level_in_any_spelling(heading):
    links = table(ONE, fp_power=LEVELS["roof"] - 3, **{heading: LEVELS["roof"]})
    assert read(links, tx=(0, 100)).gain_db.tolist() == LEVELS["roof"].tolist()


def test_the_first_answer_keeps_a_masts_sectors_apart():
    links = long("CellID", (1, 2), Node=[5, 5, 9, 9] * 20)
    assert len(levels_by_station(read(links, **question(links).answers[0].options))) == 4


def test_a_column_of_ids_is_among_the_answers_for_a_missing_end():
    links = long("n", (7, 8)).partition("\n")[2]
    asked = question(links, columns={"1": "x", "2": "y", "4": "rx_power"})
    assert "--column NUMBER=id" in asked.answers[-1].flags()


def test_an_answer_that_was_given_is_not_offered_again():
    links = long("ap", place={"x": PLACES[:, 0]}).partition("\n")[2]
    guess = question(links).answers[1]
    assert [answer.template for answer in question(links, **guess.options).answers] == [True]


def test_a_mast_and_a_sector_name_a_station_together():
    links = long("CellID", (1, 2), Node=[5, 5, 9, 9] * 20)
    survey = read(links, columns={"Node": "id", "CellID": "id"})
    assert {*levels_by_station(survey)} == {"1-5", "2-5", "1-9", "2-9"}


def test_a_pattern_gives_many_columns_one_role():
    links = table(ONE, best_rssi=-1, P_a=LEVELS["roof"] + 200, P_b=LEVELS["shed"] + 200)
    assert {*levels_by_station(read(links, columns={"p_*": "station"}, level_scale=1))} == {
        "P_a",
        "P_b",
    }


def test_a_shifted_column_is_named():
    rows = [
        f'{n},{x},{y},"seq {n}"\n{level}'
        for n, (x, y, level) in enumerate(np.c_[PLACES, LEVELS["roof"]])
    ]
    message = refusal("time,x,y,payload,rssi\n" + ",".join(rows), tx=(0, 0))
    assert "'rssi' is shifted: its levels stand under 'time', at the start of the next" in message
