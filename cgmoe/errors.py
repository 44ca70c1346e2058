"""The one exception that users are meant to see, and the checks that raise it."""

import math
from numbers import Real


class InputError(ValueError):
    """A setting or a file cannot be used. The message is one line that names the cause.

    Examples
    --------
    >>> cgmoe.Wall(0, 0, 1, 1, thickness=50)
    Traceback (most recent call last):
    cgmoe.errors.InputError: a wall's thickness (m) must be between 0.0001 and 10, not 50
    """


def quoted(value: object, longest: int = 40) -> str:
    """Users' text as it appears in a message: one short line, in quotes."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(value)[:400]).split())
    return f"'{text[: longest - 1]}…'" if len(text) > longest else f"'{text}'"


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a float, if it is a finite number within the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < value < 1e300:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number, not {quoted(value)}")
    if not low <= float(value) <= high:
        raise InputError(
            f"{name} must be between {low:,.10g} and {high:,.10g}, not {float(value):,.10g}"
        )
    return float(value)


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, if it is a whole number within the bounds."""
    checked = number(name, value, low, high)
    if not checked.is_integer():
        raise InputError(f"{name} must be a whole number, not {checked:g}")
    return int(checked)


def one_of(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return `value`, if it is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {quoted(value)}")
    return value
