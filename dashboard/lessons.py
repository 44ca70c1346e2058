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

from .address import converted, parse
from .pictures import PICTURES
from .settings import DEFAULTS, GROUPS

FORMAT, VERSION = "cgmoe-lesson", 3
FOLDER_VARIABLE = "CGMOE_LESSONS"


@dataclass(frozen=True)
class Step:
    """`settings` are all that differ from the defaults. `claims` are checked by the tests.

    `group` is the one group of settings, with its equations, to show under the text. If it names
    `pictures`, its `view` shows only those.
    """

    text: str
    settings: dict[str, Any]
    claims: tuple[str, ...]
    group: str
    pictures: tuple[str, ...]

    @property
    def view(self) -> str:
        tab = self.settings.get("tab", "maps")
        return self.settings.get("lab_view", "tune") if tab == "lab" else tab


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
    """Also one that links of an earlier version point into, which is in that version's folder."""
    retired = {
        f"{path.parent.name}-{_name(path)}": path
        for path in (ASSETS / "lessons").glob("version-*/*.toml")
    }
    return read_lesson(retired[name]) if name in retired else load_lessons()[0].get(name)


def name_in_version(name: str, version: int) -> str:
    """A link holds one step's settings, so a lesson whose steps have changed keeps its old text."""
    folder, retired = os.environ.get(FOLDER_VARIABLE), f"version-{version}-{name}"
    own = folder and name in map(_name, Path(folder).glob("*.toml"))
    return retired if not own and find_lesson(retired) else name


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
        parsed = tuple(_step(step, int(document["version"])) for step in steps)
        return Lesson(document["title"], str(document.get("summary", "")), parsed)
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise file.error(str(error)) from None


def _step(step: Any, version: int) -> Step:
    kinds = {"text": str, "set": dict, "claims": list, "group": str, "pictures": list}
    if (
        not isinstance(step, dict)
        or "text" not in step
        or not all(isinstance(v, kinds.get(k, ())) for k, v in step.items())
    ):
        raise InputError(
            'a step has text = "…", and perhaps set = {…}, group = "…", pictures = […] and '
            "claims = […]"
        )
    settings = {}
    for name, value in step.get("set", {}).items():
        if name not in DEFAULTS or name in ("lesson", "step"):
            raise InputError(f"a step cannot set {quoted(name)}")
        settings[name] = parse(
            name, ",".join(map(str, value)) if isinstance(value, list) else str(value)
        )
    group = one_of("a step's group", step["group"], tuple(GROUPS)) if "group" in step else ""
    settings = converted(settings, version)  # Addresses have the same versions.
    claims, pictures = (tuple(step.get(key, ())) for key in ("claims", "pictures"))
    made = Step(step["text"].strip(), settings, claims, group, pictures)
    if pictures and made.view not in PICTURES:
        raise InputError(f"a step on {quoted(made.view)} has no pictures to choose from")
    for name in pictures:
        one_of(f"a picture on {quoted(made.view)}", name, tuple(PICTURES[made.view]))
    return made
