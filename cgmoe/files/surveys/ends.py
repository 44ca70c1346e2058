"""The sensors at the two ends of every link in a table."""

from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import quoted
from ...survey import Sensors, geodesy
from .. import headers
from ..questions import SWAPPED, Question
from .bad_rows import Screened
from .layout import BY_HEADING, BY_ID, FIXED, REPORTED, Layout
from .options import ReadOptions
from .reports import Origin, joined, read_reports
from .stations import Stations


class Ends:
    """Its arrays are (rows, columns of levels). Only rows that are `needed` must have both ends."""

    def __init__(
        self,
        columns: Screened,
        layout: Layout,
        stations: Stations | None,
        options: ReadOptions,
        needed: np.ndarray,
        origin: Origin | None = None,
    ) -> None:
        self.columns, self.layout, self.needed = columns, layout, needed
        self.shape = len(needed), max(len(layout.stations), 1)
        self.stations = stations if layout.needs_stations else None
        self.known = self.stations.sensors if self.stations else None
        self.rows: dict[str, np.ndarray] = {}  # Of `known`, for the ends that do not report.
        for end in layout.having(BY_ID):
            self.rows[end] = self._named(end)[:, None]
        for end in layout.having(BY_HEADING):
            self.rows[end] = np.array([[*layout.stations.values()]])
        for end in layout.having(FIXED):
            self.rows[end] = np.array([[len(self.known or ())]])
            self._add_fixed(options.tx or ())
        self.reports = None
        if reported := layout.having(REPORTED):
            site = self.known.origin if self.known else None
            origin = site or origin or columns.table.origin
            self.reports = read_reports(columns, [f"{end}_" for end in reported], site, origin)
            self._same = self.reports.rows_in(self.reports)  # Equal where the reports are.

    def usable(self) -> np.ndarray:
        """The cells that are a link between two sensors that are known."""
        rows = ~self.columns.bad & self.needed
        if self.reports and self.known:
            blank = rows & ~(self.reports.has_position | self.reports.has_features)
            self.columns.note(blank, f"skipped {blank.sum():,} without a position")
            self.needed = self.needed & ~blank
            rows &= ~blank
        cells = np.broadcast_to(rows[:, None], self.shape)
        if self.layout.stations and not self.reports:
            return cells & (self.rows["tx"] != self.rows["rx"])  # A matrix's diagonal is no link.
        return cells

    def pairs(self) -> np.ndarray:
        """A number that the cells of one link share."""
        rows = dict(self.rows)
        if self.reports:
            same = self._same.reshape(-1, self.shape[0], 1)
            rows |= zip(self.layout.having(REPORTED), same, strict=True)
        return np.broadcast_to(rows["tx"] * 2**31 + rows["rx"], self.shape)

    def transmit_power(self) -> np.ndarray | None:
        """As the sensors file gives it. In a wide table it is the stations that have it."""
        ends = self.layout.ends
        if not self.stations or self.stations.power is None or ends["tx"] in (REPORTED, FIXED):
            return None
        return np.broadcast_to(self.stations.power[self.rows["tx"]], self.shape)

    def finished(self) -> tuple[Sensors, np.ndarray, np.ndarray]:
        """The sensors, identical reports being one, and the row of them at each cell's two ends."""
        sensors, rows, reported = self.known, dict(self.rows), self.layout.having(REPORTED)
        if self.reports:
            good = np.tile(~self.columns.bad & (self.needed | (not sensors)), len(reported))
            _, first, inverse = np.unique(self._same[good], return_index=True, return_inverse=True)
            place = np.zeros(len(good), int)
            place[good] = inverse + len(sensors or ())
            rows |= zip(reported, place.reshape(len(reported), -1, 1), strict=True)
            distinct = self.reports.take(np.flatnonzero(good)[first])
            if not sensors:
                distinct = replace(distinct, ids=self._own_ids(good, inverse, first))
            sensors = joined(sensors, distinct) if sensors else distinct
        assert sensors is not None
        table = self.columns.table
        if len(sensors) > limits.SENSORS:
            raise table.file.error(f"more than the limit of {limits.SENSORS:,} different sensors")
        tx, rx = (np.broadcast_to(rows[end], self.shape) for end in headers.ENDS)
        for name, values in (("height", sensors.height), ("floor", sensors.floor)):
            for end in headers.ENDS:
                if values is not None and np.isnan(values[rows[end]]).all():
                    table.note(f"the {end} end has no {name}")
        return sensors, tx, rx

    def _own_ids(self, good: np.ndarray, inverse: np.ndarray, first: np.ndarray) -> tuple[str, ...]:
        """Ids beside positions are kept where each stands for exactly one report."""
        if not all(end in self.columns for end in headers.ENDS):
            return ()
        names = np.array(self.columns.text("tx") + self.columns.text("rx"), object)[good]
        ids = names[first]
        fitting = all(ids) and len({*ids}) == len(ids) and (ids[inverse] == names).all()
        return tuple(ids) if fitting else ()

    def _named(self, end: str) -> np.ndarray:
        assert self.stations is not None
        names = self.columns.text(end)
        rows = self.stations.rows(names)
        if (rows < 0).all() and (question := self.stations.other_ids(self.columns.table)):
            raise question
        if (unknown := self.needed & ~self.columns.bad & (rows < 0)).any():
            loose = {name.casefold().lstrip("0"): name for name in self.stations.sensors.ids}
            like = loose.get(names[unknown.argmax()].casefold().lstrip("0"))
            cause = "is an unknown sensor" + (f"; there is {quoted(like)}" if like else "")
            self.columns.refuse(end, unknown, cause)
        return rows

    def _add_fixed(self, point: tuple[float, ...]) -> None:
        columns, table = self.columns, self.columns.table
        place, height = np.array([point[:2]]), point[2:] or None
        fixed = Sensors.from_arrays(place, height=height)
        if any(role.endswith("uncertainty") for role in columns.place):
            fixed = replace(fixed, uncertainty=np.zeros(1))
        origin = self.known.origin if self.known else None
        if origin and geodesy.too_far(place, origin)[0]:
            cause = f"the transmitter is over {geodesy.FARTHEST / 1000:g} km from the sensors"
            cause += SWAPPED * (not geodesy.too_far(place[:, ::-1], origin)[0])
            raise Question(table.file.error(cause), "tx", "LATITUDE,LONGITUDE")
        if origin or any(role.endswith("latitude") for role in columns.place):
            origin = origin or (point[0], point[1])
            position = geodesy.project(place, origin)
            fixed = replace(fixed, position=position, degrees=place, origin=origin)
        for role in columns.place:
            unit = headers.interpret(columns.heading(role)).unit
            if role.endswith("_x") and (factor := headers.METRES.get(unit, 1)) != 1:
                table.note(f"read the transmitter's position in {unit}, like x")
                height = None if fixed.height is None else fixed.height * factor
                fixed = replace(fixed, position=place * factor, height=height)
        for column, said in enumerate(self.layout.roles.said):
            count = len({*table.column(column)} - {""}) if said in ("tx", "id") else 0
            if 1 < count < len(table.rows) / 2 and column not in columns.place.values():
                name = quoted(table.header[column])
                table.note(
                    f"{name} has {count:,} different values, all read as the one transmitter"
                )
        self.known = joined(self.known, fixed) if self.known else fixed
