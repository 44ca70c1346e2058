"""How a links table says who was at each end of a link."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError, quoted
from ...survey import geodesy
from .. import headers
from ..columns import LEVEL_ROLES, STATION, bare, family, lacking
from ..numerals import sample
from ..questions import SWAPPED, Question
from . import guesses
from .options import REPORT_ROLES, ReadOptions
from .roles import ASSIGNED, PAIRS, Roles
from .stations import Stations

# An end is named by an id, reports its own position, is the fixed one, or heads a column.
BY_ID, REPORTED, FIXED, BY_HEADING = "id", "reported", "fixed", "heading"
_NAMES = {
    (BY_ID, BY_ID): "a row for each measurement, with an id at each end",
    (REPORTED, REPORTED): "a row for each measurement, with both its ends",
    (BY_ID, REPORTED): "an id at one end and a position at the other",
    (FIXED, REPORTED): "one fixed transmitter, and a row for each position",
    (FIXED, BY_ID): "one fixed transmitter, and a row for each sensor's measurement",
    (BY_HEADING, REPORTED): "wide, with a column for each station and a row for each position",
    (BY_HEADING, BY_ID): "a matrix, with a column and a row for each sensor",
}


@dataclass(eq=False)
class Layout:
    roles: Roles
    ends: dict[str, str] = field(default_factory=dict)  # For "tx" and "rx".
    stations: dict[str, int] = field(default_factory=dict)  # Each column's sensor, if it is wide.

    @property
    def name(self) -> str:
        """Empty until both ends are found."""
        found = (name for ends, name in _NAMES.items() if {*ends} == {*self.ends.values()})
        return "" if self.free else next(found, "")

    @property
    def free(self) -> list[str]:
        return [end for end in headers.ENDS if end not in self.ends]

    @property
    def needs_stations(self) -> bool:
        return bool(self.having(BY_ID) or self.having(BY_HEADING))

    def having(self, source: str) -> list[str]:
        return [end for end in headers.ENDS if self.ends.get(end) == source]

    def settle(self, stations: Stations | None, options: ReadOptions) -> None:
        """Find both ends, and leave a role only to the columns that are then used."""
        roles = self.roles
        if stations and self._both_by_id(stations):
            self.ends = dict.fromkeys(headers.ENDS, BY_ID)
        else:
            self.ends = {end: REPORTED for end in headers.ENDS if roles.placed(f"{end}_")}
        if stations and self.free:
            self._find_stations(stations)
            self._find_named_ids(stations)
        if self.free and roles.placed(""):
            self.ends[self.free[-1]] = REPORTED
        if len(self.free) == 2 and options.tx:
            self.ends["tx"] = FIXED
        if stations and self.free and not (options.tx and FIXED not in self.ends.values()):
            self._find_other_ids(stations)
        if len(self.free) == 1 and options.tx and FIXED not in self.ends.values():
            self.ends[self.free[0]] = FIXED
        if self.free or {*self.ends.values()} == {FIXED, BY_HEADING}:
            raise self._unsettled(stations)
        self._keep_used()
        if len(self.having(REPORTED)) == 1:
            self._match_frames(stations, options)

    def _both_by_id(self, stations: Stations) -> bool:
        roles = self.roles
        if not (roles.firm("tx") and roles.firm("rx")):
            return False
        # A walker has an id too, but a position of its own and no row among the stations.
        return all(
            self._share(roles.columns(end)[0], stations) > 0
            or not (roles.placed(f"{end}_") or roles.placed(""))
            for end in headers.ENDS
        )

    def _share(self, column: int, stations: Stations) -> float:
        """Of the column's cells, those that are ids."""
        rows = self.roles.table.rows
        cells = [row[column] for row in rows[:: len(rows) // 2000 + 1]]
        return float((stations.rows(cells) >= 0).mean())

    def _holds_ids(self, column: int, stations: Stations) -> bool:
        """Small numbers match ids by chance, so most of them must."""
        return self._share(column, stations) > (0.5 if self._counts(column) else 0)

    def _counts(self, column: int) -> bool:
        rows = self.roles.table.rows[:100]
        return all(re.fullmatch(r"-?\d{0,5}([.,]\d*(e.\d+)?)?", row[column]) for row in rows)

    def _find_stations(self, stations: Stations) -> None:
        roles, found = self.roles, {}
        for column, heading in enumerate(roles.table.header):
            spare = roles.role[column] is None and roles.rank[column] != ASSIGNED
            loose = roles.rank[column] > 0 and heading in stations.sensors.ids
            given = roles.rank[column] == ASSIGNED and roles.role[column] in LEVEL_ROLES
            if (spare or loose or given) and (row := stations.headed(heading)) >= 0:
                found[column] = row
        levels = {*roles.columns(*LEVEL_ROLES)} - {*found}
        if len(found) < (2 if levels else 1) or any(roles.rank[n] == ASSIGNED for n in levels):
            return
        roles.drop(*LEVEL_ROLES)
        for column, row in found.items():
            roles.role[column] = f"{STATION}_{column}"
            self.stations[f"{STATION}_{column}"] = row
        # The rows are the receivers, unless a heading says otherwise.
        rows_send = "tx" in self.ends or (roles.firm("tx") and not roles.placed(""))
        self.ends["rx" if rows_send else "tx"] = BY_HEADING

    def _find_named_ids(self, stations: Stations) -> None:
        roles = self.roles
        for end in self.free:
            for column in roles.columns(end):
                no_other_way = roles.firm(end) and not roles.placed("")
                walker = roles.placed("") and len(self.free) == 1
                if not walker and (no_other_way or self._holds_ids(column, stations)):
                    self.ends[end] = BY_ID

    def _find_other_ids(self, stations: Stations) -> None:
        """Under a heading such as `mac` that names no end, or under one that means nothing."""
        roles = self.roles
        named = [n for n, role in enumerate(roles.said) if role in ("id", "tx", "rx")]
        named = [n for n in named if self.ends.get(roles.role[n] or "") != BY_ID]
        named.sort(key=lambda n: roles.rank[n] != ASSIGNED)
        found = [n for n in named if roles.rank[n] == ASSIGNED or self._holds_ids(n, stations)]
        unnamed = [
            n
            for n, role in enumerate(roles.said)
            if not (role or roles.role[n]) and roles.rank[n] != ASSIGNED
            if (not self._counts(n) or (n == 0 and self.stations))
            and self._share(n, stations) > 0.5
        ]
        found = found + unnamed if len(found) < len(self.free) else found
        if len(found) > len(self.free) and roles.rank[found[len(self.free) - 1]] != ASSIGNED:
            names = " and ".join(quoted(roles.table.header[n]) for n in found[:3])
            cause = roles.table.file.error(f"the columns {names} all hold sensors' ids")
            raise Question(cause, "columns", f"HEADING={self.free[0]}")
        if len(found) >= len(self.free):
            for end, column in zip(self.free, found, strict=False):
                roles.drop(end)
                roles.role[column], self.ends[end] = end, BY_ID

    def _keep_used(self) -> None:
        roles, reported = self.roles, self.having(REPORTED)
        plain = {role for role in roles.role if role and family(role) in REPORT_ROLES}
        # Columns that name no end belong to the one that has no position of its own, or moves.
        owners = [end for end in reported if not roles.placed(f"{end}_")] or reported
        if len(owners) == 1:
            names = {role: f"{owners[0]}_{role}" for role in plain}
            if roles.placed(f"{owners[0]}_"):
                names = {r: name for r, name in names.items() if r in ("z", "floor", "uncertainty")}
            roles.rename({role: name for role, name in names.items() if name not in roles})
        roles.drop("id", *plain)
        for end in headers.ENDS:
            if end not in reported:
                roles.drop(*(r for r in roles.role if r and r != bare(r) and r.startswith(end)))
            if self.ends[end] != BY_ID and not (len(reported) == 2 and roles.firm(end)):
                roles.drop(end)

    def _match_frames(self, stations: Stations | None, options: ReadOptions) -> None:
        """Keep the kind of coordinates that the other end has."""
        roles, table, (end,) = self.roles, self.roles.table, self.having(REPORTED)
        plane, degrees = ([f"{end}_{role}" for role in pair] for pair in PAIRS)

        def near(pair: list[str], site: tuple[float, ...]) -> bool:
            values = [sample(table, n) for role in pair for n in roles.columns(role)]
            if len(values) != 2 or not all(column.any() for column in values):
                return False
            point = np.array([[np.median(column[column != 0]) for column in values]])
            return abs(site[0]) <= 90 and not geodesy.too_far(point, (site[0], site[1]))[0]

        north = [sample(table, n) for n in roles.columns(degrees[0])]
        if north and len(north[0]) and np.abs(north[0]).min() > 360 and plane[0] not in roles:
            table.note(
                "its longitudes and latitudes are too large for degrees, so they are x and y"
            )
            roles.rename(dict(zip(degrees[::-1], plane, strict=True)))
        if options.tx and self.having(FIXED):
            if near(degrees, options.tx):
                roles.drop(*plane)
            elif plane[0] in roles:
                roles.drop(*degrees)
            elif degrees[0] in roles and any(
                sample(table, n).any() for n in roles.columns(*degrees)
            ):
                cause = f"the transmitter is over {geodesy.FARTHEST / 1000:g} km from its positions"
                cause += SWAPPED * near(degrees, options.tx[1::-1])
                raise Question(table.file.error(cause), "tx", "LATITUDE,LONGITUDE")
        elif stations and (origin := stations.sensors.origin):
            if degrees[0] in roles:
                roles.drop(*plane)
            elif order := next((p for p in (plane, plane[::-1]) if near(p, origin)), None):
                first, second = (quoted(table.header[roles.columns(role)[0]]) for role in order)
                table.note(
                    f"read {first} and {second} as latitude and longitude, like the sensors'"
                )
                roles.rename(dict(zip(order, degrees, strict=True)))
            elif plane[0] in roles:
                cause = "its positions are x and y, but the sensors' are latitude and longitude"
                raise Question(table.file.error(cause), "columns", "HEADING=latitude")
        elif stations and stations.sensors.has_position.any():
            if plane[0] not in roles and degrees[0] in roles:
                cause = "its positions are latitude and longitude, but the sensors' are x and y"
                raise Question(table.file.error(cause), "sensor_columns", "HEADING=latitude")
            roles.drop(*degrees)

    def _unsettled(self, stations: Stations | None) -> InputError:
        roles, table = self.roles, self.roles.table
        error = table.file.error
        if stations and (question := stations.other_ids(table)):
            return question
        if not table.headed and not self.having(REPORTED):
            cause = "it has no header, so it takes a role for each column that matters"
            example = guesses.as_options(table, stations) or ", as in 4=rx_power"
            return Question(error(cause), "columns", f"NUMBER=ROLE{example}")
        named = sum(role in ("id", "tx", "rx") for role in roles.said) + len(self.having(FIXED))
        if not stations and not self.having(REPORTED) and named > 1:
            return error("its links name sensors by id, so a sensors file is needed too")
        if self.having(REPORTED):
            if not stations and not roles.columns(*LEVEL_ROLES) and self._looks_wide():
                return error(
                    "it seems to have a column for each station, so a sensors file is needed"
                )
            degrees = any(bare(role or "") == "latitude" for role in roles.role)
            cause = "it has only one end of each link"
            cause += ", and no heading or column holds the sensors' ids" * bool(stations)
            return Question(error(cause), "tx", "LATITUDE,LONGITUDE" if degrees else "X,Y")
        for column in roles.columns("id", *self.free):
            if stations and not self._share(column, stations):
                return table.error(None, column, "none of its cells is an id in the sensors file")
        hint = "; links need ids in tx and rx, or positions such as tx_x, tx_y, rx_x and rx_y"
        return Question(lacking(table, self.free or ["rx"], hint), "columns", "HEADING=ROLE")

    def _looks_wide(self) -> bool:
        table = self.roles.table
        spare = [sample(table, n) for n, role in enumerate(self.roles.role) if not role][:30]
        return sum(bool((values < -20).any()) for values in spare) >= 2 or len(spare) > 5
