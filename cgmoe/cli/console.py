"""What a command tells its user on the way."""

import sys
from collections.abc import Iterable


def say(notes: Iterable[str]) -> None:
    """To standard error, which leaves standard output to the results."""
    for note in notes:
        print(note, file=sys.stderr)
