"""Units of length, and whether a plan is of a believable size in one."""

import math
from typing import NamedTuple

import numpy as np

from .segments import Segments

SMALLEST_PLAN, LARGEST_BUILDING = 3.0, 500.0  # m
USUAL_PLAN, USUAL_THICKNESS = 25.0, 0.18  # m
SURVEY_FOOT = 1200 / 3937


class Unit(NamedTuple):
    name: str
    metres: float


UNITS = {
    "m": Unit("metres", 1.0),
    "cm": Unit("centimetres", 0.01),
    "mm": Unit("millimetres", 0.001),
    "ft": Unit("feet", 0.3048),
    "in": Unit("inches", 0.0254),
}
# By the value of a DXF header's $INSUNITS. ezdxf lacks some, and rounds the imperial ones.
INSUNITS = {
    1: UNITS["in"],
    2: UNITS["ft"],
    3: Unit("miles", 1609.344),
    4: UNITS["mm"],
    5: UNITS["cm"],
    6: UNITS["m"],
    7: Unit("kilometres", 1e3),
    8: Unit("microinches", 2.54e-8),
    9: Unit("mils", 2.54e-5),
    10: Unit("yards", 0.9144),
    11: Unit("ångströms", 1e-10),
    12: Unit("nanometres", 1e-9),
    13: Unit("micrometres", 1e-6),
    14: Unit("decimetres", 0.1),
    15: Unit("decametres", 10.0),
    16: Unit("hectometres", 100.0),
    17: Unit("gigametres", 1e9),
    18: Unit("astronomical units", 149_597_870_700.0),
    19: Unit("light years", 9_460_730_472_580_800.0),
    20: Unit("parsecs", 3.085677581491367e16),
    21: Unit("US survey feet", SURVEY_FOOT),
    22: Unit("US survey inches", SURVEY_FOOT / 12),
    23: Unit("US survey yards", SURVEY_FOOT * 3),
    24: Unit("US survey miles", SURVEY_FOOT * 5280),
}


def face_spacing(lines: np.ndarray, span: float) -> float | None:
    """The usual distance from a long line to a parallel one close by, if most have one."""
    segments = Segments(lines)
    longest = np.argsort(-segments.length)[:60]
    gaps = []
    for index in longest:
        _, along, across = segments.parallel_to(index, span / 25)
        overlap = np.minimum(along.max(axis=1), segments.length[index]) - along.min(axis=1).clip(0)
        gap = np.abs(across.mean(axis=1))
        gap = gap[(gap > span * 1e-5) & (gap < span / 25) & (overlap > 2 * gap)]
        if len(gap):
            # Not the very nearest, which may be a coat of plaster.
            gaps.append(gap[gap <= 12 * gap.min()].max() if len(gap) < 4 else np.sort(gap)[1])
    enough = len(gaps) >= max(6, 0.6 * len(longest))
    return float(np.median(gaps)) if enough else None


def likeliest(span: float, spacing: float | None) -> str:
    """The unit in which these lengths are most like those of a building and of its walls."""

    def surprise(name: str) -> float:
        size = math.log(span * UNITS[name].metres / USUAL_PLAN) ** 2
        walls = math.log(spacing * UNITS[name].metres / USUAL_THICKNESS) ** 2 if spacing else 0
        return size + 3 * walls + (name in ("ft", "in")) * (0.3 if spacing else 1.5)

    return min(UNITS, key=surprise)


def implausibility(span: float, spacing: float | None, largest: float) -> str:
    """What is hard to believe about a plan with these lengths in metres, if anything."""
    if span < SMALLEST_PLAN:
        return "is implausibly small for a building"
    if span > largest and not (spacing and spacing < 1):
        return "is implausibly large for a building"
    if spacing and (spacing < 0.04 or (spacing > 1.5 and span > 100)):
        return f"has walls that seem to be an implausible {spacing:.2g} m thick"
    return ""
