from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from cgmoe import Sensors
from cgmoe.survey.folds import Folds
from cgmoe.survey.stations import Stations

MASTS = [(0, 0), (40, 0), (0, 30), (40, 30)]


def walk(masts=MASTS, scans=200, seed=0, named=True):
    """Every mast hears every scan of a walk. The masts come first."""
    random = np.random.default_rng(seed)
    path = np.cumsum(random.normal(0, 1.5, (scans, 2)), axis=0)
    count = len(masts)
    ids = [f"m{k}" for k in range(count)] + [f"s{k}" for k in range(scans)]
    sensors = cgmoe.Sensors.from_arrays(np.vstack([masts, path]), ids=ids if named else ())
    tx, rx = np.divmod(np.arange(count * scans), scans)
    return cgmoe.Survey(sensors, tx, rx + count, random.normal(-70, 5, len(tx)))


def stations(survey):
    return Stations.find(survey.sensors, survey.tx, survey.rx)


def folds(survey, *how, **named):
    return Folds(survey.sensors, survey.tx, survey.rx, *how, **named)


def test_two_ids_at_one_place_and_an_id_at_no_place_are_stations():
    masts = [(0, 0), (0, 0), (np.nan, np.nan), (np.nan, np.nan)]
    survey = walk(masts)
    found = stations(survey)
    assert sorted(found.number[:4]) == [0, 1, 2, 3] and (found.number[4:] < 0).all()
    assert (found.recognise(survey.sensors) == found.number).all()
    assert len(stations(walk(masts[:2], named=False))) == 1


def test_a_station_is_recognised_by_its_place_but_not_by_its_id_elsewhere():
    found = stations(walk())
    others = cgmoe.Sensors.from_arrays([(40, 0), (9, 9), (np.nan, 0)], ids=["new", "m0", "m2"])
    assert list(found.recognise(others)) == [found.number[1], -1, found.number[2]]


def test_a_mast_with_a_row_for_each_packet_is_one_station():
    path = np.random.default_rng(0).uniform(0, 50, (30, 2))
    sensors = cgmoe.Sensors.from_arrays(np.vstack([np.ones((30, 2)), path]), ids=range(60))
    found = Stations.find(sensors, np.arange(30), np.arange(30, 60))
    assert len(found) == 1 and list(found.number) == [0] * 30 + [-1] * 30


def test_a_scan_is_no_station_for_hearing_a_rare_one():
    survey = walk(np.random.default_rng(0).uniform(0, 40, (12, 2)))
    found = stations(survey.take((survey.tx > 0) | (survey.rx < 15)))
    assert list(np.flatnonzero(found.visited)) == list(range(1, 12))


def test_only_a_mesh_of_exact_positions_has_stations_and_its_places_can_be_held_out(small):
    assert len(stations(small.train)) == 0
    exact = replace(small.train, sensors=cgmoe.Sensors.at(small.true_position))
    assert len(stations(exact)) > 30 and not stations(exact).visited.any()
    assert folds(exact).by == "places" and (folds(exact).group >= 0).all()


@given(st.integers(0, 1000), st.sampled_from(["places", "stations", "links"]))
def test_folds_around_stations_divide_the_links_and_keep_groups_whole(seed, by):
    survey = walk(seed=seed)
    drawn = folds(survey, by, seed=seed, corner=(0, 0))
    assert (np.sum(drawn.held_out, axis=0) == 1).all()
    side = np.ptp(survey.sensors.position[4:], axis=0).max() / 16
    squares = np.floor(survey.sensors.position[survey.rx] / side) @ (1, 1j)
    group = {"places": squares, "stations": survey.tx, "links": np.arange(len(survey))}[by]
    for number, held in enumerate(drawn.held_out):
        assert held.any() and not set(group[held]) & set(group[~held])
        assert (drawn.covers(number, survey.sensors, survey.rx, survey.tx) == held).all()


def test_where_both_ends_move_each_held_out_link_has_an_end_that_training_lacks(small):
    survey = small.train
    for held in folds(survey).held_out:
        trained = np.isin(np.arange(len(survey.sensors)), [survey.tx[~held], survey.rx[~held]])
        assert 0.15 < held.mean() < 0.25 and not survey.both(trained)[held].any()


def test_scans_without_positions_are_held_out_with_their_twins():
    twins = np.repeat(np.random.default_rng(0).uniform(0, 30, (40, 3)), 5, axis=0)
    sensors = cgmoe.Sensors.from_arrays(features=np.vstack([np.full(3, np.nan), twins]))
    for held in Folds(sensors, np.zeros(200, int), np.arange(1, 201)).held_out:
        assert set(held.reshape(40, 5).sum(axis=1)) == {0, 5}


def test_a_survey_at_one_place_gets_folds_of_links():
    drawn = Folds(cgmoe.Sensors.at(np.zeros((2, 2))), np.zeros(10, int), np.ones(10, int))
    assert drawn.by == "links" and [held.sum() for held in drawn.held_out] == [2] * 5


def test_what_cannot_be_held_out_is_refused_with_the_reason(small):
    with pytest.raises(cgmoe.InputError, match="has only one"):
        walk(MASTS[:1]).hold_out(by="stations")
    with pytest.raises(cgmoe.InputError, match="has none"):
        small.train.hold_out(by="stations")
    with pytest.raises(cgmoe.InputError, match="one of places, stations, links"):
        small.train.hold_out(by="rooms")


def test_anchors_are_stations_even_if_there_are_nearly_as_many_as_scans():
    random = np.random.default_rng(0)
    sensors = Sensors.from_arrays(random.uniform(0, 20, (30, 2)), np.full(30, 0.2))
    tx, rx = np.repeat(np.arange(12), 18), np.tile(np.arange(12, 30), 12)
    assert Stations.find(sensors, tx, rx).visited.tolist() == [True] * 12 + [False] * 18


def test_an_unplaced_id_is_a_station_even_if_its_scans_hear_more_but_a_lost_scan_is_not():
    places = np.random.default_rng(0).uniform(0, 20, (30, 2))
    tx, rx = np.repeat(np.arange(20), 10), np.tile(np.arange(20, 30), 20)
    for lost, stations in ((slice(20), range(20)), (slice(1), range(20, 30))):
        position = places.copy()
        position[lost] = np.nan
        sensors = Sensors.from_arrays(position, ids=[*map(str, range(30))])
        assert np.flatnonzero(Stations.find(sensors, tx, rx).visited).tolist() == [*stations]
