"""CSV that spreadsheets open safely."""

import csv
import io
import re
from collections.abc import Iterable, Mapping

# A spreadsheet would run such text as a formula; an apostrophe keeps it text. Text that already
# looks protected gets one too, so that reading can always take one off.
_FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")


def csv_bytes(columns: Mapping[str, Iterable[object]]) -> bytes:
    """Numbers keep every digit, and NaN is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(zip(*(map(_cell, values) for values in columns.values()), strict=True))
    return text.getvalue().encode()


def unprotected(cell: str) -> str:
    """Text as it was before `csv_bytes` wrote it."""
    return cell[1:].strip() if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cell(value: object) -> str:
    if isinstance(value, str):
        risky = _FORMULA.match(value)
        return f"'{value}" if risky and not re.fullmatch(r"-\d+(\.\d+)?", value) else value
    if isinstance(value, float):
        return "" if value != value else repr(float(value))
    return str(value)
