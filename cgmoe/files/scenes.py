"""Scene files (versioned JSON) and the preset sites."""

import dataclasses
import functools
import json
from pathlib import Path
from typing import Any

from ..errors import InputError, quoted
from ..resources import ASSETS
from ..scene import Radio, Scene, Wall
from .storage import File, PathLike, decode, read, write

FORMAT, VERSION = "cgmoe-scene", 1
DEFAULT_PRESET = "paper"
PLAN_ENDINGS = (".dxf", ".dwg", ".geojson")


@functools.cache
def presets() -> dict[str, Scene]:
    """The sites that come with cgmoe, the paper's first."""
    paths = sorted((ASSETS / "scenes").glob("*.json"), key=lambda p: (p.stem != DEFAULT_PRESET, p))
    return {path.stem: _parse(read(path)) for path in paths}


def load_scene(source: PathLike | File = DEFAULT_PRESET) -> Scene:
    """Open a preset or a scene file.

    Parameters
    ----------
    source : str or path, default "paper"
        "paper", "field", "office", "streets", "warehouse", or a file from `save_scene`.

    Examples
    --------
    >>> cgmoe.load_scene("paper")
    <Scene of 100 × 70 m with 7 walls and 6 base stations, at 800 MHz>
    """
    if isinstance(source, str) and source.lower() in presets():
        return presets()[source.lower()]
    if isinstance(source, str) and source.isidentifier() and not Path(source).exists():
        raise InputError(f"{quoted(source)} is no file and no preset ({', '.join(presets())})")
    return _parse(read(source))


def save_scene(scene: Scene, path: PathLike) -> None:
    """Write a scene as JSON that can be read and edited.

    Parameters
    ----------
    scene : Scene
    path : str or path

    Examples
    --------
    >>> cgmoe.save_scene(cgmoe.Scene(40, 30), "yard.json")
    >>> cgmoe.load_scene("yard.json").width
    40.0
    """
    write({Path(path): scene_json(Scene.required(scene))})


def scene_json(scene: Scene) -> bytes:
    """One wall to a line, so that the file can be read and edited."""
    lines = []
    for key, value in to_document(scene).items():
        text = json.dumps(value)
        if key == "walls" and value:
            text = "[\n" + ",\n".join(f"    {json.dumps(wall)}" for wall in value) + "\n  ]"
        lines.append(f'  "{key}": {text}')
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def to_document(scene: Scene) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "area": {"width": scene.width, "height": scene.height, "origin": scene.origin},
        "walls": [dict(vars(wall)) for wall in scene.walls],
        "base_stations": scene.base_stations,
        "radio": dict(vars(scene.radio)),
    }


def check_format(document: Any, name: str, newest: int) -> None:
    kind = name.replace("-", " ")
    if not isinstance(document, dict) or document.get("format") != name:
        raise InputError(f"not a {kind} file")
    version = document.get("version")
    if not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"a {kind} file needs a version, a whole number from 1")
    if version > newest:
        raise InputError(
            f"format version {version} is newer than this cgmoe reads ({newest}): upgrade cgmoe"
        )


def from_document(document: Any) -> Scene:
    check_format(document, FORMAT, VERSION)
    _keys(
        "the scene", document, ("area",), ("format", "version", "walls", "base_stations", "radio")
    )
    _keys("area", document["area"], ("width", "height"), ("origin",))
    radio = document.get("radio", {})
    _keys("radio", radio, (), tuple(field.name for field in dataclasses.fields(Radio)))
    for key in ("walls", "base_stations"):
        if not isinstance(document.get(key, []), list):
            raise InputError(f"{key} must be a list")
    walls = []
    for count, wall in enumerate(document.get("walls", []), 1):
        _keys(f"wall {count}", wall, ("x1", "y1", "x2", "y2"), ("material", "thickness"))
        try:
            walls.append(Wall(**wall))
        except InputError as error:
            raise InputError(f"wall {count}: {error}") from None
    stations = document.get("base_stations", ())
    return Scene(
        **document["area"], walls=tuple(walls), base_stations=stations, radio=Radio(**radio)
    )


def _keys(name: str, value: Any, needed: tuple[str, ...], optional: tuple[str, ...]) -> None:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object in braces")
    if unknown := [key for key in value if key not in needed + optional]:
        raise InputError(
            f"{name} has the unknown key {quoted(unknown[0])}; it takes "
            f"{', '.join(needed + optional)}"
        )
    if missing := [key for key in needed if key not in value]:
        raise InputError(f"{name} lacks {missing[0]}")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {quoted(key)} is given twice")
        found[key] = value
    return found


def _parse(file: File) -> Scene:
    if file.name.lower().endswith(PLAN_ENDINGS) and FORMAT.encode() not in file.data:
        raise file.error(
            "that is a floor plan, not a scene: read it with --walls, Import walls or read_walls"
        )
    text = decode(file)[0]
    try:
        return from_document(json.loads(text, object_pairs_hook=_unique))
    except InputError as error:
        raise file.error(str(error)) from None
    except json.JSONDecodeError as error:
        raise file.error(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except (ValueError, RecursionError):
        raise file.error("not a cgmoe scene file") from None
