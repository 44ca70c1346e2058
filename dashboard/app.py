"""One visitor's page: their state, the views on it, and the frame around them."""

import functools
import gc
import logging
import sys
import warnings
from collections.abc import Callable
from typing import Any

import jinja2
import panel as pn
from bokeh.settings import settings as bokeh_settings
from panel.io.resources import BASE_TEMPLATE
from threadpoolctl import threadpool_limits
from tornado.websocket import WebSocketClosedError

from cgmoe.errors import InputError

from . import address, kept
from .browser.frame import Frame, groups_in_view, tabs_in_view
from .fitting import Fitter
from .lessons import name_in_version
from .patches import BROWSER_PATCHES, Template, send_every_message
from .settings import GROUPS, SECTIONS, TABS
from .state import State
from .sweeping import Sweeper
from .tabs import Tabs
from .theme import style
from .views.lessons import LessonCard
from .views.sidebar import Sidebar
from .visit import Visit

PATIENCE_MS = 1500


@functools.cache
def prepare_process() -> None:
    pn.extension("tabulator")
    send_every_message()
    bokeh_settings.perform_document_validation.set_value(False)  # It is for plots, and takes time.
    threadpool_limits(1)  # Visitors' jobs use the cores; BLAS threads on top would fight them.
    for name in ("asyncio", "bokeh.server.views.ws"):
        logging.getLogger(name).addFilter(_worth_logging)
    # BokehJS spells out a model that was added after loading when it first mentions it. No harm.
    warnings.filterwarnings("ignore", "reference already known")
    gc.freeze()  # Or each full collection walks every library again, and stalls all visitors.
    gc.set_threshold(10_000, 10, 200)
    sys.setswitchinterval(0.0005)  # A click should not wait 5 ms for the GIL each time it needs it.


def _worth_logging(record: logging.LogRecord) -> bool:
    """A tab that closes while Panel writes to it is no fault, though it would be logged as one."""
    if "as connection was closed" in record.getMessage():
        return False
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def page() -> pn.Template:
    prepare_process()
    document = pn.state.curdoc
    assert document is not None
    query = {
        name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()
    }
    try:
        settings = address.decode(query)
        if "lesson" in settings:
            settings["lesson"] = name_in_version(settings["lesson"], address.version_of(query))
    except InputError as error:
        settings = {"notice": f"This link cannot be opened, so these are the defaults: {error}."}
    visit = Visit(document)
    state = State(visit.post, visit.ended, **settings)
    pn.state.on_session_destroyed(lambda _: state.worker.close())
    pn.state.on_session_destroyed(lambda _: kept.end(state))

    Fitter(state)
    Sweeper(state)
    tabs = Tabs(state, visit.post)
    groups = {key: pn.Column(sizing_mode="stretch_width", margin=0) for key in GROUPS}

    def furnish() -> None:
        tabs.furnish()
        for key, content in Sidebar(state).groups.items():
            groups[key].objects = [content]

    _after_maps(state, visit, furnish)
    roots = {
        "frame": Frame(state, visit),
        **tabs.holders,
        "lesson": LessonCard(state),
        **{f"group_{key}": holder for key, holder in groups.items()},
    }
    template = Template(_template(), items=roots)
    variables = {
        "tabs": TABS,
        "offered": tabs_in_view(state),
        "sections": {key: name for key, (name, _) in SECTIONS.items()},
        "section": state.section,
        "patches": BROWSER_PATCHES,
        "groups": GROUPS,
        "tab": state.tab,
        "mode": state.mode,
        "present": state.present,
        "in_view": groups_in_view(state),
        "side": bool(groups_in_view(state) or state.lesson),
        "css": style("page.css"),
    }
    for name, value in variables.items():
        template.add_variable(name, value)
    return template


def _after_maps(state: State, visit: Visit, furnish: Callable[[], None]) -> None:
    """Widgets take a second to build and to draw, so they follow the maps, if not too late."""

    def once() -> None:
        if "furnish" in state.busy:
            furnish()
            state.report("furnish", None)

    def when_drawn(*_: Any) -> None:
        if "furnish" in state.busy and (state.picture or state.problem or state.tab != "maps"):
            visit.post(once)

    state.report("furnish", "Loading")
    state.param.watch(when_drawn, ["picture", "problem", "tab"])
    when_drawn()
    # As a job, so that the wait starts when the server has warmed up.
    state.run("patience", lambda: None, lambda _: visit.post_later(once, PATIENCE_MS), lane="click")


@functools.cache
def _template() -> jinja2.Template:
    return BASE_TEMPLATE.environment.from_string(style("page.html"))
