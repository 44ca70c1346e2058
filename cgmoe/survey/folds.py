"""Folds: the sets of links that are held out for tuning, error bars, scores and sweeps.

A fold holds out what a map has to predict, which is a place where nobody measured. Holding out
single links would leave a link's near twin in training, on a walk or among repeated scans, and
would reward a fit that only remembers. Whole stations or pairs of sensors can be held out instead.
"""

from typing import NamedTuple

import numpy as np

from ..errors import InputError, one_of, whole_number
from .sensors import Sensors
from .stations import FEWEST_PARTNERS, Stations

# What can be held out, and the question that a score on it answers.
HOLD_OUTS = {
    "places": "How good is the map at places where nobody measured?",
    "stations": "How good is the map of a new station? This is much harder than a new place.",
    "links": "How good is another link between the same sensors? On a walk this flatters any fit.",
}
FOLDS = 5
CELLS_ACROSS = 16  # A place is a square of this share of the survey's longer side.
# For error bars a square is at least so many position errors wide, unless that leaves too few.
ERRORS_ACROSS, FEWEST_ACROSS = 4, 4
MOST_TWINS = 0.2  # Scattered sensors have under a tenth, and a walk has well over half.
MOST_HELD_OUT = 0.75  # A fold with a larger share of the links leaves too little to train on.


class Folds:
    """Up to `count` folds of the links from sensors[tx] to sensors[rx], drawn by `seed`.

    The places, or stations, are shuffled. Each fold takes the next ones until 1/`count` of the
    links have an end there, and holds out all those links. Around stations the folds divide the
    links among them. Where both ends move, a link can be in two folds or in none. A survey with too
    few places to spare any gets folds of links. The squares start at `corner`, by default the
    survey's lower left, so that the origin of the coordinates plays no part.

    Attributes
    ----------
    held_out : list of (links,) masks
        One for each fold. A fold is trained on all the other links.
    group : (sensors,) ndarray
        The number of the place or station with which each sensor is held out, or -1 for never.
    groups_held : list of ndarray
        For each fold, the groups that it holds out. Folds of links have none.
    by : str
        What is held out: a key of `HOLD_OUTS`.
    """

    def __init__(
        self,
        sensors: Sensors,
        tx: np.ndarray,
        rx: np.ndarray,
        by: str = "places",
        count: int = FOLDS,
        seed: int = 0,
        corner: tuple[float, float] | None = None,
        least_side: float = 0.0,
    ) -> None:
        self.by = one_of("what is held out", by, tuple(HOLD_OUTS))
        count = whole_number("the number of folds", count, 1, 10**6)
        seed = whole_number("seed", seed, 0, 2**63)
        self._sensors, self._tx, self._rx = sensors, tx, rx
        self.group = np.full(len(sensors), -1)
        self.held_out: list[np.ndarray] = []
        self.groups_held: list[np.ndarray] = []
        if by != "links" and len(tx):
            self._stations = Stations.find(sensors, tx, rx)
            self.group = (
                self._places(corner, least_side) if by == "places" else self._stations.number
            )
            self._draw(count, seed)
        if by == "stations" and not self.held_out:
            raise InputError(_no_station_to_spare(self.group.max(initial=-1) + 1))
        if not self.held_out:
            self.by, fold = "links", _link_folds(tx, rx, count, seed)
            self.held_out = [fold == number for number in range(count)]

    @classmethod
    def for_tuning(cls, sensors: Sensors, tx: np.ndarray, rx: np.ndarray) -> "Folds":
        """Folds of places, unless the sensors are scattered and measure with each other.

        There no link has a twin, and a model is also asked for new links between the sensors that
        it was trained on. Tuning for new places alone would make those up to 9 % worse.
        """
        places = cls(sensors, tx, rx)
        if places.by == "places" and places.group.min() >= 0 and _scattered(places.group, tx, rx):
            return cls(sensors, tx, rx, "links")
        return places

    @classmethod
    def for_error_bars(cls, sensors: Sensors, tx: np.ndarray, rx: np.ndarray) -> "Folds":
        """Those for tuning, with squares that are wider than the positions' errors.

        Otherwise the scans at one spot would scatter over several squares, and some would stay in
        training. That hardly changes which fit is best, but it does make every fit look better.
        """
        folds, errors = cls.for_tuning(sensors, tx, rx), sensors.uncertainty
        errors = errors[(folds.group >= 0) & np.isfinite(errors)]
        if folds.by != "places" or not errors.any():
            return folds
        return cls(sensors, tx, rx, least_side=ERRORS_ACROSS * float(np.median(errors)))

    def covers(self, fold: int, sensors: Sensors, tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
        """Which of some other links, in the same frame, tell of what a fold holds out."""
        if self.by == "links":
            held, row = self.held_out[fold], sensors.rows_in(self._sensors)
            same = self._sensors.rows_in(self._sensors)
            pairs = _pair_codes(same[self._tx[held]], same[self._rx[held]])
            return np.isin(_pair_codes(row[tx], row[rx]), pairs)
        station = self._stations.recognise(sensors)
        if self.by == "stations":
            there = np.isin(station, self.groups_held[fold])
        else:
            inside = np.isin(self.group, self.groups_held[fold]) & self._sensors.has_position
            squares = self._grid.squares(self._sensors.position[inside])
            there = np.isin(self._grid.squares(sensors.position), squares)
            there &= (station < 0) | self._stations.mesh
        return there[tx] | there[rx]

    def _places(self, corner: tuple[float, float] | None, least_side: float) -> np.ndarray:
        """Each sensor's square. Without a position, its features' two main axes stand in for it."""
        sensors, moving = self._sensors, ~self._stations.visited
        self._grid = _Grid.over(sensors.position[sensors.has_position & moving], corner, least_side)
        squares = self._grid.squares(sensors.position)
        if (unplaced := ~sensors.has_position & sensors.has_features).any():
            points = _main_axes(sensors.features[unplaced])
            squares[unplaced] = _Grid.over(points).squares(points) + 0.5j
        # A sensor that reports nothing is a place of its own. Halves keep the three kinds apart.
        squares = np.where(np.isnan(squares), np.arange(len(sensors)) + 0.5, squares)
        return np.where(moving, np.unique(squares, return_inverse=True)[1], -1)

    def _draw(self, count: int, seed: int) -> None:
        groups, links = self.group.max() + 1, len(self._tx)
        turn = np.random.default_rng(seed).permutation(groups)
        ends = np.r_[turn, groups][self.group[[self._tx, self._rx]]]
        first, taken = 0, 0
        for fold in range(count):
            # The turn at which each link would be held out, if the fold starts at turn `first`.
            link_turn = np.where(ends >= first, ends, groups).min(axis=0)
            waiting = np.sort(link_turn[link_turn < groups])
            if not len(waiting):
                break
            wanted = -(-(fold + 1) * links // count) - taken
            last = waiting[np.clip(wanted, 1, len(waiting)) - 1]
            if (held := link_turn <= last).mean() <= MOST_HELD_OUT:
                self.held_out.append(held)
                self.groups_held.append(np.flatnonzero((turn >= first) & (turn <= last)))
                taken += held.sum()
            first = last + 1


def enough_folds(held_out: list[np.ndarray], links: int) -> list[np.ndarray]:
    """As many of the five folds as it takes to hold out about so many `links`."""
    return held_out[: -(-FOLDS * links // len(held_out[0]))]


def _scattered(place: np.ndarray, tx: np.ndarray, rx: np.ndarray) -> bool:
    """Whether few pairs of sensors are twins, which join the same two places as another pair."""
    first = np.unique(_pair_codes(tx, rx), return_index=True)[1]
    ends = np.array([tx[first], rx[first]])
    expected = len(first)
    if ends.size >= FEWEST_PARTNERS * len(np.unique(ends)):
        # A dense mesh has some twins by chance: as many as if its partners were dealt at random.
        dealt = np.random.default_rng(0).permutation(ends.ravel()).reshape(2, -1)
        expected = len(np.unique(_pair_codes(*place[dealt])))
    return len(np.unique(_pair_codes(*place[ends]))) >= (1 - MOST_TWINS) * expected


def _link_folds(tx: np.ndarray, rx: np.ndarray, count: int, seed: int) -> np.ndarray:
    """A fold number for each link, which its repeats and reversals share."""
    pairs, which = np.unique(_pair_codes(tx, rx), return_inverse=True)
    if len(pairs) < count:
        return np.arange(len(tx)) % count
    return (np.random.default_rng(seed).permutation(len(pairs)) % count)[which]


def _pair_codes(tx: np.ndarray, rx: np.ndarray) -> np.ndarray:
    """One number for each pair of rows, the same in both directions."""
    return np.minimum(tx, rx).astype(np.int64) * 2**32 + np.maximum(tx, rx)


class _Grid(NamedTuple):
    corner: np.ndarray
    side: float

    @classmethod
    def over(
        cls, points: np.ndarray, corner: tuple[float, float] | None = None, least_side: float = 0.0
    ) -> "_Grid":
        points = points if len(points) else np.zeros((1, 2))
        side = float(np.ptp(points, axis=0).max()) / CELLS_ACROSS or 1.0
        side = float(np.clip(least_side, side, side * CELLS_ACROSS / FEWEST_ACROSS))
        # The margin keeps points on the squares' edges from being sorted by rounding errors.
        return cls(points.min(axis=0) - 1e-6 * side if corner is None else np.array(corner), side)

    def squares(self, points: np.ndarray) -> np.ndarray:
        """Each point's square, as the complex number column + i · row; NaN for a missing point."""
        return np.floor((points - self.corner) / self.side) @ (1, 1j)


def _main_axes(features: np.ndarray) -> np.ndarray:
    """(sensors, 2): the first two principal components, with each gap at its feature's mean."""
    features = features[:, np.isfinite(features).any(axis=0)]
    centred = np.nan_to_num(features - np.nanmean(features, axis=0))
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :2]
    return np.pad(centred @ axes, ((0, 0), (0, 2 - axes.shape[1])))


def _no_station_to_spare(stations: int) -> str:
    if stations == 0:
        cause = "this survey has none, that is no fixed sensor which measured with many others"
    elif stations == 1:
        cause = "this survey has only one"
    else:
        cause = "each of them is on nearly all the links"
    return f"stations cannot be held out: {cause}. Hold out places or links"
