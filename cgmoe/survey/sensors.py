"""What sensors report about themselves: position, its uncertainty, and pilot features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Sensors:
    """What each of n sensors reports (the paper's ψ). Make them with `from_arrays`.

    NaN is a missing value.

    Attributes
    ----------
    position : (n, 2) ndarray
        x and y, in metres or in the data's own unit of length.
    uncertainty : (n,) ndarray
        The typical size of the position's error, in the same unit.
    features : (n, m) ndarray
        Pilot features, named by `feature_names`.
    ids : tuple of str
        One for each sensor, or none at all.
    degrees : (n, 2) ndarray or None
        Latitude and longitude, if the positions came as those. `origin` became (0, 0).
    height, floor : (n,) ndarray or None
        z in the unit of the positions, and the storey. None on a flat site.
    estimated : (n,) bool ndarray or None
        Which positions are those of stations that were located from their readings.

    Examples
    --------
    >>> import cgmoe
    >>> cgmoe.Sensors.from_arrays([[0, 0], [30, 40]], height=[1.5, 9])
    <Sensors: 2, with positions, heights>
    """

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
    estimated: np.ndarray | None = None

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
        """Sensors with positions, pilot features or both. NaN is a missing value.

        Parameters
        ----------
        position : (n, 2) array_like, optional
            x and y, in metres or any one unit of length.
        uncertainty : (n,) array_like, optional
            The typical size of each position's error, in that unit. A negative one, which a noisy
            report of a small error can be, is read as 0.
        features : (n, m) array_like, optional
            Pilot features, such as differences between centres of mass, in metres.
        feature_names : m strings, optional
            By default com_1, com_2 and so on.
        ids : n strings, optional
        height : (n,) array_like, optional
            z, in the unit of the positions.
        floor : (n,) array_like, optional
            The number of the storey.

        Returns
        -------
        Sensors

        Examples
        --------
        >>> import cgmoe
        >>> sensors = cgmoe.Sensors.from_arrays([[0, 0], [30, 40]], [2, -0.1], ids=["a", "b"])
        >>> sensors.uncertainty
        array([2., 0.])
        """
        if position is None and features is None:
            raise InputError("sensors need positions, features or both")
        count = len(
            checked_array("sensors", features if position is None else position, (None, None))
        )
        place = np.full((count, 2), np.nan)
        if position is not None:
            place = checked_array("positions", position, (count, 2))
            place[np.isnan(place).any(axis=1)] = np.nan
        error = np.full(count, np.nan)
        if uncertainty is not None:
            error = np.maximum(checked_array("uncertainties", uncertainty, (count,)), 0)
        table = np.empty((count, 0))
        if features is not None:
            table = checked_array("features", features, (count, None))
        names = tuple(feature_names or (f"com_{k + 1}" for k in range(table.shape[1])))
        if len(names) != table.shape[1] or len(ids) not in (0, count):
            raise InputError("there must be one name for each feature and one id for each sensor")
        return cls(
            place,
            error,
            table,
            names,
            tuple(map(str, ids)),
            height=None if height is None else checked_array("heights", height, (count,)),
            floor=None if floor is None else checked_array("floors", floor, (count,)),
        )

    @classmethod
    def at(cls, points: np.ndarray, origin: tuple[float, float] | None = None) -> "Sensors":
        """Bare coordinates: exact positions and nothing else."""
        return cls(points, np.zeros(len(points)), np.empty((len(points), 0)), (), origin=origin)

    def __len__(self) -> int:
        return len(self.position)

    def __repr__(self) -> str:
        count = len(self.feature_names)
        reported = {
            "positions" + " from degrees" * bool(self.origin): self.has_position.any(),
            "heights": self.height is not None,
            "floors": self.floor is not None,
            "uncertainties": np.isfinite(self.uncertainty).any(),
            f"{count} feature{'s' * (count != 1)}": count,
        }
        kinds = ", ".join(name for name, present in reported.items() if present)
        return f"<Sensors: {len(self):,}, with {kinds or 'nothing reported'}>"

    def to_frame(self) -> "DataFrame":
        """A row for each sensor, which `read_survey` takes as its `sensors`.

        Returns
        -------
        pandas.DataFrame
            `id` (the row's number if there are no ids), and what is reported of `x` and `y` or
            `latitude` and `longitude`, `z`, `floor`, `uncertainty` and the features `com_…` and
            `range_…`.

        Examples
        --------
        >>> import cgmoe
        >>> cgmoe.Sensors.from_arrays([[0, 0], [30, 40]], ids=["a", "b"]).to_frame()
          id     x     y
        0  a   0.0   0.0
        1  b  30.0  40.0
        """
        return data_frame(self._columns(), self.origin)

    def _columns(self) -> dict[str, np.ndarray]:
        columns = {"id": np.array(self.ids or [*map(str, range(len(self)))], object)}
        if self.degrees is not None:
            columns |= zip(("latitude", "longitude"), self.degrees.T, strict=True)
        elif self.has_position.any() or not self.feature_names:
            columns |= zip("xy", self.position.T, strict=True)
        optional = {"z": self.height, "floor": self.floor, "uncertainty": self.uncertainty}
        columns |= {k: v for k, v in optional.items() if v is not None and np.isfinite(v).any()}
        names = (n if n.startswith(("com_", "range_")) else f"com_{n}" for n in self.feature_names)
        return columns | dict(zip(names, self.features.T, strict=True))

    @property
    def has_position(self) -> np.ndarray:
        return np.isfinite(self.position[:, 0])

    @property
    def has_features(self) -> np.ndarray:
        return np.isfinite(self.features).any(axis=1)

    @property
    def is_estimated(self) -> np.ndarray:
        return np.zeros(len(self), bool) if self.estimated is None else self.estimated > 0

    @property
    def place(self) -> np.ndarray:
        """(n, 4): x, y, height and floor, with NaN for what is not reported."""
        levels = [np.full(len(self), np.nan) if v is None else v for v in (self.height, self.floor)]
        return np.column_stack([self.position, *levels])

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
            estimated=None if self.estimated is None else self.estimated[rows],
        )

    def rows_in(self, other: "Sensors") -> np.ndarray:
        """For each sensor, the row of `other` that gives the very same report, or -1."""
        rows = {report: row for row, report in enumerate(other._reports())}
        return np.array([rows.get(report, -1) for report in self._reports()], int)

    def _reports(self) -> list[bytes]:
        table = np.column_stack([self.place, self.uncertainty, self.features])
        return [row.tobytes() for row in np.where(np.isnan(table), np.inf, table + 0.0)]


def data_frame(columns: dict[str, np.ndarray], origin: tuple[float, float] | None) -> "DataFrame":
    import pandas as pd

    frame = pd.DataFrame(columns)
    if origin:  # So that degrees come back as the very same metres.
        frame.attrs["origin"] = origin
    return frame


def checked_array(name: str, values: ArrayLike | None, shape: tuple[int | None, ...]) -> np.ndarray:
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
