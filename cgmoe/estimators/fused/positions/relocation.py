"""Locating the training sensors again under a plan, whose walls make the gain model sharp.

A step across a wall changes every gain of a sensor. So its candidates give way to particles that
crowd where it probably is, and a link's far end is a set of samples, not a mean.
"""

from dataclasses import replace

import numpy as np

from ..beliefs import COUNTS, OFFSETS, RING, Beliefs, normalised, quantile_rows
from ..ends import NEAR
from ..terms.term import Term
from ..terms.walls import Walls
from ..walls import rays
from ..walls.wall_model import EVERY_THIRD, MOST_LOSS_DB, WallModel
from .messages import FREEDOM, GainFit, Messages

PARTICLES, SWEEPS = 48, 4  # These keep a fit with a plan within twice the time of one without.
TEMPER = 0.5  # Particles follow this power of the beliefs, which the plan may yet overturn.
# The share of the leave-one-out error that is noise. The rest is due to the positions, which the
# particles make explicit.
NOISE_SHARE = 0.6


class PlanMessages(Messages):
    """Goes on from `coarse`, whose candidates have the log weights `prior` before any gains."""

    def __init__(self, coarse: Messages, prior: np.ndarray, plan: WallModel, scale: float) -> None:
        vars(self).update(vars(coarse))
        self.plan, self.scale = plan, scale
        proposal = normalised(TEMPER * (prior + coarse.total))
        chosen = quantile_rows(proposal, PARTICLES)
        # The copies of a candidate share its weight, and spread over its stretch of the ring.
        keys = chosen + len(OFFSETS) * np.arange(len(chosen))[:, None]  # They ascend throughout.
        first, last = (np.searchsorted(keys.ravel(), keys, side) for side in ("left", "right"))
        copies, rank = last - first, np.arange(keys.size).reshape(keys.shape) - first
        turn = np.exp(2j * np.pi * ((rank + 0.5) / copies - 0.5) / COUNTS[RING[chosen]])
        offsets = (OFFSETS.view(complex)[chosen, 0] * turn)[..., None].view(float)
        self.particles = self.centre[:, None] + self.radius[:, None, None] * offsets
        # An unlikely candidate is drawn only now and then, and so stands for others like it.
        stands_for = copies * np.minimum(1, PARTICLES * np.take_along_axis(proposal, chosen, 1))
        self.prior = np.take_along_axis(prior, chosen, 1) - np.log(stands_for)
        self.total = np.take_along_axis(coarse.total, chosen, 1)
        self.sent = np.take_along_axis(coarse.sent, chosen.astype(np.uint8)[self.sensor], 1)

    def beliefs(self, sensors: np.ndarray, weights: np.ndarray) -> Beliefs:
        exact = self.radius[sensors] == 0
        beliefs = Beliefs.of_particles(self.particles[sensors], weights)
        beliefs.mean[exact], beliefs.covariance[exact] = self.centre[sensors[exact]], 0
        return beliefs

    def places(self, sensors: np.ndarray) -> np.ndarray:
        return self.particles[sensors]

    def further_terms(self) -> list[Term]:
        return [Walls(self.plan)]

    def update(self, prior: np.ndarray) -> GainFit:
        fit = super().update(prior)
        by_wall = self.plan.by_wall(fit.posterior.weights[fit.spans[Walls.NAME]])
        self.plan = replace(self.plan, losses_db=(-self.scale * by_wall).clip(0, MOST_LOSS_DB))
        return fit

    def log_likelihood(
        self,
        fit: GainFit,
        batch: np.ndarray,
        weights: np.ndarray,
        owner: np.ndarray,
        link: np.ndarray,
        far: Beliefs,
    ) -> np.ndarray:
        """The Student-t likelihood at each particle, averaged over samples of the far end."""
        assert far.samples is not None
        of_walls, part = weights[:, fit.spans[Walls.NAME]], self.plan.spans
        gains, squares = rays.wall_gains(
            self.plan.table,
            np.column_stack([self.plan.by_wall(of_walls), of_walls[:, part["path"]]]).astype(
                np.float32
            ),
            np.ascontiguousarray(self.particles[batch].transpose(0, 2, 1), np.float32),
            owner,
            np.ascontiguousarray(far.samples[:, EVERY_THIRD]),
        )
        # Reflections are too slow to trace for each particle, and change little between them.
        echo_column = fit.columns[:, fit.spans[Walls.NAME]][link, part["echoes"]]
        echoes = of_walls[owner, part["echoes"]] * echo_column
        shadows = self.shadows(fit, batch, weights, owner, far)[0]
        rest = self.target[link, None] - echoes - shadows
        misfit = rest[:, None].astype(np.float32) - gains
        squares += (NEAR**2 + self.vertical[link, None, None]).astype(np.float32)
        fit.subtract_trend(misfit, weights, owner, squares)
        spread = np.float32(NOISE_SHARE * fit.loo_square * (FREEDOM - 1) + 1e-4)
        inverse = 1 / (1 + misfit**2 / spread)
        # The Student-t density is `inverse` to the power (FREEDOM + 1) / 2, written out for speed.
        return np.log((inverse * inverse * inverse * np.sqrt(inverse)).mean(axis=1) + 1e-30)
