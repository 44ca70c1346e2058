"""A fit's stations as a user knows them: by name."""

import difflib
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError, quoted
from ...scene import Point

MOST_NAMED = 12  # In a message.


class StationPoint(tuple[float, float]):
    """A place that also says which station stands there, since two can share one.

    It goes wherever a transmitter's point does, and arithmetic on it leaves the name behind.
    """

    name: str

    def __new__(cls, place: Point, name: str = "") -> "StationPoint":
        self = super().__new__(cls, place)
        self.name = name
        return self

    @property
    def label(self) -> str:
        """Such as "station AP1"."""
        return self.name if self.name.lower().startswith("station") else f"station {self.name}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return NotImplemented
        return tuple(self) == tuple(other) and self.name == getattr(other, "name", "")

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()


class Station(NamedTuple):
    name: str
    row: int  # Among the training sensors.
    place: Point
    floor: float | None
    readings: int
    uncertainty: float | None  # Of a place that was estimated; None for one that was given.

    @property
    def point(self) -> StationPoint:
        return StationPoint(self.place, self.name)

    def is_on(self, floor: float | None) -> bool:
        return None in (floor, self.floor) or floor == self.floor


def station_named(stations: Sequence[Station], name: object) -> Station:
    """Case matters only where it tells two stations apart."""
    wanted = str(name).strip()
    for spelling in (str, str.casefold):
        if len(found := [s for s in stations if spelling(s.name) == spelling(wanted)]) == 1:
            return found[0]
    if found := [s for s in stations if s.name == f"station {wanted}"]:
        return found[0]
    if not stations:
        raise InputError("this model has no fixed stations: give the transmitter's place instead")
    names = [station.name for station in stations]
    near = difflib.get_close_matches(wanted, names, 3) if len(names) > MOST_NAMED else []
    listed = ", ".join(map(quoted, near or names[:MOST_NAMED]))
    choice = (
        f"it has {listed}" if len(names) <= MOST_NAMED else f"its {len(names)} include {listed}"
    )
    raise InputError(f"this model has no station {quoted(wanted)}: {choice}")
