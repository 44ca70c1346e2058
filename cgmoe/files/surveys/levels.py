"""The measured levels, as gains or received powers, and which of them mean "not heard"."""

from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import quoted
from ...propagation.tracer import FLOOR_DB
from .. import headers
from ..columns import STATION, Columns, family
from ..numerals import plain
from ..questions import Answer, Question
from .bad_rows import Screened
from .codes import suspects
from .options import NO_CODE, ReadOptions


class Levels(NamedTuple):
    """Both are (rows, columns of levels). What was not heard has the value NaN."""

    values: np.ndarray
    unheard: np.ndarray


def read_levels(columns: Screened, roles: list[str], options: ReadOptions) -> Levels:
    values = np.column_stack([columns.numbers[role] for role in roles])
    unheard = np.isin(values, [code for code in options.unheard if isinstance(code, float)])
    if family(roles[0]) == STATION:
        unheard |= np.isnan(values)
    elif words := options.words:
        unheard[:, 0] |= [plain(cell) in words for cell in columns.text(roles[0])]
    if "unheard" in columns:
        unheard |= columns.flags("unheard")[:, None]
    return Levels(np.where(unheard, np.nan, values) * (options.level_scale or 1), unheard)


def screen(
    columns: Screened, roles: list[str], values: np.ndarray, links: np.ndarray, options: ReadOptions
) -> None:
    """Stop at a value that looks like a code, and refuse those that are absurd."""
    counted = np.isfinite(values) & ~columns.bad[:, None]
    if roles == ["gain_db"]:
        counted &= values != FLOOR_DB  # What the simulator writes where no ray arrives.
    if options.level_scale is None:
        _ask_about_scale(columns, roles[0], np.unique(values[counted]))
    scale = options.level_scale or 1
    values = values * np.sign(scale)  # Codes are known by the sign that they are written with.
    found = suspects(values[counted], links[counted])
    asking = NO_CODE not in options.unheard
    others = "the other values ({:.4g} to {:.4g})".format(*found.usual)
    if asking and found.codes:
        cells = counted & (values == found.codes[0])
        row, column = np.argwhere(cells)[0]
        code = round(found.codes[0] / abs(scale), 9) + 0
        cause = f"{code:.15g} stands apart from {others} and fills {cells.sum():,}"
        raise Question(
            columns.error(row, roles[column], f"{cause} of {counted.sum():,} cells"),
            Answer(f"{code:.15g} means not heard", {"unheard": [code]}, "if it means not heard"),
            Answer("It is a real reading", {"unheard": [NO_CODE]}, "if it is a real reading"),
        )
    for role, column in zip(roles, values.T, strict=True):
        columns.refuse(role, np.abs(column) > limits.GAIN_DB, f"is beyond ±{limits.GAIN_DB:g}")
        if asking and found.corrupt:
            wrong = np.isin(column, found.corrupt) & (np.abs(column) <= limits.GAIN_DB)
            cause = f"is too far from {others} to be a reading"
            if options.skip_bad_rows:
                columns.refuse(role, wrong, cause)
            elif wrong.any():  # Too few to spoil a fit, so no reason to stop.
                first = str(columns.blame(role, wrong, cause))[len(columns.table.file.label) + 2 :]
                kept = f"kept {wrong.sum():,} that skipping bad rows would drop, such as {first}"
                columns.table.note(kept)


def _ask_about_scale(columns: Columns, role: str, distinct: np.ndarray) -> None:
    """Some drivers count in tenths or hundredths of a dB, the latter called mBm."""
    if len(distinct) < 3 or np.mean(np.abs(distinct) > 250) < 0.8:
        return
    usual = float(np.median(distinct))
    answers = [
        Answer(f"{name.capitalize()} of a dB", {"level_scale": scale}, f"for {name} of a dB")
        for name, scale in (("tenths", 0.1), ("hundredths", 0.01))
        if 15 <= abs(usual) * scale <= 160
    ]
    if answers:
        cause = f"values such as {usual:.6g} are too large for dB"
        raise Question(columns.error(None, role, cause), *answers)


def transmit_power(columns: Columns) -> np.ndarray | None:
    """In dBm for each row, and NaN where it is unknown."""
    if "tx_power" not in columns:
        return None
    power, unit = columns.numbers["tx_power"], headers.interpret(columns.heading("tx_power")).unit
    if unit in (*headers.WATTS, "dbw"):
        columns.table.note(f"converted {quoted(columns.heading('tx_power'))} to dBm")
    if unit in headers.WATTS:
        power = 10 * np.log10(np.where(power > 0, power, np.nan) * headers.WATTS[unit])
    power = power + 30 * (unit == "dbw")
    return np.where(np.abs(power) < 127, power, np.nan)  # Bluetooth says 127 for "unknown".
