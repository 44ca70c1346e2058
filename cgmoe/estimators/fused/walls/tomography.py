"""Walls from the gains alone, for display: a few straight pieces, each with a loss of its own.

This is a non-negative lasso over all line segments, solved by column generation. Each round offers
random segments and variations of the present ones, and keeps those that the residual asks for.
Where the data leave a wall's place open, several faint pieces share its loss.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from ....progress import checkpoint
from ..batches import batches
from ..beliefs import Beliefs
from . import rays

# These bound the search to about a second: the links that are used, the rounds, the segments that a
# round offers (fresh ones, and variations), how many of those it admits, and how many are kept.
MOST_LINKS = 4000
ROUNDS, FRESH, VARIED, ADMITTED, MOST_PIECES = 30, 400, 600, 60, 200
LOG_LENGTHS = np.log(0.1), np.log(1.5)  # Of fresh segments: from a room's side to half the site.
LOG_STEPS = np.log(0.01), np.log(0.2)  # By which a piece's ends are varied.
PENALTY = 3.0  # In standard errors: a piece has to explain more than chance would.
LEAST_NOISE_DB = 1.0  # Or noise-free gains would admit a piece for every rounding error.
WIDTH = 0.025  # The standard deviation of the ridge that a piece is drawn as.


@dataclass(frozen=True, eq=False)
class Pieces:
    ends: np.ndarray  # (pieces, 4)
    loss_db: np.ndarray

    @classmethod
    def find(
        cls, first: Beliefs, second: Beliefs, trend: np.ndarray, gain_db: np.ndarray
    ) -> "Pieces":
        """From links between those ends. The `trend` columns are fitted freely alongside."""
        random, free = np.random.default_rng(0), linalg.orth(trend, 1e-6).astype(np.float32)
        # Reordering one end's points keeps the two ends' errors from moving in step.
        starts, stops = first.points(), second.points()[:, [1, 0, 3, 2]]
        if not (first.variance + second.variance).any():
            starts, stops = starts[:, :1], stops[:, :1]
        starts, stops = (np.ascontiguousarray(end, np.float32) for end in (starts, stops))
        box = np.quantile(np.vstack([first.mean, second.mean]), [0.002, 0.998], axis=0)
        target = residual = free @ (gain_db @ free) - gain_db
        ends, loss, columns = np.empty((0, 4)), np.empty(0), np.empty((len(target), 0))
        for _ in range(ROUNDS):
            checkpoint()
            offered = _offers(random, box, ends, loss)
            crossed = rays.crossings(rays.table(offered), starts, stops)[0]
            crossed -= free @ (free.T @ crossed)
            score = residual.astype(np.float32) @ crossed / _norms(crossed)
            best = np.argsort(-score)[:ADMITTED]
            ends, columns = np.vstack([ends, offered[best]]), np.hstack([columns, crossed[:, best]])
            loss = _lasso(columns, target, PENALTY * max(residual.std(), LEAST_NOISE_DB))
            kept = np.argsort(-loss)[: min(np.count_nonzero(loss), MOST_PIECES)]
            ends, loss, columns = ends[kept], loss[kept], columns[:, kept]
            residual = target - columns @ loss
        return cls(ends, loss)

    def field(self, points: np.ndarray) -> np.ndarray:
        """Loss per length at (n, 2) points. Across a piece it adds up to that one's loss."""
        start, stop = self.ends.view(complex).T
        length, values = np.abs(stop - start), np.empty(len(points))
        for part in batches(len(points)):
            place = (points[part] @ (1, 1j))[:, None] - start
            place *= np.conj(stop - start) / length / WIDTH  # Along each piece, and across it.
            along = special.ndtr(place.real) - special.ndtr(place.real - length / WIDTH)
            values[part] = (along * np.exp(-(place.imag**2) / 2)) @ self.loss_db
        return values / (WIDTH * np.sqrt(2 * np.pi))


def _offers(
    random: np.random.Generator, box: np.ndarray, ends: np.ndarray, loss: np.ndarray
) -> np.ndarray:
    """Segments within the `box`: fresh ones, and the present ones with their ends moved."""
    middle = random.uniform(box[0], box[1], (FRESH, 2))
    half = np.exp(random.uniform(*LOG_LENGTHS, FRESH) + 1j * random.uniform(0, np.pi, FRESH)) / 2
    offered = np.tile(middle, 2) + np.column_stack([-half, half]).view(float)
    if len(loss):
        varied = ends[random.choice(len(loss), VARIED, p=loss / loss.sum())]
        steps = np.exp(random.uniform(*LOG_STEPS, (VARIED, 2))).repeat(2, axis=1)
        offered = np.vstack([offered, varied + steps * random.standard_normal((VARIED, 4))])
    offered = offered.clip(np.tile(box[0] - WIDTH, 2), np.tile(box[1] + WIDTH, 2))
    return offered[np.hypot(*(offered[:, 2:] - offered[:, :2]).T) > WIDTH]


def _norms(columns: np.ndarray) -> np.ndarray:
    """Raised a little, so that a piece cannot rest on one or two stray links."""
    return np.sqrt(np.einsum("ij,ij->j", columns, columns) + 2)


def _lasso(columns: np.ndarray, target: np.ndarray, penalty: float) -> np.ndarray:
    """Minimise ½‖target − columns·w‖² + penalty·Σ‖column‖·w over w ≥ 0, as plain NNLS."""
    if not columns.size:
        return np.empty(0)
    factor = linalg.cholesky(columns.T @ columns + 0.1 * np.eye(columns.shape[1]))
    right_hand_side = target @ columns - penalty * _norms(columns)
    return optimize.nnls(
        factor,
        linalg.solve_triangular(factor, right_hand_side, trans="T"),
        maxiter=50 * len(factor),
    )[0]
