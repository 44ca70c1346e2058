from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cgmoe
from benchmarks.plans import geometry, rooms, scattered, shifted, thinned
from cgmoe import Sensors, Survey, Wall, read_walls
from cgmoe.estimators.fused.beliefs import quantile_rows
from cgmoe.estimators.fused.walls import rays, selection
from cgmoe.estimators.options import Options
from cgmoe.scene.materials import slab

from .surveys import around, path_gain, rmse, star

PAPER = cgmoe.load_scene("paper")
EXACT = {"position_noise": 0, "uncertainty_noise": 0}


def fitted(survey, walls, **options):
    return cgmoe.Model("Fused", walls=walls, **options).fit(survey)


def error(model, links):
    return cgmoe.nmse(model.predict(links)["Fused"], links.gain_db)


@pytest.fixture(scope="module")
def simulation():
    return cgmoe.simulate(PAPER, links=1000, sensors=150, seed=5)


@pytest.fixture(scope="module")
def planned(simulation):
    return fitted(simulation.train, geometry(PAPER))


@pytest.fixture(scope="module")
def unplanned(simulation):
    return fitted(simulation.train, None)


@given(st.integers(0, 2**32))
def test_crossings_match_solved_intersections(seed):
    random = np.random.default_rng(seed)
    ends = random.normal(size=(9, 4))
    starts, stops = random.normal(size=(2, 6, 2)).astype(np.float32)
    crossed, path = rays.crossings(rays.table(ends), starts[:, None], stops[:, None])
    for link, (start, step) in enumerate(zip(starts, stops - starts, strict=True)):
        hits, oblique = [], 0
        for corner, along in zip(ends[:, :2], ends[:, 2:] - ends[:, :2], strict=True):
            shares = np.linalg.solve(np.column_stack([step, -along]), corner - start)
            hits.append(((shares > 0) & (shares < 1)).all())
            angle = np.arctan2(*step) - np.arctan2(*along)
            oblique += hits[-1] * (1 - abs(np.sin(angle))) ** 3
        assert crossed[link].tolist() == hits
        expected = [oblique, max(sum(hits) - 1, 0), max(sum(hits) - 3, 0)]
        np.testing.assert_allclose(path[link], expected, atol=1e-4)


@given(st.integers(0, 2**32))
def test_gains_at_particles_are_the_weighted_columns(seed):
    random = np.random.default_rng(seed)
    walls, weights = rays.table(random.normal(size=(12, 4))), random.normal(size=(1, 15))
    places = (random.normal(size=2) + 0.3 * random.normal(size=(10, 2))).astype(np.float32)
    far = random.normal(size=(1, 1, 2)).astype(np.float32)
    gains, squares = rays.wall_gains(
        walls, weights.astype(np.float32), places.T[None].copy(), np.zeros(1, int), far
    )
    columns = np.hstack(rays.crossings(walls, places[:, None], far.repeat(10, axis=0)))
    np.testing.assert_allclose(gains[0, 0], columns @ weights[0], atol=1e-4)
    np.testing.assert_allclose(squares[0, 0], ((places - far[0]) ** 2).sum(axis=1), atol=1e-5)


def test_a_line_through_a_joint_crosses_once():
    walls = rays.table(np.array([[0.0, -1, 0, 0], [0, 0, 0, 1]]))
    ends = np.array([[[-1, 0]], [[1, 0]]], np.float32)
    assert rays.crossings(walls, ends, ends[::-1].copy())[0].sum(axis=1).tolist() == [1, 1]


def test_a_mirror_adds_the_power_of_its_image():
    # The direct ray is 6 long and loses 10 dB in a screen; the reflected one is 10 long.
    walls = rays.table(np.array([[-9.0, 0, 9, 0], [0, 3, 0, 5]]))
    start, stop = np.array([[[[-3, 4]]], [[[3, 4]]]], np.float32)
    gain = rays.echoes(walls, np.array([9, 10], np.float32), np.array([1e12]), start, stop)
    assert gain[0] == pytest.approx(10 * np.log10(1 + 10 * 0.6**2), abs=0.01)


@given(st.integers(0, 2**32))
def test_resampling_gives_each_candidate_its_share(seed):
    weights = np.random.default_rng(seed).dirichlet(np.full(30, 0.3), 1)
    counts = np.bincount(quantile_rows(weights, 21)[0], minlength=30)
    assert np.abs(counts - 21 * weights[0]).max() < 1


@pytest.mark.slow
def test_a_plan_improves_gains_and_positions(simulation, planned, unplanned):
    assert error(planned, simulation.test) < 0.7 * error(unplanned, simulation.test)
    assert error(planned, simulation.unseen) < error(unplanned, simulation.unseen)
    with_plan, without = (
        rmse(model._fit.fused.positions(), simulation.true_position)
        for model in (planned, unplanned)
    )
    assert with_plan < without
    low, high = planned.interval(simulation.test)
    measured = simulation.test.gain_db + np.random.default_rng(0).normal(0, 2, (20, 1000))
    assert 0.87 <= ((low < measured) & (measured < high)).mean() <= 0.93


@pytest.mark.slow
@pytest.mark.parametrize(
    "walls",
    [shifted(PAPER.walls, 1), thinned(PAPER.walls, 0), scattered(7, 0)],
    ids=["shifted", "thinned", "random"],
)
def test_a_faulty_plan_costs_little(simulation, unplanned, walls):
    model = fitted(simulation.train, walls)
    assert error(model, simulation.test) <= 1.03 * error(unplanned, simulation.test)


def test_shadows_are_sharp(planned, unplanned):
    sides = [(48.5, 50), (51.5, 50)]
    true = np.diff(cgmoe.gain_db(PAPER, (30, 50), sides))[0]
    sharp, blurred = (
        np.diff(m.predict_between((30, 50), sides)["Fused"])[0] for m in (planned, unplanned)
    )
    assert sharp == pytest.approx(true, abs=1.5)
    assert abs(sharp - true) < abs(blurred - true)


def test_a_prediction_depends_on_neither_direction_nor_company(simulation, planned):
    links = simulation.unseen.take(slice(50))
    gains = planned.predict(links)["Fused"]
    np.testing.assert_allclose(
        planned.predict(replace(links, tx=links.rx, rx=links.tx))["Fused"], gains, atol=1e-4
    )
    np.testing.assert_allclose(planned.predict(links.take([7]))["Fused"], gains[7], atol=1e-4)


def test_a_saved_model_keeps_its_plan(simulation, planned, tmp_path):
    cgmoe.save_model(planned, tmp_path / "model.npz")
    loaded = cgmoe.load_model(tmp_path / "model.npz")
    assert loaded._fit.options == planned._fit.options
    for links in (simulation.test, simulation.unseen):
        np.testing.assert_array_equal(loaded.interval(links), planned.interval(links))
    np.testing.assert_array_equal(
        loaded._fit.fused.wall_losses().sd_db, planned._fit.fused.wall_losses().sd_db
    )


def test_walls_are_given_in_any_form_and_print_briefly(tmp_path, planned):
    (tmp_path / "walls.csv").write_text("x1,y1,x2,y2\n0,0,5,0\n")
    walls, read = [Wall(0, 0, 5, 0)], read_walls(tmp_path / "walls.csv")
    forms = [walls, iter(walls), read, (tuple(walls), ()), cgmoe.Scene(walls=walls)]
    assert len({Options(walls=form) for form in forms}) == 1
    assert repr(planned) == "<Model of Fused with walls=<7 walls>, fitted on 1,000 links>"
    assert repr(planned._fit) == "<Fit of Fused on 1,000 links and <7 walls>>"
    for wrong in ("walls.csv", 3, [(0, 0, 5, 0)], walls * 5001):
        with pytest.raises(cgmoe.InputError, match="walls"):
            cgmoe.Model(walls=wrong)


@pytest.mark.slow
def test_learned_losses_are_the_simulators():
    scene = cgmoe.load_scene("office")
    train = cgmoe.simulate(scene, seed=2, position_noise=1).train
    losses = fitted(train, geometry(scene))._fit.fused.wall_losses()
    through = [slab(w.material, w.thickness, 8e8, np.ones(1))[1][0] for w in scene.walls]
    true = -20 * np.log10(np.abs(through))
    assert rmse(losses.loss_db, true) < 1 < true.std() / 2
    assert np.mean(np.abs(losses.loss_db - true) < 3 * losses.sd_db) > 0.8


def test_a_wall_that_no_link_crosses_borrows_from_its_material():
    walls = [Wall(30, 0, 30, 70, "concrete"), Wall(70, 0, 70, 70, "wood")]
    simulation = cgmoe.simulate(replace(PAPER, walls=walls), links=600, sensors=200, **EXACT)
    outside = [Wall(0, 200, 9, 200, "wood"), Wall(0, 210, 9, 210, "concrete")]
    train = simulation.train
    losses = fitted(train, walls + outside)._fit.fused.wall_losses()
    sides = train.sensors.position[:, :1] < (30, 70)
    assert losses.links.tolist() == [*(sides[train.tx] != sides[train.rx]).sum(axis=0), 0, 0]
    np.testing.assert_allclose(losses.loss_db[2:], losses.loss_db[1::-1], atol=1)
    assert losses.loss_db[3] > losses.loss_db[2] + 4
    assert losses.sd_db[2:].min() > losses.sd_db[:2].max()


def test_losses_need_a_plan(unplanned):
    with pytest.raises(cgmoe.InputError, match="need a plan"):
        unplanned._fit.fused.wall_losses()


@pytest.mark.slow
@pytest.mark.parametrize(
    "walls", [[], [Wall(5, 5, 5, 5)], [Wall(1e9, 0, 1e9, 9), Wall(900, 0, 900, 9)]]
)
def test_a_plan_that_no_link_crosses_is_not_used(small, model, walls):
    other = fitted(small.train, walls)
    assert "does not use the plan" in other.notes[-1]
    np.testing.assert_array_equal(other.interval(small.test), model.interval(small.test))
    losses = other._fit.fused.wall_losses()
    assert losses.links.tolist() == [0] * len(walls)
    assert np.isfinite([losses.loss_db, losses.sd_db]).all()


@pytest.mark.slow
def test_repeated_and_empty_walls_change_nothing(small):
    first = PAPER.walls[0]
    spare = [Wall(first.x2, first.y2, first.x1, first.y1), Wall(5, 5, 5, 5)]
    plain, padded = fitted(small.train, PAPER), fitted(small.train, [*PAPER.walls, *spare])
    np.testing.assert_allclose(padded.interval(small.test), plain.interval(small.test), atol=1e-6)
    assert len(padded.notes) == len(plain.notes) + 2
    losses = padded._fit.fused.wall_losses()
    assert losses.loss_db[-2] == pytest.approx(losses.loss_db[0])


@pytest.mark.slow
def test_a_large_plan_is_reduced_to_the_walls_that_matter(small, model):
    beyond = [Wall(x, 100, x + 1, 100) for x in range(selection.MOST_WALLS)]
    large = fitted(small.train, [*beyond, *PAPER.walls])
    assert "leaves out 7 of the plan's 407 walls" in large.notes[-1]
    assert error(large, small.test) < 0.85 * error(model, small.test)


@pytest.mark.slow
def test_300_walls_help():
    scene = rooms(300)
    run = cgmoe.simulate(scene, links=1000, sensors=120, position_noise=2)
    assert error(fitted(run.train, scene), run.test) < 0.9 * error(
        fitted(run.train, None), run.test
    )


@pytest.mark.slow
def test_a_station_learns_a_wall_from_the_links_it_heard():
    random = np.random.default_rng(0)
    points = around(random, random.uniform(3, 60, 400))
    gains = path_gain(points) - 9 * (points[:, 0] > 10) + random.normal(0, 1.5, 400)
    heard = gains > -97
    model = fitted(star(points[heard], gains[heard]), [Wall(10, -99, 10, 99)], heard_above=-97)
    assert model._fit.fused.fields
    assert model._fit.fused.wall_losses().loss_db[0] == pytest.approx(9, abs=1.5)


def test_heights_and_listed_unheard_links_go_with_a_plan():
    random = np.random.default_rng(1)
    places = random.uniform(0, (40, 30, 8), (150, 3))
    sensors = Sensors.from_arrays(
        places[:, :2] + random.normal(0, 0.3, (150, 2)), np.full(150, 0.4), height=places[:, 2]
    )
    tx, rx = random.permutation(np.transpose(np.triu_indices(150, 1)))[:700].T
    crossed = (places[tx, 0] < 20) != (places[rx, 0] < 20)
    links = Survey(
        sensors, tx, rx, path_gain(places[tx] - places[rx]) - 6 * crossed + random.normal(0, 1, 700)
    )
    heard = links.gain_db > -90
    train = replace(links.take(heard), unheard=Survey(sensors, tx[~heard], rx[~heard]))
    model = fitted(train, [Wall(20, -5, 20, 35)], heard_above=-90)
    assert model._fit.fused.wall_losses().loss_db[0] == pytest.approx(6, abs=1)
