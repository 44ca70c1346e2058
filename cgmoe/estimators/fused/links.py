"""The training links, as the gain model sees them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...progress import checkpoint
from .design import Design, Ends

BATCH = 4096


@dataclass(frozen=True, eq=False)
class Links:
    """Each end is placed as that of a new link would be: by everything but the link's own gain."""

    tx: np.ndarray  # Rows of `sensors`.
    rx: np.ndarray
    first: Ends
    second: Ends
    sensors: Ends  # Placed without any gains, as if they had taken no part.


def batches(count: int) -> Iterator[slice]:
    for start in range(0, count, BATCH):
        checkpoint()
        yield slice(start, start + BATCH)


def design_matrix(design: Design, first: Ends, second: Ends) -> np.ndarray:
    columns = np.empty((len(first.by_position), len(design.group)))
    for part in batches(len(columns)):
        columns[part] = design.columns(first.take(part), second.take(part))
    return columns
