"""Coverage, new stations and new places, on a site whose gains have a closed form."""

import io
import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import cgmoe
from cgmoe.decisions.coverage import best_subset
from cgmoe.evaluation.maps.site_frame import SiteFrame
from cgmoe.survey import geodesy

MASTS = np.array([(10.0, 10), (10, 30), (30, 20), (20, 20)])
SITE = cgmoe.Scene(80, 40)


def gain(tx, rx):
    return -40 - 25 * np.log10(np.linalg.norm(np.subtract(tx, rx), axis=-1) + 1)


def table(width=80, offsets=(0, 0, 0, 0)):
    random = np.random.default_rng(0)
    places = np.repeat(random.uniform(0, (width, 40), (120, 2)), 4, axis=0)
    tx = np.tile(np.arange(4), 120)
    level = gain(MASTS[tx], places) + np.array(offsets)[tx] + random.normal(0, 1, 480)
    ends = {"tx_x": MASTS[tx, 0], "tx_y": MASTS[tx, 1], "rx_x": places[:, 0], "rx_y": places[:, 1]}
    return pd.DataFrame({"tx": np.array([*"abcd"])[tx], **ends, "gain_db": level})


def fitted(frame):
    return cgmoe.Model("Fused").fit(cgmoe.read_survey(frame))


@pytest.fixture(scope="module")
def whole():
    return fitted(table())


@pytest.fixture(scope="module")
def left():
    return fitted(table(width=30))


def true_share(covered, stations):
    cells = np.stack(np.meshgrid(covered.x, covered.y), axis=-1)
    return (np.max([gain(s, cells) for s in stations], axis=0) >= covered.level).mean()


def test_the_share_is_that_of_the_discs_around_the_stations(whole):
    covered = cgmoe.coverage(whole, -70)
    assert covered.share == pytest.approx(true_share(covered, MASTS), abs=0.02)
    assert covered.share == covered.share_after and covered.known.all()
    assert covered.probability[:, 0].min() > 0.5 > 0.01 > covered.probability[:, -1].max()
    one = cgmoe.coverage(whole, "-70 dB", stations="c")
    assert one.share == pytest.approx(true_share(one, MASTS[2:3]), abs=0.02)


@pytest.mark.slow
def test_a_new_station_goes_to_the_gap_and_keeps_its_promise(whole):
    placed = cgmoe.place_stations(whole, -70, 1)
    assert 55 < placed.added[0, 0] < 70 and "stations left out" in placed.notes[0]
    assert placed.share_after == pytest.approx(
        true_share(placed, [*MASTS, *placed.added]), abs=0.04
    )
    assert "add nothing" in placed.changed(-100, placed.points).notes[0]
    moved = placed.changed(-70, np.array([(40, 20)]))
    assert placed.share < moved.share_after < placed.share_after
    assert moved.share_after == pytest.approx(cgmoe.coverage(whole, -70, [(40, 20)]).share_after)


@pytest.mark.slow
def test_stations_that_differ_make_a_new_one_less_certain(whole):
    alike, unlike = (
        cgmoe.coverage(model, -70, [(60, 20)])
        for model in (whole, fitted(table(offsets=(6, -6, 3, -3))))
    )
    assert np.median(alike.gains.sd) < 2.5 and np.median(unlike.gains.sd) > 4


def test_where_nobody_measured_is_marked_and_is_measured_next(left):
    covered = cgmoe.coverage(left, -70, scene=SITE)
    assert covered.known[:, covered.x < 25].all() and not covered.known[:, covered.x > 45].any()
    assert "too little of" in covered.notes[0]
    assert f"of the known {covered.known.mean():.0%} of the site" in repr(covered)
    wanted = cgmoe.suggest_measurements(left, 6, scene=SITE)
    apart = [np.hypot(*(a - b)) for a, b in itertools.combinations(wanted.places, 2)]
    assert (wanted.places[:, 0] > 35).all() and min(apart) > 8
    assert (np.diff(wanted.remaining) < 0).all()
    among = cgmoe.suggest_measurements(left, 1, [(15, 20), (70, 20), (20, 10)])
    assert among.places.tolist() == [[70, 20]]


@given(st.integers(0, 1000))
def test_no_single_swap_improves_the_chosen_stations(seed):
    reach, before = np.random.default_rng(seed).random((9, 12)) ** 4, np.full(12, 0.2)
    chosen = best_subset(reach, 3, before)
    shares = {
        c: np.maximum(reach[[*c]].max(axis=0), before).mean()
        for c in itertools.combinations(range(9), 3)
    }
    near = [share for c, share in shares.items() if len(set(c) & set(chosen)) >= 2]
    assert shares[tuple(sorted(chosen))] == pytest.approx(max(near))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 70}, "another unit: this model estimates gain in dB"),
        ({"level": 1e-7}, "another unit"),
        ({"level": "-70 dBm"}, "subtract the transmit power"),
        ({"level": "loud"}, "must be a number"),
        ({"level": -70, "add": [(300, 5)]}, r"\(300, 5\) is outside the site"),
        ({"level": -70, "add": [1, 2, 3]}, "list of finite"),
        ({"level": -70, "stations": "z"}, "'z'"),
    ],
)
def test_bad_requests_are_refused_with_the_reason(whole, arguments, message):
    with pytest.raises(cgmoe.InputError, match=message):
        cgmoe.coverage(whole, **arguments)


def test_a_model_without_error_bars_is_refused(small):
    plain = cgmoe.Model("LocB").fit(small.train)
    for decide in (cgmoe.coverage, cgmoe.suggest_measurements):
        with pytest.raises(cgmoe.InputError, match=r"needs error bars.*fit it with Fused"):
            decide(plain, 5)


@pytest.mark.slow
def test_the_commands_answer_in_degrees_for_a_survey_in_degrees(whole, run, tmp_path):
    frame, origin, path = table(), (48.1, 11.5), tmp_path / "m.npz"
    for end in ("tx", "rx"):
        places = SiteFrame(origin).coordinates(frame[[f"{end}_x", f"{end}_y"]].values)
        frame = frame.drop(columns=[f"{end}_x", f"{end}_y"])
        frame[[f"{end}_latitude", f"{end}_longitude"]] = places
    cgmoe.save_model(fitted(frame), path)

    code, out, _ = run(
        "cover", path, "--level", "-70dB", "--add", 1, "--json", "--out", tmp_path / "c.svg"
    )
    report = json.loads(out)
    assert code == 0 and report["share"] == pytest.approx(
        cgmoe.coverage(whole, -70).share, abs=0.02
    )
    assert 55 < geodesy.project(np.array(report["added"]), origin)[0, 0] < 70
    assert report["share_after"] > report["share"] and (tmp_path / "c.svg").exists()

    places = pd.read_csv(io.StringIO(run("next", path, "--count", 3)[1]))
    assert list(places) == ["latitude", "longitude", "remaining"] and len(places) == 3

    frame.drop(columns="gain_db")[:4].to_csv(tmp_path / "pairs.csv", index=False)
    words = ["--channels", "2", "--power", "10", "--noise", "-90", "--equal-power"]
    rows = pd.read_csv(io.StringIO(run("assign", path, tmp_path / "pairs.csv", *words)[1]))
    assert list(rows)[-4:] == ["channel", "power_dbm", "sinr_db", "rate"] and list(rows.tx) == [
        *"abcd"
    ]
    assert list(rows.rate) == pytest.approx(np.log2(1 + 10 ** (rows.sinr_db / 10)), abs=1e-3)


@pytest.mark.slow
def test_a_decision_or_a_map_for_one_storey_says_so(run, tmp_path):
    frame, path = table().assign(tx_floor=0, rx_floor=np.arange(480) // 160), tmp_path / "m.npz"
    cgmoe.save_model(fitted(frame.assign(gain_db=frame.gain_db - 10 * frame.rx_floor)), path)
    _, out, err = run("cover", path, "--level", -70)
    assert "of floor 1 is expected" in out and "on floors 0, 1, 2" in err
    assert json.loads(run("cover", path, "--level", -70, "--floor", 2, "--json")[1])["floor"] == 2
    assert {*pd.read_csv(io.StringIO(run("next", path, "--count", 2)[1])).floor} == {1}
    err = run("map", path, "--station", "a", "--floor", 7, "--out", tmp_path / "map.csv")[2]
    assert "Nobody measured on floor 7" in err


def test_rates_from_levels_that_cannot_be_gains_get_a_warning(whole):
    snr = table().assign(gain_db=lambda frame: frame.gain_db + 65)
    pairs = cgmoe.read_survey(snr[:2])
    assert snr.gain_db.median() < 0
    assert "mean nothing" in cgmoe.assign_channels(fitted(snr), pairs, 2, 10, -90).notes[0]
    assert not cgmoe.assign_channels(whole, pairs, 2, 10, -90).notes


def test_a_picture_on_which_the_survey_is_a_speck_gets_a_note(whole, tmp_path):
    Image.new("RGB", (800, 400), "white").save(picture := tmp_path / "plan.png")
    for corner, warned in (((80, 40), False), ((80_000, 40_000), True)):
        notes = cgmoe.add_picture(whole, picture, {(0, 400): (0, 0), (800, 0): corner}).notes
        assert ("check the unit" in " ".join(notes)) == warned
