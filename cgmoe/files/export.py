"""CSV that spreadsheets open safely."""

import csv
import io
import re
from collections.abc import Iterable, Mapping


def csv_bytes(columns: Mapping[str, Iterable[object]]) -> bytes:
    """Numbers keep every digit, and NaN is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(zip(*(map(_cell, values) for values in columns.values()), strict=True))
    return text.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula; the apostrophe keeps it text.
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return f"'{value}" if risky and not re.fullmatch(r"-\d+(\.\d+)?", value) else value
    if isinstance(value, float):
        return "" if value != value else repr(float(value))
    return str(value)
