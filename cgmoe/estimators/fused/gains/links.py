"""The training links, as the gain model sees them."""

from dataclasses import dataclass

import numpy as np

from ....survey.folds import Folds
from ..ends import Ends


@dataclass(frozen=True, eq=False)
class Links:
    """Each end is placed as that of a new link would be: by everything but the link's own gain."""

    tx: np.ndarray  # Rows of `sensors`.
    rx: np.ndarray
    first: Ends
    second: Ends
    sensors: Ends  # Placed without any gains, as if they had taken no part.
    identity: np.ndarray  # One number for the sensors that give the very same report.
    folds: Folds  # Of places, unless the sensors are scattered and measure with each other.
