"""Tables whose cells come with their headings: JSON records and pandas DataFrames."""

import json
import re
import sys
from typing import Any

from ... import limits
from ...errors import InputError, quoted
from ..storage import File
from .rows import Fault, Row

# Numbers stay as they are written, like those of any other file.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_FLAT = 'flatten it to a list of records such as {"x": 1, "y": 2, "rssi": -60}'


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*[{\[\]]|\{\s*["}])', _uncommented(text[:10_000])))


def _uncommented(text: str) -> str:
    return re.sub(r"(?m)^[ \t]*//.*", "", text)


def without_json_title(text: str) -> str | None:
    """Some loggers put their settings, as one line of JSON, above a delimited table."""
    found = re.match(r"\{[^\r\n]*\}[ \t]*(?=[\r\n]+[^{\s\x00])", text)
    return text[found.end() :] if found and not re.search(r"[\r\n]\{", text) else None


def json_rows(
    file: File, text: str, most_rows: int, faults: list[Fault]
) -> tuple[list[str], list[Row]]:
    """From a list of records, which count from 1, or from a record on each line."""
    text = _uncommented(text).rstrip()
    if text.endswith("]") and (opened := text[:-1].rstrip()).endswith(","):
        text = f"{opened[:-1]}]"  # A logger writes a comma after every record.
    records = _records(file, text, most_rows, faults)
    names: dict[str, None] = {}
    for number, record in records:
        if not isinstance(record, dict):
            kind = "nested JSON" if isinstance(record, list) else "not a list of JSON records"
            raise file.error(f"{kind}, at item {number}: {_FLAT}")
        if inner := [key for key, value in record.items() if isinstance(value, dict | list)]:
            raise file.error(f"nested JSON, under {quoted(inner[0])}: {_FLAT}")
        names |= dict.fromkeys(record)
        if len(names) > limits.COLUMNS:
            raise file.error(f"more than the limit of {limits.COLUMNS:,} columns")
    if len(names) * len(records) > limits.FILE_BYTES // 2:  # What no delimited file could hold.
        raise file.error(f"more than the limit of {limits.FILE_BYTES // 2:,} cells")
    rows = [(n, [_text(record.get(name)) for name in names]) for n, record in records]
    return [_text(name) for name in names], rows


def _records(file: File, text: str, most_rows: int, faults: list[Fault]) -> list[tuple[int, Any]]:
    try:
        try:
            whole = _DECODER.decode(text)
            return list(enumerate(whole if isinstance(whole, list) else [whole], 1))[
                : most_rows + 1
            ]
        except json.JSONDecodeError as error:
            if not re.match(r"\s*\{.*\}", text):
                cause = f"{error.msg.lower().removesuffix(' at')} in line {error.lineno}"
                raise file.error(f"JSON that is damaged or cut short: {cause}") from None
        records = []
        for line, part in enumerate(re.split("\r\n|\r|\n", text), 1):
            try:
                if part.strip():
                    records.append((line, _DECODER.decode(part.strip().rstrip(","))))
            except json.JSONDecodeError:
                faults.append((line, f"row {line} is JSON that is damaged or cut short"))
            if max(len(records), len(faults)) > most_rows:
                break
        return records
    except RecursionError:
        raise file.error(f"nested JSON: {_FLAT}") from None


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")  # Whoever has a DataFrame has imported it.
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_rows(frame: Any, most_rows: int) -> tuple[list[str], list[Row]]:
    """Rows count from 0, as for `iloc`. An index with a name, or of text, is a column."""
    if frame.shape[1] > limits.COLUMNS:
        raise InputError(f"the DataFrame has more than the limit of {limits.COLUMNS:,} columns")
    frame = frame.iloc[: most_rows + 1]
    if any(frame.index.names) or frame.index.dtype.kind == "O":
        frame = frame.reset_index(names=frame.index.name or None, allow_duplicates=True)
        frame = frame.rename(columns={"index": "name"})
    header = [
        " ".join(map(_text, name)).strip() if isinstance(name, tuple) else _text(name)
        for name in frame.columns
    ]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return header, [(number, list(map(_text, row))) for number, row in enumerate(cells)]


def _text(value: object) -> str:
    if isinstance(value, float):  # One missing id turns a whole column of them into floats.
        return repr(float(value)).removesuffix(".0")
    # JSON can spell half a character, which could be neither shown nor saved.
    return "" if value is None else str(value).strip().encode(errors="replace").decode()
