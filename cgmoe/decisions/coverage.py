"""Where the best station reaches a level, and where more stations would help most.

A cell's probability of being covered is that of its likeliest station: maxₖ Φ((ĉₖ − level) / sdₖ).
The stations' errors at one place go together, so they are not counted as independent chances. The
share of the site is the mean of that probability over the cells that the data say enough of.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from .. import limits
from ..errors import InputError, number, quoted, whole_number
from ..estimators.fit import Prepared
from ..evaluation.maps.named_stations import station_named
from ..progress import checkpoint
from ..survey.data import UNITS
from .forecast import Forecast, Gains, predict_all
from .new_stations import NewStationError, new_station_error

if TYPE_CHECKING:
    import pandas as pd

CANDIDATES, JUDGED_AT = 130, 240  # The places tried for a station, and those they are judged at.
# A level this far above the strongest measurement, or below the weakest, is in another unit.
ABOVE_DB, BELOW_DB = 10.0, 40.0
NO_POINTS = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Network:
    """The stations that a site has already: `rows` of the training sensors."""

    forecast: Forecast
    rows: np.ndarray

    @classmethod
    def of(cls, forecast: Forecast, names: str | Sequence[str] | None = None) -> "Network":
        """The survey's stations, or those with the given ids."""
        stations = forecast.surveyed.named_stations
        if names is not None:
            asked = [names] if isinstance(names, str) else names
            stations = tuple(station_named(stations, name) for name in asked)
        rows = np.unique([station.row for station in stations]).astype(int)
        if len(rows) > limits.COVERING_STATIONS:
            raise InputError(
                f"coverage takes at most {limits.COVERING_STATIONS} stations, and the model has "
                f"{len(rows):,}: choose some by their ids"
            )
        return cls(forecast, rows)

    @property
    def points(self) -> np.ndarray:
        return self.forecast.surveyed.layout[self.rows]

    @cached_property
    def gains(self) -> Gains:
        """From each station to each cell."""
        forecast, parts = self.forecast, [Gains(*np.empty((2, 0, len(self.forecast.points))))]
        for start in range(0, len(self.rows), 16):
            some = forecast.fit.preparation.training.take(self.rows[start : start + 16])
            parts.append(predict_all(forecast.fit, forecast.prepare(some), forecast.cells))
        return Gains(*map(np.vstack, zip(*parts, strict=True)))

    @cached_property
    def error(self) -> NewStationError:
        return new_station_error(self.forecast.fit, bool(self.forecast.stations.visited.any()))

    def from_new(self, points: np.ndarray, receivers: Prepared) -> Gains:
        """From new stations at `points`."""
        forecast = self.forecast
        mean, sd = predict_all(forecast.fit, forecast.new_stations(points), receivers)
        return Gains(mean, sd * self.error.widening)

    def coverage(self, level: float | str, added: np.ndarray = NO_POINTS) -> "Coverage":
        level, cells = checked_level(self.forecast, level), self.forecast.cells
        whole_number("the number of new stations", len(added), 0, limits.NEW_STATIONS)
        if not self.forecast.known.any():
            raise InputError("the model has no measurements in this area")
        none = Gains(*np.empty((2, 0, len(self.forecast.points))))
        return Coverage(self, level, added, self.from_new(added, cells) if len(added) else none)

    def suggest(self, level: float | str, count: int) -> "Coverage":
        """Add `count` stations where they raise the expected share most."""
        forecast, level = self.forecast, checked_level(self.forecast, level)
        count = whole_number("the number of new stations", count, 1, limits.NEW_STATIONS)
        checkpoint("Placing stations")
        candidates, spacing = forecast.lattice(CANDIDATES)
        judged = forecast.lattice(JUDGED_AT)[0]
        receivers, nearest = forecast.receivers(judged), KDTree(forecast.points).query(judged)[1]
        before = self.gains.reach(level).max(axis=0, initial=0)[nearest]
        reach = self.from_new(candidates, receivers).reach(level)
        chosen = best_subset(reach, count, before)
        points, reach = candidates[chosen], reach[chosen]
        # Each station in turn may then move half a step, which the lattice is too coarse for.
        steps = spacing / 2 * np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y])
        for station in range(len(points)):
            near = np.array([forecast.area.clamp(tuple(p)) for p in points[station] + steps])
            tried = np.vstack([reach[station], self.from_new(near, receivers).reach(level)])
            others = np.vstack([before, np.delete(reach, station, axis=0)]).max(axis=0)
            best = np.maximum(tried, others).mean(axis=1).argmax()
            points[station], reach[station] = np.vstack([points[station], near])[best], tried[best]
        return self.coverage(level, points)


@dataclass(frozen=True, eq=False, repr=False)
class Coverage:
    """What `cgmoe.coverage` and `cgmoe.place_stations` return. Maps have row 0 at the bottom.

    Attributes
    ----------
    share, share_after : float
        The expected share of the site at or above the level, without and with the added stations.
    added : (n, 2) ndarray
        The added stations, in the survey's own coordinates.
    probability, gain_db : (rows, columns) ndarray
        Of reaching the level, and the best station's predicted gain, with the added stations.
    known : (rows, columns) ndarray
        False where the data say too little. Those cells do not count towards the shares.
    x, y : ndarray
        The cells' centres in m.
    notes : tuple of str
    """

    network: Network
    level: float
    points: np.ndarray  # The added stations, in the maps' metres.
    gains: Gains  # From those to each cell.

    def changed(self, level: float, points: np.ndarray) -> "Coverage":
        """At a level, with the added stations at `points`. Only moved ones are predicted again."""
        forecast, mean, sd = self.network.forecast, self.gains.mean.copy(), self.gains.sd.copy()
        if (moved := (points != self.points).any(axis=1)).any():
            mean[moved], sd[moved] = self.network.from_new(points[moved], forecast.cells)
        return Coverage(self.network, checked_level(forecast, level), points, Gains(mean, sd))

    @property
    def every_station(self) -> np.ndarray:
        """(n, 2): the survey's and the added ones, in the maps' metres."""
        return np.vstack([self.network.points, self.points])

    @cached_property
    def _before(self) -> np.ndarray:
        return self._map(self.network.gains.reach(self.level).max(axis=0, initial=0))

    @cached_property
    def probability(self) -> np.ndarray:
        added = self._map(self.gains.reach(self.level).max(axis=0, initial=0))
        return np.maximum(self._before, added)

    @property
    def gain_db(self) -> np.ndarray:
        means = np.vstack([self.network.gains.mean, self.gains.mean])
        return self._map(np.fmax.reduce(means, axis=0, initial=np.nan))

    @property
    def known(self) -> np.ndarray:
        return self._map(self.network.forecast.known)

    @property
    def share(self) -> float:
        return float(self._before[self.known].mean())

    @property
    def share_after(self) -> float:
        return float(self.probability[self.known].mean())

    @property
    def counted(self) -> str:
        """What the shares are shares of, in words."""
        known, whole = self.known.mean(), self.network.forecast.name
        return f"the known {max(known, 0.01):.0%} of {whole}" if known < 0.95 else whole

    @property
    def added(self) -> np.ndarray:
        return self.network.forecast.own_coordinates(self.points)

    @property
    def x(self) -> np.ndarray:
        return self._map(self.network.forecast.points[:, 0])[0].copy()

    @property
    def y(self) -> np.ndarray:
        return self._map(self.network.forecast.points[:, 1])[:, 0].copy()

    @property
    def unit(self) -> str:
        return UNITS[self.network.forecast.fit.survey.quantity]

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if not len(self.network.rows):
            notes.append("The survey has no stations, so only added ones cover anything.")
        if (unknown := 1 - self.known.mean()) >= 0.005:
            notes.append(
                f"The data say too little of {unknown:.0%} of the area, which is left out."
            )
        if len(self.points) and self.share_after - self.share < 0.005:
            notes.append("At this level the new stations add nothing, so their places mean little.")
        if len(self.points) and self.network.error.note:
            notes.append(self.network.error.note)
        return (*notes, *self.network.forecast.notes)

    def columns(self) -> dict[str, np.ndarray]:
        """A table with a row for each cell."""
        forecast = self.network.forecast
        return forecast.place_columns(forecast.points) | {
            forecast.fit.survey._role: self.gain_db.ravel().round(4),
            "probability": self.probability.ravel().round(4),
            "known": forecast.known.astype(int),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each cell: its place, the best gain, the `probability`, and `known`."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def _map(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(self.network.forecast.shape)

    def __repr__(self) -> str:
        after = f", and {self.share_after:.0%} with {len(self.points)} added"
        share = f"{self.share:.0%} of {self.counted}{after if len(self.points) else ''}"
        return f"<Coverage at {self.level:g} {self.unit}: {share}>"


def best_subset(reach: np.ndarray, count: int, before: np.ndarray) -> list[int]:
    """The `count` rows of `reach` (candidates, places) that, with `before`, cover most on average.

    Rows are added greedily, and after each one every row is swapped for the best until none helps.
    """
    chosen: list[int] = []

    def best_beside(others: list[int]) -> tuple[int, np.ndarray]:
        shares = np.maximum(reach, np.vstack([before, reach[others]]).max(axis=0)).mean(axis=1)
        shares[others] = -1
        return int(shares.argmax()), shares

    for _ in range(min(count, len(reach))):
        chosen.append(best_beside(chosen)[0])
        improved = True
        while improved:
            improved = False
            for place, row in enumerate(chosen):
                best, shares = best_beside(chosen[:place] + chosen[place + 1 :])
                if shares[best] > shares[row] + 1e-9:
                    chosen[place], improved = best, True
    return chosen


def checked_level(forecast: Forecast, level: float | str) -> float:
    """A number in the model's unit, or text that may name its unit, such as "-70 dBm"."""
    survey = forecast.fit.survey
    unit = UNITS[survey.quantity]
    estimates = f"this model estimates {survey.quantity} in {unit}"
    if isinstance(level, str):
        text = re.fullmatch(
            r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*",
            level.replace("−", "-"),
            re.I,
        )
        if not text:
            raise InputError(f"the level must be a number such as -70, not {quoted(level)}")
        if text[2].lower() not in ("", unit.lower()):
            hint = ": subtract the transmit power in dBm" * (text[2].lower() == "dbm")
            raise InputError(f"the level is in {quoted(text[2])}, but {estimates}{hint}")
        level = float(text[1])
    level = number("the level", level)
    low, high = survey.gain_db.min(), survey.gain_db.max()
    if not low - BELOW_DB <= level <= high + ABOVE_DB:
        raise InputError(
            f"a level of {level:g} seems to be in another unit: {estimates}, and was fitted on "
            f"{low:.0f} to {high:.0f} {unit}"
        )
    return level
