"""Stations that are known by their ids: at unknown places, and several at one place."""

from dataclasses import replace

import numpy as np
import pytest

import cgmoe
from cgmoe import InputError, Sensors, Survey
from cgmoe.estimators.preparation.station_places import Readings, estimate_place, first_guess
from cgmoe.estimators.preparation.unplaced import with_station_at

TRUE = np.array([[-4.0, 3], [22, 12]])  # The first stands outside the walk.


def walk(stations, given, levels=(0, 0), scans=60, seed=0):
    """Each scan hears all `stations`, whose places are reported as `given`."""
    random, count = np.random.default_rng(seed), len(stations)
    points = random.uniform(0, (30, 20), (scans, 2))
    ids = [*"ABC"[:count], *(f"point {number}" for number in range(scans))]
    sensors = Sensors.from_arrays(np.vstack([given, points]), ids=ids)
    tx, rx = np.repeat(np.arange(count), scans), np.tile(np.arange(scans), count)
    lengths = np.hypot(np.linalg.norm(stations[tx] - points[rx], axis=1), 1)
    gains = np.array(levels)[tx] - 40 - 28 * np.log10(lengths) + random.normal(size=len(tx))
    return Survey(sensors, tx, count + rx, gains)


def errors(model, links):
    gains = model.predict(links)
    return {name: np.sqrt(np.mean((gain - links.gain_db) ** 2)) for name, gain in gains.items()}


def reloaded(model, folder):
    cgmoe.save_model(model, folder / "model.npz")
    return cgmoe.load_model(folder / "model.npz")


@pytest.fixture(scope="module")
def located():
    return cgmoe.Model().fit(walk(TRUE, np.nan * TRUE))


def test_stations_are_located_and_marked(located):
    found = located.stations()
    assert list(found["id"]) == ["A", "B"] and found["estimated"].all()
    misses = np.hypot(*(found[["x", "y"]].to_numpy() - TRUE).T)
    assert (misses < 2).all() and (misses < 3 * found["uncertainty"]).all()
    assert list(found["readings"]) == [60, 60]
    assert "2 stations ('A', 'B') were located" in located.notes[0]
    assert located._fit.refit().notes == located.notes


def test_new_links_name_a_located_station_by_its_id(located, tmp_path):
    test = walk(TRUE, np.nan * TRUE, seed=1)
    known = errors(cgmoe.Model().fit(walk(TRUE, TRUE)), walk(TRUE, TRUE, seed=1))
    for name, error in errors(reloaded(located, tmp_path), test).items():
        assert error < 1.15 * known[name]
    assert not located._fit.preparation.gaps(test)


def test_a_located_stations_uncertainty_is_not_lent_to_the_scans(located):
    fit = located._fit
    assert not fit.preparation.apply(fit.survey.sensors).uncertainty.any()


def test_the_uncertainty_is_about_the_size_of_the_error():
    random, scores, guessed, found = np.random.default_rng(0), [], [], []
    for _ in range(40):
        points, true = random.uniform(0, 30, (50, 2)), random.uniform(-3, 33, 2)
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        noise = np.linalg.cholesky(9 * np.exp(-apart / 5) + 9 * np.eye(50)) @ random.normal(size=50)
        levels = -25 * np.log10(np.hypot(np.linalg.norm(points - true, axis=1), 1)) + noise
        none = np.full(50, np.nan)
        place, uncertainty = estimate_place(Readings(points, levels, none, none), np.nan)
        found.append(np.hypot(*(place - true)))
        guessed.append(np.hypot(*(first_guess(points, levels) - true)))
        scores.append(found[-1] / uncertainty)
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.5
    assert np.mean(found) < np.mean(guessed)


def test_ranges_locate_a_station_whose_levels_say_nothing():
    random = np.random.default_rng(0)
    points, none = random.uniform(0, 30, (60, 2)), np.full(60, np.nan)
    ranges = np.linalg.norm(points - (5, 25), axis=1) + 1 + 0.3 * random.normal(size=60)
    place, _ = estimate_place(Readings(points, random.normal(-70, 8, 60), none, ranges), np.nan)
    assert place == pytest.approx((5, 25), abs=1.5)


def test_a_station_gets_the_floor_on_which_it_is_heard_best():
    survey = walk(TRUE, np.nan * TRUE, scans=90)
    floor = np.r_[np.nan, np.nan, np.arange(90) % 3]
    crossed = np.abs(floor[survey.rx] - np.array([0, 2])[survey.tx])
    sensors = replace(survey.sensors, floor=floor)
    survey = replace(survey, sensors=sensors, gain_db=survey.gain_db - 15 * crossed)
    found = cgmoe.Model("LocB").fit(survey).stations()
    assert list(found["floor"]) == [0, 2]
    assert found[["x", "y"]].to_numpy() == pytest.approx(TRUE, abs=2.5)


def test_stations_that_are_heard_too_seldom_are_left_out_or_refused():
    survey = walk(TRUE, np.nan * TRUE)
    model = cgmoe.Model("LocB").fit(survey.take(slice(65)))
    assert list(model.stations()["id"]) == ["A"] and len(model._fit.survey) == 60
    assert "1 station ('B') was heard too seldom" in model.notes[1] and "5 of 65" in model.notes[1]
    with pytest.raises(InputError, match=r"heard too seldom.* 8 places, and the most is 7"):
        cgmoe.Model().fit(survey.take(slice(53, 67)))


def test_a_place_can_be_corrected():
    survey = with_station_at(walk(TRUE, np.nan * TRUE), "A", TRUE[0])
    found = cgmoe.Model("LocB").fit(survey).stations()
    assert list(found["estimated"]) == [False, True]
    assert found.loc[0, ["x", "y"]].tolist() == TRUE[0].tolist()
    with pytest.raises(InputError, match="no station 'Z'"):
        with_station_at(survey, "Z", (0, 0))


def test_the_commands_list_reads_back_as_a_sensors_file_in_degrees(run, tmp_path):
    survey = walk(TRUE, TRUE)
    degrees = (47, 8) + survey.sensors.position[survey.rx, ::-1] / (111_200, 76_050)
    rows = [
        f"{survey.sensors.ids[tx]},{latitude},{longitude},{gain}"
        for tx, (latitude, longitude), gain in zip(survey.tx, degrees, survey.gain_db, strict=True)
    ]
    links, model, listed = (tmp_path / name for name in ("walk.csv", "model.npz", "stations.csv"))
    links.write_text("\n".join(["mac,lat,lon,rssi", *rows]))
    code, _, notes = run("fit", links, "--locate", "--estimators", "LocB", "--out", model)
    assert code == 0, notes
    code, text, _ = run("stations", model)
    assert code == 0 and text.startswith("id,latitude,longitude,uncertainty,estimated,readings\n")
    listed.write_text(text)
    first = cgmoe.load_model(model)
    again = cgmoe.Model("LocB").fit(cgmoe.read_survey(links, listed))
    true = (47, 8) + TRUE[:, ::-1] / (111_200, 76_050)
    for found in (first.stations(), again.stations()):
        assert found[["latitude", "longitude"]].to_numpy() == pytest.approx(true, abs=3e-5)
    assert again.stations()["uncertainty"].tolist() == first.stations()["uncertainty"].tolist()
    asked = cgmoe.read_survey(links, locate=True)
    assert again.predict(asked)["LocB"] == pytest.approx(first.predict(asked)["LocB"], abs=0.05)


def test_a_station_to_predict_from(located):
    listed = located._fit.stations
    assert listed.sensor("B").position[0] == pytest.approx(TRUE[1], abs=2)
    with pytest.raises(InputError, match="no station 'Z': choose from 'A', 'B'"):
        listed.sensor("Z")


@pytest.mark.slow
@pytest.mark.parametrize("heard_above", [None, -105])
def test_two_radios_at_one_place_are_two_stations(heard_above, tmp_path):
    both = TRUE[[1, 1]]
    train, test = (walk(both, both, levels=(0, -30), seed=seed) for seed in (0, 1))
    if heard_above:
        heard = train.gain_db > heard_above
        train = replace(train.take(heard), unheard=replace(train.take(~heard), gain_db=None))
        assert len(train.unheard) > 5
    model = reloaded(cgmoe.Model(heard_above=heard_above).fit(train), tmp_path)
    for links in (test, walk(both, np.nan * both, levels=(0, -30), seed=1)):
        found = errors(model, links)
        assert found["Fused"] < 2 and found["LocB"] < 3.5


def test_readings_that_contradict_a_given_place_are_pointed_out():
    def doubts(given):
        notes = cgmoe.Model("LocB").fit(walk(TRUE, given)).notes
        return [note for note in notes if "contradict" in note]

    assert not doubts(TRUE) and not doubts(TRUE + 2)
    (note,) = doubts(TRUE[::-1])
    assert "2 of 2 stations" in note and "'B' at (-4, 3) is heard best around (2" in note
