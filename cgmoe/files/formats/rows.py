"""Rows of text, and which of them is the header."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

from ... import limits
from ...progress import checkpoint
from .. import headers
from ..export import unprotected
from ..storage import File

OPENING_ROWS = 60  # The header is looked for among these.
MOST_BLANK_ROWS = 1_100_000  # More than a spreadsheet has.
UNCALCULATED = "=formula"  # Stands for a workbook's formula whose value was never stored.
Row = tuple[int, list[str]]  # With its number as an editor or a spreadsheet shows it.
Fault = tuple[int, str]  # A row that cannot be split into cells, and why.
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def filled(file: File, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that hold something, tidied."""
    blank = 0
    for line, cells in rows:
        if line % 4096 == 0:
            checkpoint()
        if len(cells) > limits.COLUMNS and any(cells[limits.COLUMNS :]):
            raise file.error(f"row {line} has more than the limit of {limits.COLUMNS:,} columns")
        cells = [
            cell.strip() if cell.isascii() and "'" not in cell else _tidy(cell)
            for cell in cells[: limits.COLUMNS]
        ]
        if any(cell.strip("-") for cell in cells):  # A rule of dashes is as good as empty.
            yield line, cells
        elif (blank := blank + 1) > MOST_BLANK_ROWS:
            raise file.error(f"more than the limit of {MOST_BLANK_ROWS:,} empty rows")


def _tidy(cell: str) -> str:
    visible = re.sub("[\u200b\u200e\u200f\u2060]", "", cell)
    return unprotected(unicodedata.normalize("NFC", visible).strip())


def is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell))


def known(cells: list[str], loosely: bool = False) -> int:
    """How many different roles the cells name."""
    found = (headers.interpret(cell) for cell in {*cells[:150], *cells[-150:]})
    return len({h.role for h in found if h.role and (loosely or not h.looseness)})


def header_place(rows: list[Row]) -> int:
    """The row with most known headings; failing that, the first that is as wide as the data."""
    counts = [known(cells) for _, cells in rows]
    if max(counts) >= 2:
        return counts.index(max(counts))
    if len(rows) > 1 and _heads_named_rows(rows):
        return 0
    # The first cell may be empty, over an index or in the corner of a matrix.
    widths = [sum(map(bool, cells[1:])) for _, cells in rows]
    usual = Counter(widths).most_common(1)[0][0]
    wide = [place for place, width in enumerate(widths) if width >= usual]
    wide = [n for n in wide if widths[n] == usual or not rows[n][1][0].startswith("#")]
    for place in wide:
        if known(rows[place][1], loosely=True) >= 2 and not _is_data(rows, place):
            return place
    first = wide[0]
    # Without a header, a first row with gaps is still a row.
    while first and len(rows[first - 1][1]) == len(rows[first][1]):
        if sum(map(is_number, rows[first - 1][1])) < 2 or not _is_data(rows, first):
            break
        first -= 1
    return first


def _heads_named_rows(rows: list[Row]) -> bool:
    """Whether words head rows that are numbered from 1 in an extra first cell, as R writes them."""
    header = rows[0][1]
    return (
        len(header) > 2
        and not any(map(is_number, header))
        and all(
            len(cells) == len(header) + 1 and cells[0] == str(number)
            for number, (_, cells) in enumerate(rows[1:], 1)
        )
        and _is_data(rows, 1)
    )


def split_header(rows: list[Row]) -> tuple[int, list[str] | None, int]:
    """Where the table starts, its headings (None if it has none), and where its data start."""
    place = header_place(rows)
    header = rows[place][1]
    if _is_data(rows, place):
        return place, None, place
    start = stop = place
    for upper in (place - 1, place):
        if 0 <= upper < len(rows) - 1 and (both := _joined(rows[upper][1], rows[upper + 1][1])):
            start, stop, header = upper, upper + 1, both
            break
    if len(rows) > stop + 1 and _are_units(units := rows[stop + 1][1]):
        pairs = itertools.zip_longest(header, units, fillvalue="")
        header = [f"{n} ({unit.strip('()[]')})" if unit.strip("-") else n for n, unit in pairs]
        stop += 1
    return start, header, stop + 1


def _is_data(rows: list[Row], place: int) -> bool:
    """Whether the row has numbers, and no word above a column of numbers."""
    cells, below = rows[place][1], [cells for _, cells in rows[place + 1 : place + 9]]
    numbers = [cell for cell in cells if is_number(cell)]
    counted = len(numbers) > 2 and list(filter(None, cells)) == list(map(str, range(len(numbers))))
    if not numbers or known(cells) or counted:  # pandas heads nameless columns 0, 1, 2…
        return False
    if any(re.fullmatch(r"[-−]\d.*|\d+[.,]\d+", cell) for cell in numbers):
        return known(cells, loosely=True) < 2
    return bool(cells[0]) and not any(
        cell.lower() not in ("", "nan", "na")
        and not is_number(cell)
        and below
        and all(column < len(row) and is_number(row[column]) for row in below)
        for column, cell in enumerate(cells)
    )


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """A header in two rows, as where `Transmitter` and `Receiver` each span an x and a y."""
    if any(map(is_number, lower)) or sum(map(bool, upper)) < 2 or _are_units(lower):
        return None
    group, header = "", []
    for above, name in itertools.zip_longest(upper, lower, fillvalue=""):
        group = above or group
        both = f"{group} {name}"
        header.append(both if name and headers.interpret(both).role else name or above)
    gained = known(header, True) > max(known(upper, True), known(lower, True))
    return header if gained and known(lower, True) >= 2 else None


def _are_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]").casefold() for cell in cells if cell.strip("-")]
    return bool(units) and all(unit in headers.UNITS for unit in units)
