"""Numbers as people write them: either decimal mark, grouped digits, any minus sign, a unit."""

import functools
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping

import numpy as np

from ..errors import quoted
from .table import Table

MISSING = {"", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "-", "--", "?"}
_SIGNS = str.maketrans(dict.fromkeys("−–—‒‐", "-"))
_PLAIN = re.compile(r"[-+.\deE\n]*", re.ASCII)
_NUMBER = re.compile(r"([-+]?) ?([\d.,' ’]*[\d.,])(e[-+]?\d+)? ?([a-z°]*)", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 may be a thousand or about one.
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ’])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_DECIMAL = re.compile(r"\d+([.,])?\d*|([.,])\d+")


def read_numbers(
    table: Table,
    suffixes: Mapping[int, set[str]],
    small: set[int],
    unreadable: Callable[[int, np.ndarray, str], None],
    blank: Mapping[int, Collection[str]],
) -> dict[int, np.ndarray]:
    """The columns in `suffixes`, whose cells may end in one of those units. Missing is NaN.

    A value such as 1,234 is read by how the file's other numbers are written. Columns in `small`
    hold no thousands. A column's `blank` words are missing too. Cells that are no numbers are
    NaN, and `unreadable` is told their column, their rows and the cause.
    """
    cells = {column: table.column(column) for column in suffixes}
    joined = {column: "\n".join(texts) for column, texts in cells.items()}
    commas = any("," in text for text in joined.values())
    values, doubtful = {}, []
    marks: dict[int, set[str]] = {column: set() for column in cells}
    grouping: set[str] = set()
    for column, texts in cells.items():
        if not commas and _PLAIN.fullmatch(joined[column]):
            try:
                values[column] = np.array([text or "nan" for text in texts], float)
                continue
            except ValueError:
                pass  # The careful reading below finds the cell.
        values[column] = np.full(len(texts), np.nan)
        known = {
            text: _parse("" if plain(text) in blank.get(column, ()) else text, suffixes[column])
            for text in dict.fromkeys(texts)
        }
        causes = {text: _cause(text) for text, parsed in known.items() if parsed is None}
        for cause in dict.fromkeys(causes.values()):
            unreadable(column, np.array([causes.get(text) == cause for text in texts]), cause)
        for row, text in enumerate(texts):
            if (parsed := known[text]) is None:
                continue
            values[column][row], decimal, group, either = parsed
            if either and column not in small:
                doubtful.append((column, row, decimal))
            else:
                marks[column].update(decimal)
                grouping.update(group)

    everywhere = set().union(*marks.values())
    if not everywhere and table.delimiter == ";" and {mark for *_, mark in doubtful} == {","}:
        everywhere = {","}  # Semicolons are what spreadsheets use where the comma is decimal.
    for column, row, mark in doubtful:
        decimals = marks[column] or everywhere or {"."}
        if mark in grouping and mark not in decimals:
            values[column][row] = round(values[column][row] * 1000)
        elif decimals != {mark}:
            raise table.error(
                row, column, f"{quoted(cells[column][row])} could be a decimal or thousands: "
                "use one decimal mark and no thousands separators",
            )  # fmt: skip
    return values


def plain(text: str) -> str:
    """In lower case, with the keyboard's minus sign."""
    return unicodedata.normalize("NFKC", text).translate(_SIGNS).lower().lstrip("'")


@functools.lru_cache(4096)
def number(text: str) -> float:
    """One cell or option on its own, where a lone comma is decimal; NaN if it is no number."""
    parsed = _parse(text.strip(), {"m", "db", "dbm", "°"})
    return np.nan if parsed is None else parsed[0]


def sample(table: Table, column: int) -> np.ndarray:
    """The numbers in some rows from all over a column, to judge what it holds."""
    values = np.array([number(row[column]) for row in table.rows[:: len(table.rows) // 300 + 1]])
    return values[np.isfinite(values)]


def _cause(text: str) -> str:
    return "is infinite" if re.fullmatch(r"[-+]?(inf\w*|∞)", plain(text)) else "is not a number"


def _parse(text: str, suffixes: set[str]) -> tuple[float, str, str, bool] | None:
    """The value, its decimal mark, its thousands separator, and whether the mark may be either."""
    text = plain(text)
    if text in MISSING:
        return np.nan, "", "", False
    parts = _NUMBER.fullmatch(text) if len(text) < 100 else None
    if not parts or (parts[4] and parts[4] not in suffixes):
        return None
    sign, digits, exponent = parts[1], parts[2], parts[3] or ""
    if simple := _DECIMAL.fullmatch(digits):
        either = not exponent and bool(_EITHER.fullmatch(digits))
        return (
            float(sign + digits.replace(",", ".") + exponent),
            simple[1] or simple[2] or "",
            "",
            either,
        )
    if grouped := _GROUPED.fullmatch(digits):
        whole = grouped[1].replace(grouped[2], "")
        return (
            float(f"{sign}{whole}.{grouped[4] or 0}{exponent}"),
            grouped[3] or "",
            grouped[2],
            False,
        )
    return None


def floor_number(cell: str) -> float:
    """A storey as lifts and people write it: 2, 2nd, F2, 2F, Level 2, G, B1."""
    text = re.sub("floor|level|storey", "", plain(cell[:40])).strip(" _")
    if text in ("g", "gf", "ground", "eg"):
        return 0.0
    if below := re.fullmatch(r"(?:b|basement) ?(\d*)f?", text):
        return -float(below[1] or 1)
    value = number(re.sub(r"^[fl] ?|(st|nd|rd|th|f)$", "", text))
    return value if abs(value) <= 1000 else np.nan


def counted(count: int, noun: str) -> str:
    """As in "1 wall" and "2,000 walls"."""
    return f"{count:,} {noun}{'s' * bool(count != 1)}"
