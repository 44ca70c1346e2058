"""Which sensors are stations, and a link as seen from its station."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...solvers.kernels import busier_end_first
from ..gains.ends import Ends, log_lengths

FEWEST_PARTNERS = 8
SAME_PLACE = 1e-3  # A sensor this close to a station is that station.
BUSIER = 3  # In a star, a link's station has this many times the partners of its other end.
# The columns of `geometry`.
AXES = {"across": [0, 1], "height": [2], "floor": [3], "range": [4], "direction": [5, 6, 7]}
RANGE = AXES["range"][0]


@dataclass(frozen=True, eq=False)
class Stations:
    """Reported places (stations, 4), the busiest last. A station is known by its place alone."""

    places: np.ndarray

    @classmethod
    def find(
        cls, places: np.ndarray, tx: np.ndarray, rx: np.ndarray, exact: bool
    ) -> "Stations | None":
        """None if most links have no station, or in a mesh of uncertain positions.

        There a sensor's residuals tell of its position error, which the locator has used.
        """
        known = np.isfinite(places).all(axis=1)
        distinct, place = np.unique(np.nan_to_num(places), axis=0, return_inverse=True)
        pairs = np.column_stack([place[tx], place[rx]])[known[tx] & known[rx]]
        pairs = np.unique(np.sort(pairs), axis=0)
        if not len(pairs):
            return None
        partners = np.bincount(pairs.ravel())
        busier, other = busier_end_first(*pairs.T)
        served = partners[busier] >= FEWEST_PARTNERS
        if np.mean(served & (exact | (partners[busier] >= BUSIER * partners[other]))) < 0.5:
            return None
        chosen = np.unique(busier[served])
        return cls(distinct[chosen[np.argsort(partners[chosen], kind="stable")]])

    def at(self, places: np.ndarray) -> np.ndarray:
        """The station at each place, or -1. A link belongs to the higher of its ends' numbers."""
        known, station = np.isfinite(places).all(axis=1), np.full(len(places), -1)
        distance, nearest = KDTree(self.places).query(
            places[known], distance_upper_bound=SAME_PLACE
        )
        station[known] = np.where(np.isfinite(distance), nearest, -1)
        return station


def geometry(
    first: Ends, second: Ends, one: np.ndarray, other: np.ndarray, near: float
) -> np.ndarray:
    """(links, 8): the far end's place, and its log range and direction from the station.

    `one` and `other` are the ends' station numbers.
    """
    start, stop = (np.column_stack([end.beliefs.mean, end.levels]) for end in (first, second))
    # Between equal numbers the places decide, so that a link is the same in both directions.
    difference = np.column_stack([other - one, stop - start])
    turn = difference[np.arange(len(one)), (difference != 0).argmax(axis=1), None] > 0
    start, stop = np.where(turn, stop, start), np.where(turn, start, stop)
    logs = log_lengths(first, second, near)
    return np.column_stack([stop, logs, (stop - start)[:, :3] / np.exp(logs)[:, None]])


def split(points: np.ndarray, rows: np.ndarray, most: int) -> list[np.ndarray]:
    """`rows` in compact parts of at most `most`, by halving along the widest axis."""
    if len(rows) <= most:
        return [rows]
    rows = rows[np.argsort(points[rows, points[rows].var(axis=0).argmax()], kind="stable")]
    return [part for half in np.array_split(rows, 2) for part in split(points, half, most)]


def by_value(values: np.ndarray) -> list[np.ndarray]:
    """The rows that hold each distinct value, in rising order of the values."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(order) else []
