"""Small synthetic surveys with a known truth."""

import numpy as np

from cgmoe import Sensors, Survey


def path_gain(points):
    return -40 - 30 * np.log10(np.linalg.norm(points, axis=-1))


def around(random, distances):
    angles = random.uniform(0, 2 * np.pi, len(distances))
    return distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def star(points, gains=None, station=(0, 0), **reports):
    """Links from one station to each of the points."""
    sensors = Sensors.from_arrays(np.vstack([station, points]), **reports)
    return Survey(sensors, np.zeros(len(points)), 1 + np.arange(len(points)), gains)


def rmse(estimate, truth):
    return np.sqrt(np.mean((estimate - truth) ** 2))
