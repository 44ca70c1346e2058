"""What the page and the commands can ask of any source of links."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...estimators.options import Options
from ...scene import Point
from ..maps.atlas import Atlas
from ..maps.pixels import Pixels
from ..maps.surveyed import Level
from ..result import Result
from ..sweeps.sweep import SweepPlan


class Receivers(NamedTuple):
    """How a map's pixels report: in a simulation `exact` or not, and in a survey at a `level`."""

    exact: bool = False
    level: Level = Level()
    plan: Pixels | None = None  # The area of a survey's walls and pictures, for its maps to cover.


class Source(ABC):
    """An immutable value, from which fits, maps, sweeps and scripts are derived."""

    @property
    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """What tells it from another source of its kind, by the name of the setting."""

    @abstractmethod
    def result(self, options: Options, estimators: tuple[str, ...]) -> Result:
        """Those of the `estimators` that the links allow, with their scores."""

    @abstractmethod
    def atlas_of(self, result: Result, receivers: Receivers) -> Atlas:
        """The maps of one of this source's results."""

    @abstractmethod
    def atlas(self, options: Options, receivers: Receivers) -> Atlas:
        """The maps of the estimators that are fitted unasked. It is kept for a while."""

    @abstractmethod
    def kept_atlas(self, options: Options, receivers: Receivers) -> Atlas | None:
        """What `atlas` would return at once, or else None."""

    def is_small(self, options: Options) -> bool:
        """Whether the fit is short enough, and its input small enough, for `atlas_elsewhere`."""
        return False

    def atlas_elsewhere(self, options: Options, receivers: Receivers) -> Atlas:
        """`atlas`, with the fit made in a side process."""
        return self.atlas(options, receivers)

    def work_ahead(self, options: Options) -> None:  # noqa: B027
        """Do the share of `atlas` that a second core can do meanwhile, if there is one."""

    @abstractmethod
    def sweep_variables(self, used: Mapping[str, Any]) -> list[str]:
        """The settings that have an effect. `used` are the hyperparameters of a fit."""

    @abstractmethod
    def sweep_values(self, over: str, used: Mapping[str, Any]) -> tuple[float, ...]:
        """A good first choice of values for one of them."""

    @abstractmethod
    def sweep(
        self,
        options: Options,
        swept: Mapping[str, tuple[float, ...]],
        runs: int,
        estimators: tuple[str, ...],
    ) -> SweepPlan:
        """The fits of a sweep over one or two settings, none of which has run yet."""

    @abstractmethod
    def script(self, atlas: Atlas, tx: Point, tx_error: float | None) -> bytes:
        """A Python program that repeats an `atlas` of this source, its scores and its maps."""
