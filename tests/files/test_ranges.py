"""Ranges to stations: as features, and as a source of positions."""

import numpy as np
import pandas as pd
import pytest

import cgmoe
from cgmoe.files.questions import Question

from .surveys import read, refusal, said

STATIONS = pd.DataFrame(
    {"id": ["AP1", "ap:2", "AP3", "AP4"], "x": [0, 30, 0, 30], "y": [0, 0, 20, 20]}
)
SENSORS = STATIONS.to_csv(index=False)
NAMES = tuple(f"range_{name}" for name in STATIONS.id)
PLACES = np.random.default_rng(2).uniform((2, 2), (28, 18), (30, 2)).round(2)
RANGES = np.linalg.norm(PLACES[:, None] - STATIONS[["x", "y"]].values, axis=2).round(3)
LEVELS = (-40 - 20 * np.log10(RANGES)).round()
GAPS = np.zeros(RANGES.shape, bool)
GAPS[::5, 3] = True


def wide(form, factor=1, none=np.nan, **more):
    ranges = np.where(GAPS, none, RANGES * factor)
    columns = {form.format(name): ranges[:, n] for n, name in enumerate(STATIONS.id)}
    columns |= {f"{name} RSS (dBm)": LEVELS[:, n] for n, name in enumerate(STATIONS.id)}
    return pd.DataFrame(columns | more).to_csv(index=False)


def long(heading="range", factor=1, order=None, **per_scan):
    frame = pd.DataFrame({name: np.repeat(values, 4) for name, values in per_scan.items()})
    frame = frame.assign(ap=np.tile(STATIONS.id, 30), rssi=LEVELS.ravel())
    frame = frame.assign(**{heading: np.where(GAPS, 0, RANGES * factor).ravel()})
    return (frame.sort_values(order, kind="stable") if order else frame).to_csv(index=False)


def check(survey, placed_within=0.02):
    """Each link's scan has the ranges and the place of the scan with that link's level."""
    sensors = survey.sensors
    columns = [sensors.feature_names.index(name) for name in NAMES]
    assert len(sensors.feature_names) == 4 and len(survey) == 120
    scan = np.linalg.norm(sensors.position[survey.rx][:, None] - PLACES, axis=2).argmin(axis=1)
    np.testing.assert_allclose(sensors.position[survey.rx], PLACES[scan], atol=placed_within)
    expected = np.where(GAPS, np.nan, RANGES)[scan]
    np.testing.assert_allclose(sensors.features[survey.rx][:, columns], expected, atol=1e-6)
    assert (survey.gain_db == LEVELS[scan, survey.tx]).all() and not sensors.has_features[:4].any()


@pytest.mark.parametrize(
    ("links", "options"),
    [
        (wide("range_{}"), {}),
        (wide("{} RTT (mm)", 1000, none=100_000), {}),
        (wide("{}_range_cm", 100, none=-1), {}),
        (wide("{} RTT Distance (m)", none=0, **{"AP1 True Distance (m)": 7, "AP1 RTT std": 1}), {}),
        (wide("dist_{}", 1000, none=65535), {"range_unit": "mm"}),
        (wide("{} RTT (ns)", 2 / 0.299792458), {}),
        (wide("{} (d)"), {"columns": {"* (d)": "range"}}),
        (long(), {}),
        (long("distanceMm", 1000, time=range(30)), {}),
        (long("rtt (ft)", 1 / 0.3048, order="ap", scan=range(30)), {}),
        (long("d", order="ap"), {"columns": {"d": "range"}}),
    ],
    ids=range(11),
)
def test_ranges_become_features_and_positions(links, options):
    survey = read(links, SENSORS, **options)
    check(survey)
    assert "fitted the positions of 30 scans to their ranges" in said(survey)
    uncertainty = survey.sensors.uncertainty
    assert (uncertainty[:4] == 0).all() and (uncertainty[4:] > 0).all()


def test_given_positions_stay():
    x = np.where(np.arange(30) < 20, PLACES[:, 0] + 0.05, np.nan)
    survey = read(wide("range_{}", x=x, y=PLACES[:, 1] + x * 0), SENSORS)
    check(survey, 0.06)
    assert survey.sensors.position[4, 0] == x[0] and "of 10 scans" in said(survey)
    check(read(long(x=PLACES[:, 0], y=PLACES[:, 1], order="ap"), SENSORS), 0)


def test_scans_that_the_sensors_file_lists_get_their_ranges():
    names = [f"s{n}" for n in range(30)]
    scans = pd.concat([STATIONS, pd.DataFrame({"id": names})]).to_csv(index=False)
    check(read(long(rx=names), scans))
    own = pd.DataFrame(np.where(GAPS, np.nan, RANGES), columns=NAMES).assign(id=names)
    check(read(long("unused", rx=names), pd.concat([STATIONS, own]).to_csv(index=False)))


def test_what_is_no_measured_range_is_no_feature():
    place = {"x": PLACES[:, 0], "y": PLACES[:, 1]}
    for links in (
        long("distance", **place),
        long("unused", **place, rtt=np.arange(30) % 7 + 20),
        long("RTT (ms)", **place),
        wide("{} true range", **place),
    ):
        assert not read(links, SENSORS).sensors.feature_names


def test_a_wrong_unit_is_asked_about():
    with pytest.raises(Question) as asked:
        read(long(factor=1000), SENSORS)
    check(read(long(factor=1000), SENSORS, **asked.value.answers[0].options))
    in_cm = STATIONS.assign(x=STATIONS.x * 100, y=STATIONS.y * 100).to_csv(index=False)
    assert "miss the stations' places" in refusal(wide("{} range (m)"), in_cm)
    assert "a sensors file is needed" in refusal(wide("range_{}"))


def test_stations_in_degrees():
    metres = np.array([111_131.78, 78_846.84])  # In a degree at 45° N.
    degrees = (45, 7) + STATIONS[["y", "x"]].values / metres
    sensors = (
        pd.DataFrame(degrees, columns=["lat", "lon"]).assign(id=STATIONS.id).to_csv(index=False)
    )
    scans = read(wide("range_{}"), sensors).sensors.degrees[4:]
    np.testing.assert_allclose((scans - (45, 7)) * metres, PLACES[:, ::-1], atol=0.02)


def test_frames_and_stored_models_keep_the_ranges(tmp_path):
    survey = read(wide("range_{}"), SENSORS)
    frame = survey.to_frame()
    for back in (cgmoe.read_survey(frame), cgmoe.read_survey(frame, survey.sensors.to_frame())):
        assert back.sensors.feature_names == NAMES
        for name in ("features", "position"):
            one, other = (getattr(s.sensors, name)[s.rx] for s in (survey, back))
            np.testing.assert_array_equal(one, other)
    model = cgmoe.Model("LocF", sigma_locf=20, lambda_locf=1e-3).fit(survey)
    cgmoe.save_model(model, tmp_path / "m.npz")
    stored = cgmoe.load_model(tmp_path / "m.npz")
    np.testing.assert_array_equal(stored.predict(back)["LocF"], model.predict(survey)["LocF"])


def test_the_published_walk(data):
    folder = data / "as-published"
    survey = cgmoe.read_survey(folder / "rtt-walk.csv", folder / "rtt-stations.csv", unheard=0)
    assert survey.sensors.feature_names == tuple(f"range_AP{n}" for n in range(1, 7))
    truth = pd.read_csv(folder / "rtt-walk.csv")["M2 Ground Truth"].str.strip("[]").str.split(",")
    error = np.hypot(*(survey.sensors.position[6:] - np.array(truth.tolist(), float)).T)
    assert len(survey) == 2307 and np.median(error) < 1.5


@pytest.mark.parametrize(("unit", "factor"), [("ft", 1 / 0.3048), ("ns", 2 / 0.299792458)])
def test_a_unit_in_which_the_circles_meet_is_offered(unit, factor):
    with pytest.raises(Question) as asked:
        read(long(factor=factor), SENSORS)
    assert asked.value.answers[0].options == {"range_unit": unit}
    check(read(long(factor=factor), SENSORS, range_unit=unit))


def test_a_given_unit_that_another_beats_gets_a_note():
    assert "far better in mm than in cm" in said(read(long(factor=1000), SENSORS, range_unit="cm"))
    assert "far better" not in said(read(long(factor=1000), SENSORS, range_unit="mm"))
