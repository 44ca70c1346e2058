"""Positions from reports and pilot features, refined for training sensors by their gains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....errors import InputError
from ....points import point_pairs
from ....progress import checkpoint
from ...preparation.inputs import Inputs
from ..beliefs import GAUSSIAN, Beliefs, candidates, learn_shares, normalised, ring_prior
from ..ends import NEAR, Ends
from ..grid import Grid
from ..terms.floors import Floors
from ..terms.heights import Heights
from ..terms.trend import Trend
from . import outline
from .fingerprints import FingerprintLearner, Fingerprints
from .messages import Messages

NODES = 5000  # Of the maps of the site and of its features: a step is 1 to 2 % of the site's width.
MARGIN = 0.1  # Of those maps around the reports, since a sensor may stand beyond the outermost.
# The features come first, so that the gains are fitted on positions that are already better.
FEATURE_SWEEPS, GAIN_SWEEPS = 2, 5
FEWEST_FINGERPRINTS = 12  # With fewer sensors, a map of their features would be noise.
BORROWED = 0.45  # The uncertainty of a position that was borrowed from similar features.
LEAST_RADIUS = 0.05  # As a share of the median uncertainty.


@dataclass(frozen=True, eq=False)
class Frame:
    """Coordinates in which the training sensors have mean 0 and spread 1, whatever their unit."""

    centre: np.ndarray
    unit: float
    least_radius: float  # A report of no error among uncertain ones is not quite believed.

    @classmethod
    def of(cls, inputs: Inputs) -> "Frame":
        located = inputs.reported.has_position
        position = inputs.position[located]
        vertical = 0.0 if inputs.height is None else inputs.height.var()
        unit = float(np.sqrt(position.var(axis=0).sum() + vertical)) or 1.0
        typical = float(np.median(inputs.uncertainty[located]))
        return cls(position.mean(axis=0), unit, LEAST_RADIUS * typical / unit)

    def inside(self, points: ArrayLike) -> np.ndarray:
        """A caller's (n, 2) points in this frame."""
        try:
            return (point_pairs(points, points)[0] - self.centre) / self.unit
        except InputError:
            raise InputError("the points must be finite (x, y) pairs") from None

    def levels(self, inputs: Inputs) -> np.ndarray:
        """(sensors, 2): height and floor, 0 where they do not count."""
        levels = np.zeros((len(inputs.position), 2))
        if inputs.height is not None:
            levels[:, 0] = inputs.height / self.unit
        if inputs.floor is not None:
            levels[:, 1] = inputs.floor
        return levels

    def rings(self, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the radius of each sensor's candidates."""
        centre = ((inputs.position - self.centre) / self.unit).clip(-100, 100)
        radius = np.hypot(inputs.uncertainty / self.unit, self.least_radius).clip(0, 3)
        unknown = np.where(np.isnan(centre[:, 0]), 1.0, BORROWED)
        return np.nan_to_num(centre), np.where(inputs.reported.has_position, radius, unknown)


@dataclass(frozen=True, eq=False)
class Locator:
    """Locates any sensor from its own report alone."""

    frame: Frame
    grid: Grid
    site: np.ndarray  # The log prior of each node.
    shares: np.ndarray  # Of the rings.
    fingerprints: Fingerprints | None

    def locate(self, inputs: Inputs, sampled: bool = False) -> Beliefs:
        centre, radius = self.frame.rings(inputs)
        features = np.where(inputs.reported.has_features[:, None], inputs.features, np.nan)
        parts = []
        for start in range(0, len(centre) or 1, 2048):
            part = slice(start, start + 2048)
            nodes = self.grid.nearest(candidates(centre[part], radius[part]))
            log_weights = self.site[nodes] + ring_prior(
                self.shares, inputs.reported.has_position[part]
            )
            if self.fingerprints:
                log_weights += self.fingerprints.log_likelihood(features[part], nodes)
            parts.append(Beliefs.of(centre[part], radius[part], normalised(log_weights), sampled))
        return Beliefs.joined(parts)


@dataclass(frozen=True, eq=False)
class Located:
    """The training sensors, on three amounts of evidence."""

    refined: Beliefs  # Everything.
    link_ends: Beliefs  # For each link's tx, then each link's rx: everything but that link.
    as_new: Beliefs  # No gains, as if the sensor had taken no part.

    @classmethod
    def of(
        cls,
        messages: Messages,
        prior: np.ndarray,
        as_new: Beliefs,
        ends: np.ndarray,
        measured: np.ndarray,
    ) -> "Located":
        """`ends` are the sensors of all link ends, and `messages` has the `measured` links."""
        refined = messages.beliefs(np.arange(len(prior)), normalised(prior + messages.total))
        link_ends = refined.take(ends)
        link_ends.put(np.tile(measured, 2), messages.link_ends(prior))
        return cls(refined, link_ends, as_new)


def learn(
    inputs: Inputs, tx: np.ndarray, rx: np.ndarray, target: np.ndarray
) -> tuple[Locator, Messages, np.ndarray]:
    """Alternate between where the sensors are and what the site is like.

    Also returns what the gains say of the candidates, and their log weights without the gains. A
    link whose `target` is NaN was not heard, and says nothing of positions.
    """
    frame = Frame.of(inputs)
    centre, radius = frame.rings(inputs)
    located, heard = inputs.reported.has_position, inputs.reported.has_features
    grid = Grid.around(centre, NODES, MARGIN)
    places = candidates(centre, radius)
    nodes = grid.nearest(places)
    learner = None
    if heard.sum() >= FEWEST_FINGERPRINTS:
        learner = FingerprintLearner(grid, inputs.features[heard], nodes[heard])
    measured = np.isfinite(target)
    flat, rise = _without_levels(
        centre, frame.levels(inputs), tx[measured], rx[measured], target[measured]
    )
    messages = Messages(centre, radius, tx[measured], rx[measured], flat, rise)
    shares, fingerprints, site = GAUSSIAN, None, np.zeros(grid.size)
    by_features = np.zeros(nodes.shape)
    prior = ring_prior(shares, located)

    for sweep in range(FEATURE_SWEEPS + GAIN_SWEEPS if radius.any() else 1):
        checkpoint()
        weights = normalised(prior + by_features + messages.total)
        if learner:
            others = normalised(prior + messages.total)
            fingerprints, by_features[heard] = learner.step(others[heard], weights[heard])
        site = outline.log_prior(grid, nodes, weights)
        if sweep >= FEATURE_SWEEPS:
            messages.update(prior + by_features)
        if sweep:
            shares = learn_shares((site[nodes] + by_features)[located], messages.total[located])
        prior = ring_prior(shares, located) + site[nodes]

    return Locator(frame, grid, site, shares, fingerprints), messages, prior + by_features


def _without_levels(
    centre: np.ndarray, levels: np.ndarray, tx: np.ndarray, rx: np.ndarray, target: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gains less what floors and heights explain, and each link's difference in height.

    Otherwise a floor between two sensors would push them apart.
    """
    rise = levels[tx, 0] - levels[rx, 0]
    sensors = Ends.of(Beliefs(centre, np.zeros((len(centre), 3))), levels)
    if not (terms := [term for kind in (Heights, Floors) if (term := kind.among(sensors))]):
        return target, rise
    first, second = sensors.take(tx), sensors.take(rx)
    trend = Trend(NEAR).columns(first, second)
    by_level = np.hstack([term.columns(first, second) for term in terms])
    columns = np.hstack([trend, by_level])
    weights = np.linalg.solve(columns.T @ columns + np.eye(columns.shape[1]), target @ columns)
    return target - by_level @ weights[trend.shape[1] :], rise
