"""Refusals that an option answers. Each interface offers the option in its own way."""

from ..errors import InputError

SWAPPED = ", but near with its two numbers swapped: the latitude comes first"
# How to answer, on the command line and in Python.
_ANSWERS = {
    "unheard": (
        "give --unheard {0} if it means not heard, or --unheard none if it is a real reading",
        "unheard=[{0}] or unheard='none'",
    ),
    "skip_bad_rows": ("--skip-bad-rows skips such rows", "skip_bad_rows=True"),
    "tx": ("give the transmitter's position with --tx {0}, or a sensors file", "tx=({0})"),
    "sheet": ("choose one with --sheet NAME", "sheet=NAME"),
    "columns": ("give roles with --column {0}", "columns={{heading or number: role}}"),
    "sensor_columns": (
        "give roles with --sensor-column {0}",
        "sensor_columns={{heading or number: role}}",
    ),
}


class Question(InputError):
    """`option` is the keyword of `read_survey` that answers it, and `value` a likely answer."""

    def __init__(self, cause: InputError | str, option: str = "columns", value: str = "") -> None:
        super().__init__(cause, option, value)
        self.cause, self.option, self.value = str(cause), option, value

    def __str__(self) -> str:
        return f"{self.cause}; {_ANSWERS[self.option][0].format(self.value)}"

    def in_python(self) -> InputError:
        return InputError(f"{self} (in Python, {_ANSWERS[self.option][1].format(self.value)})")
