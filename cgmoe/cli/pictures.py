"""The pictures that a command names."""

from argparse import Namespace
from typing import Any

from ..errors import InputError
from ..estimators.fit import Fit
from ..estimators.model import Model
from ..evaluation.maps.pictures import add_picture
from ..files.storage import read
from .console import say


def check_pictures(arguments: Namespace) -> list[str]:
    """The pictures' paths. One that is not there is refused before any long work."""
    paths = [picture["picture"] for picture in _given(arguments)]
    for path in paths:
        read(path)
    return paths


def with_pictures(arguments: Namespace, fit: Fit) -> Fit:
    """The fit with each `--picture`, placed by the options that follow it."""
    for picture in _given(arguments):
        placed = add_picture(Model._of(fit), **picture)._fit
        remarks = placed.notes[len(fit.notes) :]
        say(remarks)
        if (backdrop := placed.backdrops[-1]).can_flip and "mirror" not in picture:
            say([f"--{'no-' * backdrop.is_flipped}mirror turns it over."])
        if backdrop.in_pixels and not backdrop.metres_per_pixel:
            say(["--length PX,PY:PX,PY=METRES gives the scale bar in metres."])
        fit = placed
    return fit


def _given(arguments: Namespace) -> list[dict[str, Any]]:
    """The arguments of `add_picture`, for each picture."""
    pictures = [dict(picture) for picture in arguments.pictures]
    if pictures and "picture" not in pictures[0]:
        option = {"floor": "picture-floor"}.get(name := next(iter(pictures[0])), name)
        raise InputError(f"--{option} applies to a picture: give one with --picture FILE")
    if arguments.match and not getattr(arguments, "walls", None):
        drawing = ", or with --walls FILE" * ("walls" in arguments)
        raise InputError(f"--match applies to a plan: give one with --picture FILE{drawing}")
    return pictures
