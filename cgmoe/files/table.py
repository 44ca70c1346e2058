"""Any table as a header and rows of text, whatever program saved it."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError, quoted
from .formats import delimited, foreign, frames, records
from .formats.rows import OPENING_ROWS, Fault, Row, filled, split_header
from .formats.workbook import Workbook, is_workbook
from .storage import File, PathLike, decode, only_member, read


@dataclass(eq=False)
class Table:
    file: File
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # As an editor or a spreadsheet numbers rows.
    delimiter: str = ""  # Empty unless the file is delimited text.
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)  # Rows that are not among `rows`.
    headed: bool = True
    encoding_guessed: bool = False
    expected: frozenset[str] = frozenset()  # Other files' words that went into that guess.
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    origin: tuple[float, float] | None = None  # Of the survey that a DataFrame was made from.

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def key(self, column: int) -> str:
        """What names the column in an option: its heading, or its number if that is not its own."""
        heading = self.header[column]
        alike = [name for name in self.header if name.casefold() == heading.casefold()]
        plain = self.headed and heading.isprintable() and len(heading) < 100 and "*" not in heading
        return heading if plain and len(alike) == 1 else str(column + 1)

    def without(self, rows: Iterable[int] = ()) -> "Table":
        """A copy that can be given notes of its own."""
        dropped = set(rows)
        kept = [row for row in range(len(self.rows)) if row not in dropped]
        return replace(
            self,
            rows=[self.rows[row] for row in kept],
            lines=[self.lines[row] for row in kept],
            notes=list(self.notes),
        )

    def rewrite(self, column: int, cells: Iterable[str]) -> None:
        """Give a column other cells. Tables that this one was copied from keep theirs."""
        pairs = zip(self.rows, cells, strict=True)
        self.rows = [[*row[:column], cell, *row[column + 1 :]] for row, cell in pairs]

    def error(self, row: int | None, column: int, cause: str) -> InputError:
        place = "" if row is None else f"row {self.lines[row]}, "
        name = quoted(self.header[column]) if self.headed else column + 1
        return InputError(f"{self.file.label}, {place}column {name}: {cause}")

    def note(self, text: str, lines: Iterable[int] = (), most: int = 5) -> None:
        rows = _listed(list(lines), most)
        if (note := f"{self.file.label}: {text}{rows}.") not in self.notes:
            self.notes.append(note)


def _listed(lines: list[int], most: int) -> str:
    """As in " (rows 2, 7–90 and 3 more)"."""
    runs: list[list[int]] = []
    for _, group in itertools.groupby(enumerate(lines), lambda pair: pair[1] - pair[0]):
        run = [line for _, line in group]
        runs += [run] if len(run) > 3 else [[line] for line in run]
    names = [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs[:most]]
    more = f" and {sum(map(len, runs[most:])):,} more" if runs[most:] else ""
    return f" (row{'s' * (len(lines) > 1)} {', '.join(names)}{more})" if lines else ""


def read_tabular(source: PathLike | File) -> File:
    """A file that should hold a table, unpacked. Other known formats are refused by name."""
    file = only_member(read(source))
    foreign.refuse(file)
    return file


def read_table(source: PathLike | File, most_rows: int, noun: str) -> Table:
    """A table without a faulty row."""
    file = read_tabular(source)
    if is_workbook(file):
        book = Workbook(file)
        if len(book.likeliest()) > 1:
            names = " and ".join(quoted(name) for name in book.likeliest()[:2])
            raise file.error(f"the sheets {names} both hold a table: save each as its own file")
        table = sheet_table(book, book.only_table(), most_rows, noun)
    else:
        table = text_table(file, most_rows, noun)
    if table.faults:
        raise file.error(min(table.faults)[1])
    return table


def sheet_table(book: Workbook, sheet: str, most_rows: int, noun: str) -> Table:
    table = Table(book.file, sheet=sheet, sheets=book.sheets)
    if len(book.sheets) > 1:
        table.note(f"read only the {'hidden ' * book.hidden(sheet)}sheet {quoted(sheet)}")
    if book.fewest_rows(sheet) > most_rows + OPENING_ROWS:
        raise book.file.error(f"more than the limit of {most_rows:,} {noun}")
    return _with_header_found(table, filled(book.file, book.rows(sheet)), most_rows, noun)


def text_table(file: File, most_rows: int, noun: str, expected: Collection[str] = ()) -> Table:
    """`expected` are words that the file may well hold, which help to tell its encoding."""
    text, notes = decode(file, damaged=True, expected=expected)
    table = Table(file, notes=notes, encoding_guessed=bool(notes))
    if "```" in text:  # Pasted from a chat or a README.
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if records.is_json(text):
        if (rest := records.without_json_title(text)) is None:
            table.header, found = records.json_rows(file, text, most_rows, noun, table.faults)
            return _with_rows(table, table.header, filled(file, found), most_rows, noun)
        table.note("skipped the JSON above the header", [1])
        text = rest
    table.delimiter = delimited.delimiter_of(file, text)
    rows = filled(file, delimited.text_rows(file, text, table.delimiter, table.faults))
    return _with_header_found(table, rows, most_rows, noun, text)


def frame_table(frame: Any, most_rows: int, noun: str) -> Table:
    table = Table(File(f"the {noun} DataFrame", b""))
    match frame.attrs.get("origin"):
        case (float(latitude), float(longitude)):
            table.origin = latitude, longitude
    table.header, rows = frames.frame_rows(frame, most_rows)
    return _with_rows(table, table.header, (row for row in rows if any(row[1])), most_rows, noun)


def _with_header_found(
    table: Table, rows: Iterator[Row], most_rows: int, noun: str, text: str = ""
) -> Table:
    opening = list(itertools.islice(rows, OPENING_ROWS))
    if not opening:
        raise table.file.error(min(table.faults)[1] if table.faults else "the file is empty")
    start, header, first = split_header(opening)
    if start:
        above = "header" if header else "table"
        table.note(f"skipped the text above the {above}", (line for line, _ in opening[:start]))
    if header is None:
        table.note("has no header, so its columns go by number")
        widths = [len(cells) for _, cells in opening[first:]]
        header, table.headed = [""] * max(widths, key=widths.count), False
    elif text and delimited.has_row_names(header, opening[first:], text, table.delimiter):
        table.note("the header is one cell short, so the first column is taken for rows' names")
        header = ["", *header]
    table.header = [name.lstrip("# ") or f"column {n + 1}" for n, name in enumerate(header)]
    return _with_rows(table, header, itertools.chain(opening[first:], rows), most_rows, noun)


def _with_rows(
    table: Table, header: list[str], rows: Iterable[Row], most_rows: int, noun: str
) -> Table:
    width, remarks, short = len(header), [], []
    named = max((n + 1 for n, name in enumerate(header) if name), default=width)
    for line, cells in rows:
        if cells == header or _is_remark(cells, width, table.delimiter):
            remarks.append(line)
        elif any(cells[width:]):
            cause = (
                f"row {line} has {len(cells)} cells and the header only {width}: quote values "
                "that hold the separator, such as decimal commas"
            )
            table.faults.append((line, cause))
        elif len(cells) < named and (table.delimiter == " " or (table.delimiter and not cells[1:])):
            cause = f"row {line} has only {len(cells)} of the header's {width} cells"
            table.faults.append((line, cause))
        else:
            if len(cells) < named and table.delimiter:
                short.append(line)
            table.rows.append((cells + [""] * width)[:width] if len(cells) != width else cells)
            table.lines.append(line)
        if max(len(table.rows), len(table.faults)) > most_rows:
            raise table.file.error(f"more than the limit of {most_rows:,} {noun}")
    if remarks:
        table.note("skipped comments and repeats of the header", remarks)
    if short:
        table.note("the last cells of rows shorter than the header are read as missing", short)
    if not table.rows:
        empty = f"there are no {noun} under the header"
        raise table.file.error(min(table.faults)[1] if table.faults else empty)
    return table


def _is_remark(cells: list[str], width: int, delimiter: str) -> bool:
    first = cells[0]
    if (first.startswith("# ") and len(cells) != width) or (first == "#" and delimiter == " "):
        return True
    lone = (first.startswith("#") or (len(cells) == 1 and " " in first)) and not any(cells[1:])
    # A lone cell may really be a row with another separator.
    return lone and width > 1 and not any(first.count(mark) == width - 1 for mark in ",;\t|")
