"""The ways in which a links table might say who is at one end of its links.

Each clue has a strength from 0 to 100. layout.py pairs the clues, and the strongest pair wins.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...errors import quoted
from .. import headers
from . import wide
from .cells import Cells
from .options import ReadOptions
from .roles import ASSIGNED, STANDARD, Roles
from .sensor_list import SensorList

# An end is named by an id, reports its own position, is the same on every link, or heads a column.
BY_ID, REPORTED, FIXED, BY_HEADING = "id", "reported", "fixed", "heading"

# Ids that the sensors file lists are the best evidence, and positions in the row the next best.
ASSIGNED_LISTED = 100  # The user named the column.
STANDARD_LISTED = 90  # It is headed tx or rx.
LISTED_HEADINGS = 85
LISTED_BESIDE_POSITION = 85  # The sensors file then corrects the positions in the rows.
POSITION_OF_END = 80
POSITION = 75
LOOSE_LISTED = 70  # It is headed mac, gateway or the like.
ASSIGNED_UNLISTED = 65
UNHEADED_LISTED = 60  # Only its cells speak for it.
RANGES = 55
# Ids that nothing lists are stations at unknown places. They still count for more than one fixed
# transmitter, so that different stations are never taken for one.
STANDARD_UNLISTED = 52
STATIONS_UNLISTED = 48  # Addresses, a heading such as gateway, or columns that look like levels.
ONE_ASSIGNED = 44
DEVICES_UNLISTED = 40  # A heading such as name or device, which may well mean something else.
ONE_UNLISTED = 35
GIVEN_PLACE = 30
ONLY_SENSOR = 25
TO_LOCATE = 20

# A heading for stations' ids has a word for something that stays put, and any words for a name.
_STATION_HEADING = re.compile(
    "(serving|best|rx|tx|physical|nr|lte)*"
    "(ap|bs|gw|gtw|pci|e?ci|nci|cid|b?ssid|gateway|anchor|(base)?station|base|beacon|cell|tower|mast"
    "|site|sector|[eg]n(ode)?b|accesspoint|hotspot|witness|responder|router|repeater|reader)(e?s)?"
    "(id|name|mac|addr|address|eui|no|nr|number|index|idx|label|identity|identifier|code|bssid)*"
)
# What else may differ between readings at one place.
_OTHER_WORDS = re.compile("(?i)orient|direction|heading|time|date|band|chan|freq|type|polar|rate")


@dataclass(frozen=True)
class Clue:
    """`side` is "tx", "rx", or empty if the clue suits either end. `why` says what was seen."""

    source: str
    side: str
    strength: int
    why: str
    columns: tuple[int, ...] = ()
    listed: bool = False  # Whether the sensors file has its ids.
    names: tuple[str, ...] = ()  # The station of each column, or the fixed one.
    by_ranges: bool = False  # Whether the end reports only ranges, and no position.

    @property
    def gives_position(self) -> bool:
        return self.source == REPORTED and not self.by_ranges


def find_clues(
    roles: Roles, cells: Cells, stations: SensorList | None, options: ReadOptions
) -> list[Clue]:
    return [
        *_positions(roles),
        *_ids(roles, cells, stations, options),
        *_headings(roles, cells, stations, options),
        *_fixed(stations, options),
    ]


def _positions(roles: Roles) -> Iterator[Clue]:
    for side in ("tx", "rx", ""):
        if columns := roles.position_columns(side and f"{side}_"):
            why = f"{' and '.join(quoted(roles.table.header[n]) for n in columns[:2])} tell a place"
            yield Clue(REPORTED, side, POSITION_OF_END if side else POSITION, why, tuple(columns))
    if not roles.placed("") and (ranges := roles.of_family("range")):
        yield Clue(REPORTED, "", RANGES, "each scan has ranges", tuple(ranges), by_ranges=True)


def _ids(
    roles: Roles, cells: Cells, stations: SensorList | None, options: ReadOptions
) -> list[Clue]:
    found = []
    for column, said in enumerate(roles.said):
        headed = said in ("id", "tx", "rx")
        if headed or roles.is_spare(column):
            side = said if said in headers.ENDS else ""
            listed = _as_listed(roles, cells, column, stations) if stations else 0
            strength = listed or _as_unlisted(roles, cells, column, stations, options)
            why = f"{quoted(roles.table.header[column])} holds ids"
            if strength:
                found.append(Clue(BY_ID, side, strength, why, (column,), bool(listed)))
    found.sort(key=lambda clue: (-clue.strength, -len(cells.names(clue.columns[0]))))
    kept: list[Clue] = []
    for clue in found:
        rivals = [other for other in kept if not (other.listed or clue.listed)]
        rivals = [other for other in rivals if {other.side, clue.side} != {"tx", "rx"}]
        if any(cells.determines(other.columns[0], [*clue.columns]) for other in rivals):
            continue  # It adds nothing, like a network's name beside its addresses.
        # Small numbers may name a station only together, like a mast's and its sector's.
        pair = [*rivals[:1], clue]
        numbered = not any(cells.is_text(other.columns[0]) for other in pair)
        if numbered and pair[0].strength == STATIONS_UNLISTED and clue.strength >= DEVICES_UNLISTED:
            clue = replace(clue, strength=STATIONS_UNLISTED)
        kept.append(clue)
    return kept


def _as_listed(roles: Roles, cells: Cells, column: int, stations: SensorList) -> int:
    """The strength of a column as ids from the sensors file, or 0."""
    said, rank = roles.said[column], roles.rank[column]
    small = cells.holds_small_numbers(column)
    if not said and small and column:  # Only a matrix's first column needs no heading.
        return 0
    names = cells.names(column)
    if not said and len(names) > 2 * len(stations.sensors):
        return 0
    listed = sum(count for name, count in names.items() if stations.row(name) >= 0)
    share = listed / max(names.total(), 1)
    firm = rank == ASSIGNED or (rank == STANDARD and said in headers.ENDS)
    if share <= (0 if firm or (said and not small) else 0.5):
        return 0
    if firm:
        return ASSIGNED_LISTED if rank == ASSIGNED else STANDARD_LISTED
    if said in headers.ENDS and share == 1 and roles.placed(f"{said}_"):
        return LISTED_BESIDE_POSITION
    return LOOSE_LISTED if said else UNHEADED_LISTED


def _as_unlisted(
    roles: Roles, cells: Cells, column: int, stations: SensorList | None, options: ReadOptions
) -> int:
    """The strength of a column as ids of stations at unknown places, or 0."""
    said, rank = roles.said[column], roles.rank[column]
    addresses = cells.holds_addresses(column)
    of_stations = names_stations(roles.table.header[column])
    if of_stations and not said:  # Such a word may also head a station's own levels.
        of_stations = not cells.looks_like_levels(column)
    if not (said or addresses or of_stations):
        return DEVICES_UNLISTED * _varies_within_scans(roles, cells, column)
    if not (names := cells.names(column)):
        return 0
    standard = rank == STANDARD and said in headers.ENDS
    chosen = any(name in names for name in options.station)
    if len(names) == 1:
        # One id is as often the walker's own, and a sensors file of one row says more than it.
        telling = (of_stations and cells.is_text(column)) or (addresses and said != "rx")
        if stations and len(stations.sensors) == 1 and not options.locate:
            return 0
        if rank == ASSIGNED or chosen:
            return ONE_ASSIGNED
        return ONE_UNLISTED * (telling or (standard and (said == "tx" or not roles.placed(""))))
    if rank == ASSIGNED or chosen:
        return ASSIGNED_UNLISTED
    if standard:
        return STANDARD_UNLISTED
    if addresses or of_stations:
        return STATIONS_UNLISTED
    return 0 if said == "id" and cells.counts_rows(column) else DEVICES_UNLISTED


def _varies_within_scans(roles: Roles, cells: Cells, column: int) -> bool:
    """Whether rows at one position differ in this column of words, as a scan's stations do."""
    heading, place = roles.table.header[column], roles.position_columns("")
    if not place or _OTHER_WORDS.search(heading) or not cells.is_text(column):
        return False
    more = cells.distinct([*place, column]) >= 1.5 * cells.distinct(place)
    return more and not cells.counts_rows(column)


def names_stations(heading: str) -> bool:
    """Whether the heading is a word for something that stays put, such as `gateway`."""
    parts = ["".join(headers.words_of(part)) for part in heading.split(".")[-2:]]
    return any(_STATION_HEADING.fullmatch(part) for part in (parts[-1], "".join(parts)))


def _headings(
    roles: Roles, cells: Cells, stations: SensorList | None, options: ReadOptions
) -> Iterator[Clue]:
    listed = wide.listed_columns(roles, cells, stations) if stations else {}
    found = listed
    if options.locate or not listed:
        found = dict(sorted((wide.unlisted_columns(roles, cells) | listed).items()))
    if found:
        assigned = any(roles.rank[column] == ASSIGNED for column in found)
        strength = ASSIGNED_UNLISTED if assigned else STATIONS_UNLISTED
        why = f"{quoted(roles.table.header[min(found)])} and the like hold stations' levels"
        strength = LISTED_HEADINGS if listed else strength
        yield Clue(BY_HEADING, "", strength, why, (*found,), bool(listed), (*found.values(),))


def _fixed(stations: SensorList | None, options: ReadOptions) -> Iterator[Clue]:
    name = options.station if len(options.station) == 1 else ()
    if options.tx:
        yield Clue(FIXED, "", GIVEN_PLACE, "the transmitter's place is given", names=name)
    if stations and (stations.table or name):
        ids = stations.sensors.ids
        if (row := stations.row(name[0]) if name else 0 if len(ids) == 1 else -1) >= 0:
            why = f"the sensors file has the station {quoted(ids[row])}"
            yield Clue(FIXED, "", ONLY_SENSOR, why, listed=True, names=(ids[row],))
    if options.locate:
        yield Clue(FIXED, "", TO_LOCATE, "the transmitter is to be located", names=name)
