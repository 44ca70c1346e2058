"""The `cgmoe` command. Nothing heavy is imported until the arguments are understood."""

import os
import sys
from collections.abc import Sequence

from ..errors import InputError
from .arguments import parser
from .decision_arguments import COMMANDS as DECISIONS
from .file_options import with_negative_values


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(with_negative_values(sys.argv[1:] if argv is None else argv))
    # The matrices are small, and the cores are better spent on other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        if arguments.command == "serve":
            from .serve import serve as command
        elif arguments.command in DECISIONS:
            from . import decisions

            command = getattr(decisions, arguments.command)
        else:
            from . import commands

            command = getattr(commands, arguments.command)
        command(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"cgmoe: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("cgmoe: out of memory: use fewer links or sensors", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        print(f"cgmoe: interrupted{stop}", file=sys.stderr)
        return 130
    return 0
