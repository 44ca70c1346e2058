"""Fixed stations, and whole places to hold out."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .data import Sensors, Survey

CELLS_ACROSS = 16  # A place is a square of this share of the survey's longer side.
HELD_OUT_SHARE = 0.2
FEWEST_PARTNERS, BUSIER = 8, 3


def stations(survey: "Survey") -> np.ndarray:
    """Which sensors stay put while others come to them: they have far more partners than those."""
    ends = np.unique(np.sort([survey.tx, survey.rx], axis=0), axis=1)
    own, other, count = ends.ravel(), ends[::-1].ravel(), len(survey.sensors)
    partners = np.bincount(own, minlength=count)
    theirs = np.bincount(own, partners[other], count) / np.maximum(partners, 1)
    return (partners >= FEWEST_PARTNERS) & (partners >= BUSIER * theirs)


def hold_out(survey: "Survey", seed: int) -> tuple["Survey", "Survey"]:
    """Draw places until a fifth of the links have an end in one. Stations are never held out."""
    sensors, moving = survey.sensors, ~stations(survey)
    known = sensors.position[sensors.has_position & moving]
    side = (float(np.ptp(known, axis=0).max()) if len(known) else 0.0) / CELLS_ACROSS or 1.0
    cells, place = np.unique(_cells(sensors, side), return_inverse=True)
    turn = np.random.default_rng(seed).permutation(len(cells))
    sensor_turn = np.where(moving, turn[place], len(cells))
    link_turn = np.minimum(sensor_turn[survey.tx], sensor_turn[survey.rx])
    last = np.quantile(link_turn, HELD_OUT_SHARE, method="lower")
    held, unheard = link_turn <= last, survey.unheard
    if unheard:  # What was not heard at a place tells of it too.
        there = np.isin(_cells(unheard.sensors, side), cells[turn <= last])
        there &= unheard.sensors.has_position
        there &= unheard.sensors.rows_in(sensors.take(np.flatnonzero(~moving))) < 0
        unheard = unheard.take(unheard.both(~there))
    return replace(survey.take(~held), unheard=unheard), replace(survey.take(held), unheard=None)


def _cells(sensors: "Sensors", side: float) -> np.ndarray:
    """As complex numbers. A sensor without a position is a place of its own."""
    cells = np.floor(np.nan_to_num(sensors.position) / side) @ (1, 1j)
    return np.where(sensors.has_position, cells, np.arange(len(sensors)) + 0.5)
