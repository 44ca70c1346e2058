"""Checks on what a command is to write or to draw, made before any long work."""

from pathlib import Path

from ..errors import InputError, one_of, quoted
from ..files import storage


def file_type(name: str, path: str, kinds: tuple[str, ...]) -> str:
    return one_of(name, Path(path).suffix[1:].lower(), kinds)


def check_output(target: str, *inputs: str | None) -> None:
    storage.check_writable(target)
    if any(source and Path(source).resolve() == Path(target).resolve() for source in inputs):
        raise InputError(
            f"writing {quoted(target, 200)} would overwrite another of the command's files"
        )


def point_of(option: str, text: str) -> tuple[float, float]:
    try:
        x, y = text.replace("−", "-").split(",")
        return float(x), float(y)
    except ValueError:
        raise InputError(f"{option} takes X,Y, such as 30,35, not {quoted(text)}") from None
