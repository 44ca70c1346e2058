"""Compressed files, old encodings, workbooks' quirks, and formats that are no tables."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgmoe import Sensors, Survey, limits
from cgmoe.files.formats import records
from cgmoe.files.formats import workbook as workbooks
from cgmoe.files.measurements import links_csv, sensors_csv

from .surveys import read, refusal, rows, said, workbook

SHEET = [["x", "y", "rssi"], [1, 2, -50], [3, 4, -60]]
TEXT = b"x,y,rssi\n1,2,-50\n3,4,-60\n"
RECORDS = [dict(zip(SHEET[0], row, strict=True)) for row in SHEET[1:]]
TWO = [[0, 0, 1, 2, -50], [0, 0, 3, 4, -60]]


def zipped(members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return output.getvalue()


def edited(book, *changes):
    archive = zipfile.ZipFile(io.BytesIO(book))
    members = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(old in data for data in members.values())
        members = {name: data.replace(old, new) for name, data in members.items()}
    return zipped(members)


STRICT = [
    (b"schemas.openxmlformats.org/%s/2006/" % part, b"purl.oclc.org/ooxml/%s/" % part)
    for part in (b"spreadsheetml", b"officeDocument")
]
READABLE = {
    "gzip": lambda: gzip.compress(TEXT),
    "bzip2": lambda: bz2.compress(TEXT),
    "xz": lambda: lzma.compress(json.dumps(RECORDS).encode()),
    "zip": lambda: zipped({"log/": b"", "log/a.csv": TEXT, "__MACOSX/._a.csv": b"\0"}),
    "records of several lines": lambda: "".join(json.dumps(r, indent=2) for r in RECORDS),
    "a list on each line": lambda: "\n".join(json.dumps([record]) for record in RECORDS),
    "R": lambda: '"x" "y" "rssi"\n"1" 1 2 -50\n"2" 3 4 -60\n',
    "R without quotes": lambda: "x\ty\trssi\n7\t1\t2\t-50\n9\t3\t4\t-60\n",
    "R with commas": lambda: '"x","y","rssi"\n"a",1,2,-50\n"b",3,4,-60\n',
    "a dash for no unit": lambda: "x,y,rssi\nm,m,-\n1,2,-50\n3,4,-60\n",
    "Strict Open XML": lambda: edited(workbook(S=SHEET), *STRICT),
    "far down the sheet": lambda: workbook(S=[[None]] * 400 + SHEET),
    "escapes": lambda: workbook(S=[["x_x000D_\n(m)", "y", "RSSI_x000D_\n(dBm)"], *SHEET[1:]]),
}


@pytest.mark.parametrize("kind", READABLE)
def test_the_same_links_in_another_wrapping(kind):
    assert rows(read(READABLE[kind](), tx=(0, 0))) == TWO


def test_decimal_commas_are_not_taken_for_rows_names():
    assert "4 cells" in refusal("x,y,rssi\n1,2,-50,5\n2,4,-60,5", tx=(0, 0))


def test_a_formula_may_equal_zero():
    book = edited(workbook(S=[*SHEET, ["=A2-1", 6, -70]]), (b"<v />", b"<v>0</v>"))
    assert "no stored value" in refusal(book, tx=(0, 0))  # As XlsxWriter leaves its formulas.
    calculated = edited(book, (b' fullCalcOnLoad="1"', b""))
    assert rows(read(calculated, tx=(0, 0)))[2] == [0, 0, 0, 6, -70]


def test_a_damaged_record_costs_only_itself():
    first, second = (json.dumps(record, indent=1) for record in RECORDS)
    text = f"{first}\n{first[:12]}\n{second}"
    assert "row 6 is JSON that is damaged" in refusal(text, tx=(0, 0))
    assert rows(read(text, tx=(0, 0), skip_bad_rows=True)) == TWO


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ('<?xml version="1.0"?>\n<kml xmlns="a"><Document/></kml>', "a KML file"),
        ('<?xml version="1.0"?><gpx><trk/></gpx>'.encode("utf-16"), "a GPX file"),
        ("<log>\n<scan x='1'/></log>", "an XML file"),
        (zipped({"doc.kml": "<kml/>", "icon.png": ""}), "a KMZ file"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "a": ""}), ".ods"),
        (b"SQLite format 3\0" + bytes(99), "an SQLite database"),
    ],
    ids=range(6),
)
def test_other_formats_are_named_with_the_way_to_a_table(data, words):
    assert words in refusal(data) and "CSV" in refusal(data)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["大厅", "走廊"]),
        ("shift_jis", ["会議室", "ろうか"]),
        ("euc_kr", ["복도", "회의실"]),
        ("cp1251", ["Зал", "Коридор"]),
        ("cp1250", ["Łódź", "Plzeň"]),
        ("cp1252", ["Süd", "Größe"]),
    ],
)
def test_ids_in_an_old_encoding_match_those_of_the_other_file(encoding, names):
    links, sensors = "tx,rx,gain\n{},{},-50".format(*names), "id,x,y\n{},0,0\n{},1,2".format(*names)
    for files in ((links.encode(encoding), sensors), (links, sensors.encode(encoding))):
        assert read(*files).sensors.ids == tuple(names)
    both = read(links.encode(encoding), sensors.encode(encoding))
    assert rows(both) == TWO[:1] and "not UTF-8" in said(both)


def test_chinese_is_told_from_its_own_words():
    names = ["一楼大厅", "二楼走廊", "三楼会议室", "图书馆门口", "实验室东侧"]
    text = "x,y,ap,rssi\n" + "".join(f"{n},0,{name},-5{n}\n" for n, name in enumerate(names * 2))
    assert read(text.encode("gbk")).sensors.ids[:5] == tuple(names)


@given(st.lists(st.text('a",; \r\n', max_size=5), min_size=2, max_size=4, unique=True))
def test_ids_survive_as_rfc_4180_has_it(middles):
    names = [f"n{middle}z" for middle in middles]
    sensors = Sensors.from_arrays(np.arange(2 * len(names)).reshape(-1, 2), ids=names)
    written = sensors_csv(sensors)
    assert [row[0] for row in csv.reader(io.StringIO(written.decode(), newline=""))][1:] == names
    assert read(links_csv(Survey(sensors, [0], [1], [-50])), written).sensors.ids == tuple(names)


def test_limits_apply_after_unpacking(monkeypatch):
    assert "damaged" in refusal(gzip.compress(TEXT)[:-9])
    monkeypatch.setattr(limits, "FILE_BYTES", 2000)
    for data in (gzip.compress(TEXT * 100), lzma.compress(TEXT * 100)):
        assert "unpacks to more than the limit" in refusal(data)


def test_too_many_rows_are_refused_before_they_are_turned_into_cells(monkeypatch):
    monkeypatch.setattr(limits, "LINKS", 100)
    nested = json.dumps([{"x": 1, "y": 2, "aps": RECORDS}] * 51)
    assert "limit of 100 links" in refusal(nested)
    monkeypatch.delattr(records, "flattened")
    monkeypatch.delattr(workbooks.Workbook, "rows")
    for data in ("\n".join(map(json.dumps, RECORDS * 51)), workbook(S=SHEET + SHEET[1:] * 100)):
        assert "limit of 100 links" in refusal(data)
