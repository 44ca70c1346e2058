"""The server behind `cgmoe serve`."""

import os
import secrets
import socket
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from bokeh.server.auth_provider import NullAuth
from panel.io.server import get_server

from cgmoe import warmup
from cgmoe.errors import InputError, quoted
from cgmoe.evaluation.maps.traced import TracedAtlas, opening_maps

from .app import page, prepare_process
from .desks import SimulationDesk
from .lessons import FOLDER_VARIABLE
from .login import Passwords, read_logins
from .origins import allowlist
from .patches import web_application
from .routes import add_routes
from .worker import Worker, shared_pools


def serve(
    address: str,
    port: int,
    origins: Sequence[str],
    processes: int,
    logins: str | None,
    lessons: str | None,
    browser: bool,
    prefix: str = "",
) -> None:
    if lessons:
        if not Path(lessons).is_dir():
            raise InputError(f"the lessons folder {quoted(lessons, 200)} does not exist")
        os.environ[FOLDER_VARIABLE] = lessons
    if processes > 1 and not hasattr(os, "fork"):
        raise InputError("several processes need Linux or macOS")
    port = _free_port(address, port)
    everywhere = address in ("0.0.0.0", "::", "")
    host = (socket.gethostname() if everywhere else address).lower()
    host = f"[{host}]" if ":" in host else host
    allowed = allowlist(("localhost", "127.0.0.1", "[::1]", host), origins, port)
    passwords = read_logins(logins) if logins else {}
    prepare_process()
    print(
        f"cgmoe is at http://{host}:{port}{prefix}/ (Ctrl-C stops it)", file=sys.stderr, flush=True
    )
    server = get_server(
        {"/": page},
        port=port,
        address=address,
        prefix=prefix,
        websocket_origin=[name for name in allowed if "[" not in name],  # Bokeh refuses IPv6.
        auth_provider=Passwords() if passwords else NullAuth(),
        cookie_secret=secrets.token_hex(32),
        title="cgmoe",
        location=False,
        show=browser and processes == 1,
        num_procs=processes,
        check_unused_sessions_milliseconds=5000,
        unused_session_lifetime_milliseconds=30_000,  # Also the time a slow browser has to connect.
        origins=allowed,  # Tornado hands these two to the handlers, as their `settings`.
        logins=passwords,
    )
    add_routes(web_application(server))
    threading.Thread(target=_warm_up, daemon=True).start()
    server.start()
    server.io_loop.start()


def _warm_up() -> None:
    """While the browser starts, compile, and make the result that most visitors see first."""
    warmup.finish()
    if not Worker.visitors():  # Or their own request comes first, and may be for something else.
        shared_pools()["fit"].put(None, _first_result)


def _first_result() -> None:
    desk = SimulationDesk()
    atlas = desk.request().atlas()
    assert isinstance(atlas, TracedAtlas)
    opening_maps(atlas.experiment, atlas.exact, desk.tx, desk.tx_error)


def _free_port(address: str, port: int) -> int:
    """The port itself, or any free one for 0."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown address"
        raise InputError(f"cannot listen on {address}:{port}: {cause.lower()}") from None
