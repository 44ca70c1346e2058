"""The place that the user gave with `tx`, and which station stands there."""

import re
from dataclasses import replace

import numpy as np

from ...errors import quoted
from ...survey import Sensors, geodesy
from .. import headers
from ..columns import IGNORE, Columns
from ..numerals import sample
from ..questions import Answer, Question
from . import clues
from .coordinates import too_far
from .layout import Layout
from .options import ReadOptions

MOST_SECTORS = 6  # Of one mast.
MOST_OFFERED = 6


class GivenPlace:
    """Puts the station that has no position at `options.tx`, and asks if there are several.

    A few cells may be the sectors of one mast. They are all put there, and `doubt` is then the
    question to ask unless their readings bear that out.
    """

    def __init__(self, columns: Columns, layout: Layout, options: ReadOptions) -> None:
        self.columns, self.layout, self.options = columns, layout, options
        self.rows = np.empty(0, int)  # Of the sensors that were put there.
        self.doubt: Question | None = None

    def applied(self, known: Sensors, rows: dict[str, np.ndarray], kept: np.ndarray) -> Sensors:
        """`rows` has the row of `known` at each end, and `kept` the cells that count."""
        table, options = self.columns.table, self.options
        if not (point := options.tx):
            return known
        used = [np.broadcast_to(own, kept.shape)[kept] for own in rows.values()]
        every = np.concatenate([np.empty(0, int), *used])
        counts = np.bincount(every[every >= 0], minlength=len(known))
        self.rows = np.flatnonzero((counts > 0) & ~known.has_position & ~known.has_features)
        if not len(self.rows):
            table.note("it has both ends of each link, so the given transmitter is not used")
            return known
        ids = [known.ids[row] for row in self.rows[np.argsort(-counts[self.rows], kind="stable")]]
        if ids[1:] and not options.station:
            self.doubt = self._which(ids)
            if not self._may_be_sectors(len(ids)):
                raise self.doubt
        clue = next(iter(self.layout.having(clues.FIXED)), None)
        if not clue:
            names = ", ".join(map(quoted, ids[:MOST_OFFERED]))
            table.note(f"put {names} at the given position" + ", as sectors" * bool(self.doubt))
        known = self._placed(known, point)
        nameless = clue and not self.layout.ends[clue].names and len(known) == 1
        return replace(known, ids=()) if nameless else known

    def _may_be_sectors(self, count: int) -> bool:
        ends = self.layout.having(clues.BY_ID)
        heading = self.columns.heading(ends[0]) if len(ends) == 1 else ""
        return count <= MOST_SECTORS and bool(re.search("(?i)cell|sector|pci", heading))

    def _which(self, ids: list[str]) -> Question:
        table = self.columns.table
        named = [
            c for c in self.layout.ends.values() if c.source in (clues.BY_ID, clues.BY_HEADING)
        ]
        end = min(named, key=lambda clue: clue.listed)
        source = quoted(table.header[end.columns[0]]) if end.source == clues.BY_ID else "the header"
        some = ", ".join(map(quoted, ids[:3])) + ", …" * (len(ids) > 3)
        cause = f"{source} names {len(ids):,} stations ({some}), but only one position is given"
        answers = [Answer(f"{name} is there", {"station": [name]}) for name in ids[:MOST_OFFERED]]
        answers[0] = answers[0]._replace(when="for the one that is there")
        answers.append(Answer("Locate them all", {"tx": None}, "to locate them from the readings"))
        if len(ids) <= MOST_OFFERED:
            answers.append(Answer("All are there", {"station": ids}))
        if end.source == clues.BY_ID:
            ignore = {"columns": {table.key(end.columns[0]): IGNORE}}
            answers.append(Answer("They are no stations", ignore, "if they are no stations"))
        return Question(table.file.error(cause), *answers)

    def _placed(self, known: Sensors, point: tuple[float, ...]) -> Sensors:
        """In the coordinates and the unit of the other positions."""
        columns, table = self.columns, self.columns.table
        place, height, origin = np.array([point[:2]]), np.array(point[2:]), known.origin
        if origin and geodesy.too_far(place, origin)[0]:
            swapped = not geodesy.too_far(place[:, ::-1], origin)[0]
            raise too_far(table, point, "the sensors", swapped)
        if origin or any(role.endswith("latitude") for role in columns.place):
            origin = origin or (point[0], point[1])
            known = replace(known, origin=origin, degrees=self._put(known.degrees, place, known, 2))
            place = geodesy.project(place, origin)
        for role in [role for role in columns.place if role.endswith("_x")]:
            if (headers.interpret(columns.heading(role)).role or "").endswith("longitude"):
                place = self._as_x_and_y(place, role)
            unit = headers.interpret(columns.heading(role)).unit
            if (factor := headers.METRES.get(unit, 1)) != 1:
                table.note(f"read the transmitter's position in {unit}, like x")
                place, height = place * factor, height * factor
        if any(role.endswith("uncertainty") for role in columns.place):
            known = replace(known, uncertainty=self._put(known.uncertainty, 0.0, known))
        if len(height):
            known = replace(known, height=self._put(known.height, height, known))
        return replace(known, position=self._put(known.position, place, known, 2))

    def _as_x_and_y(self, place: np.ndarray, x_role: str) -> np.ndarray:
        """Where `lat` and `lon` hold metres, a place comes in the order of those two columns.

        Only if that puts it far outside the survey, and the other order does not, is it turned.
        """
        table = self.columns.table
        x, y = (self.columns.place.get(role, 0) for role in (x_role, f"{x_role[:-1]}y"))
        values = [own[own != 0] for own in (sample(table, x), sample(table, y))]
        if not all(map(len, values)):
            return place
        middle, extent = [*map(np.median, values)], np.hypot(*map(np.ptp, values))
        order, other = (place, place[:, ::-1]) if x < y else (place[:, ::-1], place)
        if np.hypot(*(order[0] - middle)) > 5 * (np.hypot(*(other[0] - middle)) + extent):
            order = other
        table.note(
            f"the transmitter is at {order[0, 0]:.10g} in {quoted(table.header[x])} and "
            f"{order[0, 1]:.10g} in {quoted(table.header[y])}"
        )
        return order

    def _put(
        self, values: np.ndarray | None, given: np.ndarray | float, known: Sensors, *shape: int
    ) -> np.ndarray:
        values = np.full((len(known), *shape), np.nan) if values is None else values.copy()
        values[self.rows] = given
        return values
