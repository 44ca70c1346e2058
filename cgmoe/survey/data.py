"""Sensors' reports and the links between them: all that an estimator may see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError

GAIN, RECEIVED_POWER = "gain", "received power"
UNITS = {GAIN: "dB", RECEIVED_POWER: "dBm"}


@dataclass(frozen=True, eq=False)
class Sensors:
    """What each sensor reports (the paper's ψ). NaN is a missing value. See `from_arrays`."""

    position: np.ndarray  # (sensors, 2): x̂
    uncertainty: np.ndarray  # (sensors,): e, in the unit of the positions
    features: np.ndarray  # (sensors, features): φ
    feature_names: tuple[str, ...]
    ids: tuple[str, ...] = ()
    # Where positions came as latitude and longitude: those, and the point that became (0, 0).
    degrees: np.ndarray | None = None
    origin: tuple[float, float] | None = None
    # (sensors,) each, or None on a flat site: z in the unit of the positions, and the storey.
    height: np.ndarray | None = None
    floor: np.ndarray | None = None

    @classmethod
    def from_arrays(
        cls,
        position: ArrayLike | None = None,
        uncertainty: ArrayLike | None = None,
        features: ArrayLike | None = None,
        *,
        feature_names: Sequence[str] | None = None,
        ids: Sequence[str] = (),
        height: ArrayLike | None = None,
        floor: ArrayLike | None = None,
    ) -> "Sensors":
        """Sensors with any of positions (n, 2), uncertainties (n,) and pilot features (n, m).

        Negative uncertainties, which a noisy report of a small error can be, are read as 0.
        """
        if position is None and features is None:
            raise InputError("sensors need positions, features or both")
        count = len(_array("sensors", features if position is None else position, (None, None)))
        place = np.full((count, 2), np.nan)
        if position is not None:
            place = _array("positions", position, (count, 2))
            place[np.isnan(place).any(axis=1)] = np.nan
        error = np.full(count, np.nan)
        if uncertainty is not None:
            error = np.maximum(_array("uncertainties", uncertainty, (count,)), 0)
        table = np.empty((count, 0))
        if features is not None:
            table = _array("features", features, (count, None))
        names = tuple(feature_names or (f"com_{k + 1}" for k in range(table.shape[1])))
        if len(names) != table.shape[1] or len(ids) not in (0, count):
            raise InputError("there must be one name for each feature and one id for each sensor")
        return cls(
            place,
            error,
            table,
            names,
            tuple(map(str, ids)),
            height=None if height is None else _array("heights", height, (count,)),
            floor=None if floor is None else _array("floors", floor, (count,)),
        )

    @classmethod
    def at(cls, points: np.ndarray, origin: tuple[float, float] | None = None) -> "Sensors":
        """Bare coordinates: exact positions and nothing else."""
        return cls(points, np.zeros(len(points)), np.empty((len(points), 0)), (), origin=origin)

    def __len__(self) -> int:
        return len(self.position)

    @property
    def has_position(self) -> np.ndarray:
        return np.isfinite(self.position[:, 0])

    @property
    def has_features(self) -> np.ndarray:
        return np.isfinite(self.features).any(axis=1)

    def take(self, rows: np.ndarray) -> "Sensors":
        return replace(
            self,
            position=self.position[rows],
            uncertainty=self.uncertainty[rows],
            features=self.features[rows],
            ids=tuple(self.ids[row] for row in rows) if self.ids else (),
            degrees=None if self.degrees is None else self.degrees[rows],
            height=None if self.height is None else self.height[rows],
            floor=None if self.floor is None else self.floor[rows],
        )

    def rows_in(self, other: "Sensors") -> np.ndarray:
        """For each sensor, the row of `other` that gives the very same report, or -1."""
        rows = {report: row for row, report in enumerate(other._reports())}
        return np.array([rows.get(report, -1) for report in self._reports()], int)

    def _reports(self) -> list[bytes]:
        levels = [np.full(len(self), np.nan) if v is None else v for v in (self.height, self.floor)]
        table = np.column_stack([self.position, self.uncertainty, self.features, *levels])
        return [row.tobytes() for row in np.where(np.isnan(table), np.inf, table + 0.0)]


@dataclass(frozen=True, eq=False)
class Survey:
    """Links between sensors: `tx` and `rx` are rows of `sensors`, `gain_db` is the paper's c̃.

    Links to be predicted need no gains. `notes` say what a reader skipped or assumed.
    """

    sensors: Sensors
    tx: np.ndarray
    rx: np.ndarray
    gain_db: np.ndarray = None  # type: ignore[assignment]
    notes: tuple[str, ...] = ()
    unheard: "Survey | None" = None  # Links that were tried and not heard; they have no gains.
    quantity: str = GAIN  # What `gain_db` holds.

    def __post_init__(self) -> None:
        count = np.size(self.tx)
        for name in ("tx", "rx"):
            rows = _array(name, getattr(self, name), (count,))
            if not ((rows >= 0) & (rows < len(self.sensors)) & (rows % 1 == 0)).all():
                raise InputError(f"{name} must hold rows of the {len(self.sensors)} sensors")
            vars(self)[name] = rows.astype(np.int64)
        gains = np.full(count, np.nan) if self.gain_db is None else self.gain_db
        vars(self)["gain_db"] = _array("gains", gains, (count,))

    def __len__(self) -> int:
        return len(self.tx)

    def take(self, links: Any) -> "Survey":
        """The survey with only some of its links, chosen by index, mask or slice."""
        return replace(self, tx=self.tx[links], rx=self.rx[links], gain_db=self.gain_db[links])

    def compact(self) -> "Survey":
        """The survey without the sensors that are on no link."""
        used, ends = np.unique([self.tx, self.rx], return_inverse=True)
        tx, rx = ends.reshape(2, -1)
        return replace(self, sensors=self.sensors.take(used), tx=tx, rx=rx)

    def both(self, flag: np.ndarray) -> np.ndarray:
        """For each link, whether both its sensors have the flag."""
        return flag[self.tx] & flag[self.rx]

    def folds(self, count: int, seed: int = 0) -> np.ndarray:
        """A fold number for each link. Repeats and reversals of a link share one, or would leak."""
        pair = np.minimum(self.tx, self.rx) * len(self.sensors) + np.maximum(self.tx, self.rx)
        pairs, which = np.unique(pair, return_inverse=True)
        if len(pairs) < count:
            return np.arange(len(self)) % count
        return (np.random.default_rng(seed).permutation(len(pairs)) % count)[which]


def _array(name: str, values: ArrayLike | None, shape: tuple[int | None, ...]) -> np.ndarray:
    try:
        array = np.array(values, float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    if array.ndim != len(shape) or any(
        want not in (None, have) for want, have in zip(shape, array.shape, strict=True)
    ):
        wanted = " × ".join("any" if size is None else str(size) for size in shape)
        raise InputError(f"{name} must have the shape {wanted}, not {array.shape}")
    if (np.abs(array) > 1000 * limits.COORDINATE).any():
        raise InputError(f"{name} must not be infinite or beyond ±{1000 * limits.COORDINATE:g}")
    return array
