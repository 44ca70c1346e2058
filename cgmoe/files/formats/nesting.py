"""A nested JSON record as flat rows, whose headings are paths such as `payload.gps.latitude`.

Objects inside a record add their fields to it. Of the lists inside it, the one that holds levels
gives a row for each of its items, and every row repeats the record's other fields.
"""

import functools
import re
from collections.abc import Iterator
from typing import Any

from .. import headers
from .rows import is_number

_PROBED = 20  # Items of a list that are searched for a level.


def flattened(record: dict[str, Any], path: str = "") -> Iterator[dict[str, Any]]:
    """The record's rows. `path` leads to it from the top, and ends with a dot unless empty."""
    fields: dict[str, Any] = {}
    lists: dict[str, list[dict[str, Any]]] = {}
    _gather(record, path, fields, lists)
    chosen = next((name for name, items in lists.items() if _holds_level(items)), None)
    if chosen is None and len(fields) < 3 and lists and not path:  # As in {"sensors": [...]}.
        chosen = max(lists, key=lambda name: len(lists[name]))
    for name, items in lists.items():
        if name != chosen and len(items) == 1:
            _gather(items[0], name, fields, {})
    if chosen is None:
        yield fields
        return
    # A level beside the list only sums it up, and belongs to none of its items.
    fields = {key: v for key, v in fields.items() if not _names_level(key.rpartition(".")[2])}
    for item in lists[chosen]:
        for row in flattened(item, chosen):
            yield fields | row


def _gather(
    record: dict[str, Any], path: str, fields: dict[str, Any], lists: dict[str, list[Any]]
) -> None:
    """Sort what the record holds into plain `fields` and `lists` of records."""
    if _is_keyed_by_id(record):
        lists[path] = [{"id": key} | item for key, item in record.items()]
        return
    for key, value in record.items():
        if isinstance(value, dict):
            _gather(value, f"{path}{key}.", fields, lists)
        elif not isinstance(value, list):
            fields[path + key] = value
        elif value and all(isinstance(item, dict) for item in value):
            lists[f"{path}{key}."] = value
        elif len(value) in (2, 3) and all(isinstance(v, str) and is_number(v) for v in value):
            if key == "coordinates" and record.get("type") == "Point":  # GeoJSON.
                fields |= zip((f"{path}{a}" for a in ("lon", "lat", "alt")), value, strict=False)
            elif re.fullmatch("pos(ition)?|loc(ation)?|coord(inate)?s|point|xyz?", key, re.I):
                fields |= zip((f"{path}{key}.{axis}" for axis in "xyz"), value, strict=False)


def _is_keyed_by_id(record: dict[str, Any]) -> bool:
    """As in {"AP1": {"rssi": -50}, "AP2": {"rssi": -61}}."""
    if not record or not all(isinstance(item, dict) for item in record.values()):
        return False
    numbered = all(re.search(r"\d", key) for key in record)
    return (numbered or len(record) > 1) and all(map(_holds_level, record.values()))


def _holds_level(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_holds_level, value[:_PROBED]))
    return isinstance(value, dict) and any(
        _names_level(key) or _holds_level(item) for key, item in value.items()
    )


@functools.lru_cache(4096)
def _names_level(key: str) -> bool:
    return headers.interpret(key).role in headers.LEVEL_ROLES or headers.mentions_level(key)
