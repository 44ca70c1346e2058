"""The tables behind paths, uploads and DataFrames, each from the right sheet."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ... import limits
from ...errors import InputError, quoted
from ..formats.frames import is_frame
from ..formats.workbook import Workbook, is_workbook
from ..storage import File
from ..table import Table, frame_table, read_tabular, sheet_table, text_table


def open_tables(sources: Sequence[tuple[str, Any]], sheets: Sequence[str] = ()) -> list[Table]:
    """`sources` are ("links" or "sensors", source) pairs.

    Each workbook in turn takes the first of the `sheets` that it has and that none took before.
    """
    tables, left = [], list(sheets)
    books: dict[bytes, Workbook] = {}
    for noun, source in sources:
        most = limits.LINKS if noun == "links" else limits.SENSORS
        if is_frame(source):
            tables.append(frame_table(source, most, noun))
            continue
        if not isinstance(source, str | os.PathLike | File):
            kind = type(source).__name__
            raise InputError(f"{noun} must be a path or a pandas DataFrame, not a {kind}")
        if not is_workbook(file := read_tabular(source)):
            tables.append(text_table(file, most, noun))
            continue
        book = books[file.data] = Workbook(file)
        # The sensors are not on the sheet that holds the links.
        taken = [t.sheet for t in tables if noun == "sensors" and t.file.data == file.data]
        names = [name for name in (*left, *sheets) if book.find(name)]
        names = [name for name in names if name in left or book.find(name) not in taken]
        if names and names[0] in left:
            left.remove(names[0])
        elif left and len(book.likeliest(taken)) > 1 and not names:
            raise _no_sheet(left[0], book)
        sheet = (book.find(names[0]) if names else None) or book.only_table(taken)
        tables.append(sheet_table(book, sheet, most, noun))
    for name in left:
        if not books:
            raise InputError(f"there is no sheet {quoted(name)}, as no file is a workbook")
        if not any(book.find(name) for book in books.values()):
            raise _no_sheet(name, next(iter(books.values())))
    pairs = zip(sources, tables, strict=True)
    return [in_encoding_of(table, tables, noun) for (noun, _), table in pairs]


def in_encoding_of(table: Table, others: Sequence[Table], noun: str) -> Table:
    """A text whose encoding was guessed, read again in the one that gives the others' words."""
    if not table.encoding_guessed:
        return table
    sure = [other for other in others if not other.encoding_guessed] or others[:1]
    words = {
        cell
        for other in sure
        for row in (other.header, *other.rows[:2000])
        for cell in row
        if other is not table and not cell.isascii()
    }
    most = limits.LINKS if noun == "links" else limits.SENSORS
    if not words or words == table.expected:
        return table
    return replace(text_table(table.file, most, noun, sorted(words)), expected=frozenset(words))


def _no_sheet(name: str, book: Workbook) -> InputError:
    sheets = ", ".join(map(quoted, book.sheets[:12]))
    return book.file.error(f"no sheet {quoted(name)} with cells in it, among {sheets}")
