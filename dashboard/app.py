"""One visitor's page: their state, the views on it, and the frame around them."""

import functools
import sys
from collections import deque
from collections.abc import Callable
from typing import Any

import jinja2
import panel as pn
from bokeh.document import Document
from panel.io.resources import BASE_TEMPLATE
from panel.io.state import set_curdoc
from threadpoolctl import threadpool_limits

from cgmoe.errors import InputError

from . import address
from .browser.frame import Frame
from .settings import TABS
from .state import State
from .theme import style
from .views.base import View
from .views.data import DataTab
from .views.fused import FusedTab
from .views.lab import LabTab
from .views.lessons import LessonCard, LessonsTab
from .views.link import LinkTab
from .views.maps import MapsTab
from .views.share import ShareTab
from .views.sidebar import Sidebar
from .views.site import SiteTab
from .views.sweeps import SweepsTab

VIEWS: dict[str, type[View]] = {
    view.tab: view
    for view in (MapsTab, SiteTab, LinkTab, LabTab, SweepsTab, FusedTab, DataTab, LessonsTab, ShareTab)
    if view.tab
}


@functools.cache
def prepare_process() -> None:
    pn.extension("tabulator")
    threadpool_limits(1)  # Visitors' jobs use the cores; BLAS threads on top would fight them.
    sys.setswitchinterval(0.0005)  # A click should not wait 5 ms for the GIL each time it needs it.


def page() -> pn.Template:
    prepare_process()
    document = pn.state.curdoc
    assert document is not None
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    try:
        settings = address.decode(query)
    except InputError as error:
        settings = {"notice": f"This link cannot be opened, so these are the defaults: {error}."}
    visit = _Visit(document)
    state = State(visit.post, visit.ended, **settings)
    pn.state.on_session_destroyed(lambda _: state.worker.close())

    holders = {tab: pn.Column(sizing_mode="stretch_both") for tab in TABS}

    def open_tab(*_: Any) -> None:
        if not holders[state.tab].objects:
            holders[state.tab].append(VIEWS[state.tab](state))

    state.param.watch(open_tab, "tab")
    open_tab()
    groups = Sidebar(state).groups
    roots = {"frame": Frame(state, visit.post_later), "lesson": LessonCard(state), **holders}
    template = _Page(_template(), items={**roots, **{group.key: group.content for group in groups}})
    variables = {"tabs": TABS, "groups": groups, "tab": state.tab, "mode": state.mode, "css": style("page.css")}
    for name, value in variables.items():
        template.add_variable(name, value)
    state.start()
    return template


@functools.cache
def _template() -> jinja2.Template:
    return BASE_TEMPLATE.environment.from_string(style("page.html"))


class _Page(pn.Template):
    """Spares the two things that make a template with many roots take a second to build."""

    def __repr__(self, depth: int = 0) -> str:
        return "cgmoe"  # Panel spells out every widget each time a root is added.

    def server_doc(self, doc: Document | None = None, *args: Any, **options: Any) -> Document:
        document = doc or pn.state.curdoc
        assert document is not None
        with document.models.freeze():  # And Bokeh walks all models again.
            return super().server_doc(document, *args, **options)


class _Visit:
    """A browser tab's document, as other threads may reach it."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._context: Any = document.session_context
        self._connected = False
        self._inbox: deque[Callable[[], None]] = deque()

    def post(self, callback: Callable[[], None]) -> None:
        if not self.ended():
            # Bokeh does not run its callbacks in order, so each one takes the oldest of ours.
            self._inbox.append(callback)
            self.document.add_next_tick_callback(lambda: self._call(self._inbox.popleft()))

    def post_later(self, callback: Callable[[], None], milliseconds: int) -> None:
        self.document.add_timeout_callback(functools.partial(self._call, callback), milliseconds)

    def ended(self) -> bool:
        """Bokeh keeps a session for a while after its tab has closed; its work should not last."""
        session = self._context.session
        connected = bool(session and session.connection_count)
        self._connected |= connected
        return self._context.destroyed or (self._connected and not connected)

    def _call(self, callback: Callable[[], None]) -> None:
        with set_curdoc(self.document):
            callback()
