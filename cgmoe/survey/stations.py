"""Which of a survey's sensors are stations: sensors that stay put and measure with many others.

A sensor's partners are the distinct sensors at the other ends of its links. A station has at least
`FEWEST_PARTNERS`, and the links show in one of two ways that it stays put:

- In a *star*, others come to it. On most links one end has `BUSIER` times the partners of the
  other, or has more partners than every one of its own partners. The stations are then the sensors
  with more partners than their partners have on average.
- In a *mesh*, all sensors are alike and their positions are exact. Each link's station is its
  busier end.

Sensors with uncertain positions that measure with each other, as in the paper, are no stations.
A sensor that is known only by its id, and is heard from known places, is a station at an `unplaced`
spot, however many others those places hear. It stays one once its place has been estimated.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from .sensors import Sensors

FEWEST_PARTNERS = 8  # With fewer, nothing can be learnt of a station's own surroundings.
BUSIER = 3  # Among equal sensors, chance seldom gives one so many times another's partners.
MOSTLY_EXACT = 0.9  # A survey with this share of exact positions counts as exact.
SAME_PLACE = 1e-3  # As a share of the sensors' spread: enough for rounding, less than a pixel.


@dataclass(frozen=True, eq=False)
class Stations:
    """The stations among `sensors`, numbered from 0 with the busiest last.

    `number` has each sensor's station, or -1. A link belongs to the higher of its ends' numbers.
    Two ids are two stations even at one place, and a station needs no position.
    """

    sensors: Sensors
    number: np.ndarray
    mesh: bool = False
    reach: float = 0.0  # A sensor no further than this from a station is at its place.

    @classmethod
    def find(cls, sensors: Sensors, tx: np.ndarray, rx: np.ndarray) -> "Stations":
        """The stations of the links from sensors[tx] to sensors[rx]. There may be none."""
        device, count = _devices(sensors, tx, rx), len(sensors)
        pairs = _distinct_pairs(device[tx], device[rx], count)
        partners = np.bincount(pairs.ravel(), minlength=count)
        named = np.zeros(count, bool)
        named[device[unplaced(sensors, tx, rx) | sensors.is_estimated]] = True
        rank = partners + count * named
        busier, other = np.where(rank[pairs[0]] >= rank[pairs[1]], pairs, pairs[::-1])
        served = partners[busier] >= FEWEST_PARTNERS
        outdone = np.zeros(count, bool)
        outdone[other] = outdone[busier[rank[busier] == rank[other]]] = True
        visited = (rank[busier] >= BUSIER * rank[other]) | ~outdone[busier]
        star = 2 * np.sum(served & visited) >= len(served)
        mesh = not star and 2 * served.sum() >= len(served) and _exact(sensors, np.r_[tx, rx])
        chosen = np.unique(busier[served & (star or mesh)])
        if star:
            theirs = np.bincount(pairs.ravel(), partners[pairs[::-1]].ravel(), count)
            chosen = chosen[named[chosen] | (partners[chosen] ** 2 > theirs[chosen])]
        number = np.full(count, -1)
        number[chosen[np.argsort(partners[chosen], kind="stable")]] = np.arange(len(chosen))
        positions = sensors.position[sensors.has_position]
        spread = float(np.sqrt(positions.var(axis=0).sum())) if len(positions) else 0.0
        return cls(sensors, number[device], bool(mesh), SAME_PLACE * spread)

    def __len__(self) -> int:
        return int(self.number.max(initial=-1)) + 1

    @property
    def rows(self) -> np.ndarray:
        """For each station in turn, its first row of `sensors`."""
        numbers, first = np.unique(self.number, return_index=True)
        return first[numbers >= 0]

    @property
    def visited(self) -> np.ndarray:
        """A mask of the sensors that others come to: the stations of a star, and none of a mesh."""
        return (self.number >= 0) & (not self.mesh)

    def alone(self) -> "Stations":
        """Without the other sensors. This is enough to `recognise` the stations."""
        return replace(self, sensors=self.sensors.take(self.rows), number=np.arange(len(self)))

    def recognise(self, others: Sensors) -> np.ndarray:
        """For each of `others`, which are in the same frame, its station's number or -1.

        A sensor is the station with its id, unless it reports another position than that one.
        Otherwise it is the nearest station within `reach` on its floor, and the busiest of those at
        one place. An unreported height or floor fits any.
        """
        number, known = np.full(len(others), -1), self.sensors.take(self.rows)
        place, own_place, reach = others.place, known.place, self.reach
        nearest = np.full(len(others), reach)
        located, placed = np.flatnonzero(others.has_position), np.flatnonzero(known.has_position)
        if len(located) and len(placed):
            tree = KDTree(others.position[located])
            for station, near in zip(
                placed, tree.query_ball_point(known.position[placed], reach), strict=True
            ):
                rows = located[near]
                apart = np.nan_to_num(place[rows] - own_place[station])
                distance = np.where(apart[:, 3], np.inf, np.linalg.norm(apart[:, :3], axis=1))
                nearer = distance <= nearest[rows]
                number[rows[nearer]], nearest[rows[nearer]] = station, distance[nearer]
        if known.ids and others.ids:
            by_id = {name: station for station, name in enumerate(known.ids)}
            named = np.array([by_id.get(name, -1) for name in others.ids])
            elsewhere = (np.abs(others.position - known.position[named]) > reach).any(axis=1)
            number = np.where((named >= 0) & ~elsewhere, named, number)
        return number


def unplaced(sensors: Sensors, tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
    """A mask of the sensors that report only an id, and mostly measured with others on the move.

    A scan that has lost its position is not among them, since its partners are stations.
    """
    located = sensors.has_position
    silent = bool(sensors.ids) & ~located & ~sensors.has_features
    own, other = np.r_[tx, rx], np.r_[rx, tx]
    if not silent[own].any():
        return np.zeros(len(sensors), bool)
    placed = located[tx] & located[rx]
    moving = located & ~Stations.find(sensors, tx[placed], rx[placed]).visited
    votes = np.bincount(own, np.where(moving[other], 1, -1), len(sensors))
    return silent & (votes > 0)


def _devices(sensors: Sensors, tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
    """A number for each sensor, shared by the rows that are taken for one device.

    Rows at one place are one device, as in a log that gives a mast a new row for each packet. A row
    stands alone if it has no position, or has an id and the partners to be a station by itself.
    """
    count = len(sensors)
    partners = np.bincount(_distinct_pairs(tx, rx, count).ravel(), minlength=count)
    alone = ~sensors.has_position | (bool(sensors.ids) & (partners >= FEWEST_PARTNERS))
    keys = np.column_stack([np.nan_to_num(sensors.place), np.where(alone, np.arange(count), -1)])
    return np.unique(keys, axis=0, return_inverse=True)[1]


def _distinct_pairs(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """(2, pairs), the lower number first. Numbers are below `count`."""
    codes = np.unique(np.minimum(first, second) * count + np.maximum(first, second))
    return np.array(np.divmod(codes, count or 1))


def _exact(sensors: Sensors, ends: np.ndarray) -> bool:
    used = np.unique(ends)
    exact = sensors.has_position[used] & ~(sensors.uncertainty[used] > 0)
    return bool(exact.mean() >= MOSTLY_EXACT)
