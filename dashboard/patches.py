"""Every change that the page makes to private parts of Panel and Bokeh, each with its reason.

patches.js holds those in the browser. pyproject.toml allows only the minor versions that these were
tested with: to allow the next, check each against its source and run the browser tests.
"""

import contextlib
import functools
from pathlib import Path
from typing import Any

import panel as pn
import param
from bokeh.document import Document
from bokeh.server.tornado import BokehTornado
from panel.custom import JSComponent
from panel.io import document as panel_document
from panel.io.resources import LOCAL_DIST
from panel.io.state import set_curdoc

BROWSER_PATCHES = Path(__file__).with_name("patches.js").read_text(encoding="utf-8")


class Component(JSComponent):
    """For one that sends and takes many messages. Each patch spares a tenth of a class's load."""

    def _process_bokeh_event(self, doc: Document, event: Any) -> None:
        """Without Panel's busy indicator, which the page does not show."""
        with set_curdoc(doc):
            self._process_event(event)

    def _update_model(self, events: Any, msg: Any, root: Any, model: Any, *more: Any) -> None:
        """Plain data are set at once. Panel would first search them for models, twice."""
        if msg.keys() <= self._plain_data:
            self._set_on_model(msg, root, model.data)
        else:
            super()._update_model(events, msg, root, model, *more)

    @functools.cached_property
    def _plain_data(self) -> set[str]:
        kinds = param.Dict, param.List, param.String
        own = set(type(self).param) - set(JSComponent.param)
        return {name for name in own if type(type(self).param[name]) in kinds}


class Text(pn.pane.HTML):
    """Sends only its text. Panel would set the style sheets too, and Bokeh then walks the page."""

    def _update(self, ref: str, model: Any) -> None:
        model.text = self._get_properties(model.document)["text"]


class Template(pn.Template):
    """Spares the two things that make a template with many roots take a second to build."""

    def __repr__(self, depth: int = 0) -> str:
        return "cgmoe"  # Panel spells out every widget each time a root is added.

    def server_doc(self, doc: Document | None = None, *args: Any, **options: Any) -> Document:
        document = doc or pn.state.curdoc
        assert document is not None
        with document.models.freeze():  # And Bokeh walks all models again.
            return super().server_doc(document, *args, **options)


@functools.cache
def send_every_message() -> None:
    """Panel can leave a message unsent until the next one, so that a click seems to be lost.

    A message that is queued while an earlier one is being written gets a task of its own. But the
    earlier task then lifts the document's block, without which the later one does nothing.
    """
    dispatch = panel_document._dispatch_msgs

    async def whatever_is_queued(doc: Document) -> None:
        if doc in panel_document._WRITE_MSGS:
            panel_document._WRITE_BLOCK[doc] = True
        await dispatch(doc)

    panel_document._dispatch_msgs = whatever_is_queued


def act_at_once(widget: Any) -> None:
    """Panel would wait 50 ms for more changes, which only a drag brings."""
    widget._debounce = 0


def send_without_delay(session_context: Any) -> None:
    """A message is many small writes, and Nagle's algorithm would hold some back for 40 ms."""
    with contextlib.suppress(AttributeError, AssertionError):  # The tab may have closed.
        for connection in session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)


def serve_own_style_sheets(session_context: Any) -> None:
    """Panel names this server for style sheets only as it writes the page.

    With several processes, the websocket may reach one that never wrote it, whose widgets would
    name Panel's site on the internet.
    """
    session_context._document.template_variables["dist_url"] = LOCAL_DIST


def web_application(server: Any) -> BokehTornado:
    """Bokeh takes routes only before its own, and has no public way to replace one of those."""
    return server._tornado
