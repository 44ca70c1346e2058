"""Where sensors can stand at all. A report from outside the site points back into it."""

import numpy as np
from scipy import ndimage, special

from ..grid import Grid

BANDWIDTH = 0.17  # Of the density of sensors: wide enough to bridge the gaps between them.
EDGE = 0.015  # How sharp the rectangle's sides are: half a step of the grid.
OUTSIDE = 0.02  # The odds of a place beyond them. Not 0, so that clear evidence can still win.
DENSE = 0.6  # A density of this share of the usual one counts in full, as it dips by chance.
ANGLES = np.radians(np.arange(0, 90, 15))  # By which the rectangle may be turned.
# Each side is extrapolated from where these shares of the sensors end, past any stray ones.
OUTER, INNER = 0.03, 0.15


def log_prior(grid: Grid, nodes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each node: flat where the weighted candidates are, and falling off where they end.

    A rectangle gives sharp edges, and the sensors' density any other shape.
    """
    mass = np.bincount(nodes.ravel(), weights.ravel(), grid.size)
    density = ndimage.gaussian_filter(
        mass.reshape(grid.columns, grid.rows), BANDWIDTH / grid.step, mode="constant"
    ).ravel()
    usual = DENSE * (mass @ density) / mass.sum()
    return np.log(np.clip(density / usual, OUTSIDE, 1)) + _rectangle(grid.nodes, mass)


def _rectangle(points: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """The smallest of some turned rectangles that sensors spread evenly would fill like this."""
    best = np.inf, np.zeros(len(points))
    for angle in ANGLES:
        area, inside = 1.0, np.ones(len(points))
        for turn in (angle, angle + np.pi / 2):
            along = points @ (np.cos(turn), np.sin(turn))
            order = np.argsort(along)
            share = np.cumsum(mass[order]) / mass.sum()
            a, b, c, d = np.interp([OUTER, INNER, 1 - INNER, 1 - OUTER], share, along[order])
            low, high = a - (b - a) * OUTER / (INNER - OUTER), d + (d - c) * OUTER / (INNER - OUTER)
            area *= high - low + EDGE
            inside *= special.expit((along - low) / EDGE + 1) * special.expit(
                (high - along) / EDGE + 1
            )
        if area < best[0]:
            best = area, inside
    return np.log(OUTSIDE + (1 - OUTSIDE) * best[1])
