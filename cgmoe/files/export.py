"""CSV that spreadsheets open safely."""

import re
from collections.abc import Iterable, Mapping

# A spreadsheet would run such text as a formula; an apostrophe keeps it text. Text that already
# looks protected gets one too, so that reading can always take one off.
_FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")


def csv_bytes(columns: Mapping[str, Iterable[object]]) -> bytes:
    """Numbers keep every digit, and NaN is an empty cell. Text is quoted as RFC 4180 has it."""
    rows = zip(*(map(_cell, values) for values in columns.values()), strict=True)
    lines = [",".join(map(_cell, columns)), *(",".join(row) or '""' for row in rows)]
    return "\n".join([*lines, ""]).encode()


def unprotected(cell: str) -> str:
    """Text as it was before `csv_bytes` wrote it."""
    return cell[1:].strip() if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cell(value: object) -> str:
    if isinstance(value, str):
        risky = _FORMULA.match(value) and not re.fullmatch(r"-\d+(\.\d+)?", value)
        text = f"'{value}" if risky else value
        # Python's csv module leaves a carriage return bare unless it also ends the lines.
        return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text
    if isinstance(value, float):
        return "" if value != value else repr(float(value))
    return str(value)
