"""`cgmoe serve`: the only place where the engine's package reaches the dashboard."""

from argparse import Namespace

from ..errors import whole_number
from ..resources import import_dashboard


def serve(arguments: Namespace) -> None:
    port = whole_number("--port", arguments.port, 0, 65535)
    processes = whole_number("--processes", arguments.processes, 1, 256)
    import_dashboard("server").serve(
        arguments.address,
        port,
        origins=arguments.allow_origin,
        processes=processes,
        logins=arguments.auth,
        lessons=arguments.lessons,
        browser=not arguments.no_browser,
    )
