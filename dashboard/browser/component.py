"""The base of the components that send many messages."""

from typing import Any

from bokeh.document import Document
from panel.custom import JSComponent
from panel.io.state import set_curdoc


class Component(JSComponent):
    """Takes messages without Panel's busy indicator, which the page does not show.

    Keeping it up to date is a tenth of the event loop's work in a class.
    """

    def _process_bokeh_event(self, doc: Document, event: Any) -> None:
        with set_curdoc(doc):
            self._process_event(event)
