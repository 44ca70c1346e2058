"""What a file's card shows: plain text and choices, which browser/preview.js lays out."""

from typing import Any

from cgmoe.files import headers
from cgmoe.files.columns import FEATURE_ROLES, IGNORE, STATION, family, is_level, is_range
from cgmoe.files.numerals import number, plain
from cgmoe.files.survey_files import Reading
from cgmoe.files.surveys.options import LINK_ROLES, NO_CODE, SENSOR_ROLES, ReadOptions
from cgmoe.survey import Sensors
from cgmoe.survey.data import UNITS

from ..state import sentence
from ..uploads import Uploads
from . import questions

ROWS = 30
FEW_COLUMNS = 10
MOST_COLUMNS = 60  # Of stations; and of the others, from each end of the table.
ROLE_NAMES = {STATION: "a station"}
HELP = {
    "train": [
        "A row for each measurement, with `gain_db`, `path_loss` or `rssi`. Each end is an id, as "
        "`tx` and `rx`, or a position, as `tx_x` and `tx_y`.",
        "A walk past one transmitter (`lat`, `lon`, `rssi`) and a table with a column for each "
        "station work too. You confirm the columns before anything is fitted.",
    ],
    "sensors": [
        "Optional for stations: those without a position are located from the readings.",
        "A row for each: `id`, and any of `x` and `y` (or `latitude` and `longitude`), `z`, "
        "`floor`, `uncertainty` and pilot features `com_…`. An empty cell is a missing value.",
    ],
    "test": [
        "Optional: links to score on. Without them, some of the training links are held out.",
        "All three files can be CSV with any usual separator, .xlsx or JSON, also zipped. They "
        "stay in the server's memory for your visit only.",
    ],
}
EXAMPLES = {
    "train": {
        "Between sensors": "tx,rx,gain_db a,b,−66.1 b,c,−58.7 b,a,−64.9",
        "A walk past one transmitter": "lat,lon,rssi 58.33,8.57,−71 58.34,8.57,−80 58.34,8.58,−84",
        "A column for each station": "x,y,AP1,AP2 1,2,−50,100 4,2,−57,−88 7,3,,−79",
        "A row for each packet": "x,y,mac,rssi,range 1,2,A,−50,2.4 1,2,B,−71,19 4,2,A,−58,4.6",
    },
    "sensors": {
        "Stations": "id,x,y,z AP1,0,0,2.4 AP2,31,8,2.4 AP3,18,26,5.6",
        "With pilot features": "id,x,y,com_1_2 a,12.0,40.5,−18.2 b,55.2,31.0,6.9 c,,,22.5",
    },
    "test": {
        "In any layout that training links can have": (
            "tx_x,tx_y,rx_x,rx_y,gain_db 12.0,40.5,80.3,9.6,−79.0 33.8,2.1,55.2,31.0,−63.4"
        ),
    },
}


def content(uploads: Uploads, kind: str) -> dict[str, Any]:
    if kind not in uploads.readings:
        examples = [
            [name, [row.split(",") for row in text.split()]]
            for name, text in EXAMPLES[kind].items()
        ]
        return {"help": HELP[kind], "examples": examples}
    reading = uploads.readings[kind]
    table, order = reading.table, _order(reading)
    allowed = SENSOR_ROLES if kind == "sensors" else LINK_ROLES
    notes = [note.removeprefix(f"{table.file.label}: ") for note in reading.notes]
    # The card shows these in other ways.
    shown = ["the layout is", "read only the sheet"]
    shown += ["did not use the column"] * (len(table.header) <= FEW_COLUMNS)
    notes = [note for note in notes if not note.startswith(tuple(shown))]
    if hidden := len(table.header) - len(order):
        notes.append(f"{hidden:,} more columns are not shown.")
    return {
        "name": f"{table.file.label}: {len(table.rows):,} rows",
        "summary": _summary(reading),
        **questions.shown(uploads, kind),
        "notes": [sentence(note) for note in notes],
        "roles": [
            [role, ROLE_NAMES.get(role, role.replace("com", "feature"))]
            for role in (IGNORE, *allowed)
        ],
        "columns": [_column(reading, column) for column in order],
        "rows": _rows(reading, order, uploads.options),
    }


def _summary(reading: Reading) -> list[str]:
    lines = [f"Layout: {reading.layout}."] if reading.layout else []
    if any(reading.columns.get(name) == role for name, role in reading.guessed.items()):
        lines.append("The roles with a dashed edge are guesses: check them.")
    if (value := reading.value) is None:
        return lines
    sensors = value if isinstance(value, Sensors) else value.compact().sensors
    text = f"{len(sensors):,} sensors: {sensors.has_position.sum():,} with a position"
    if unplaced := (~sensors.has_position & ~sensors.has_features).sum():
        text += f", {unplaced:,} to be located"
    if sensors.feature_names:
        text += f", {sensors.has_features.sum():,} with features"
        text += f" ({len(sensors.feature_names)} kinds)"
    if not isinstance(value, Sensors):
        span = f"{value.gain_db.min():.4g} to {value.gain_db.max():.4g}".replace("-", "−")
        text = f"{len(value):,} links between {text}. "
        text += f"{value.quantity.capitalize()} from {span} {UNITS[value.quantity]}"
    return [*lines, f"Understood {text}."]


def _order(reading: Reading) -> list[int]:
    """Of many columns, those that matter come first. A choice of role moves none of them."""
    header = reading.table.header
    if len(header) <= FEW_COLUMNS:
        return list(range(len(header)))
    stations = [n for n, role in enumerate(reading.roles) if family(role or "") == STATION]
    ranges = [n for n, role in enumerate(reading.roles) if is_range(role or "")]
    telling = [
        n
        for n, name in enumerate(header)
        if name in reading.guessed
        or _is_single(name)
        or (headers.mentions_level(name) and not stations)
    ]
    rest = sorted({*range(len(header))} - {*stations})
    order = [
        *telling,
        *stations[:MOST_COLUMNS],
        *ranges[:MOST_COLUMNS],
        *rest[:MOST_COLUMNS],
        *rest[-MOST_COLUMNS:],
    ]
    return list(dict.fromkeys(order))


def _is_single(heading: str) -> bool:
    """Whether the heading names a role that only one column has."""
    role = headers.interpret(heading).role
    return bool(role) and (role == "range" or family(role or "") not in FEATURE_ROLES)


def _column(reading: Reading, column: int) -> dict[str, Any]:
    heading, role = reading.table.header[column], family(reading.roles[column] or "")
    assigned = reading.assigned.get(heading) or reading.assigned.get(str(column + 1))
    guessed = heading in reading.guessed and heading in reading.columns and not assigned
    return {
        "number": column,
        "heading": heading[:80],
        "role": role or assigned or IGNORE,
        "state": "unused" if not role else "guessed" if guessed else "used",
        "extra": [["", "automatic"]] * bool(assigned),
    }


def _rows(reading: Reading, order: list[int], options: ReadOptions) -> list[dict[str, Any]]:
    """Cells that mean "not heard", or are thought to, are marked."""
    codes: set[float | str] = {*options.unheard} - {NO_CODE}
    codes |= {code for answer in reading.answers[:1] for code in answer.options.get("unheard", ())}
    levels = [place for place, n in enumerate(order) if is_level(reading.roles[n] or "")]
    rows = []
    for line, row in zip(reading.table.lines, reading.table.rows[:ROWS], strict=False):
        cells = [row[column] for column in order]
        marked = [n for n in levels if codes & {number(cells[n]), plain(cells[n])}]
        rows.append({"line": str(line), "cells": [*map(_short, cells)], "marked": marked})
    return rows


def _short(cell: str) -> str:
    value = number(cell) if len(cell) > 12 and "." in cell else None
    if value is not None and value == value:
        return f"{value:.10g}"
    return cell if len(cell) <= 28 else f"{cell[:27]}…"
