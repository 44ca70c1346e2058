"""The links between sensors, and what was measured on them: all that an estimator may see."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .folds import Folds
from .sensors import Sensors, checked_array, data_frame

if TYPE_CHECKING:
    from pandas import DataFrame

GAIN, RECEIVED_POWER = "gain", "received power"
UNITS = {GAIN: "dB", RECEIVED_POWER: "dBm"}


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """k links between sensors, and what was measured on them. `read_survey` reads one from files.

    Parameters
    ----------
    sensors : Sensors
    tx, rx : (k,) array_like of int
        The rows of `sensors` at the two ends of each link. Links may repeat and be reversed.
    gain_db : (k,) array_like, optional
        The measured gains in dB (the paper's c̃), or received powers in dBm. Links to be predicted
        need none.
    notes : tuple of str
        What a reader skipped, assumed or converted.
    unheard : Survey, optional
        Links that were tried and not heard. They have no gains.
    quantity : {"gain", "received power"}
        What `gain_db` holds, and so what a model of it estimates.

    Examples
    --------
    >>> import cgmoe
    >>> sensors = cgmoe.Sensors.from_arrays([[0, 0], [30, 40], [5, 9]])
    >>> cgmoe.Survey(sensors, tx=[0, 0], rx=[1, 2], gain_db=[-71.5, -52])
    <Survey: 2 links, 3 sensors, gain -71.5 to -52 dB>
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
            rows = checked_array(name, getattr(self, name), (count,))
            if not ((rows >= 0) & (rows < len(self.sensors)) & (rows % 1 == 0)).all():
                raise InputError(f"{name} must hold rows of the {len(self.sensors)} sensors")
            vars(self)[name] = rows.astype(np.int64)
        gains = np.full(count, np.nan) if self.gain_db is None else self.gain_db
        vars(self)["gain_db"] = checked_array("gains", gains, (count,))

    def __len__(self) -> int:
        return len(self.tx)

    def __repr__(self) -> str:
        parts = [f"{len(self):,} link{'s' * (len(self) != 1)}", f"{len(self.sensors):,} sensors"]
        if len(gains := self.gain_db[np.isfinite(self.gain_db)]):
            span = f"{gains.min():.4g} to {gains.max():.4g}"
            parts.append(f"{self.quantity} {span} {UNITS.get(self.quantity, 'dB')}")
        if self.unheard:
            parts.append(f"{len(self.unheard):,} unheard")
        return f"<Survey: {', '.join(parts)}>"

    def to_frame(self) -> "DataFrame":
        """A row for each link, with both its ends' reports, which `read_survey` reads back.

        Give it `sensors.to_frame()` as well to keep the sensors' order, those that are on no link,
        and those that differ only in their id.

        Returns
        -------
        pandas.DataFrame
            The ids `tx` and `rx`; `gain_db` in dB or `rx_power` in dBm; and the other columns of
            `Sensors.to_frame` with `tx_` and `rx_`. Links that were not heard come last, and are
            True in a column `unheard`.

        Examples
        --------
        >>> import cgmoe
        >>> sensors = cgmoe.Sensors.from_arrays([[0, 0], [30, 40]], ids=["a", "b"])
        >>> frame = cgmoe.Survey(sensors, [0], [1], [-71.5]).to_frame()
        >>> frame
          tx rx  gain_db  tx_x  tx_y  rx_x  rx_y
        0  a  b    -71.5   0.0   0.0  30.0  40.0
        >>> cgmoe.read_survey(frame).gain_db
        array([-71.5])
        """
        import pandas as pd

        reports = self.sensors._columns()
        ids = reports.pop("id")
        columns = {"tx": ids[self.tx], "rx": ids[self.rx], self._role: self.gain_db}
        for end, rows in (("tx", self.tx), ("rx", self.rx)):
            columns |= {f"{end}_{name}": values[rows] for name, values in reports.items()}
        frame = data_frame(columns, self.sensors.origin)
        if not self.unheard:
            return frame
        silent = replace(self.unheard, quantity=self.quantity).to_frame()
        parts = [frame.assign(unheard=False), silent.assign(unheard=True)]
        return pd.concat(parts, ignore_index=True)

    @property
    def _role(self) -> str:
        """The heading under which a table holds `gain_db`."""
        return "rx_power" if self.quantity == RECEIVED_POWER else "gain_db"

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

    def hold_out(self, seed: int = 0, by: str = "places") -> tuple["Survey", "Survey"]:
        """Training links and test links. About a fifth are test links, drawn by `seed`.

        Parameters
        ----------
        seed : int, default 0
        by : {"places", "stations", "links"}, default "places"
            What is held out whole. "places" scores the map where nobody measured: it takes all the
            links in squares a sixteenth of the survey across, and fixed stations stay. "stations"
            scores the map of a station that is not there yet, which is much harder. "links" scores
            other links between the same sensors. On a walk that flatters any fit, because a test
            link has training links centimetres away.

        Examples
        --------
        >>> train, test = cgmoe.simulate(cgmoe.load_scene(), links=500).train.hold_out()
        >>> len(train) + len(test), 100 <= len(test) < 130
        (500, True)
        """
        folds = Folds(self.sensors, self.tx, self.rx, by, seed=seed, corner=(0, 0))
        held, unheard = folds.held_out[0], self.unheard
        if unheard:  # What was not heard at a place tells of that place too.
            unheard = unheard.take(~folds.covers(0, unheard.sensors, unheard.tx, unheard.rx))
        return replace(self.take(~held), unheard=unheard), replace(self.take(held), unheard=None)

    def folds(self, count: int, seed: int = 0) -> np.ndarray:
        """A fold number for each link. Repeats and reversals of a link share one, or would leak.

        These are folds of links, as in `hold_out(by="links")`. To score a map, hold out places.
        """
        return np.argmax(Folds(self.sensors, self.tx, self.rx, "links", count, seed).held_out, 0)
