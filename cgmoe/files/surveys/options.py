"""What a user says about how to read their files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError, one_of, quoted
from .. import headers
from ..columns import IGNORE, STATION, family
from ..headers import LEVEL_ROLES
from ..numerals import number, plain

REPORT_ROLES = ("x", "y", "latitude", "longitude", "z", "floor", "uncertainty", "com", "range")
SENSOR_ROLES = ("id", *REPORT_ROLES, "tx_power", "estimated")
END_ROLES = tuple(f"{end}_{role}" for end in headers.ENDS for role in REPORT_ROLES)
LINK_ROLES = (
    *LEVEL_ROLES, STATION, "tx_power", "tx", "rx", "id", *REPORT_ROLES, *END_ROLES, "unheard",
)  # fmt: skip
NO_CODE = "none"
METRES = "metres"
COORDINATES = (METRES, "minutes", "e7", "e6", "semicircles")


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_survey`, which describes them. `of` checks them."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sensor_columns: Mapping[str, str] = field(default_factory=dict)
    tx: tuple[float, ...] | None = None
    unheard: tuple[float | str, ...] = ()  # With NO_CODE among them, every other value is real.
    skip_bad_rows: bool = False
    station: tuple[str, ...] = ()
    locate: bool = False
    level_scale: float | None = None
    coordinates: str | None = None
    range_unit: str | None = None
    allow_far: bool = False

    @classmethod
    def of(
        cls,
        columns: Any = None,
        sensor_columns: Any = None,
        tx: Any = None,
        unheard: Any = None,
        skip_bad_rows: bool = False,
        station: Any = None,
        locate: bool = False,
        level_scale: Any = None,
        coordinates: Any = None,
        range_unit: Any = None,
        allow_far: bool = False,
    ) -> "ReadOptions":
        return cls(
            _roles(columns, LINK_ROLES),
            _roles(sensor_columns, SENSOR_ROLES),
            None if tx is None else _point(tx),
            () if unheard is None else _codes(unheard),
            bool(skip_bad_rows),
            () if station is None else tuple(dict.fromkeys(str(n).strip() for n in _list(station))),
            bool(locate),
            None if level_scale is None else _scale(level_scale),
            None if coordinates is None else _word("coordinates", coordinates, COORDINATES),
            None if range_unit is None else _word("range_unit", range_unit, headers.RANGE_UNITS),
            bool(allow_far),
        )

    def keywords(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        lists = {name: list(values[name]) for name in ("unheard", "station")}
        return {name: value for name, value in (values | lists).items() if value}

    def answered(self, answer: Mapping[str, Any]) -> "ReadOptions":
        """With the options of an `Answer` added, as if typed after these on a command line."""
        keywords = self.keywords()
        for name, value in answer.items():
            if isinstance(value, Mapping):
                value = {**keywords.get(name, {}), **value}
            elif isinstance(value, list):
                value = [*keywords.get(name, []), *value]
            keywords[name] = value
        return ReadOptions.of(**keywords)

    @property
    def words(self) -> set[str]:
        """The codes for "not heard" that are no numbers, such as -inf."""
        return {code for code in self.unheard if isinstance(code, str)} - {NO_CODE}


def _roles(assigned: Any, allowed: tuple[str, ...]) -> dict[str, str]:
    if not isinstance(assigned, Mapping | None):
        raise InputError("columns must map headings to roles, as in {'RSSI': 'rx_power'}")
    roles = {}
    for heading, given in (assigned or {}).items():
        role = str(given).strip()
        if role not in (*allowed, IGNORE):  # A role may be spelt as a heading can: `rssi`, `lat`.
            role = family(headers.interpret(role).role or "")
        if role not in (*allowed, IGNORE):
            short = ", ".join(name for name in allowed if name not in END_ROLES)
            ends = "; x to range also with tx_ or rx_" if "tx" in allowed else ""
            raise InputError(f"{quoted(given)} is not a role: choose from {IGNORE}, {short}{ends}")
        roles[str(heading)] = role
    return roles


def _point(given: Any) -> tuple[float, ...]:
    parts = given
    if isinstance(given, str):
        mark = ";" if ";" in given else "," if "," in given else None
        parts = given.strip("()[] ").split(mark)
    try:
        point = tuple(number(part) if isinstance(part, str) else float(part) for part in parts)
    except (TypeError, ValueError, OverflowError):
        point = ()
    # Three numbers could be "1,5,2" with a decimal comma, but that is what semicolons are for.
    if len(point) not in (2, 3) or not (np.abs(point) <= limits.COORDINATE).all():
        raise InputError(
            f"tx must be X,Y or LATITUDE,LONGITUDE, and perhaps a height, not {quoted(given)}"
        )
    return point


def _codes(given: Any) -> tuple[float | str, ...]:
    codes: list[float | str] = []
    for code in _list(given):
        if isinstance(code, bool) or not isinstance(code, Real | str):
            raise InputError(f"unheard must be numbers or words, not {quoted(code)}")
        value = number(str(code))
        codes.append(value if np.isfinite(value) else plain(str(code).strip()))
    return tuple(dict.fromkeys(codes)) or (NO_CODE,)


def _list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _scale(given: Any) -> float:
    scale = number(str(given))
    if not 1e-6 <= abs(scale) <= 1e6:
        raise InputError(f"level_scale must be a factor such as -1 or 0.01, not {quoted(given)}")
    return scale


def _word(name: str, given: Any, choices: Iterable[str]) -> str:
    word = str(given).strip().lower()
    return one_of(name, METRES if word in ("m", "meters") else word, tuple(choices))
