"""Nothing that a visitor gave is lost, except by an action that says so and can be undone.

A random visitor acts on a state whose jobs end when the test says so, in any order. Plain dicts
beside it record what they have given to each of their two sites.
"""

from dataclasses import replace

import cgmoe_dashboard.state
import pytest
from cgmoe_dashboard import kept
from cgmoe_dashboard.desks import USUAL, SweepRun
from cgmoe_dashboard.lessons import load_lessons
from cgmoe_dashboard.own_data import fit_data
from cgmoe_dashboard.settings import PAPER_EXPERIMENT, SECTIONS, TABS
from cgmoe_dashboard.state import State
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import cgmoe
from cgmoe.evaluation.sources.measured import Measured
from cgmoe.evaluation.sources.source import Receivers
from cgmoe.scene.backdrop import Backdrop

LESSONS = load_lessons()
VALUES = {
    "seed": st.integers(1, 3),
    "sigma_locb": st.sampled_from([12.0, 50.0]),
    "gate": st.sampled_from(["smooth", "none"]),
    "heard_above": st.just(-150.0),
    "plan": st.booleans(),
    "tx": st.sampled_from([(40.0, 30.0), (55.0, 35.0)]),
    "sweep": st.builds(SweepRun, st.none()),
}


class Jobs:
    """Stands in for the worker."""

    def __init__(self, *_):
        self.waiting = {}

    def submit(self, name, work, done, failed, **_):
        self.waiting[name] = lambda: done(work())


class Visitor(RuleBasedStateMachine):
    def __init__(self, train):
        super().__init__()
        self.train, self.state, self.promised = train, State(print), {}
        self.given = {"simulation": dict(USUAL), "own": dict(USUAL, scene=cgmoe.Scene())}

    @property
    def site(self):
        """By what the page shows, and not by the state's own bookkeeping."""
        own = self.state.section == "own"
        return "own" if own else None if self.state.lesson else "simulation"

    def give(self, site, **values):
        if site:
            self.given[site] |= values

    @rule(data=st.data(), name=st.sampled_from(sorted(VALUES)))
    def set_a_value(self, data, name):
        self.give(self.site, **{name: (value := data.draw(VALUES[name]))})
        setattr(self.state, name, value)

    @rule(x=st.integers(1, 90))
    def draw_a_wall(self, x):
        scene = replace(self.state.scene, walls=(*self.state.scene.walls, cgmoe.Wall(x, 1, x, 9)))
        self.give(self.site, scene=scene)
        self.state.edit("Adding a wall", lambda _: scene)

    @precondition(lambda self: self.site != "own")
    @rule(settings=st.sampled_from([{}, PAPER_EXPERIMENT]), regret=st.booleans())
    def start_over(self, settings, regret):
        before = self.state.desk
        self.state.start_over("Reset", settings, "All is new.")
        if self.state.desk is not before:
            assert self.state.notice
            if regret:
                self.state.reversal()
                assert self.state.desk is before
            else:
                self.give(self.site, **{n: settings.get(n, usual) for n, usual in USUAL.items()})

    @rule(steps=st.integers(1, 4))
    def undo_and_redo(self, steps):
        before, steps = self.state.desk, min(steps, len(self.state.work.history.earlier))
        for action in (self.state.undo, self.state.redo):
            for _ in range(steps):
                action()
        assert self.state.desk is before

    @rule(x=st.integers(1, 90))
    def draw_and_undo(self, x):
        self.state.edit("Adding a wall", lambda s: replace(s, walls=(cgmoe.Wall(x, 0.5, 0, 0),)))
        self.state.undo()

    @rule(section=st.sampled_from(sorted(SECTIONS)))
    def enter(self, section):
        self.state.enter(section)

    @rule(tab=st.sampled_from(sorted(TABS)))
    def go(self, tab):
        self.state.go(tab)

    @rule(name=st.sampled_from(sorted(LESSONS[0])), step=st.integers(0, 2))
    def open_a_lesson(self, name, step):
        self.state.open_step(name, step)
        assert not self.state.backdrop and not self.state.data

    @precondition(lambda self: self.state.lesson)
    @rule()
    def close_the_lesson(self):
        self.state.close_lesson()

    @rule(width=st.integers(1, 9))
    def upload_a_backdrop(self, width):
        state, backdrop = self.state, Backdrop("plan.png", b"", 40, 30).upright(0, 0, width)
        state.fetch(
            "backdrop",
            lambda: backdrop,
            lambda read, place: state.change("Backdrop", {"backdrops": (read,)}, place=place),
            "Reading",
        )
        self.promised[f"backdrop for {state.work.place}"] = self.site, {"backdrops": (backdrop,)}

    @rule(title=st.sampled_from(["a.csv", "b.csv"]))
    def fit(self, title):
        self.state.go("data")
        fit_data(self.state, data := Measured(self.train, title=title))
        self.promised["fit data"] = "own", {"data": data}

    @precondition(lambda self: self.promised)
    @rule(data=st.data())
    def a_job_ends(self, data):
        name = data.draw(st.sampled_from(sorted(self.promised)))
        (site, values), own = self.promised.pop(name), self.given["own"]
        self.state.worker.waiting.pop(name)()
        if "data" in values:  # The plan's area follows the survey, and a first one places the tx.
            desk = self.state.work.own.desk
            assert desk.scene.walls == own["scene"].walls
            values = values | {"scene": desk.scene} | ({} if own["data"] else {"tx": desk.tx})
        self.give(site, **values)

    @rule()
    def reload(self):
        kept.begin(self.state, "before", None)
        self.state, self.promised = State(print, tab=self.state.tab), {}
        assert kept.begin(self.state, "after", "before")

    @invariant()
    def both_sites_hold_what_was_given(self):
        for site, values in self.given.items():
            assert dict(self.state.work.at(site).desk.values) == values

    @invariant()
    def the_page_shows_one_desk_and_a_tab_of_it(self):
        state = self.state
        assert {name: getattr(state, name) for name in USUAL} == state.desk.values
        assert state.tab in state.desk.tabs
        if self.site:
            assert state.desk.values == self.given[self.site]


@pytest.mark.slow
def test_nothing_that_a_visitor_gave_is_lost(small, monkeypatch):
    train = small.train.take(slice(100))
    atlas = Measured(train).atlas(cgmoe.Model()._options, Receivers())
    monkeypatch.setattr(Measured, "atlas", lambda *_: atlas)
    monkeypatch.setattr(cgmoe_dashboard.state, "Worker", Jobs)
    monkeypatch.setattr(cgmoe_dashboard.state, "find_lesson", LESSONS[0].get)
    monkeypatch.setattr(kept, "_open", {})
    limits = settings(max_examples=100, stateful_step_count=40)
    run_state_machine_as_test(lambda: Visitor(train), settings=limits)
