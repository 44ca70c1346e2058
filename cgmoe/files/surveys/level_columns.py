"""Which column holds the measured level, in a table that is not wide."""

import numpy as np

from ...errors import InputError, quoted
from .. import headers
from ..columns import IGNORE, STATION, lacking
from ..headers import LEVEL_ROLES
from ..questions import Answer, Question, choose_roles
from . import guesses
from .cells import Cells
from .roles import ASSIGNED, Roles
from .sensor_list import SensorList

NEARLY_AS_FULL = (
    0.9  # A column with fewer readings than this share of another's is no clear choice.
)


def refuse_shifted(roles: Roles, cells: Cells) -> None:
    """Name the cause where the levels' column holds none, and they stand in another."""
    table = roles.table
    for column in roles.columns(*LEVEL_ROLES):
        if cells.filled(column) > 0.1 or not cells.is_text(column) or len(table.rows) < 3:
            continue
        found = [n for n in range(len(table.header)) if cells.looks_like_levels(n)]
        found = [n for n in found if cells.filled(n) > 0.5]
        if found:
            level, other = quoted(table.header[column]), quoted(table.header[found[0]])
            cause = f"the column {level} is shifted: its levels stand under {other}"
            if column == len(table.header) - 1 and found[0] == 0:
                cause += ", at the start of the next line; remove the line break before each level"
            else:
                cause += "; make the header match the rows"
            raise table.file.error(cause)


def choose_level(roles: Roles, cells: Cells, ask: bool = True) -> None:
    """Leave a level's role to one column and say so, or ask if several could be meant."""
    table = roles.table
    used = roles.columns(*LEVEL_ROLES)
    rivals = [n for n, role in enumerate(roles.said) if role in LEVEL_ROLES and n not in used]
    rivals += [
        column
        for column, heading in enumerate(table.header)
        if roles.is_spare(column) and headers.mentions_level(heading)
        if cells.looks_like_levels(column, either_sign=not used)
    ]
    if len(roles.columns("rx_power")) > 1:
        used, rivals = used[:1], used[1:] + rivals
    elif used and roles.rank[used[0]] == ASSIGNED:
        return
    if not used and not rivals:
        return
    first, *others = [*used[:1], *rivals]
    doubtful = [other for other in others if not _beats(roles, cells, first, other)]
    if doubtful and ask:
        raise _which(roles, [first, *doubtful])
    for other in others:
        roles.role[other] = None
    roles.role[first] = roles.role[first] or "rx_power"
    if others:
        table.note(f"used {quoted(table.header[first])}, not {quoted(table.header[others[0]])}")


def no_level(roles: Roles, cells: Cells, stations: SensorList | None) -> InputError:
    """The refusal for links that have no column of levels."""
    table = roles.table
    error = lacking(table, ["gain_db"], ", nor one of path loss or received power")
    if not table.headed:
        return Question(error, *guesses.answers(table, stations))
    spare = [n for n in range(len(table.header)) if roles.is_spare(n)]
    likely = [n for n in spare if cells.looks_like_levels(n)]
    template = choose_roles("columns", "HEADING=rx_power", "for dBm (gain_db or path_loss for dB)")
    snr = [n for n in spare if {"snr", "sinr"} & {*headers.words_of(table.header[n])}]
    for_snr = [
        Answer(f"Map {table.header[n]}", {"columns": {table.key(n): "gain_db"}}, "to map the SNR")
        for n in snr[:1]
    ]
    return Question(error, *guesses.level_answers(table, likely), *for_snr, template)


def _beats(roles: Roles, cells: Cells, first: int, other: int) -> bool:
    """Whether the first column is clearly the one to use."""
    role, heading = roles.role[first], roles.table.header[first]
    values = cells.numbers(first)
    if np.array_equal(values, cells.numbers(other)) or not cells.filled(other):
        return True
    if role in ("gain_db", "path_loss"):
        # Beside an RSSI, a small `gain` is the amplifier's, and a small `loss` is of packets.
        small = len(values) and 0 <= np.median(values) < (30 if role == "path_loss" else np.inf)
        return not (small and headers.slug(heading) in ("gain", "loss"))
    if role is None or cells.filled(first) < NEARLY_AS_FULL * cells.filled(other):
        return False
    if headers.slug(heading) == "rx_power":  # The role's own name, as `Survey.to_frame` writes it.
        return True
    # RSRP is one cell's power, where RSSI also holds that of all the others.
    rsrp = "rsrp" in heading.casefold() and "rsrp" not in roles.table.header[other].casefold()
    return rsrp or (cells.looks_like_levels(first) and not cells.looks_like_levels(other))


def _which(roles: Roles, columns: list[int]) -> Question:
    table = roles.table
    *most, last = (quoted(table.header[n]) for n in columns[:6])
    cause = f"{', '.join(most)} and {last} could {'all' if most[1:] else 'both'} hold the level"
    assigned = {table.key(n): IGNORE for n in columns if roles.rank[n] == ASSIGNED}
    answers = [
        Answer(
            f"Use {table.header[n]}",
            {"columns": assigned | {table.key(n): roles.said[n] or "rx_power"}},
            "to use that one" if n == columns[0] else "",
        )
        for n in columns[:6]
    ]
    if not any(roles.said[n] for n in columns):
        each = dict.fromkeys(map(table.key, columns), STATION)
        answers.append(Answer("Each is a station", {"columns": each}))
    return Question(table.file.error(cause), *answers)
