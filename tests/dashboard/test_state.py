import queue

import pytest
from cgmoe_dashboard.state import State


@pytest.fixture
def visit():
    """A small visit, and a stand-in for the event loop that runs until the page is idle."""
    posted = queue.Queue()
    state = State(posted.put, links=200, sensors=40)

    def settle():
        while state.busy:
            posted.get(timeout=60)()

    state.start()
    settle()
    yield state, settle
    state.worker.close()


def test_a_refit_and_its_maps_arrive_together(visit):
    state, settle = visit
    together = []
    state.param.watch(lambda _: together.append(state.picture.atlas is state.atlas), "atlas")
    state.seed = 71
    settle()
    assert together == [True] and state.atlas.result.experiment.conditions.seed == 71


def test_a_click_during_a_refit_is_not_undone_by_it(visit):
    state, settle = visit
    state.seed = 72
    state.move_transmitter(11, 12)
    settle()
    assert state.picture.atlas is state.atlas and state.picture.maps.transmitter == (11, 12)
