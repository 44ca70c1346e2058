"""Guided lessons: TOML files whose steps set the controls and say what to look at."""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cgmoe.errors import InputError, quoted
from cgmoe.files.scenes import check_format
from cgmoe.files.storage import decode, read
from cgmoe.resources import ASSETS

from .address import parse
from .settings import DEFAULTS

FORMAT, VERSION = "cgmoe-lesson", 1
FOLDER_VARIABLE = "CGMOE_LESSONS"


@dataclass(frozen=True)
class Step:
    """`settings` are all that differ from the defaults. `claims` are checked by the tests."""

    text: str
    settings: dict[str, Any]
    claims: tuple[str, ...]


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]


def load_lessons() -> tuple[dict[str, Lesson], list[str]]:
    """The built-in lessons and the lecturer's, by file name; and what is wrong with any others."""
    lessons, problems = {}, []
    for folder in filter(None, (str(ASSETS / "lessons"), os.environ.get(FOLDER_VARIABLE))):
        for path in sorted(Path(folder).glob("*.toml")):
            try:
                lessons[re.sub(r"^\d+-", "", path.stem)] = read_lesson(path)
            except InputError as error:
                problems.append(str(error))
    return lessons, problems


def read_lesson(path: Path) -> Lesson:
    file = read(path)
    text, assumed = decode(file)
    if assumed:
        raise file.error("save it as UTF-8")
    try:
        document = tomllib.loads(re.sub("\r\n?", "\n", text))
        check_format(document, FORMAT, VERSION)
        steps = document.get("step")
        if not isinstance(document.get("title"), str) or not steps or not isinstance(steps, list):
            raise InputError("a lesson needs a title and at least one [[step]]")
        return Lesson(document["title"], str(document.get("summary", "")), tuple(map(_step, steps)))
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise file.error(str(error)) from None


def _step(step: Any) -> Step:
    kinds = {"text": str, "set": dict, "claims": list}
    if (
        not isinstance(step, dict)
        or "text" not in step
        or not all(isinstance(v, kinds.get(k, ())) for k, v in step.items())
    ):
        raise InputError('a step has text = "…", and perhaps set = {…} and claims = […]')
    settings = {}
    for name, value in step.get("set", {}).items():
        if name not in DEFAULTS or name in ("lesson", "step"):
            raise InputError(f"a step cannot set {quoted(name)}")
        settings[name] = parse(
            name, ",".join(map(str, value)) if isinstance(value, list) else str(value)
        )
    return Step(step["text"].strip(), settings, tuple(step.get("claims", ())))
