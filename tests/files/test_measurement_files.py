import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe import InputError, limits, read_survey
from cgmoe.files.export import csv_bytes
from cgmoe.files.storage import File

SENSORS = "id,x,y,uncertainty,com_1_2\n007,1.5,2,0.5,-3\n7,4,5.25,1,\nNA,,,,8\n"
LINKS = "tx,rx,gain_db\n007,7,-50.5\n7,NA,-61\n"


def read(links=LINKS, sensors=SENSORS, **options):
    files = [
        text and File(name, text if isinstance(text, bytes) else text.encode())
        for name, text in (("links.csv", links), ("sensors.csv", sensors))
    ]
    return read_survey(*files, **options)


def workbook(rows):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(output)
    return output.getvalue()


@st.composite
def savers(draw):
    """A way of saving a table, as some program or person would."""
    delimiter = draw(st.sampled_from([",", ";", "\t", "xlsx"]))
    encoding = draw(
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
    )
    comma = delimiter != "xlsx" and draw(st.booleans())
    minus = "-" if encoding == "cp1252" else draw(st.sampled_from("-−"))
    missing, pad = (
        draw(st.sampled_from(["", "NaN", "N/A", "#N/A", "null"])),
        draw(st.sampled_from(["", " "])),
    )
    title = draw(
        st.sampled_from(
            [[], [["Site survey, café; day 2"]], [["# by", "me"], []], [["Sensor id list"]]]
        )
    )
    case, newline = (
        draw(st.sampled_from([str.lower, str.upper, str.title])),
        draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    fancy = (
        {"gain_db": "Gain (dB)", "x": "x [m]", "uncertainty": "Uncertainty_m", "com_1_2": "CoM 1 2"}
        if draw(st.booleans())
        else {}
    )
    random = draw(st.randoms(use_true_random=False))

    def cell(value):
        if isinstance(value, str):
            return pad + value
        if np.isnan(value):
            return missing
        return (
            value
            if delimiter == "xlsx"
            else pad + f"{value:.4f}".replace("-", minus).replace(".", "," if comma else ".")
        )

    def save(columns):
        count = len(next(iter(columns.values())))
        columns = {**columns, "remark": ['a, "b"; c'] * count}
        names = random.sample(list(columns), len(columns))
        body = [[cell(columns[name][row]) for name in names] for row in range(count)]
        rows = [
            *title,
            [pad + case(fancy.get(name, name)) for name in names],
            body[0],
            [],
            [""] * len(names),
            *body[1:],
        ]
        if delimiter == "xlsx":
            return workbook(rows)
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(rows)
        return text.getvalue().encode(encoding)

    return save


@given(savers(), st.integers(0, 1000))
def test_files_as_people_save_them_read_like_clean_ones(save, seed):
    random = np.random.default_rng(seed)
    ids = ["007", "7", "Süd", "1e3", "NA", "a b"]
    x, y, uncertainty, feature = (
        random.uniform([5e5, -9, 0, -99], [6e5, 9, 9, 99], (6, 4)).round(3)
    ).T
    feature[2] = np.nan
    tx, rx, gain = *random.integers(6, size=(2, 9)), random.normal(-60, 9, 9).round(3)
    survey = read(
        save({"tx": [ids[n] for n in tx], "rx": [ids[n] for n in rx], "gain_db": gain.tolist()}),
        save(
            {
                "id": ids,
                "x": x.tolist(),
                "y": y.tolist(),
                "uncertainty": uncertainty.tolist(),
                "com_1_2": feature.tolist(),
            }
        ),
    )
    sensors = survey.sensors
    assert sensors.ids == tuple(ids) and sensors.feature_names == ("com_1_2",)
    np.testing.assert_array_equal(
        np.column_stack([sensors.position, sensors.uncertainty, sensors.features]).T,
        [x, y, uncertainty, feature],
    )
    np.testing.assert_array_equal([survey.tx, survey.rx, survey.gain_db], [tx, rx, gain])


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_damaged_files_are_read_or_refused_but_never_crash(seed):
    random = np.random.default_rng(seed)
    for clean in (
        SENSORS.encode(),
        SENSORS.encode("utf-16"),
        workbook(csv.reader(io.StringIO(SENSORS))),
    ):
        for _ in range(6):
            data = bytearray(clean)
            for place in random.integers(len(data), size=3):
                data[place] = random.choice(list(b'",;\n\x00\xff 1e-'))
            try:
                assert (
                    len(read(sensors=bytes(data[: random.integers(len(data) // 2, 2 * len(data))])))
                    == 2
                )
            except InputError as error:
                assert ".csv" in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("links", "sensors", "message"),
    [
        (
            LINKS + "7,ghost,-1\n",
            SENSORS,
            "links.csv, row 4, column 'rx': 'ghost' is an unknown sensor",
        ),
        (LINKS + "07,7,-1\n", SENSORS, "unknown sensor; there is '7'"),
        (
            LINKS,
            SENSORS + "7,0,0,0,0\n",
            "sensors.csv, row 5, column 'id': duplicate id '7', first in row 3",
        ),
        (
            "Title\n\n" + LINKS + "7,7,loud\n",
            SENSORS,
            "row 6, column 'gain_db': 'loud' is not a number",
        ),
        (LINKS + "7,7,-inf\n", SENSORS, "row 4, column 'gain_db': '-inf' is infinite"),
        (LINKS + "7,7,1e999\n", SENSORS, "row 4, column 'gain_db': '1e999' is beyond"),
        (LINKS + "7,7,-9999\n", SENSORS, "is beyond ±500"),
        (LINKS + "7,7,1_0\n", SENSORS, "not a number"),
        (LINKS + "7,7,-50,5\n", SENSORS, "row 4 has 4 cells"),
        (LINKS + '7,7,"-5\n7,7,-6\n', SENSORS, "row 4: a quotation mark"),
        (
            LINKS,
            SENSORS.replace("1.5", '"1,500"'),
            "row 2, column 'x': '1,500' could be a decimal or thousands",
        ),
        (LINKS, SENSORS.replace("0.5", "-999"), "column 'uncertainty': '-999' is far below 0"),
        (LINKS, SENSORS.replace(",x,", ",x (deg),"), "the unit 'deg' is not known"),
        (LINKS, SENSORS.replace(",y,", ",X,"), "are both x"),
        (LINKS, SENSORS.replace(",y,", ",why,"), "no column y"),
        (LINKS.replace("gain_db", "gain (linear)"), SENSORS, "the unit 'linear'"),
        ("tx,rx,gain,path_loss\n7,7,-50,60\n", SENSORS, "is not minus the row's gain"),
        (LINKS, None, "a sensors file is needed"),
        ("tx,rx,gain_db\n", SENSORS, "no links under the header"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), SENSORS, "not a text file"),
        (b"PK\x03\x04junk", SENSORS, "not an .xlsx workbook"),
        (
            LINKS,
            "id,lat,lon\n007,58.3,8.5\n7,58.3,8.6\nNA,0,0\n",
            "row 4, column 'lat': '0' and its longitude are over 200 km",
        ),
        (LINKS, "id,lat,lon\n007,158.3,8.5\n", "is beyond ±90"),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_what_is_wrong_is_named_by_file_row_and_column(links, sensors, message):
    with pytest.raises(InputError) as refusal:
        read(links, sensors)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id;x;y\n7;1,500;2,250", 1.5),
        ("id;x;y\n7;1.500;1.002,5", 1500),
        ('id,x,y\n7,"1,500","1,002.5"', 1500),
        ("id;x;y\n7;1 500,5;2", 1500.5),
        ("id,x (ft),y (ft)\n7,10,0", 3.048),
        ("id,x,y\n,cm,cm\n7,150,0", 1.5),
        ("id x y\n7  1.5 2", 1.5),
        ("id,x,y\n-,-,-\n7,1.5,2", 1.5),
        ("sep=;\nid;x;y\n7;1,5 m;2", 1.5),
    ],
)
def test_number_formats_and_units(text, expected):
    assert read("tx,rx,gain\n7,7,-1", text).sensors.position[0, 0] == pytest.approx(expected)


def test_skips_and_conversions_are_reported():
    survey = read(
        "tx,rx,Path Loss (dB),floor\n007,7,50,1\n7,007,,1\n7,007,52,1\n",
        SENSORS.replace("0.5", "-0.1"),
    )
    assert survey.gain_db.tolist() == [-50, -52] and survey.sensors.uncertainty[0] == 0
    for words in (
        "sign turned",
        "skipped 1 without a gain (row 3)",
        "'floor'",
        "read as 0 (row 2)",
    ):
        assert words in " ".join(survey.notes)


def test_a_stray_byte_does_not_garble_the_rest():
    survey = read("tx,rx,gain,n\nSüd,7,-1,".encode() + b"\xe9", SENSORS.replace("NA", "Süd"))
    assert survey.tx[0] == 2 and "Windows-1252" in " ".join(survey.notes)


@pytest.mark.parametrize(("gain", "doubt"), [("2e-7", "linear"), ("71", "losses")])
def test_gains_that_look_like_something_else_get_a_note(gain, doubt):
    assert doubt in " ".join(read(f"tx,rx,gain\n7,007,{gain}").notes)


def test_columns_can_be_assigned():
    survey = read(
        LINKS.replace("gain_db", "RSSI (dBm)"),
        SENSORS.replace("com_1_2", "delay A"),
        columns={"rssi": "gain_db", "delay A": "com"},
    )
    assert survey.gain_db.tolist() == [-50.5, -61] and survey.sensors.feature_names == (
        "com_delay_a",
    )


def test_self_contained_links_find_their_sensors():
    survey = read(
        "tx_x,tx_y,rx_x,rx_y,gain_db,tx_com_1,rx_com_1\n0,0,3,4,-1,7,8\n3,4,0,0,-2,8,7\n0,0,9,9,-3,7,\n",
        None,
    )
    assert len(survey.sensors) == 3 and survey.tx[0] == survey.rx[1] == survey.tx[2]
    assert survey.sensors.features[survey.rx[0], 0] == 8


def test_degrees_become_metres_in_the_training_frame(small):
    # A degree of latitude and of longitude at 45° N, on WGS 84.
    metres = np.array([111_131.78, 78_846.84])

    def in_degrees(survey):
        ends = [
            (45, 179.9995) + survey.sensors.position[rows, ::-1] / metres
            for rows in (survey.tx, survey.rx)
        ]
        columns = np.hstack([np.add(end, (0, 180)) % 360 - (0, 180) for end in ends]).T
        return read(
            csv_bytes(
                dict(zip(["tx_lat", "tx_lon", "rx_lat", "rx_lon"], columns, strict=True))
                | {"gain": survey.gain_db}
            ),
            None,
        )

    train = in_degrees(small.train)
    lengths = [
        np.hypot(*(s.sensors.position[s.tx] - s.sensors.position[s.rx]).T)
        for s in (train, small.train)
    ]
    assert lengths[0] == pytest.approx(lengths[1], abs=0.01)
    model, plain = (
        cgmoe.Model("LocB", sigma_locb=30, lambda_locb=1e-3).fit(s) for s in (train, small.train)
    )
    few = small.test.take(slice(3))
    assert model.predict(in_degrees(few))["LocB"] == pytest.approx(
        plain.predict(few)["LocB"], abs=0.01
    )
    ends = train.sensors.degrees[[train.tx[0], train.rx[0]]]
    assert model.predict_between(*ends)["LocB"] == pytest.approx(model.predict(train)["LocB"][0])
    with pytest.raises(InputError, match="latitude, longitude"):
        model.predict_between((10, 20), (30, 40))
    with pytest.raises(
        InputError, match="training positions are latitude and longitude, but these are x and y"
    ):
        model.predict(few)


@pytest.mark.slow
def test_limits(monkeypatch):
    with pytest.raises(InputError, match="limit of 200,000 links"):
        read("tx,rx,gain\n" + "7,7,1\n" * (limits.LINKS + 1))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(workbook([["tx"]]))
    monkeypatch.setattr(limits, "FILE_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read()


def test_exported_names_are_never_formulas():
    assert csv_bytes(
        {"=id": ["=1+1", "@a", "-x", "-7", "007"], "v": [-1.5] * 4 + [np.nan]}
    ).decode().split() == ["'=id,v", "'=1+1,-1.5", "'@a,-1.5", "'-x,-1.5", "-7,-1.5", "007,"]
