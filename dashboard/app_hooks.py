"""What the server does to each request for the page. `panel serve` finds this file by its name."""

from typing import Any

from bokeh.settings import settings

from .patches import serve_own_style_sheets


def process_request(request: object) -> dict[str, Any]:
    """Keep the query out of the session's token, where it would nearly double in length.

    The websocket's request holds both the token and the query itself, and the two together would
    overflow its headers. Without arguments in the token, Bokeh reads those of the request.
    """
    return {"arguments": None}


def on_session_created(session_context: Any) -> None:
    if settings.resources(default="server") == "server":
        serve_own_style_sheets(session_context)
