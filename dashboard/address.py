"""Settings to and from the page's address.

An address lists only what differs from the defaults. So the defaults and the preset sites are part
of the format: changing one takes a new VERSION, and its old value in EARLIER_DEFAULTS.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import param

from cgmoe import limits
from cgmoe.errors import InputError, number, one_of, quoted, whole_number
from cgmoe.files import scenes
from cgmoe.scene import Scene

from .settings import DEFAULTS, Settings

VERSION = 3
# By version, the defaults that differ from today's.
EARLIER_DEFAULTS: dict[int, dict[str, Any]] = {
    1: {"localisation": "gaussian", "tx_error": 4.0, "replay_round": 1},
    2: {"replay_round": 1},
    3: {},
}
LONGEST = 24_000  # Characters. With the other headers, a request then stays within 32 kB.
LONGEST_TEXT = 500
PACKED = "z."


def encode(values: Mapping[str, Any]) -> str:
    """The query, without its "?"; empty for the defaults."""
    changed = {name: _text(value) for name, value in values.items() if value != DEFAULTS[name]}
    query = urlencode({"v": VERSION, **changed}, safe=",") if changed else ""
    if len(query) > LONGEST:
        raise InputError("this plan has too many walls for a link: share it as a scene file")
    return query


def decode(query: Mapping[str, str]) -> dict[str, Any]:
    """What differs from the defaults. Other keys, such as a mail program's, are ignored."""
    given = {name: parse(name, text) for name, text in query.items() if name in DEFAULTS}
    return converted(given, version_of(query))


def converted(settings: dict[str, Any], version: int) -> dict[str, Any]:
    """Today's settings for those of an address or a lesson's step of that version."""
    if version < 3 and "replay_round" in settings:  # The Lab had one view, with the replay in it.
        settings = {"lab_view": "replay", **settings}
    return EARLIER_DEFAULTS[version] | settings


def version_of(query: Mapping[str, str]) -> int:
    """Settings without a version were written for the first."""
    text = query.get("v", "1" if query.keys() & DEFAULTS else str(VERSION))
    if text not in map(str, EARLIER_DEFAULTS):
        raise InputError(f"its version is {quoted(text)}, and this cgmoe reads up to {VERSION}")
    return int(text)


def parse(name: str, text: str) -> Any:
    """One setting's value, checked against its kind and bounds."""
    parameter = Settings.param[name]
    if name == "scene":
        return _scene(text)
    if isinstance(parameter, param.Selector):
        return one_of(name, text, tuple(parameter.objects))
    if isinstance(parameter, param.Boolean):
        return one_of(name, text.lower(), ("true", "false")) == "true"
    if isinstance(parameter, param.String):
        return text[:LONGEST_TEXT]
    if isinstance(parameter, param.XYCoordinates):
        x, _, y = text.partition(",")
        return tuple(
            number(name, _float(part), -limits.COORDINATE, limits.COORDINATE) for part in (x, y)
        )
    if text == "auto" and parameter.allow_None:
        return None
    check = whole_number if isinstance(parameter, param.Integer) else number
    return check(name, _float(text), *parameter.bounds)


def preset_name(scene: Scene) -> str | None:
    return next((name for name, preset in scenes.presets().items() if preset == scene), None)


def _float(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _text(value: Any) -> str:
    if isinstance(value, Scene):
        return preset_name(value) or _packed(value)
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _packed(scene: Scene) -> str:
    text = json.dumps(scenes.to_document(scene), separators=(",", ":"))
    return PACKED + base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def _scene(text: str) -> Scene:
    if not text.startswith(PACKED):
        return scenes.presets()[one_of("scene", text, tuple(scenes.presets()))]
    try:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(base64.urlsafe_b64decode(text[len(PACKED) :] + "=="), 2_000_000)
        document = json.loads(data) if unpacker.eof else None
    except (ValueError, zlib.error, RecursionError):
        document = None
    if document is None:
        raise InputError("its drawn site is cut short or damaged")
    return scenes.from_document(document)
