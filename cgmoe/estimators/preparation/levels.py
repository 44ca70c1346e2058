"""Heights and floors: whether they count, and what a sensor gets that reports none."""

import numpy as np
from scipy.spatial import KDTree

from ...survey import Sensors

STOREY = 0.5  # What a floor counts as between sensors, as a share of their horizontal spread.
SAME_PLACE = 1e-5  # As a share of that spread: enough for rounding, and too little for a pixel.


class Levels:
    """A height or a floor counts only if the `training` sensors have it: see `varying`."""

    def __init__(self, training: Sensors) -> None:
        self.training = training
        places = training.position[training.has_position]
        self.spread = (float(np.sqrt(places.var(axis=0).sum())) if len(places) else 0.0) or 1.0
        self.storey = STOREY * self.spread

    def complete(self, sensors: Sensors) -> tuple[np.ndarray | None, np.ndarray | None]:
        """Every sensor's height and floor; None for one that does not count."""
        return self._complete(sensors, "height"), self._complete(sensors, "floor")

    def gaps(self, sensors: Sensors, grounded: bool) -> list[tuple[np.ndarray, str]]:
        """Which sensors each remark applies to. `grounded` sensors' heights do not matter."""
        remarks = []
        for name in ("floor",) if grounded else ("height", "floor"):
            given, known = _values(sensors, name), _known(self.training, name)
            if len(known):
                remarks += [
                    (np.isnan(given), f"have no {name} and are given that of a training sensor at "
                     f"the same place, or else the training median, {_median(known):g}"),
                    ((given < known.min()) | (given > known.max()), f"have a {name} outside the "
                     f"surveyed {known.min():g} to {known.max():g}, where estimates mean less"),
                ]  # fmt: skip
            else:
                remarks.append(
                    (np.isfinite(given), f"have a {name} that is "
                     f"ignored, as the training sensors do not differ in {name}")
                )  # fmt: skip
        return remarks

    def _complete(self, sensors: Sensors, name: str) -> np.ndarray | None:
        known = _known(self.training, name)
        if not len(known):
            return None
        values = _values(sensors, name).copy()
        # A mast named by its x and y alone is still that mast, unless others stand above it.
        lacking = np.flatnonzero(np.isnan(values) & sensors.has_position)
        table = np.column_stack([self.training.position, _values(self.training, name)])
        if len(lacking) and len(table := np.unique(table[np.isfinite(table).all(axis=1)], axis=0)):
            distance, nearest = KDTree(table[:, :2]).query(sensors.position[lacking], [1, 2])
            alone = (distance < SAME_PLACE * self.spread).sum(axis=1) == 1
            values[lacking[alone]] = table[nearest[alone, 0], 2]
        return np.where(np.isnan(values), _median(known), values)


def coordinates(
    position: np.ndarray, height: np.ndarray | None, floor: np.ndarray | None, storey: float
) -> np.ndarray:
    """(sensors, 2 to 4): the position, with a column for the height and one for the floor."""
    levels = [v for v in (height, None if floor is None else floor * storey) if v is not None]
    return np.column_stack([position, *levels]) if levels else position


def varying(values: np.ndarray | None) -> np.ndarray | None:
    """Training sensors' heights or floors, or None if they do not differ."""
    if values is None or len(np.unique(values[np.isfinite(values)])) < 2:
        return None
    return values


def _values(sensors: Sensors, name: str) -> np.ndarray:
    values = getattr(sensors, name)
    return np.full(len(sensors), np.nan) if values is None else values


def _known(sensors: Sensors, name: str) -> np.ndarray:
    values = _values(sensors, name)
    return values[np.isfinite(values)]


def _median(values: np.ndarray) -> float:
    """One of the values: there is no floor 1.5."""
    return float(np.quantile(values, 0.5, method="lower"))
