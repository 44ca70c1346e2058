"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from ..storage import File
from .rows import Fault, Row, filled, header_place, is_number, known

DELIMITERS = (",", ";", "\t", "|", " ")
MOST_OPEN_QUOTES = 100  # Each costs a search for its end.


def delimiter_of(file: File, text: str) -> str:
    return max(DELIMITERS, key=lambda mark: _plausibility(file, text[:200_000], mark))


def text_rows(
    file: File, text: str, delimiter: str, faults: list[Fault] | None = None
) -> Iterator[Row]:
    """Rows that cannot be split go to `faults`. Without it, they are split as best they can be."""
    if '" ' in text and delimiter != " ":
        # Drops the spaces after a quoted cell. It matches whole cells, to leave their text alone.
        edge = f"{re.escape(delimiter)}\r\n"
        text = re.sub(f'(?<![^{edge}]) *+("(?:[^"]++|"")*+") *+(?![^{edge}])', r"\1", text)
    stream = io.StringIO(text, newline="")
    heading, reader = _commented_header(text, delimiter), _reader(stream, delimiter, faults)
    line, open_quotes, damaged = 1, 0, "\x00" in text
    while True:
        start, before = stream.tell(), reader.line_num
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if faults is None:
                return
            cause = "a cell is too long, or " if "limit" in str(error) else ""
            faults.append((line, f"row {line}: {cause}a quotation mark is not closed properly"))
            if (open_quotes := open_quotes + 1) > MOST_OPEN_QUOTES:
                raise file.error(faults[-1][1]) from None
            stream.seek(start)  # Only this line is lost, not those that the quote swallowed.
            stream.readline()
            line, reader = line + 1, _reader(stream, delimiter, faults)
            continue
        if damaged and any("\x00" in cell for cell in cells):
            if faults is not None:
                faults.append((line, f"row {line} holds NUL bytes, as a damaged log does"))
        else:
            yield heading if heading and line == heading[0] else (line, cells)
        line += reader.line_num - before


def has_row_names(header: list[str], rows: list[Row], text: str, delimiter: str) -> bool:
    """Whether each row starts with a name that has no heading, as R's write.table leaves it."""
    if not rows or any(len(cells) != len(header) + 1 or not cells[-1] for _, cells in rows):
        return False
    names = [cells[0] for _, cells in rows]
    if len(set(names)) < len(names):
        return False
    # Among commas, one cell too many may also be a decimal comma, so counting is not proof enough.
    counted = delimiter != "," and all(name.isdecimal() for name in names)
    return counted or all(f'"{name}"{delimiter}' in text[:200_000] for name in names)


def _reader(stream: io.StringIO, delimiter: str, faults: list[Fault] | None) -> Any:
    lines: Iterator[str] = iter(stream.readline, "")
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=faults is not None)


def _commented_header(text: str, delimiter: str) -> Row | None:
    """The `# x y gain` of numpy.savetxt, whose separator need not be that of the numbers."""
    opening = re.split("\r\n|\r|\n", text[:200_000], maxsplit=60)[:60]
    count = len(list(itertools.takewhile(lambda line: line.startswith(("#", "%")), opening)))
    if not 0 < count < len(opening):
        return None

    def split(line: str, mark: str) -> list[str]:
        # A unit in brackets stays with its heading.
        parts = re.split(r"\s+(?![\s(\[])", line.strip()) if mark == " " else line.split(mark)
        return [part.strip() for part in parts]

    first = split(opening[count], delimiter)
    if len(first) < 2 or not any(map(is_number, first)) or known(first) >= 2:
        return None
    for line in range(count, 0, -1):
        for mark in (delimiter, *DELIMITERS):
            names = split(opening[line - 1].lstrip("#% "), mark)
            named = known(names, loosely=True) or (count == 1 and not any(map(is_number, names)))
            if len(names) == len(first) and named:
                return line, [name.strip(',;"') for name in names]
    return None


def _plausibility(file: File, text: str, delimiter: str) -> tuple[bool, bool, int, int]:
    rows = list(itertools.islice(filled(file, text_rows(file, text, delimiter)), 40))
    if not rows:
        return False, False, 0, 0
    place = header_place(rows)
    header = rows[place][1]
    width = len(header) + has_row_names(header, rows[place + 1 :], text, delimiter)
    even = sum(len(cells) == width for _, cells in rows[place + 1 :])
    # Spaces also split titles and headings, so they separate only where nothing else does.
    splits = len(header) > 1 and (even > 0 or len(rows) == 1)
    return splits, delimiter != " ", known(header), even + (delimiter != ",")
