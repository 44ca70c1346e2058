"""Rows that cannot be used: refused with the offer to skip them, or skipped with a note."""

import re
from collections.abc import Callable

import numpy as np

from ...errors import InputError, quoted
from ..columns import IGNORE, STATION, Columns, bare, family, is_range
from ..questions import SKIP_BAD_ROWS, Answer, Question
from ..table import Table
from .options import ReadOptions
from .roles import Roles

LISTED = 10  # Rows, or runs of them, that a note names.
_TOTAL = re.compile(
    r"(grand |sub-? ?|overall )?(totals?|sum|average|avg|mean|summe|gesamt|moyenne|totale?|totaal)"
    r"( \D{0,20})?|合计|总计|итого"
)
_STATISTIC = re.compile(r"min(imum)?|max(imum)?|median|count|std|st\.? ?dev|\d\d%")


class Screened(Columns):
    """Columns whose `bad` rows are skipped, if the options say so, and otherwise refused."""

    def __init__(self, roles: Roles, options: ReadOptions) -> None:
        self.table, self._skip = roles.table, options.skip_bad_rows
        table = self.table
        self.bad = np.zeros(len(table.rows), bool)
        self.bad_cells: dict[str, np.ndarray] = {}  # In a wide table, which cost no whole row.
        self._first = ""
        _ask_about_twins(roles)
        if table.faults:
            lines, causes = zip(*sorted(table.faults), strict=True)
            self._skipped(table.file.error(causes[0]), list(lines), "row")
        # While the numbers are read, a column that nobody asked for costs no row.
        self._optional = {
            role
            for role in roles.role
            if role and bare(role) in ("z", "tx_power") and not roles.assigned(role)
        } | {role for role in roles.role if role and is_range(role)}
        super().__init__(table, roles.role, options.words)
        self._optional.clear()

    def refuse(self, role: str, wrong: np.ndarray, cause: str, *answers: Answer) -> None:
        """`answers` are other ways out than skipping the rows."""
        if not (wrong := wrong & ~self.bad).any():
            return
        if role in self._optional:
            self.note(wrong, f"what is no number in {quoted(self.heading(role))} is missing")
            return
        error, wide = self.blame(role, wrong, cause), family(role) == STATION
        if wrong.all() and len(wrong) > 1 and not wide:  # Skipping would be no help.
            raise InputError(f"{error}, like the cell of every other row")
        lines = np.array(self.table.lines)[wrong].tolist()
        self._skipped(error, lines, "cell" if wide else "row", *answers)
        if wide:
            self.bad_cells[role] = wrong | self.bad_cells.get(role, False)
        elif (bad := self.bad | wrong).all():
            raise InputError(f"{self._first}, and no good row is left")
        else:
            self.bad = bad

    def _skipped(self, error: InputError, lines: list[int], noun: str, *answers: Answer) -> None:
        if not self._skip:
            more = f" (and {len(lines) - 1:,} more like it)" if lines[1:] else ""
            raise Question(f"{error}{more}", SKIP_BAD_ROWS, *answers)
        table, self._first = self.table, self._first or str(error)
        cause = str(error).removeprefix(table.file.label)[2:]
        what = f"{len(lines):,} bad {noun}s, such as" if lines[1:] else f"1 bad {noun},"
        table.note(f"skipped {what} {cause}", lines if lines[1:] else (), LISTED)


def _ask_about_twins(roles: Roles) -> None:
    """Two columns cannot have one role."""
    table, first = roles.table, dict[str, int]()
    for column, role in enumerate(roles.role):
        if role and (other := first.setdefault(role, column)) != column:
            cause = f"this and {quoted(table.header[other])} are both {role}"
            answers = [
                Answer(f"Use column {kept + 1}", {roles.keyword: {table.key(dropped): IGNORE}}, "")
                for kept, dropped in ((other, column), (column, other))
            ]
            raise Question(table.error(None, column, cause), *answers)


def without_totals(table: Table, is_id: Callable[[str], bool]) -> Table:
    """A copy without the rows of totals and averages that people add in a spreadsheet."""
    labels = [next(filter(None, row), "") for row in table.rows]
    words = {label: label.casefold().rstrip(": ") for label in set(labels)}
    totals = {label for label, word in words.items() if _TOTAL.fullmatch(word) and not is_id(label)}
    if totals:  # Max is also a name, so it counts only beside a total or a mean.
        totals |= {label for label in labels[-9:] if _STATISTIC.fullmatch(words[label])}
    rows = [row for row, label in enumerate(labels) if label in totals]
    if len(rows) > min(len(labels) / 2, max(9, len(labels) / 10)):  # Then they are the data.
        rows = []
    rest = table.without(rows)
    if rows:
        rest.note("skipped totals and averages", (table.lines[row] for row in rows))
    return rest
