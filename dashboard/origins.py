"""Which names the page may be opened by, and what a visitor is told who uses another."""

import logging
import re
from collections.abc import Iterable, Sequence
from urllib.parse import urlsplit

from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from panel.io.server import WSHandler
from tornado.web import RequestHandler

from cgmoe.errors import InputError, quoted

from .entrance import entrance

# Only the browser knows what was typed, since a proxy may change the Host header. And it is told
# nothing of why a websocket was refused. So the page asks, and the answer takes its place.
CHECK = """<script>
fetch("origin", { method: "POST" }).then(async (answer) => {
  if (!answer.headers.has("Cgmoe-Refused")) return;
  const message = new DOMParser().parseFromString(await answer.text(), "text/html");
  window.stop();
  document.documentElement.replaceWith(message.documentElement);
}).catch(() => {});
</script>"""
_ORIGIN = re.compile(r"(?:\w+://)?(?P<host>\[[0-9a-f:.]+\]|[\w.*-]+)(?::(?P<port>\d{1,5}))?/*")


def allowlist(own_names: Iterable[str], origins: Iterable[str], port: int) -> list[str]:
    """HOST:PORT for each. A name alone stands for the server's port and a proxy's usual two."""
    allowed = [f"{name}:{port}" for name in own_names]
    for origin in origins:
        parts = _ORIGIN.fullmatch(origin.lower())
        if not parts or int(parts["port"] or 0) > 65535:
            raise InputError(f"--allow-origin takes HOST or HOST:PORT, not {quoted(origin, 100)}")
        if parts[0] == "*":
            allowed.append("*")
        else:
            ports = [int(parts["port"])] if parts["port"] else [port, 80, 443]
            allowed += [f"{parts['host']}:{number}" for number in ports]
    return allowed


def admits(allowed: Sequence[str], origin: str) -> bool:
    """Browsers leave out their scheme's usual port, and Bokeh would take that for 80 always."""
    try:
        parts = urlsplit(origin.lower())
        usual = [80, 443] if parts.scheme == "https" else [80]
        hosts = [parts.netloc] if parts.port else [f"{parts.netloc}:{port}" for port in usual]
    except ValueError:
        return False
    names = [*allowed, *settings.allowed_ws_origin()]  # Those in BOKEH_ALLOW_WS_ORIGIN come on top.
    return any(check_allowlist(host, names) for host in hosts)


class Socket(WSHandler):
    def check_origin(self, origin: str) -> bool:
        # Panel 1.9.0 asks for the login only after the handshake, and then logs a traceback.
        return self.current_user is not None and admits(self.settings["origins"], origin)


class Verdict(RequestHandler):
    """Answers `CHECK`."""

    def post(self) -> None:
        origin = self.request.headers.get("Origin")
        if origin is None or admits(self.settings["origins"], origin):
            self.set_status(204)
            return
        name = origin.split("://")[-1]
        logging.getLogger(__name__).warning(
            "cgmoe: refused a visitor to %s: add that name with --allow-origin", quoted(name, 100)
        )
        self.set_header("Cgmoe-Refused", "origin")
        self.write(entrance("refused.html", name=name))
