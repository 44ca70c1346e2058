"""What measured gains say about the positions of their sensors, by belief propagation.

Each link sends each of its ends a likelihood over that sensor's candidates. Nothing may count
twice: the far end is taken as believed without this link, and a sensor's links are judged by a
gain model fitted without any of them.
"""

import numpy as np

from ...progress import checkpoint
from . import evidence
from .beliefs import OFFSETS, Beliefs, candidates, normalised
from .terms import NEAR, Shadowing, blurred_square, trend

NODES = 120
BATCH_ENDS = 500  # About so many link ends are handled at a time, which keeps them in cache.
FREEDOM = 6.0  # Of the Student-t noise on a gain.
DAMPING = 0.4  # The share of the previous message that is kept, against oscillation.


class Messages:
    """`total` is the sum of the log likelihoods that each sensor has received."""

    def __init__(
        self,
        centre: np.ndarray,
        radius: np.ndarray,
        tx: np.ndarray,
        rx: np.ndarray,
        target: np.ndarray,
        rise: np.ndarray,
    ) -> None:
        self.centre, self.radius, self.target = centre, radius, target
        self.vertical = rise**2  # The part of each squared length that is due to heights.
        self.sensor = np.r_[tx, rx]  # Of each link end.
        order = np.argsort(self.sensor, kind="stable")
        self.ends = np.split(order, np.cumsum(np.bincount(self.sensor, minlength=len(centre)))[:-1])
        self.sent = np.zeros((len(self.sensor), len(OFFSETS)), np.float32)
        self.total = np.zeros((len(centre), len(OFFSETS)))

    def link_ends(self, prior: np.ndarray) -> Beliefs:
        """The belief about each link end from the log weights `prior` and its other links."""
        weights = normalised((prior + self.total).astype(np.float32)[self.sensor] - self.sent)
        return Beliefs.of(self.centre[self.sensor], self.radius[self.sensor], weights)

    def update(self, prior: np.ndarray) -> None:
        links = len(self.target)
        beliefs = self.link_ends(prior)
        first, second = beliefs.take(slice(links)), beliefs.take(slice(links, None))
        shadowing = Shadowing.over(beliefs.mean, NODES)
        square = blurred_square(first, second) + self.vertical
        design = np.column_stack([*trend(square), shadowing.columns(first, second)])
        group = (np.arange(design.shape[1]) >= 3).astype(int)
        fit = evidence.maximise(
            design.T @ design, self.target @ design, self.target, group, np.array([1, 0.1]), 2
        )
        whitened, residual = design @ fit.root, self.target - design @ fit.weights
        loo_residual = residual / (1 - np.einsum("ij,ij->i", whitened, whitened) / fit.noise)
        # Part of what the model misses is due to the positions, which candidates make explicit.
        steepness = (fit.weights[1] + fit.weights[2]) ** 2 / 2
        variance = beliefs.variance
        blur = steepness * ((first.variance + second.variance) / square).mean()
        noise = max((loo_residual**2).mean() - blur, 0.3 * (loo_residual**2).mean(), 1e-4)

        uncertain = np.intersect1d(np.flatnonzero(self.radius > 0), self.sensor)
        for batch in np.array_split(uncertain, 1 + len(self.sensor) // BATCH_ENDS):
            checkpoint()
            if not len(batch):
                continue
            own = [self.ends[sensor] % links for sensor in batch]
            shifts = np.array(
                [_influence(whitened[link], residual[link], fit.noise) for link in own]
            )
            weights = fit.weights - shifts @ fit.root.T  # For each sensor, the model without it.
            ends, counts = (
                np.concatenate([self.ends[sensor] for sensor in batch]),
                list(map(len, own)),
            )
            owner, far = np.repeat(np.arange(len(batch)), counts), (ends + links) % (2 * links)
            places = candidates(self.centre[batch], self.radius[batch])
            fields = weights[:, 3:] @ shadowing.basis.T
            shadows, squares = shadowing.grid.integrals(fields, places, owner, beliefs.mean[far])
            blurred = variance[far, None].astype(np.float32)
            squares += blurred + (NEAR**2 + self.vertical[ends % links, None]).astype(np.float32)
            misfit = self.target[ends % links, None].astype(np.float32) - shadows
            for term, weight in zip(
                trend(squares), weights[owner, :3].T.astype(np.float32), strict=True
            ):
                misfit -= term * weight[:, None]
            spread = np.float32(noise) + np.float32(steepness) * blurred / squares
            sent = (
                -(FREEDOM + 1) / 2 * np.log(1 + misfit**2 / spread / (FREEDOM - 1))
                - np.log(spread) / 2
            )
            self.sent[ends] = sent = DAMPING * self.sent[ends] + (1 - DAMPING) * sent
            self.total[batch] = np.add.reduceat(sent, np.cumsum(counts) - counts)


def _influence(rows: np.ndarray, residual: np.ndarray, noise: float) -> np.ndarray:
    """How far some links moved the whitened weights, by the smaller of two equal systems."""
    if len(rows) <= rows.shape[1]:
        return np.linalg.solve(noise * np.eye(len(rows)) - rows @ rows.T, residual) @ rows
    return np.linalg.solve(noise * np.eye(rows.shape[1]) - rows.T @ rows, residual @ rows)
