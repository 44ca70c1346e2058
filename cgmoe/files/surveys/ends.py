"""The sensors at the two ends of every link in a table."""

from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import quoted
from ...survey import Sensors
from ...survey.ranging import RANGE
from .. import headers
from ..columns import bare, family
from ..numerals import MISSING, plain
from .bad_rows import Screened
from .clues import BY_HEADING, BY_ID, FIXED, REPORTED
from .given_place import GivenPlace
from .identities import distinct_sensors
from .layout import LOCATE, Layout
from .options import ReadOptions
from .ranged_positions import with_positions
from .ranges import by_scan, read_ranges, unit_of
from .reports import Origin, joined, read_reports
from .roles import PAIRS, STANDARD
from .sensor_list import ONLY_STATION, SensorList, empty_list


class Ends:
    """Its arrays broadcast to (rows, columns of levels). Only `needed` rows must have both ends.

    `names` has the ids that the table gives for each end, and `kept` the cells that are links of
    the stations that the user chose. `known` are the sensors that are not described in the rows.
    """

    def __init__(
        self,
        columns: Screened,
        layout: Layout,
        stations: SensorList | None,
        options: ReadOptions,
        needed: np.ndarray,
        origin: Origin | None = None,
    ) -> None:
        self.columns, self.layout, self.options = columns, layout, options
        self.shape = len(needed), max(len(layout.stations), 1)
        self.stations = stations if stations and layout.needs_stations else empty_list()
        self.names = {end: names_at(end, columns, layout) for end in headers.ENDS}
        self.absent: list[str] = []  # Chosen stations that the table does not have.
        self.kept = self._chosen() & needed[:, None]
        self.rows: dict[str, np.ndarray] = {}  # Of `known`, for the ends that do not report.
        unreported = [end for end in headers.ENDS if end not in layout.having(REPORTED)]
        for end in unreported:
            self._add_unlisted(end)
        for end in unreported:
            self.rows[end] = self._rows(end)
        self.given = GivenPlace(columns, layout, options)
        self.known = self.given.applied(self.stations.sensors, self.rows, self.kept)
        ranges = read_ranges(columns, options)
        self._range_unit = min((unit_of(columns, role, options) for role in ranges), default="")
        self.reports = self._reports(self._named_by_station(ranges), origin)

    def usable(self) -> np.ndarray:
        """The cells that are a link between two sensors that are known."""
        cells = self.kept & ~self.columns.bad[:, None]
        if self.reports:
            blank = ~(self.reports.has_position | self.reports.has_features)
            reported = self.layout.having(REPORTED)
            for end, rows in zip(reported, np.split(blank, len(reported)), strict=True):
                # Such a scan tells nothing of a station. A blank sensor of a mesh stays.
                other = "rx" if end == "tx" else "tx"
                walker = other not in reported or self._count(other) > self._count(end) == 0
                if walker and (rows := rows & cells.any(axis=1)).any():
                    self.columns.note(rows, f"skipped {rows.sum():,} without a position")
                    self.kept = self.kept & ~rows[:, None]
                    cells &= self.kept
        if self.layout.stations and not self.reports:
            return cells & (self.rows["tx"] != self.rows["rx"])  # A matrix's diagonal is no link.
        return cells

    def pairs(self) -> np.ndarray:
        """A number that the cells of one link share."""
        rows = dict(self.rows)
        if self.reports:
            same = self.reports.rows_in(self.reports).reshape(-1, self.shape[0], 1)
            rows |= zip(self.layout.having(REPORTED), same, strict=True)
        return np.broadcast_to(rows["tx"] * 2**31 + rows["rx"], self.shape)

    def transmit_power(self) -> np.ndarray | None:
        """As the sensors file gives it. In a wide table it is the stations that have it."""
        if self.stations.power is None or not self.layout.ends["tx"].listed:
            return None
        return np.broadcast_to(self.stations.power[self.rows["tx"]], self.shape)

    def finished(self) -> tuple[Sensors, np.ndarray, np.ndarray]:
        """The sensors, and the row of them at each cell's two ends."""
        sensors, rows, reported = self.known, dict(self.rows), self.layout.having(REPORTED)
        table = self.columns.table
        if self.reports:
            every = len(reported) == 2 and not self.options.station
            used = ~self.columns.bad & (self.kept.any(axis=1) | every)
            names = [self.names[end].ravel() for end in reported]
            scans, place = distinct_sensors(self.reports, names, np.tile(used, len(reported)))
            rows |= zip(reported, len(sensors) + place.reshape(len(reported), -1, 1), strict=True)
            if sensors.estimated is not None and np.isnan(scans.uncertainty).all():
                # Or the scans would be taken to be as uncertain as the located stations.
                scans = replace(scans, uncertainty=np.zeros(len(scans)))
            sensors = joined(sensors, scans) if len(sensors) else scans
        if len(sensors) > limits.SENSORS:
            raise table.file.error(f"more than the limit of {limits.SENSORS:,} different sensors")
        sensors = with_positions(sensors, table, self._range_unit)
        tx, rx = (np.broadcast_to(rows[end], self.shape) for end in headers.ENDS)
        for name, values in (("height", sensors.height), ("floor", sensors.floor)):
            for end, own in (("tx", tx), ("rx", rx)):
                if values is not None and np.isnan(values[own[self.kept]]).all():
                    advice = ": the station's place takes one as a third number"
                    lone = name == "height" and len(np.unique(own[self.kept])) == 1
                    table.note(f"the {end} end has no {name}{advice * lone}")
        return sensors, tx, rx

    def _count(self, end: str) -> int:
        """How many different names the end has."""
        return len({*self.names[end].ravel()} - {""})

    def _chosen(self) -> np.ndarray:
        """The cells with an end among the stations that the user chose."""
        if not (chosen := self.options.station):
            return np.ones(self.shape, bool)
        names = [name for own in self.names.values() for name in dict.fromkeys(own.ravel()) if name]
        every = empty_list().including(names)
        wanted = {name: every.like(name) for name in chosen}
        self.absent = [name for name, row in wanted.items() if row < 0]
        if len(self.absent) == len(chosen):
            raise self.no_such_station()
        kept = np.zeros(self.shape, bool)
        for own in self.names.values():
            rows = every.rows(own.ravel().tolist()).reshape(own.shape)
            kept |= np.isin(rows, [*wanted.values()]) & (rows >= 0)
        self.columns.table.note(f"kept only the links of {_listed([*chosen])}")
        return kept

    def no_such_station(self) -> Exception:
        """The refusal of a chosen station that is not in the table."""
        ids = station_ids(self.columns, self.layout) or self.stations.sensors.ids
        among = f"among {_listed([*ids])}" if ids else "as no column holds ids"
        return self.columns.table.file.error(f"no station {quoted(self.absent[0])} {among}")

    def _add_unlisted(self, end: str) -> None:
        """Ids that the sensors file lacks become stations without a position, where allowed."""
        if self.layout.ends[end].listed and not self.options.locate:
            return
        names = np.broadcast_to(self.names[end], self.shape)
        if self.layout.ends[end].source == BY_ID:
            blank = [name for name in {*names.ravel()} if plain(name) in MISSING]
            nameless = np.isin(names, [n for n in blank if not self.stations.has(n)]) & self.kept
            self.columns.note(nameless[:, 0], f"skipped {nameless.sum():,} that name no station")
            self.kept = self.kept & ~nameless
        self.stations = self.stations.including(dict.fromkeys(names[self.kept]))

    def _rows(self, end: str) -> np.ndarray:
        names = self.names[end]
        rows = self.stations.rows(names.ravel().tolist()).reshape(names.shape)
        if self.layout.ends[end].source != BY_ID:
            return rows
        if (unknown := self.kept.any(axis=1) & ~self.columns.bad & (rows[:, 0] < 0)).any():
            loose = {name.casefold().lstrip("0"): name for name in self.stations.sensors.ids}
            like = loose.get(names[unknown.argmax(), 0].casefold().lstrip("0"))
            cause = "is an unknown sensor" + (f"; there is {quoted(like)}" if like else "")
            can_locate = bool(self.layout.having(REPORTED) and self.stations.table)
            self.columns.refuse(end, unknown, cause, *[LOCATE] * can_locate)
        return rows

    def _named_by_station(self, ranges: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The ranges, by roles such as `rx_range_AP1` with the scan's end and the station's id."""
        if not ranges:
            return {}
        table, roles = self.columns.table, self.layout.roles
        scan = self._scan_end()
        station = "rx" if scan == "tx" else "tx"
        names = np.broadcast_to(self.names[station], (self.shape[0], self.names[station].shape[1]))
        every = self.stations.including(filter(None, dict.fromkeys(self.names[station].ravel())))
        ids = (*every.sensors.ids, "")
        found = {role: values for role, values in ranges.items() if family(role) != "range"}
        unowned = [role for role in ranges if role not in found]
        for role in unowned:
            name, heading = role.removeprefix("range")[1:], self.columns.heading(role)
            row = max(every.like(name), -1 if name in ids else every.within(name))
            standard = (
                heading.startswith(RANGE) and roles.rank[self.columns.place[role]] <= STANDARD
            )
            if row < 0 and len(unowned) == 1 and not self.layout.stations and self._count(station):
                own = [ids[row] for row in every.rows(names[:, 0].tolist())]
                place = [
                    r for r in self.columns.place if bare(r) in ("x", "y", "latitude", "longitude")
                ]
                place = [r for r in place if r.startswith(scan)]
                gathered = by_scan(self.columns, ranges[role], own, place)
                found |= {f"{scan}_{feature}": values for feature, values in gathered.items()}
            elif row >= 0 or (name and (standard or roles.assigned(role))):
                found[f"{scan}_{RANGE}{ids[row] or name}"] = ranges[role]
            else:
                table.note(f"did not use {quoted(heading)} as ranges, since it names no station")
        return found

    def _scan_end(self) -> str:
        """The end that measures ranges to the other: the one that moves, or has more sensors."""
        reported = self.layout.having(REPORTED)
        if len(reported) == 1:
            return reported[0]
        if self.layout.stations:
            return self.layout.having(BY_ID)[0]
        return max(("rx", "tx"), key=lambda end: self._count(end) or np.inf)

    def _reports(self, ranges: dict[str, np.ndarray], origin: Origin | None) -> Sensors | None:
        """What the rows say of their ends. Ranges of an end that is named by id go to `known`."""
        reported, blank = self.layout.having(REPORTED), np.full(self.shape[0], np.nan)
        names = [*dict.fromkeys(map(bare, ranges))]
        if names and not self.known.ids and len(self.known):  # Ranges name their station.
            self.known = replace(self.known, ids=self.stations.sensors.ids)
        if not reported:
            for role, values in ranges.items():
                self._add_feature(bare(role), self.rows[role[:2]][:, 0], values)
            return None
        features = {
            name: np.concatenate([ranges.get(f"{end}_{name}", blank) for end in reported])
            for name in names
        }
        self._forget_null_island(reported)
        site = self.known.origin
        origin = site or origin or self.columns.table.origin
        return read_reports(self.columns, [f"{end}_" for end in reported], site, origin, features)

    def _forget_null_island(self, reported: list[str]) -> None:
        """A named station that always gives 0°, 0° has no position, and keeps its rows."""
        for end in reported:
            degrees = [self.columns.numbers.get(f"{end}_{axis}") for axis in PAIRS[1]]
            if degrees[0] is None or degrees[1] is None:
                continue
            names, zero = self.names[end].ravel(), (degrees[0] == 0) & (degrees[1] == 0)
            if unplaced := {*names[zero]} - {*names[~zero], ""}:
                rows = np.isin(names, [*unplaced])
                degrees[0][rows] = degrees[1][rows] = np.nan
                self.columns.table.note(
                    f"read 0, 0 as no position, for {_listed(sorted(unplaced))}"
                )

    def _add_feature(self, name: str, rows: np.ndarray, values: np.ndarray) -> None:
        """Give each known sensor the median of its values, unless the sensors file has these."""
        import pandas as pd

        if name not in (known := self.known).feature_names:
            medians = pd.Series(values).groupby(rows).median().reindex(range(len(known)))
            features = np.column_stack([known.features, medians.to_numpy()])
            self.known = replace(
                known, features=features, feature_names=(*known.feature_names, name)
            )


def names_at(end: str, columns: Screened, layout: Layout) -> np.ndarray:
    """The ids that the table gives for one end, as a row or a column. Some or all may be empty."""
    clue = layout.ends[end]
    if clue.source == BY_HEADING:
        return np.array([clue.names], object)
    if clue.source == FIXED:
        return np.array([clue.names or [ONLY_STATION]], object)
    cells = columns.text(end) if end in columns else [""] * len(columns.table.rows)
    return np.array(cells, object)[:, None]


def station_ids(columns: Screened, layout: Layout) -> tuple[str, ...]:
    """The different ids at the end that has fewer of them."""
    ends = [end for end in headers.ENDS if end not in layout.having(FIXED)]
    ids = [tuple(filter(None, dict.fromkeys(names_at(end, columns, layout).flat))) for end in ends]
    return min(filter(None, ids), key=len, default=())


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 8:,} more" if names[8:] else ""
    return ", ".join(map(quoted, names[:8])) + more
