"""JSON as a table: a list of records, one record after another, or one object that holds them."""

import json
import re
from typing import Any

from ... import limits
from ...progress import checkpoint
from ..storage import File
from .nesting import flattened
from .rows import Fault, Row

# Numbers stay as they are written, like those of any other file.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN_RECORDS = re.compile(r"[\s,]*")
_NEXT_RECORD = re.compile(r"[\r\n](?=\{)")


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*[{\[\]]|\{\s*["}])', _uncommented(text[:10_000])))


def without_json_title(text: str) -> str | None:
    """Some loggers put their settings, as one line of JSON, above a delimited table."""
    found = re.match(r"\{[^\r\n]*\}[ \t]*(?=[\r\n]+[^{\s\x00])", text)
    return text[found.end() :] if found and not re.search(r"[\r\n]\{", text) else None


def json_rows(
    file: File, text: str, most_rows: int, noun: str, faults: list[Fault]
) -> tuple[list[str], list[Row]]:
    """The header and the rows. A record that holds a list of receptions gives a row for each.

    A row is numbered by the line where its record starts or, in a single list, by its place from 1.
    """
    too_many = file.error(f"more than the limit of {most_rows:,} {noun}")
    text = _uncommented(text).rstrip()
    if text.endswith("]") and (opened := text[:-1].rstrip()).endswith(","):
        text = f"{opened[:-1]}]"  # A logger writes a comma after every record.
    names: dict[str, None] = {}
    found: list[tuple[int, dict[str, Any]]] = []
    try:
        records = _records(file, text, most_rows, faults)
        if max(len(records), len(faults)) > most_rows:
            raise too_many
        for number, record in records:
            if not isinstance(record, dict):
                example = '{"x": 1, "y": 2, "rssi": -60}'
                raise file.error(f"item {number} of the JSON is no record such as {example}")
            for row in flattened(record):
                found.append((number if records[1:] else len(found) + 1, row))
                names |= dict.fromkeys(row)
                if len(found) > most_rows:
                    raise too_many
                if len(names) > limits.COLUMNS:
                    raise file.error(f"more than the limit of {limits.COLUMNS:,} columns")
                if len(found) % 4096 == 0:
                    checkpoint()
    except RecursionError:
        raise file.error("nested JSON that is too deep to read") from None
    if len(names) * len(found) > limits.FILE_BYTES // 2:  # What no delimited file could hold.
        raise file.error(f"more than the limit of {limits.FILE_BYTES // 2:,} cells")
    rows = [(number, [_text(row.get(name)) for name in names]) for number, row in found]
    return [_text(name) for name in names], rows


def _records(file: File, text: str, most_rows: int, faults: list[Fault]) -> list[tuple[int, Any]]:
    """Each record with its number. After a damaged one, reading goes on at the next line's `{`."""
    records: list[tuple[int, Any]] = []
    line, counted, place = 1, 0, 0
    text = text if "\n" in text else text.replace("\r", "\n")
    while max(len(records), len(faults)) <= most_rows:
        place = _BETWEEN_RECORDS.match(text, place).end()  # type: ignore[union-attr]
        if place == len(text):
            break
        line, counted = line + text.count("\n", counted, place), place
        following = _NEXT_RECORD.search(text, place) if text[place] != "[" else None
        try:
            # An error costs time in proportion to its offset, so once there is one, text is cut up.
            if faults and following:
                value, length = _DECODER.raw_decode(text[place : following.end()])
                place += length
            else:
                value, place = _DECODER.raw_decode(text, place)
        except json.JSONDecodeError as error:
            if not (records or following):
                cause = f"{error.msg.lower().removesuffix(' at')} in line {error.lineno}"
                raise file.error(f"JSON that is damaged or cut short: {cause}") from None
            faults.append((line, f"row {line} is JSON that is damaged or cut short"))
            place = following.end() if following else len(text)
            continue
        if not isinstance(value, list):
            records.append((line, value))
        elif records or text[place:].strip():  # A list for each scan.
            records += [(line, item) for item in value]
        else:
            return list(enumerate(value, 1))
    return records


def _uncommented(text: str) -> str:
    return re.sub(r"(?m)^[ \t]*//.*", "", text) if "//" in text else text


def _text(value: object) -> str:
    text = "" if value is None else str(value).strip()
    # JSON can spell half a character, which could be neither shown nor saved.
    return text if text.isascii() else text.encode(errors="replace").decode()
