"""Delimited text and spreadsheets as a header and rows of text, whatever program saved them."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..errors import InputError, quoted
from ..progress import checkpoint
from . import headers
from .storage import File, PathLike, decode, open_archive, read

DELIMITERS = (",", ";", "\t", "|", " ")
OPENING_ROWS = 60  # The header is looked for among these.
MOST_BLANK_ROWS = 1_100_000  # More than a spreadsheet has.
Row = tuple[int, list[str]]


@dataclass(eq=False)
class Table:
    file: File
    header: list[str]
    rows: list[list[str]]
    lines: list[int]  # Each row's number as an editor or a spreadsheet shows it.
    delimiter: str  # Empty for a spreadsheet.
    notes: list[str]
    own_notes: int = 0  # How many of them came before any column was interpreted.

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def error(self, row: int | None, column: int, cause: str) -> InputError:
        place = "" if row is None else f"row {self.lines[row]}, "
        return InputError(
            f"{self.file.label}, {place}column {quoted(self.header[column])}: {cause}"
        )

    def note(self, text: str, lines: Iterable[int] = ()) -> None:
        listed = [str(line) for line in lines]
        more = f" and {len(listed) - 5:,} more" if len(listed) > 5 else ""
        rows = f" (row{'s' * (len(listed) > 1)} {', '.join(listed[:5])}{more})" if listed else ""
        if (note := f"{self.file.label}: {text}{rows}.") not in self.notes:
            self.notes.append(note)


def read_table(source: PathLike | File, most_rows: int, noun: str) -> Table:
    file = read(source)
    notes: list[str] = []
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise file.error("an old or password-protected Excel file: save it as .xlsx or CSV")
    if file.data.startswith(b"PK\x03\x04"):
        delimiter, rows = "", _filled(file, _sheet_rows(file, notes))
    else:
        text, notes = decode(file)
        delimiter = max(DELIMITERS, key=lambda mark: _plausibility(file, text[:200_000], mark))
        rows = _filled(file, _text_rows(file, text, delimiter))
    opening = list(itertools.islice(rows, OPENING_ROWS))
    if not opening:
        raise file.error("the file is empty")
    place = _header_place(opening)
    header = opening[place][1]
    table = Table(file, [], [], [], delimiter, notes)
    if place:
        table.note("skipped the text above the header", (line for line, _ in opening[:place]))
    if not _known(header) and any(re.fullmatch(r"[-+−]?\d+[.,]\d+", cell) for cell in header):
        table.note("has no header, so its columns go by number")
        header, place = [""] * len(header), place - 1
    elif len(opening) > place + 1 and _are_units(units := opening[place + 1][1]):
        pairs = itertools.zip_longest(header, units, fillvalue="")
        header = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
        place += 1
    table.header = [name.lstrip("# ") or f"column {n + 1}" for n, name in enumerate(header)]
    _fill(table, header, itertools.chain(opening[place + 1 :], rows), most_rows, noun)
    table.own_notes = len(notes)
    return table


def _fill(table: Table, header: list[str], rows: Iterable[Row], most_rows: int, noun: str) -> None:
    width, remarks, short = len(header), [], []
    named = max((n + 1 for n, name in enumerate(header) if name), default=width)
    for line, cells in rows:
        lone = not any(cells[1:]) and (
            cells[0].startswith("#") or (len(cells) == 1 and " " in cells[0])
        )
        comment = cells[0].startswith("# ") and len(cells) != width
        if cells == header or comment or (lone and width > 1 and not _is_row(cells[0], width)):
            remarks.append(line)
            continue
        if any(cells[width:]):
            raise table.file.error(
                f"row {line} has {len(cells)} cells and the header only {width}: quote values "
                "that hold the separator, such as decimal commas"
            )
        if len(cells) < named and table.delimiter:
            if table.delimiter == " " or len(cells) == 1:
                raise table.file.error(
                    f"row {line} has only {len(cells)} of the header's {width} cells"
                )
            short.append(line)
        table.rows.append((cells + [""] * width)[:width] if len(cells) != width else cells)
        table.lines.append(line)
        if len(table.rows) > most_rows:
            raise table.file.error(f"more than the limit of {most_rows:,} {noun}")
    if remarks:
        table.note("skipped comments and repeats of the header", remarks)
    if short:
        table.note("the last cells of rows shorter than the header are read as missing", short)
    if not table.rows:
        raise table.file.error(f"there are no {noun} under the header")


def _is_row(text: str, width: int) -> bool:
    """Whether a lone cell is really a row with another separator."""
    return any(text.count(mark) == width - 1 for mark in ",;\t|")


def _filled(file: File, rows: Iterator[Row]) -> Iterator[Row]:
    blank = 0
    for line, cells in rows:
        if line % 4096 == 0:
            checkpoint()
        if len(cells) > limits.COLUMNS and any(cells[limits.COLUMNS :]):
            raise file.error(f"row {line} has more than the limit of {limits.COLUMNS:,} columns")
        cells = [
            cell.strip() if cell.isascii() else _tidy(cell) for cell in cells[: limits.COLUMNS]
        ]
        if any(cell.strip("-") for cell in cells):  # A rule of dashes is as good as empty.
            yield line, cells
        elif (blank := blank + 1) > MOST_BLANK_ROWS:
            raise file.error(f"more than the limit of {MOST_BLANK_ROWS:,} empty rows")


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060]", "", cell)).strip()


def _text_rows(file: File, text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    if '" ' in text and delimiter != " ":
        text = re.sub(f'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            cause = "a cell is too long, or " if "limit" in str(error) else ""
            raise file.error(
                f"row {line}: {cause}a quotation mark is not closed properly"
            ) from None


def _sheet_rows(file: File, notes: list[str]) -> Iterator[Row]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # Some programs write a wrong size.
        for line, cells in enumerate(sheet.iter_rows(), 1):
            yield line, [_cell_text(cell) for cell in cells]

    def recognised(sheet: Any) -> int:
        opening = itertools.islice(rows(sheet), OPENING_ROWS)
        return max((_known(cells) + 1 for _, cells in opening if any(cells)), default=0)

    try:
        open_archive(file)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        scores = {sheet: recognised(sheet) for sheet in book.worksheets}
        tables = [sheet for sheet, score in scores.items() if score > 2]
        if len(tables) > 1:
            names = " and ".join(quoted(sheet.title) for sheet in tables[:2])
            raise file.error(f"the sheets {names} both hold a table: save each as its own file")
        sheet = max(scores, key=scores.__getitem__)
        if sum(map(bool, scores.values())) > 1:
            notes.append(f"{file.label}: read only the sheet {quoted(sheet.title)}.")
        yield from rows(sheet)
    except InputError:
        raise
    except Exception:  # A damaged workbook fails in the zip, XML and openpyxl layers alike.
        raise file.error("not an .xlsx workbook, or a damaged one") from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not float(value).is_integer():
            return f"{value:.17e}" if re.search(r"\.\d{3}$", repr(value)) else repr(value)
        padded = re.fullmatch("0+", cell.number_format or "")  # An id shown as 007.
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else str(value)


def _known(cells: list[str]) -> int:
    return len({headers.interpret(cell).role for cell in cells[:300]} - {None})


def _are_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]").casefold() for cell in cells if cell.strip("-")]
    return bool(units) and all(unit in headers.UNITS for unit in units)


def _header_place(rows: list[Row]) -> int:
    """The row with most known headings; failing that, the first that is as wide as the data."""
    known = [_known(cells) for _, cells in rows]
    if max(known) >= 2:
        return known.index(max(known))
    widths = [sum(map(bool, cells)) for _, cells in rows]
    usual = Counter(widths).most_common(1)[0][0]
    return next(place for place, width in enumerate(widths) if width >= usual)


def _plausibility(file: File, text: str, delimiter: str) -> tuple[bool, bool, int, int]:
    rows = list(itertools.islice(_filled(file, _text_rows(file, text, delimiter, False)), 40))
    if not rows:
        return False, False, 0, 0
    place = _header_place(rows)
    header = rows[place][1]
    known, even = _known(header), sum(len(cells) == len(header) for _, cells in rows[place + 1 :])
    # Spaces also split titles and headings, so they separate only where nothing else does.
    return len(header) > 1 and even > 0, delimiter != " ", known, even + (delimiter != ",")
