"""The server behind `cgmoe serve`."""

import json
import os
import secrets
import socket
import sys
from collections.abc import Sequence
from pathlib import Path

from bokeh.server.util import create_hosts_allowlist
from panel.io.server import get_server

from cgmoe.errors import InputError, quoted
from cgmoe.evaluation.maps.atlas import atlas_for
from cgmoe.files.storage import decode, read

from .app import page, prepare_process
from .lessons import FOLDER_VARIABLE
from .settings import Settings
from .worker import shared_pools


def serve(
    address: str,
    port: int,
    origins: Sequence[str],
    processes: int,
    logins: str | None,
    lessons: str | None,
    browser: bool,
) -> None:
    if lessons:
        if not Path(lessons).is_dir():
            raise InputError(f"the lessons folder {quoted(lessons, 200)} does not exist")
        os.environ[FOLDER_VARIABLE] = lessons
    if processes > 1 and not hasattr(os, "fork"):
        raise InputError("several processes need Linux or macOS")
    port = _free_port(address, port)
    everywhere = address in ("0.0.0.0", "::", "")
    host = socket.gethostname().lower() if everywhere else address
    allowed = [f"{name}:{port}" for name in ("localhost", "127.0.0.1", host) if ":" not in name]
    for origin in origins:
        name = origin.split("://")[-1].rstrip("/").lower()
        allowed += [name] if ":" in name else [name, f"{name}:{port}"]
    try:
        create_hosts_allowlist(allowed, port)
    except ValueError as error:
        raise InputError(f"--allow-origin takes HOST or HOST:PORT: {error}") from None
    login = (
        {"basic_auth": _logins(logins), "cookie_secret": secrets.token_hex(32)} if logins else {}
    )
    prepare_process()
    print(f"cgmoe is at http://{host}:{port}/ (Ctrl-C stops it)", file=sys.stderr, flush=True)
    server = get_server(
        {"/": page},
        port=port,
        address=address,
        websocket_origin=allowed,
        title="cgmoe",
        location=False,
        show=browser and processes == 1,
        num_procs=processes,
        check_unused_sessions_milliseconds=5000,
        unused_session_lifetime_milliseconds=30_000,  # Also the time a slow browser has to connect.
        **login,  # type: ignore[arg-type]
    )
    # While the browser starts, make the result that every visitor sees first.
    shared_pools()["fit"].put(None, _first_result)
    server.start()
    server.io_loop.start()


def _first_result() -> None:
    settings = Settings()
    atlas_for(settings.experiment(), settings.receivers == "exact").maps(
        settings.tx, settings.tx_error
    )


def _free_port(address: str, port: int) -> int:
    """The port itself, or any free one for 0."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown address"
        raise InputError(f"cannot listen on {address}:{port}: {cause.lower()}") from None


def _logins(path: str) -> dict[str, str]:
    file = read(path)
    try:
        logins = json.loads(decode(file)[0])
    except ValueError:
        logins = None
    if (
        not logins
        or not isinstance(logins, dict)
        or not all(isinstance(p, str) and p for p in logins.values())
    ):
        raise file.error('logins must be JSON such as {"name": "password"}')
    return logins
