"""Refusals that an option answers. Each interface offers the answers in its own way."""

import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..errors import InputError


def flag_of(keyword: str) -> str:
    """The command line's flag for a keyword of `read_survey`."""
    return "--" + keyword.replace("columns", "column").replace("_", "-")


class Answer(NamedTuple):
    """One way to answer a question: keywords of `read_survey` to add to those already given.

    `label` is a button's text. In a message the options are followed by `when`, as in "if it means
    not heard"; an answer without `when` is only a button. None as a value takes an option away.
    A `template` has placeholders such as X,Y, for the user to fill in.
    """

    label: str
    options: Mapping[str, Any]
    when: str | None = None
    template: bool = False

    def flags(self) -> str:
        """As typed on the command line."""
        words = []
        for keyword, value in self.options.items():
            flag = flag_of(keyword)
            if value is None or value is True:
                words.append(flag if value else f"no {flag}")
                continue
            if isinstance(value, Mapping):
                value = [f"{heading}={role}" for heading, role in value.items()]
            for part in value if isinstance(value, list) else [value]:
                text = ",".join(map(_text, part)) if isinstance(part, tuple) else _text(part)
                words.append(f"{flag} {shlex.quote(text)}")
        return " ".join(words)

    def keywords(self) -> str:
        """As typed in Python."""
        return ", ".join(
            f"{keyword}=({value})" if self.template and keyword == "tx" else f"{keyword}={value!r}"
            for keyword, value in self.options.items()
        )


class Question(InputError):
    """The reader cannot tell how to go on. The likeliest of the `answers` comes first."""

    def __init__(self, cause: InputError | str, *answers: Answer) -> None:
        super().__init__(str(cause), *answers)
        self.cause, self.answers = str(cause), answers
        self._in_python = False

    def __str__(self) -> str:
        spoken = [answer for answer in self.answers if answer.when is not None]
        advice = ", or ".join(f"{answer.flags()} {answer.when}".strip() for answer in spoken)
        if spoken[0].template:
            advice = advice.replace(", or --column", ", perhaps --column", 1)
        keywords = " or ".join(answer.keywords() for answer in spoken)
        return f"{self.cause}; give {advice}" + f" (in Python, {keywords})" * self._in_python

    @property
    def option(self) -> str:
        """The keyword of `read_survey` that the likeliest answer sets."""
        return next(iter(self.answers[0].options))

    def in_python(self) -> "Question":
        """The same question, whose message names the keywords as well as the flags."""
        question = Question(self.cause, *self.answers)
        question._in_python = True
        return question


SKIP_BAD_ROWS = Answer("Skip bad rows", {"skip_bad_rows": True}, "to skip such rows")


def choose_roles(keyword: str, example: str = "HEADING=ROLE", when: str = "") -> Answer:
    """The answer when the reader has no guess: the user says which column is what."""
    heading, role = example.split("=")
    return Answer("Choose the roles", {keyword: {heading: role}}, when, template=True)


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value + 0:.15g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(value)[:200])
