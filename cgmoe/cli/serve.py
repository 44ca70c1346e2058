"""`cgmoe serve`: the only place where the engine's package reaches the dashboard."""

import gc
import re
from argparse import Namespace
from types import ModuleType

from .. import warmup
from ..errors import InputError, quoted, whole_number
from ..resources import import_dashboard


def serve(arguments: Namespace) -> None:
    port = whole_number("--port", arguments.port, 0, 65535)
    processes = whole_number("--processes", arguments.processes, 1, 256)
    prefix = _prefix(arguments.prefix)
    with warmup.begun():
        _import_server().serve(
            arguments.address,
            port,
            origins=arguments.allow_origin,
            processes=processes,
            logins=arguments.auth,
            lessons=arguments.lessons,
            browser=not arguments.no_browser,
            prefix=prefix,
        )


def _import_server() -> ModuleType:
    """Imports make many objects and little garbage, so collecting it only slows them."""
    gc.disable()
    try:
        return import_dashboard("server")
    finally:
        gc.freeze()
        gc.enable()


def _prefix(text: str) -> str:
    """With a slash before and none after; empty for the root."""
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w~.-]+", part, re.ASCII) and part.strip(".") for part in parts):
        raise InputError(
            "--prefix takes a path of letters, digits and - _ . ~ such as /maps, "
            f"not {quoted(text, 100)}"
        )
    return "".join(f"/{part}" for part in parts)
