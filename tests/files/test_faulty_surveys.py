"""Codes for "not heard", bad rows, and what programs leave in the files that they save."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgmoe import InputError, Sensors, Survey
from cgmoe.files.measurements import links_csv, sensors_csv

from .surveys import STATIONS, read, refusal, rows, said, walk, workbook

LEVELS = np.random.default_rng(0).uniform(-95, -35, 200).round().tolist()
AT_ZERO = {"tx": (0, 0)}
SHEET = [["x", "y", "rssi"], [1, 2, -50], [3, 4, -60]]
TWO = [[0, 0, 1, 2, -50], [0, 0, 3, 4, -60]]


def test_a_code_in_the_smallest_wide_table():
    text = "x,y,AP1,AP2\n1,2,-50,100"
    assert "column 'AP2': 100 stands apart" in refusal(text, STATIONS)
    survey = read(text, STATIONS, unheard=100)
    assert rows(survey) == [[0, 0, 1, 2, -50]] and rows(survey.unheard)[0][:4] == [9, 3, 1, 2]


@pytest.mark.parametrize("code", [100, 127, -200, 0, -999, -128, -110, -96, 1])
@pytest.mark.parametrize("count", [40, 900])
def test_a_code_stops_the_reading_until_it_is_answered(code, count):
    text = walk([*LEVELS, *[code] * count])
    assert f"--unheard {code} if it means not heard, or --unheard none" in refusal(text, **AT_ZERO)
    survey = read(text, unheard=[code], **AT_ZERO)
    assert survey.gain_db.tolist() == LEVELS and len(survey.unheard) == count
    if abs(code) < 500:
        assert len(read(text, unheard="none", **AT_ZERO)) == len(LEVELS) + count


def test_each_of_several_codes_is_asked_about():
    text = walk([*LEVELS, *[100] * 9, *[-200] * 5, "-inf", "lost"])
    assert "--unheard -200" in refusal(text, unheard=[100, -np.inf, "Lost"], **AT_ZERO)
    assert len(read(text, unheard=[100, "-inf", "lost", "none"], **AT_ZERO)) == 205


@given(
    st.integers(0, 10**6), st.integers(3, 400), st.sampled_from([-70, 0, 90]), st.integers(2, 14)
)
def test_real_readings_are_not_taken_for_codes(seed, count, mean, spread):
    levels = np.random.default_rng(seed).normal(mean, spread, count).round()
    assert len(read(walk(levels), level_scale=1, **AT_ZERO)) == count


def test_one_steady_link_and_the_simulators_floor_are_no_codes():
    assert len(read(walk(LEVELS) + "0.5,0,-12\n" * 50, **AT_ZERO)) == 250
    assert len(read(walk([*LEVELS, *[-160] * 50]).replace("rssi", "gain_db"), **AT_ZERO)) == 250


def test_a_corrupt_reading_gets_a_note_and_can_be_skipped():
    text = walk([*LEVELS, 42])
    assert "row 202, column 'rssi': '42' is too far" in said(read(text, **AT_ZERO))
    assert read(text, skip_bad_rows=True, **AT_ZERO).gain_db.tolist() == LEVELS


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("0,0,A,-60", "column 'lat': '0' and its longitude are over 200 km from the site, as when"),
        ("45.001,0,A,-60", "column 'lon': '0' is over 200 km"),
        ("4.5,7,A,-60", "column 'lat': '4.5' is over 200 km"),
        ("7,45,A,-60", "are swapped"),
        ("450,7,A,-60", "column 'lat': '450' is beyond ±90"),
        ("45,7,ghost,-60", "column 'mac': 'ghost' is an unknown sensor"),
        ("45,7,A,-inf", "column 'rssi': '-inf' is infinite"),
        ("45,7,A,-6\0\0\0", "NUL bytes"),
        ("\0" * 4096 + "45,7,A,-60", "NUL bytes"),
        ('45,7,"A,-60', "a quotation mark"),
        ("45,7,A,45,7,A,-60", "has 7 cells"),
    ],
    ids=lambda text: text[-12:],
)
def test_a_bad_row_is_refused_or_skipped(row, cause):
    head, tail, stations = (
        "lat,lon,mac,rssi\n45.001,7,A,-50\n",
        "45,7.001,A,-70\n",
        "id,lat,lon\nA,45,7",
    )
    message = refusal(f"{head}{row}\n{tail}", stations)
    assert "row 3" in message and cause in message and "--skip-bad-rows" in message
    survey = read(f"{head}{row}\n{tail}", stations, skip_bad_rows=True)
    assert rows(survey) == rows(read(head + tail, stations)) and len(survey.sensors) == 3
    assert "skipped 1 bad row, row 3" in said(survey)


def test_lost_fixes_are_blamed_even_when_they_are_the_most():
    text = "tx_lat,tx_lon,rx_lat,rx_lon,gain\n45,7,45.001,7,-50\n" + "0,0,0,0,-60\n" * 5
    assert "row 3, column 'tx_lat'" in refusal(text)
    assert "(rows 3–7)" in said(read(text, skip_bad_rows=True))
    grid = "x,y,rssi\n0,0,-50\n" + "".join(f"50000{n},400000{n},-6{n}\n" for n in range(5))
    assert "row 2, column 'x'" in refusal(grid, tx=(5e5, 4e6))


def test_a_bad_cell_of_a_wide_table_costs_only_itself():
    survey = read("x,y,AP1,AP2\n1,2,-50,-inf", STATIONS, skip_bad_rows=True)
    assert rows(survey) == TWO[:1] and survey.unheard is None


def test_duplicate_ids_that_disagree_are_both_skipped():
    text = "x,y,mac,rssi\n1,2,AP1,-50\n1,2,AP2,-60"
    survey = read(text, STATIONS + "AP1,0,0\nAP2,7,7", skip_bad_rows=True)
    assert rows(survey) == TWO[:1]


def test_positions_that_are_all_the_same():
    assert "all the same" in refusal("tx,rx,gain\na,b,-5\nb,a,-6", "id,x,y\na,0,0\nb,0,0")
    frozen = "x,y,rssi\n" + "".join(f"3,4,-6{n}\n" for n in range(10))
    assert "all the same" in refusal(frozen, **AT_ZERO)


def test_totals_are_neither_sensors_nor_links():
    links = "note,x,y,AP1\n,1,2,-50\n,3,4,-60\nAverage,2,3,-55"
    survey = read(links, STATIONS + "Total:,9,3")
    assert rows(survey) == TWO and "Total:" not in survey.sensors.ids
    assert said(survey).count("skipped totals") == 2
    assert len(read("tx,rx,gain\nTotal,AP1,-5\nAP2,AP1,-6", STATIONS + "Total,1,1")) == 2


@pytest.mark.parametrize("header", ["x y rssi", "x, y, rssi", "walk 3\nx (m)\ty (m)\trssi"])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("newline", ["\n", " \n"])
def test_numpy_savetxt(header, delimiter, newline):
    text = io.StringIO()
    np.savetxt(text, SHEET[1:], delimiter=delimiter, newline=newline, header=header, footer="a b")
    assert rows(read(text.getvalue(), **AT_ZERO)) == TWO


@given(st.lists(st.text("+-=@'4a", min_size=1, max_size=4), min_size=2, max_size=5, unique=True))
def test_our_own_csv_reads_back(names):
    names = ["+47", *(name for name in names if name.strip("-"))]
    sensors = Sensors.from_arrays(np.arange(2 * len(names)).reshape(-1, 2), ids=names)
    survey = Survey(sensors, [0], [len(names) - 1], [-50])
    assert read(links_csv(survey), sensors_csv(sensors)).sensors.ids == tuple(names)
    assert read("tx,rx,gain\n+47,+47,-5", sensors_csv(sensors)).tx == [0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[1, 2, -50], [3, 4, -60]]", "item 1 of the JSON is no record"),
        ('{"a": [1]}\n{"a": [2]}', "there are no links"),
        ("[" * 100_000, "nested JSON"),
        ('[{"x": 1, "y": 2},\n{"x": 3', "cut short"),
    ],
    ids=range(4),
)
def test_json_that_is_no_table(text, message):
    assert message in refusal(text)


def test_sheets():
    def hide(book):
        book["Old"].sheet_state = "hidden"

    sheets = {"Old": [SHEET[0], [7, 7, -7]], "Notes": [["by me"]], "New": SHEET}
    assert "'Old' and 'New' both hold a table; give --sheet" in refusal(workbook(**sheets))
    assert "no sheet 'Newer'" in refusal(workbook(**sheets), sheet="Newer")
    assert "no file is a workbook" in refusal(walk(LEVELS), sheet="New")
    assert rows(read(workbook(**sheets), sheet="new", **AT_ZERO)) == TWO
    assert rows(read(workbook(hide, **sheets), **AT_ZERO)) == TWO
    assert "hidden sheet" in said(read(workbook(hide, **sheets), sheet="Old", **AT_ZERO))
    both = workbook(Stations=[["id", "x", "y"], ["a", 0, 0]], Scans=[["x", "y", "a"], *SHEET[1:]])
    for sheet in ("Scans", ["Scans", "Stations"]):
        assert rows(read(both, both, sheet=sheet)) == TWO


def test_merged_cells():
    def merge(book):
        for cells in ("A1:E1", "A2:B2", "C2:D2", "E2:E3", "A4:A5", "B4:B5"):
            book["S"].merge_cells(cells)

    cells = [
        ["Hall survey"],
        ["Transmitter", None, "Receiver", None, "RSSI"],
        ["x", "y", "x", "y"],
        [0, 0, 1, 2, -50],
        [None, None, 3, 4, -60],
    ]
    assert rows(read(workbook(merge, S=cells))) == TWO


def test_formulas_without_a_stored_value():
    message = refusal(workbook(S=[*SHEET, [5, 6, "=C2-3"]]), **AT_ZERO)
    assert "row 4, column 'rssi': a formula has no stored value" in message
    stations = workbook(S=[["id", "x", "y"], ["a", 0, 0], ['="b"', 1, 1]])
    assert "no stored value" in refusal("x,y,a\n1,2,-50", stations)
    unused = [[*row, "=1+1"] for row in SHEET] + [["Mean", None, "=AVERAGE(C2:C3)"]]
    assert rows(read(workbook(S=unused), **AT_ZERO)) == TWO


@pytest.mark.slow
@given(st.integers(0, 10**6), st.booleans())
def test_damaged_surveys_are_read_or_refused_but_never_crash(seed, skip):
    random = np.random.default_rng(seed)
    for clean, stations, tx in (
        ("lat,lon,z,A,B\n45.1,7,1,-50,100\n45,7.1,2,,-60\n", "id,lat,lon\nA,45,7\nB,45,7.2", None),
        ("# x y rssi txpower\n1 2 -50 3\n3 4 -60 3\n", None, (0, 0)),
        ("src,mac,rssi\nAP1,AP2,-50\nAP2,AP1,-60\n", STATIONS, None),
        ('{"lat": 1, "lon": 2, "rssi": -5}\n{"lat": 1, "lon": 2.1, "rssi": -6}', None, (1, 2)),
    ):
        for _ in range(8):
            data = bytearray(clean.encode())
            for place in random.integers(len(data), size=2):
                data[place] = random.choice(list(b'",\n\x00 019e-#'))
            try:
                survey = read(bytes(data), stations, tx=tx, skip_bad_rows=skip, unheard=100)
                assert np.isfinite(survey.gain_db).all()
            except InputError as error:
                assert "links.csv" in str(error) and "\n" not in str(error)
