"""What a column seems to hold, judged by its cells rather than its heading."""

import itertools
import operator
import re
from collections import Counter
from functools import cache

import numpy as np

from .. import headers
from ..numerals import MISSING, number, plain
from ..table import Table

SAMPLED_ROWS = 1000
WEAKEST_DBM, STRONGEST_DBM = -160, -10  # Nearly every reading of a survey lies between these.


class Cells:
    """A table's columns by number. Each answer is worked out once, so the table must not change."""

    def __init__(self, table: Table) -> None:
        self.table = table
        # An odd step keeps in stride with few of the patterns in which stations take turns.
        self._sampled = table.rows[:: len(table.rows) // SAMPLED_ROWS | 1]
        self.names = cache(self._names)
        self.numbers = cache(self._numbers)

    def _names(self, column: int) -> Counter[str]:
        """How often each cell occurs, other than the empty one."""
        names = Counter(self.table.column(column))
        del names[""]
        return names

    def _numbers(self, column: int) -> np.ndarray:
        """The numbers in rows from all over the column."""
        counts = Counter(row[column] for row in self._sampled)
        values = np.repeat([number(cell) for cell in counts], list(counts.values()))
        return values[np.isfinite(values)]

    def filled(self, column: int) -> float:
        """The share of the rows that have a number."""
        return len(self.numbers(column)) / len(self._sampled)

    def is_text(self, column: int) -> bool:
        """Whether most of the cells that say anything are no numbers."""
        cells = Counter(row[column] for row in self._sampled)
        said = sum(count for cell, count in cells.items() if plain(cell) not in MISSING)
        return 2 * len(self.numbers(column)) < said

    def looks_like_levels(self, column: int, either_sign: bool = False) -> bool:
        """Whether its values, apart from a code for "not heard", could be received powers."""
        values = np.unique(self.numbers(column))
        values = values[~np.isin(values, (0, 100, 127, 255, -200, -255, -999))]
        if not len(values) or (len(values) > 5 and np.ptp(values) < 1):  # A longitude, perhaps.
            return False
        scaled = [values, -values, values / 10, values / 100] if either_sign else [values]
        return any(np.mean((v >= WEAKEST_DBM) & (v <= STRONGEST_DBM)) >= 0.8 for v in scaled)

    def holds_addresses(self, column: int) -> bool:
        """Whether it holds MAC addresses or EUIs, which no two devices share."""
        cells = [cell for row in self._sampled[:50] if (cell := row[column])]
        matches = [re.fullmatch(headers.MAC_ADDRESS, cell) for cell in cells]
        bare = all(re.fullmatch("(?i)[0-9a-f]{12}|[0-9a-f]{16}", cell) for cell in cells)
        return bool(cells) and (all(matches) or bare) and not "".join(cells).isdecimal()

    def holds_small_numbers(self, column: int) -> bool:
        """Those match ids by chance."""
        rows = self.table.rows[:100]
        return all(re.fullmatch(r"-?\d{0,5}([.,]\d*(e.\d+)?)?", row[column]) for row in rows)

    def counts_rows(self, column: int) -> bool:
        """Whether it numbers packets or rows: a value then seldom comes back."""
        return len(self.names(column)) > max(len(self.table.rows) / 4, 1)

    def determines(self, column: int, others: list[int]) -> bool:
        """Whether rows that agree in the column also agree in all the others."""
        seen = {*map(operator.itemgetter(column, *others), self.table.rows)}
        return sum(bool(cells[0]) for cells in seen) == len(self.names(column))

    def distinct(self, columns: list[int]) -> int:
        """How many different combinations of cells the columns have."""
        return len({*map(operator.itemgetter(*columns), self.table.rows)})

    def takes_turns(self, column: int) -> bool:
        """Whether its values keep coming back, as stations' do, and no label of a walk's part."""
        cells = self.table.column(column)
        changes = sum(one != other for one, other in itertools.pairwise(cells))
        return changes >= 2 * len(self.names(column))
