"""The training links, as the gain model sees them."""

from dataclasses import dataclass

import numpy as np

from .design import Design
from .ends import Ends
from .optional_terms import Floors, Heights

HeldOut = tuple[np.ndarray, np.ndarray]  # Held-out links' sources of variance, and their errors.


@dataclass(frozen=True, eq=False)
class Links:
    """Each end is placed as that of a new link would be: by everything but the link's own gain."""

    tx: np.ndarray  # Rows of `sensors`.
    rx: np.ndarray
    first: Ends
    second: Ends
    sensors: Ends  # Placed without any gains, as if they had taken no part.
    reported: np.ndarray  # (sensors, 4): where they say that they are; NaN if they do not
    identity: np.ndarray  # One number for the sensors that give the very same report.


def trend_matrix(design: Design, links: Links) -> np.ndarray:
    return plain_trend(design, links.first, links.second)


def plain_trend(design: Design, *ends: Ends) -> np.ndarray:
    """The few columns of a plain path-loss model: intercept, log distance, heights and floors."""
    levels = [term.columns(*ends) for term in design.optional if isinstance(term, Heights | Floors)]
    return np.column_stack([*design.trend(*ends)[:2], *levels])
