"""What the server does to each request for the page. `panel serve` finds this file by its name."""

from typing import Any

from bokeh.settings import settings
from panel.io.resources import LOCAL_DIST


def process_request(request: object) -> dict[str, Any]:
    """Keep the query out of the session's token, where it would nearly double in length.

    The websocket's request holds both the token and the query itself, and the two together would
    overflow its headers. Without arguments in the token, Bokeh reads those of the request.
    """
    return {"arguments": None}


def on_session_created(session_context: Any) -> None:
    """Have style sheets come from this server.

    Panel sees to that as it writes the page. But with several processes, the websocket may reach
    one that never wrote it, whose widgets would name Panel's site on the internet.
    """
    if settings.resources(default="server") == "server":
        session_context._document.template_variables["dist_url"] = LOCAL_DIST
