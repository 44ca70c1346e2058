"""The sheets of an .xlsx workbook."""

import contextlib
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

from ... import limits
from ...errors import InputError, quoted
from ..questions import Answer, Question
from ..storage import File, open_archive
from .rows import MOST_BLANK_ROWS, OPENING_ROWS, UNCALCULATED, Row, is_number, known

# openpyxl's streaming reader tells of neither merged cells nor formulas that have no value.
_MERGED = re.compile(rb'<(?:\w{1,9}:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"([^<>]*)>\s*<f\b[^<>]*>(?:[^<]*</f>)?\s*(?:<v>([^<]*)</v>)?'
)
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
# Strict Open XML is the usual format under other names for its namespaces, which openpyxl lacks.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def is_workbook(file: File) -> bool:
    return file.data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, file: File) -> None:
        import openpyxl

        self.file = file
        with self._guarded(), warnings.catch_warnings(action="ignore"):
            data = _in_usual_namespaces(file)
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = sorted(self._book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            scores = {sheet.title: _likeness(sheet) for sheet in sheets}
        self._scores = {name: score for name, score in scores.items() if score}
        self.sheets = tuple(self._scores)  # Those that hold something, the visible ones first.
        if not self.sheets:
            raise file.error("the file is empty")

    def find(self, name: str) -> str | None:
        """The sheet of that name, in any case."""
        like = (own for own in self.sheets if own.strip().casefold() == name.strip().casefold())
        return next(like, None)

    def likeliest(self, taken: Collection[str] = ()) -> list[str]:
        """The sheets that look most like a table."""
        scores = {n: s for n, s in self._scores.items() if n not in taken} or self._scores
        best = max(scores.values())
        tied = [name for name, score in scores.items() if score == best]
        return tied if best[0] else tied[:1]

    def only_table(self, taken: Collection[str] = ()) -> str:
        first, *others = self.likeliest(taken)
        if others:
            *most, last = (quoted(name) for name in (first, *others[:7]))
            cause = f"the sheets {', '.join(most)} and {last} {'all' if most[1:] else 'both'} hold"
            raise Question(
                self.file.error(f"{cause} a table"),
                Answer("Choose a sheet", {"sheet": "NAME"}, "to choose one", template=True),
                *(Answer(name, {"sheet": name}) for name in (first, *others)),
            )
        return first

    def hidden(self, name: str) -> bool:
        return bool(self._book[name].sheet_state != "visible")

    def fewest_rows(self, name: str) -> int:
        """A quick lower bound on the sheet's rows: those whose last cell has a value."""
        with self._guarded():
            markup = self._markup(name)
        return markup.count(b"</v></c></row>") + markup.count(b"</is></c></row>")

    def rows(self, name: str) -> Iterator[Row]:
        """A cell that is merged over several rows has its value in each."""
        from openpyxl.utils import column_index_from_string

        with self._guarded():
            sheet, markup = self._book[name], self._markup(name)
            merged: dict[int, list[tuple[int, int]]] = {}
            for letters, top, bottom in _MERGED.findall(markup) if b"mergeCell" in markup else ():
                column = column_index_from_string(letters.decode()) - 1
                merged.setdefault(int(top), []).append((column, int(bottom)))
            uncalculated: dict[int, list[int]] = {}
            for letters, row in self._uncalculated(markup):
                column = column_index_from_string(letters.decode()) - 1
                uncalculated.setdefault(int(row), []).append(column)
            carried: dict[int, tuple[str, int]] = {}
            for line, cells in _rows(sheet):
                put = dict.fromkeys(uncalculated.get(line, ()), UNCALCULATED)
                carried = {n: kept for n, kept in carried.items() if kept[1] >= line}
                if any(cells):
                    put |= {column: text for column, (text, _) in carried.items()}
                for column, text in put.items():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
                for column, bottom in merged.get(line, ()):
                    if column < min(len(cells), limits.COLUMNS):
                        carried[column] = cells[column], bottom
                yield line, cells

    def _markup(self, name: str) -> bytes:
        """The sheet's XML.

        This is the only use of openpyxl's internals, and why pyproject.toml caps its version: it
        has no public way to say which member of the archive holds a sheet.
        """
        return self._archive.read(self._book[name]._worksheet_path)

    def _uncalculated(self, markup: bytes) -> list[tuple[bytes, bytes]]:
        """The column letters and row number of each formula that has no stored value."""
        formulas = _FORMULA.findall(markup) if b"<f" in markup else []
        # XlsxWriter stores 0 for every formula, and asks the spreadsheet to work them out.
        # openpyxl reports that request even where it is absent, so it is looked up in the XML.
        asked = any(
            re.search(rb'fullCalcOnLoad="(1|true)"', self._archive.read(member))
            for member in self._archive.namelist()
            if member.endswith("workbook.xml")
        )
        zeros = asked and all(value == b"0" for *_, value in formulas)
        return [
            (letters, row)
            for letters, row, attributes, value in formulas
            if zeros or not (value or b't="str"' in attributes)
        ]

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception:  # A damaged workbook fails in the zip, XML and openpyxl layers alike.
            raise self.file.error("not an .xlsx workbook, or a damaged one") from None


def _in_usual_namespaces(file: File) -> bytes:
    archive = open_archive(file)
    if not _STRICT.search(archive.read("_rels/.rels")):
        return file.data
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as copy:
        for member in archive.namelist():
            copy.writestr(member, _STRICT.sub(_USUAL, archive.read(member)))
    return output.getvalue()


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs write a wrong size.
    for line, cells in enumerate(sheet.iter_rows(), 1):
        yield line, [_cell_text(cell) for cell in cells]


def _likeness(sheet: Any) -> tuple[bool, bool, int] | None:
    """Whether it holds a table, whether it is visible, and how well its headings are known."""
    written = (cells for _, cells in itertools.islice(_rows(sheet), MOST_BLANK_ROWS) if any(cells))
    rows = list(itertools.islice(written, OPENING_ROWS))
    if not rows:
        return None
    firmly, loosely = (max(known(cells, way) for cells in rows) for way in (False, True))
    numeric = sum(sum(map(bool, cells)) > 2 and any(map(is_number, cells)) for cells in rows)
    grade = 4 if firmly >= 2 else 3 if loosely >= 2 else 2 if numeric > 2 else firmly
    return grade >= 2, sheet.sheet_state == "visible", grade


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not float(value).is_integer():
            return f"{value:.17e}" if re.search(r"\.\d{3}$", repr(value)) else repr(value)
        padded = re.fullmatch("0+", cell.number_format or "")  # An id shown as 007.
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    # Excel writes a control character as an escape, such as _x000D_ for a carriage return.
    return "" if value is None else _ESCAPE.sub(lambda code: chr(int(code[1], 16)), str(value))
