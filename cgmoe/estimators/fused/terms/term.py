"""What a term of the gain model is.

A `Term` adds columns · weights to the gain of every link. A `Kernel` adds a Gaussian process to the
links of each station. To add either, write it in a file of this folder and list it in `__init__`.
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ...preparation.inputs import Inputs
from ..ends import Ends
from ..walls.wall_model import WallModel


@dataclass(frozen=True, eq=False)
class Training:
    """What a term may look at when it is set up. It does not include the gains."""

    inputs: Inputs  # Of the sensors.
    stations: np.ndarray  # The row of each station among them.
    sensors: Ends  # At their inferred positions.
    first: Ends  # The two ends of each link.
    second: Ends
    unit: float  # Fused's unit of length, in that of the positions.
    has_twins: bool  # Many links join the same two places as another one does, as on a walk.
    near: float  # Path loss flattens out below this length.
    walls: WallModel | None

    @property
    def has_stations(self) -> bool:
        return len(self.stations) > 0


@dataclass(frozen=True)
class Conditions:
    """What a term's prior may depend on."""

    scale_db: float  # The unit of the gains: their standard deviation.
    stations: bool  # The stations' kernels are fitted along with the columns.
    truncated: bool  # Weak links are missing from the survey, and are not listed.


@dataclass(frozen=True)
class Prior:
    """The weights of `size` neighbouring columns are normal, with the variance v · `spread`².

    v starts at `variance`, and is then learned unless it is `fixed`. Priors that name the same
    `group` share one v, which starts at the smallest of their variances.
    """

    group: str
    size: int
    variance: float
    # The same, for the correction to these weights that sensors unseen in training get. That is a
    # small effect, so by default it has a tenth of the weights' standard deviation.
    correction_variance: float | None = None
    fixed: bool = False
    mean: float = 0.0
    spread: float = 1.0


class Term:
    """A frozen dataclass that derives from this. Its fields are what a model file stores of it.

    A field is a number, a text, a `Vector`, a `Matrix`, or a dataclass of those. `NAME` and the
    fields' names are part of the file format.
    """

    NAME: ClassVar[str]

    @classmethod
    def set_up(cls, training: Training) -> Self | None:
        """The term for this survey, or None if it does not apply."""
        raise NotImplementedError

    @property
    def size(self) -> int:
        """The number of its columns."""
        return 0

    def columns(self, first: Ends, second: Ends) -> np.ndarray:
        """(links, size), the same in both directions."""
        return np.empty((len(first), 0))

    def priors(self, conditions: Conditions) -> list[Prior]:
        """For its columns, from left to right."""
        return []

    def prepare_reports(self, inputs: Inputs) -> np.ndarray | None:
        """Work on what each sensor reports, which `columns` finds in `prepared[NAME]` of an end."""
        return None

    def prepare_places(self, ends: Ends) -> np.ndarray | None:
        """The same for work on positions. It is done again when an end is placed differently."""
        return None

    def axes(self, inputs: Inputs) -> dict[str, np.ndarray]:
        """Further axes for the kernels: for each name, a point (sensors, dimensions) for each."""
        return {}

    def plain_columns(self, first: Ends, second: Ends) -> np.ndarray:
        """Those of its columns that a textbook path-loss model would have too."""
        return np.empty((len(first), 0))

    def gain_per_length(self, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
        """At (n, 2) points, for a term that is an integral along the link."""
        return np.zeros(len(points))


@dataclass(frozen=True, eq=False)
class Kernel:
    """k(a, b) = variance · exp(−√Σ ‖aᵢ − bᵢ‖² / lengths[i]²), between two links of one station.

    The sum is over named axes of a link as its station sees it, which `stations.geometry` lists.
    Before a fit, `variance` is the kernel's share of the residual variance. Both it and the lengths
    are then only where the search for the most likely ones starts.
    """

    name: str
    variance: float
    lengths: dict[str, float]
    grows: bool  # Whether its amplitude changes with the range, as scatter does.
