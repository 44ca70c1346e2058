"""Where cgmoe answers requests differently from Panel."""

from typing import Any

from bokeh.application.handlers import Handler
from bokeh.server.tornado import BokehTornado
from panel.io.server import DocHandler
from tornado.web import RedirectHandler

from . import app_hooks, origins
from .login import with_query


class _Page(DocHandler):
    def get_login_url(self) -> str:
        return with_query("./login", self.request.query)

    def write(self, page: Any) -> None:
        if isinstance(page, str):
            page = page.replace("</head>", f"{origins.CHECK}</head>", 1)
        super().write(page)


class _Hooks(Handler):
    process_request = staticmethod(app_hooks.process_request)

    async def on_session_created(self, session_context: object) -> None:
        app_hooks.on_session_created(session_context)

    def modify_document(self, document: object) -> None:
        """The application's first handler has made the page."""


def add_routes(site: BokehTornado) -> None:
    """Routes that are added later come before those that Panel has made."""
    prefix, context = site.prefix, site.applications["/"]
    context.application.add(_Hooks())
    session = {"application_context": context, "bokeh_websocket_path": f"{prefix}/ws"}
    routes = [
        (f"{prefix}/", _Page, session),
        (f"{prefix}/ws", origins.Socket, session),
        (f"{prefix}/origin", origins.Verdict, {}),
    ]
    if prefix:  # The page's links are relative, so its address must end in a slash.
        onward = {"url": f"{prefix}/", "permanent": False}
        routes += [(path, RedirectHandler, onward) for path in ("/", prefix)]
    site.add_handlers(".*", routes)
