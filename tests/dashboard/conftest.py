import queue

import pytest
from cgmoe_dashboard.fitting import Fitter
from cgmoe_dashboard.state import State
from cgmoe_dashboard.sweeping import Sweeper
from cgmoe_dashboard.tabs import Tabs


class Page:
    """A small visit with its tabs but no browser, and a stand-in for the event loop."""

    def __init__(self, **settings):
        self.posted = queue.Queue()
        self.state = State(self.posted.put, **{"links": 120, "sensors": 30} | settings)
        Fitter(self.state)
        Sweeper(self.state)
        self.tabs = Tabs(self.state, self.posted.put)

    def until(self, condition):
        while not condition():
            self.posted.get(timeout=120)()
        return self.state

    def settle(self):
        return self.until(lambda: not self.state.busy)

    def view(self, tab, own_site=None):
        self.state.go(tab, own_site)
        self.settle()
        return self.tabs._built[self.state.desk_kind, tab, self.state.view]


@pytest.fixture
def open_page():
    pages = []

    def opened(**settings):
        pages.append(Page(**settings))
        pages[-1].settle()
        return pages[-1]

    yield opened
    for page in pages:
        page.state.worker.close()


@pytest.fixture
def page(open_page):
    return open_page()
