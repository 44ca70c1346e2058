"""Guided lessons: TOML files whose steps set the controls and say what to look at."""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cgmoe.errors import InputError, one_of, quoted
from cgmoe.files.scenes import check_format
from cgmoe.files.storage import decode, read
from cgmoe.resources import ASSETS

from .address import EARLIER_DEFAULTS, parse
from .settings import DEFAULTS, GROUPS

FORMAT, VERSION = "cgmoe-lesson", 2
FOLDER_VARIABLE = "CGMOE_LESSONS"
RETIRED = "version-1"  # The folder of the lessons that version 1 links point into.


@dataclass(frozen=True)
class Step:
    """`settings` are all that differ from the defaults. `claims` are checked by the tests.

    `group` is the one group of settings, with its equations, to show under the text.
    """

    text: str
    settings: dict[str, Any]
    claims: tuple[str, ...]
    group: str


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
                lessons[_name(path)] = read_lesson(path)
            except InputError as error:
                problems.append(str(error))
    return lessons, problems


def find_lesson(name: str) -> Lesson | None:
    retired = {
        f"{RETIRED}-{_name(path)}": path for path in (ASSETS / "lessons" / RETIRED).iterdir()
    }
    return read_lesson(retired[name]) if name in retired else load_lessons()[0].get(name)


def version_1_name(name: str) -> str:
    """A version 1 link holds one step's settings, which only that step's own text describes."""
    folder = os.environ.get(FOLDER_VARIABLE)
    own = folder and name in map(_name, Path(folder).glob("*.toml"))
    return f"{RETIRED}-{name}" if not own and find_lesson(f"{RETIRED}-{name}") else name


def _name(path: Path) -> str:
    return re.sub(r"^\d+-", "", path.stem)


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
        earlier = EARLIER_DEFAULTS[int(document["version"])]  # Addresses have the same versions.
        parsed = tuple(_step(step, earlier) for step in steps)
        return Lesson(document["title"], str(document.get("summary", "")), parsed)
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise file.error(str(error)) from None


def _step(step: Any, earlier: dict[str, Any]) -> Step:
    kinds = {"text": str, "set": dict, "claims": list, "group": str}
    if (
        not isinstance(step, dict)
        or "text" not in step
        or not all(isinstance(v, kinds.get(k, ())) for k, v in step.items())
    ):
        raise InputError(
            'a step has text = "…", and perhaps set = {…}, group = "…" and claims = […]'
        )
    settings = dict(earlier)
    for name, value in step.get("set", {}).items():
        if name not in DEFAULTS or name in ("lesson", "step"):
            raise InputError(f"a step cannot set {quoted(name)}")
        settings[name] = parse(
            name, ",".join(map(str, value)) if isinstance(value, list) else str(value)
        )
    group = one_of("a step's group", step["group"], tuple(GROUPS)) if "group" in step else ""
    return Step(step["text"].strip(), settings, tuple(step.get("claims", ())), group)
