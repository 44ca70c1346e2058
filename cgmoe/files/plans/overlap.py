"""Whether a plan and a survey are of the same place."""

import numpy as np

from ...scene import Wall
from ...survey import Sensors
from .segments import clipped, corners, extent, lengths, span_of

ENOUGH = 0.25  # Of the positions within the plan, or else of the plan among the positions.


def overlap_warning(walls: tuple[Wall, ...], positions: np.ndarray) -> tuple[str, ...]:
    positions = positions[np.isfinite(positions).all(axis=1)]
    if not len(positions) or not walls:
        return ()
    rows = np.array([(wall.x1, wall.y1, wall.x2, wall.y2) for wall in walls])
    plan, survey = extent(rows), extent(np.tile(positions, 2))
    margin = 0.05 * span_of(plan)
    inside = (positions >= np.array(plan[:2]) - margin) & (positions <= np.array(plan[2:]) + margin)
    covered = lengths(clipped(rows, survey, 0.05 * span_of(survey))).sum()
    speck = span_of(plan) < span_of(survey) / 20  # As one in the wrong unit is.
    if inside.all(axis=1).mean() >= ENOUGH or (
        covered >= ENOUGH * lengths(rows).sum() and not speck
    ):
        return ()
    return (
        f"the plan and the survey's positions hardly overlap: the plan runs {corners(plan)} and "
        f"the survey {corners(survey)}, and they need the same unit and origin",
    )


def centring(walls: tuple[Wall, ...], positions: np.ndarray) -> np.ndarray:
    """The shift, to a decimetre, that puts the plan's middle on that of the positions."""
    ends = np.reshape([(wall.x1, wall.y1, wall.x2, wall.y2) for wall in walls], (-1, 2))
    plan, survey = ((np.nanmin(p, axis=0) + np.nanmax(p, axis=0)) / 2 for p in (ends, positions))
    return (survey - plan).round(1) + 0


def usual_floor(sensors: Sensors) -> float | None:
    """The floor that most of the sensors are on, if they say."""
    if sensors.floor is None or not len(known := sensors.floor[np.isfinite(sensors.floor)]):
        return None
    floors, counts = np.unique(known, return_counts=True)
    return float(floors[counts.argmax()])
