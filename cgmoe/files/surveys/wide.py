"""The columns of a wide table: each holds the levels of one station, which its heading names."""

import re
from collections import Counter

from .. import headers
from ..columns import STATION
from ..headers import LEVEL_ROLES
from .cells import Cells
from .roles import ASSIGNED, Roles
from .sensor_list import SensorList

# Beside a word for a level, these tell kinds of level apart and name no station, as in `GW RSSI`.
_KINDS_OF_LEVEL = {
    *("node", "ed", "device", "end", "gw", "gateway", "base", "mobile", "local", "remote", "rem"),
    *("up", "down", "ul", "dl", "uplink", "downlink", "forward", "reverse", "tx", "rx", "ack"),
    *("lte", "nr", "gsm", "umts", "wifi", "serving", "neighbor", "neighbour", "packet", "channel"),
    *("raw", "filtered", "smoothed", "last", "current", "mbm"),
}
# Other sensors of a phone or a robot, whose values may lie in the range of levels.
_OTHER_QUANTITY = re.compile(
    r"\b(mag|acc|gyr|yaw|pitch|roll|azim|angle|heading|temp|offset|lon|lng|lat\b|latit|alt|[xyz]$)"
)


def listed_columns(roles: Roles, cells: Cells, stations: SensorList) -> dict[int, str]:
    """The columns whose headings name a sensor of the sensors file, and that sensor's id."""
    found, ids = {}, stations.sensors.ids
    for column, heading in enumerate(roles.table.header):
        role, rank = roles.role[column], roles.rank[column]
        given = rank == ASSIGNED and role in (*LEVEL_ROLES, f"{STATION}_{column}")
        if not (roles.is_spare(column) or given or (rank > 0 and stations.has(heading))):
            continue
        row = stations.headed(heading)
        if row < 0 and cells.looks_like_levels(column) and not headers.is_no_reading(heading):
            row = stations.within(heading)
        if row >= 0:
            found[column] = ids[row]
    others = {*roles.columns(*LEVEL_ROLES)} - {*found}
    if len(found) < (2 if others else 1) or any(roles.rank[n] == ASSIGNED for n in others):
        return {}
    return found


def unlisted_columns(roles: Roles, cells: Cells) -> dict[int, str]:
    """The columns that seem to hold a station's levels, and the name that each heading gives it."""
    header = roles.table.header
    columns = roles.of_family(STATION)
    if not columns and roles.table.headed and not roles.columns(*LEVEL_ROLES):
        columns = other_levels(roles, cells)
        names = [{*headers.words_of(headers.station_name(header[n]))} for n in columns]
        if len(columns) < 2 or any(name <= _KINDS_OF_LEVEL for name in names):
            return {}
    short = [headers.station_name(header[n]) for n in columns]
    distinct = all(short) and len({*short}) == len(short)
    return dict(zip(columns, short if distinct else (header[n] for n in columns), strict=True))


def other_levels(roles: Roles, cells: Cells) -> list[int]:
    """The spare columns that seem to hold levels of stations that stay put."""
    moving = moving_stations(roles, cells)
    return [column for column in _like_levels(roles, cells) if column not in moving]


def moving_stations(roles: Roles, cells: Cells) -> list[int]:
    """Columns such as `bus_rss` beside a `bus_x` that changes. A station must stay put."""
    header = roles.table.header
    axes = {
        found[1]: column
        for column, heading in enumerate(header)
        if (found := re.fullmatch(r"(?i)(.+?)[ _.:-]+(x|lat|latitude)", heading))
    }
    return [
        column
        for column, heading in enumerate(header)
        if roles.is_spare(column) and (name := headers.station_name(heading)) in axes
        if len(cells.names(axes[name])) > 2  # One of them may be a code for "none".
    ]


def _like_levels(roles: Roles, cells: Cells) -> list[int]:
    """Spare columns of levels: by a word in the heading, by a shared pattern, or by their cells."""
    header = roles.table.header
    spare = [n for n in range(len(header)) if roles.is_spare(n)]
    spare = [n for n in spare if not (headers.is_no_reading(header[n]) or cells.is_text(n))]
    worded = [n for n in spare if headers.mentions_level(header[n])]
    heard = [n for n in worded if cells.looks_like_levels(n, either_sign=True)]
    patterns = {n: _pattern(header[n]) for n in spare if n not in worded}
    words = {n: " ".join(headers.words_of(header[n])) for n in patterns}
    others = [n for n in patterns if patterns[n] == "MAC" or not _OTHER_QUANTITY.search(words[n])]
    likely = [n for n in others if cells.looks_like_levels(n)]
    if heard and len(likely) <= len(heard):  # Then the few others are something else.
        return worded
    # A station that was never heard has no levels to judge by, but a heading like the others.
    sizes = Counter(patterns.values())
    usual = {patterns[n] for n in likely if sizes[patterns[n]] > 1}
    if not likely:  # Levels without a minus sign show only under headings such as AP1.
        named = [n for n in others if re.fullmatch("(?i)MAC|(w?ap|mac|b|beacon)_?#", patterns[n])]
        usual = {patterns[n] for n in named if cells.looks_like_levels(n, either_sign=True)}
    return [n for n in spare if n in likely or n in heard or patterns.get(n) in usual]


def _pattern(heading: str) -> str:
    """What headings of one kind share: WAP# for WAP001, and MAC for any with an address."""
    return "MAC" if headers.MAC_ADDRESS.search(heading) else re.sub(r"\d+", "#", heading)
