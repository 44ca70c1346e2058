"""What kind of coordinates a table's positions are, and whether they suit the other end's."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import quoted
from ...survey import geodesy
from ..numerals import number, sample
from ..questions import Answer, Question, choose_roles
from ..table import Table
from .cells import Cells
from .options import METRES, ReadOptions
from .roles import PAIRS, Roles

Point = tuple[float, ...]
_PREFIXES = ("", "tx_", "rx_")
# Degrees, perhaps minutes and seconds, and a hemisphere: 47.5N, S 47° 30.1', 47°30'03"N.
_WRITTEN = re.compile(
    r"""(?ix) ([NSEW]?) \s* (-?) ([\d.]+) \s* (?: [°d:\s] \s*
    (?: ([\d.]+) \s* (?: ['′’:\s] \s* (?: ([\d.]+) \s* (?:["″”]|'')? )? )? )? )? \s* ([NSEW]?)"""
)


class SensorsFrame(NamedTuple):
    """The coordinates of a sensors file that has positions. `origin` is None unless in degrees.

    `as_degrees` has, for each way to take its x and y for degrees, the roles and a sensor's place.
    """

    origin: tuple[float, float] | None
    as_degrees: tuple[tuple[dict[str, str], Point], ...] = ()


def _from_minutes(values: np.ndarray) -> np.ndarray:
    """NMEA 0183 writes 47° 30.0557′ as 4730.0557."""
    degrees, minutes = np.divmod(np.abs(values), 100)
    return np.where(minutes < 60, np.sign(values) * (degrees + minutes / 60), np.nan)


# Each value of --coordinates for degrees in disguise: what it is, and how to undo it.
ENCODINGS: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray]]] = {
    "minutes": ("degrees and minutes", _from_minutes),
    "e7": ("degrees × 10⁷", lambda values: values / 1e7),
    "e6": ("degrees × 10⁶", lambda values: values / 1e6),
    "semicircles": ("semicircles", lambda values: values * 180 / 2**31),
}


def find_qualified(roles: Roles) -> None:
    """Give roles to pairs such as `home_lat` and `home_lon`, whose first word is not known.

    A single such pair is the position, of the other end if one end has its own. Beside a position
    that names no end, a pair with few places is the station's.
    """
    pairs = [pair for pair in roles.spare_pairs() if pair[0] == PAIRS[1]]
    placed = [prefix for prefix in _PREFIXES if roles.placed(prefix)]
    if not pairs or len(placed) > 1:
        return
    cells = Cells(roles.table)
    places = sorted(((cells.distinct([*columns]), columns) for _, columns in pairs), reverse=True)
    taken = []
    if not placed and all(5 * count <= places[0][0] for count, _ in places[1:]):
        taken, placed = [("", places[0][1])], [""]
        most, *_ = places.pop(0)
    elif placed:
        most = cells.distinct(roles.position_columns(placed[0]))
    if placed in (["tx_"], ["rx_"]) and len(places) == 1:
        taken = [("", places[0][1])]
    elif placed and len(places) == 1 and 5 * places[0][0] <= most:
        taken.append(("tx_", places[0][1]))
    for prefix, columns in taken:
        for column, role in zip(columns, PAIRS[1], strict=True):
            roles.role[column], roles.rank[column] = prefix + role, 1
        whose = "the station's" if prefix else "the"
        roles.table.note(f"read {_headings(roles.table, [*columns])} as {whose} position")


def decode_degrees(roles: Roles, options: ReadOptions, stations: SensorsFrame | None) -> None:
    """Turn what stands under latitude and longitude into plain degrees, or into y and x."""
    table = roles.table
    for prefix in _PREFIXES:
        plane, degrees = ([prefix + role for role in pair] for pair in PAIRS)
        columns = [n for role in degrees for n in roles.columns(role)]
        if len(columns) != 2:
            continue
        for column in columns:
            _sign_by_hemisphere(table, column)
        middle = _middle(table, columns)
        too_large = middle is not None and bool(np.abs(middle).max() > 360)
        if not (too_large or options.coordinates == METRES):
            _refuse_scattered(roles, columns)
        elif plane[0] in roles:
            roles.drop(*degrees)
        elif options.coordinates in ENCODINGS:
            name, decode = ENCODINGS[options.coordinates]
            for column in columns:
                cells = table.column(column)
                values = decode(np.array([number(cell) for cell in cells])).tolist()
                pairs = zip(values, cells, strict=True)
                table.rewrite(column, [f"{v:.10f}" if v == v else cell for v, cell in pairs])
            table.note(f"read {_headings(table, columns)} as {name}")
        else:
            if not options.coordinates and middle is not None:
                _ask_if_encoded(table, columns, middle, options, stations)
            cause = " are too large for degrees, so they" * too_large
            table.note(f"its longitudes and latitudes{cause} are x and y")
            roles.rename(dict(zip(degrees[::-1], plane, strict=True)))


def match_frames(roles: Roles, end: str, stations: SensorsFrame | None, tx: Point | None) -> None:
    """Keep the kind of coordinates that the other end has: the placed stations, or else `tx`."""
    table = roles.table
    plane, degrees = ([f"{end}_{role}" for role in pair] for pair in PAIRS)

    def near(pair: list[str], site: Point) -> bool:
        middle = _middle(table, [n for role in pair for n in roles.columns(role)])
        return middle is not None and _near(middle, site)

    if stations and stations.origin:
        if degrees[0] in roles:
            roles.drop(*plane)
        elif order := next((p for p in (plane, plane[::-1]) if near(p, stations.origin)), None):
            names = _headings(table, [roles.columns(role)[0] for role in order])
            table.note(f"read {names} as latitude and longitude, like the sensors'")
            roles.rename(dict(zip(order, degrees, strict=True)))
        elif plane[0] in roles:
            cause = "its positions are x and y, but the sensors' are latitude and longitude"
            raise table.file.error(f"{cause}: put both files in the same coordinates")
    elif stations:
        if plane[0] not in roles and degrees[0] in roles:
            cause = "its positions are latitude and longitude, but the sensors' are x and y"
            answers = [
                Answer("The sensors' are degrees", {"sensor_columns": given}, "if theirs are too")
                for given, middle in stations.as_degrees
                if near(degrees, middle)
            ]
            answers.append(_in_metres("if these are lengths too"))
            raise Question(table.file.error(cause), *answers)
        roles.drop(*degrees)
    elif tx and near(degrees, tx):
        roles.drop(*plane)
    elif tx and plane[0] in roles:
        roles.drop(*degrees)
    elif tx and _middle(table, roles.columns(*degrees)) is not None:
        raise too_far(table, tx, "its positions", near(degrees, tx[1::-1]))


def too_far(table: Table, tx: Point, others: str, swapped: bool) -> Question:
    """The refusal of a transmitter in degrees that cannot belong to the survey."""
    cause = f"the transmitter is over {geodesy.FARTHEST / 1000:g} km from {others}"
    answer = Answer("Type its position", {"tx": "LATITUDE,LONGITUDE"}, "", template=True)
    if swapped:
        cause += ", but near with its two numbers swapped: the latitude comes first"
        answer = Answer("Swap its two numbers", {"tx": (tx[1], tx[0], *tx[2:])}, "")
    return Question(table.file.error(cause), answer)


def ask_if_degrees(roles: Roles, prefixes: list[str], options: ReadOptions) -> None:
    """x and y that span less than half a unit, far from 0, are likelier degrees than lengths."""
    table = roles.table
    axes = [[n for prefix in prefixes for n in roles.columns(prefix + axis)] for axis in "xy"]
    if options.coordinates or not axes[0] or len(axes[0]) != len(axes[1]):
        return
    x, y = (np.concatenate([sample(table, n) for n in columns]) for columns in axes)
    x, y = x[x != 0], y[y != 0]
    if min(len(np.unique(x)), len(np.unique(y))) < 4 or max(abs(x).max(), abs(y).max()) > 180:
        return
    extent = np.hypot(np.ptp(x), np.ptp(y))
    if extent >= 0.5 or np.hypot(abs(x).min(), abs(y).min()) <= 20 * extent:
        return
    answers: list[Answer] = []
    for north, east, values in ((axes[1], axes[0], y), (axes[0], axes[1], x)):
        if abs(values).max() <= 90:
            given = {
                table.key(column): (prefix if prefixes[1:] else "") + role
                for columns, role in zip((north, east), PAIRS[1], strict=True)
                for column, prefix in zip(columns, prefixes, strict=False)
            }
            label = f"{table.header[north[0]]} is the latitude"
            answers.append(Answer(label, {"columns": given}, "if so" if not answers else ""))
    cause = f"{_headings(table, [axes[0][0], axes[1][0]])} look like degrees"
    raise Question(table.file.error(cause), *answers, _in_metres("if they are lengths"))


def _in_metres(when: str) -> Answer:
    return Answer("They are metres", {"coordinates": METRES}, when)


def _ask_if_encoded(
    table: Table,
    columns: list[int],
    middle: np.ndarray,
    options: ReadOptions,
    stations: SensorsFrame | None,
) -> None:
    """Ask, unless no encoding gives a place on Earth or the other end is in metres too."""
    if stations and not stations.origin:
        return
    site = stations.origin if stations else options.tx
    values = [sample(table, column) for column in columns]
    whole = not any((column % 1).any() for column in values)
    possible = [
        key
        for key, (_, decode) in ENCODINGS.items()
        if whole or key == "minutes"
        if np.abs(decode(values[0])).max() <= 90 and np.abs(decode(values[1])).max() <= 360
    ]
    if site and (abs(site[0]) > 180 or abs(site[1]) > 360):
        return
    fitting = [key for key in possible if site and _near(ENCODINGS[key][1](middle), site)]
    # Without a place to compare with, whole numbers below 10⁷ are likelier a map's grid.
    likely = [key for key in possible if key == "minutes" or np.abs(middle).max() > 1e7]
    if keys := fitting or likely:
        answers = [
            Answer(ENCODINGS[key][0].capitalize(), {"coordinates": key}, f"for {ENCODINGS[key][0]}")
            for key in keys
        ]
        if not (stations or fitting):
            answers.append(_in_metres("for lengths"))
        cause = f"{_headings(table, columns)}, such as {middle[0]:.10g}, are too large for degrees"
        raise Question(table.file.error(cause), *answers)


def _refuse_scattered(roles: Roles, columns: list[int]) -> None:
    """Degrees of which most lie far from each other are no survey, and probably lengths."""
    table = roles.table
    rows = table.rows[:: len(table.rows) // 200 + 1]
    points = np.unique([[number(row[n]) for n in columns] for row in rows], axis=0)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) >= 10 and geodesy.too_far(points, geodesy.site(points)).mean() > 0.5:
        cause = f"as degrees, most of {_headings(table, columns)} lie hundreds of km apart"
        answers = _in_metres("if they are lengths"), choose_roles(roles.keyword)
        raise Question(table.file.error(cause), *answers)


def _sign_by_hemisphere(table: Table, column: int) -> None:
    """Rewrite 47°30′S, or 47.5 beside a column that says S, as -47.5."""
    some = [row for row in table.rows[:: len(table.rows) // 200 + 1] if row[column]]
    beside = {row[column + 1].upper() for row in some} if column + 1 < len(table.header) else {""}
    apart = bool(some) and (beside <= {"N", "S"} or beside <= {"E", "W"})
    written = [row for row in some if np.isnan(number(row[column]))]
    if apart or any(_WRITTEN.fullmatch(row[column]) for row in written):
        texts = ["".join(row[column : column + 1 + apart]) for row in table.rows]
        table.rewrite(column, map(_signed, texts, table.column(column)))
        table.note(f"read {quoted(table.header[column])} with its minutes and hemisphere")


def _signed(text: str, otherwise: str) -> str:
    if not (found := _WRITTEN.fullmatch(text[:60].replace(",", "."))):
        return otherwise
    before, minus, *parts, after = found.groups()
    value = sum(number(part) / 60**power for power, part in enumerate(parts) if part)
    negative = minus or (before or after).upper() in ("S", "W")
    return f"{-value if negative else value:.10f}" if value == value else otherwise


def _middle(table: Table, columns: list[int]) -> np.ndarray | None:
    """The median position, leaving out the zeros of lost fixes."""
    values = [sample(table, column) for column in columns]
    if len(values) != 2 or not all(column.any() for column in values):
        return None
    return np.array([np.quantile(v[v != 0], 0.5, method="lower") for v in values])


def _near(point: np.ndarray, site: Point) -> bool:
    return abs(site[0]) <= 90 and not geodesy.too_far(point[None], (site[0], site[1]))[0]


def _headings(table: Table, columns: list[int]) -> str:
    return " and ".join(quoted(table.header[column]) for column in columns)
