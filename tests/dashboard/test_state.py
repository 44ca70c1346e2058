"""Ways in which a visitor's work could get lost, each with real fits."""

from dataclasses import replace

import pytest
from cgmoe_dashboard import kept
from cgmoe_dashboard.own_data import fit_data
from cgmoe_dashboard.settings import PAPER_EXPERIMENT

import cgmoe
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.scene.backdrop import Backdrop

WALL = cgmoe.Wall(5, 5, 20, 5, "metal")
BACKDROP = Backdrop("plan.png", b"", 40, 30).upright(0, 0, 10)
SWEEP = {"sweep_values": "20, 40", "sweep_runs": 2, "sweep_fused": False}
TRAIN = cgmoe.simulate(cgmoe.load_scene(), links=120, sensors=30, seed=5).train


def draw(state):
    state.edit("Adding a wall", lambda scene: replace(scene, walls=(*scene.walls, WALL)))


def fit(page, title="mine.csv"):
    page.view("data")
    fit_data(page.state, Measured(replace(TRAIN), title=title))
    return page.settle()


def finished(page):
    return page.until(lambda: page.state.swept and not page.state.swept.caveat).swept


def test_a_refit_and_its_maps_arrive_together(page):
    state, together = page.state, []
    state.param.watch(lambda _: together.append(state.picture.atlas is state.atlas), "atlas")
    state.seed = 71
    page.settle()
    assert together == [True] and state.atlas.experiment.conditions.seed == 71


def test_a_click_during_a_refit_is_not_undone_by_it(page):
    page.state.seed = 72
    page.state.move_transmitter(11, 12)
    state = page.settle()
    assert state.picture.atlas is state.atlas and state.picture.maps.transmitter == (11, 12)


@pytest.mark.slow
def test_fitting_again_keeps_the_settings_the_transmitter_and_the_sweep(page):
    state = fit(page)
    draw(state)
    chosen = {"heard_above": -150, "sigma_locb": 33, "gate": "none", "plan": True, "tx": (40, 30)}
    state.adjust(**chosen, **SWEEP)
    page.view("sweeps")
    swept = finished(page)
    fit(page, "again.csv")
    assert state.data.title == "again.csv" and state.swept.done == swept.done
    assert {name: getattr(state, name) for name in chosen} == chosen
    assert state.atlas.result.fit.options.walls == (WALL,)
    assert "in place of mine.csv" in state.notice
    state.reversal()
    assert state.data.title == "mine.csv"


@pytest.mark.slow
@pytest.mark.parametrize("ends_in_the_lesson", [False, True])
def test_a_fit_leaves_alone_what_a_lesson_has_put_aside(page, ends_in_the_lesson):
    state = page.state
    draw(state)
    before = state.desk
    if ends_in_the_lesson:
        state.go("data")
        fit_data(state, Measured(TRAIN, title="mine.csv"))
        state.open_step("walls", 0)
        page.until(lambda: state.work.own.desk.data)
        assert state.lesson == "walls" and not state.data and "under My site" in state.notice
        state.close_lesson()
    else:
        state.open_step("walls", 0)
        assert fit(page).data and not state.lesson
        state.enter("explore")
    assert state.desk is before and state.scene.walls[-1] == WALL and state.links == 120


@pytest.mark.slow
def test_reset_inside_a_lesson_touches_only_the_lesson(page):
    state = fit(page)
    draw(state)
    state.enter("explore")
    draw(state)
    before = state.work
    state.open_step("walls", 1)
    state.start_over("Reset", {}, "Reset.")
    state.close_lesson()
    assert state.work.own is before.own and state.work.simulation is before.simulation


@pytest.mark.parametrize("settings", [{}, PAPER_EXPERIMENT])
def test_starting_over_says_so_and_can_be_undone(page, settings):
    state = page.state
    draw(state)
    state.backdrops, state.seed = (BACKDROP,), 9
    state.start_over("Reset", settings, "All is new.")
    assert (state.seed, state.backdrop, state.notice) == (0, None, "All is new.")
    state.reversal()
    assert (state.seed, state.backdrop, state.scene.walls[-1]) == (9, BACKDROP, WALL)


def test_a_lesson_has_its_own_undo_and_no_backdrop(page):
    state = page.state
    state.backdrops = (BACKDROP,)
    draw(state)
    state.open_step("walls", 0)
    assert not state.backdrop and not state.scene.walls
    draw(state)
    state.close_lesson()
    state.reversal()
    assert state.lesson == "walls" and state.scene.walls == (WALL,)
    state.close_lesson()
    state.undo()
    assert state.scene == cgmoe.load_scene() and state.backdrop == BACKDROP


@pytest.mark.slow
def test_the_two_sites_are_a_click_apart_and_share_nothing(page):
    state = page.state
    state.adjust(seed=4, sigma_locb=21)
    fit(page)
    assert (state.scene.walls, state.scene.base_stations, state.sigma_locb) == ((), (), None)
    state.plan = True
    assert page.settle().atlas.result.fit.options.walls is None
    draw(state)
    state.enter("explore")
    assert (state.seed, state.sigma_locb, state.scene) == (4, 21, cgmoe.load_scene())
    assert page.settle().picture.maps.values["True"].any()
    state.enter("own")
    assert (state.tab, state.data.title, state.scene.walls) == ("maps", "mine.csv", (WALL,))
    assert "True" not in page.settle().picture.maps.values


def test_a_reload_keeps_the_pin_and_goes_on_with_the_sweep(open_page):
    first = open_page(**SWEEP)
    first.state.pinned = first.state.fitted
    first.state.go("sweeps")
    first.until(lambda: first.state.swept and first.state.swept.done)
    first.state.worker.close()
    (early,) = first.state.swept.done.values()
    kept.begin(first.state, "first", None)
    second = open_page()
    assert kept.begin(second.state, "second", "first")
    assert second.state.pinned == first.state.fitted
    assert next(iter(finished(second).done.values())) is early


def test_a_sweep_outlasts_a_lesson_and_a_pause_and_is_not_passed_off_as_another(open_page):
    page = open_page(**SWEEP)
    state = page.state
    state.go("sweeps")
    page.until(lambda: state.sweep)
    state.open_step("walls", 0)
    assert not state.swept
    state.close_lesson()
    state.sweep_paused = True
    tab = page.view("sweeps")
    assert "paused" in tab.status.object and tab.stop.label == "Resume"
    tab.stop.clicks += 1
    assert len(finished(page).done) == 4 and "finished" in tab.status.object
    tab.first.choice.value = "gain_noise"
    assert "finished" not in tab.status.object and "earlier settings" in tab.status.object


@pytest.mark.slow
def test_copying_the_link_of_own_data_says_what_it_opens(page):
    fit(page)
    widgets = page.view("share").layout.select()
    (copy,) = [widget for widget in widgets if getattr(widget, "label", "") == "Copy link"]
    copy.clicks += 1
    assert "opens your simulation, not your own data" in page.state.notice
