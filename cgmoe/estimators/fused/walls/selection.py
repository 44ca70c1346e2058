"""From the walls that a user gave to the plan that is fitted, and back to a loss for each."""

from dataclasses import dataclass

import numpy as np

from ....scene import Wall
from ..batches import batches
from . import rays
from .wall_model import WallModel, traits, usual_loss_db

MOST_WALLS = 400  # Each is a column, and a fit's time grows with the square of their number.
SHORTEST, FARTHEST = 1e-5, 1e6  # Single precision resolves no wall beyond these.


@dataclass(frozen=True, eq=False)
class WallLosses:
    """Arrays of shape (walls,), in the order of the plan as it was given.

    If no link crosses any wall, each loss is the usual one of its build, and as uncertain as large.
    """

    loss_db: np.ndarray  # Of one head-on crossing.
    sd_db: np.ndarray
    links: np.ndarray  # The training links that cross the wall, between inferred positions.


@dataclass(frozen=True, eq=False)
class Selection:
    walls: tuple[Wall, ...]
    ends: np.ndarray  # (walls, 4), in Fused's frame
    place: np.ndarray  # Of each wall in the `plan`, or -1. A repeated wall has its original's.
    plan: WallModel | None  # None if it would explain nothing.
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        walls: tuple[Wall, ...],
        centre: np.ndarray,
        unit: float,
        starts: np.ndarray,
        stops: np.ndarray,
    ) -> "Selection":
        """For the links from `starts` to `stops`, in the frame of that `centre` and `unit`."""
        corners = np.array([(w.x1, w.y1, w.x2, w.y2) for w in walls]).reshape(-1, 4)
        ends = (corners - np.tile(centre, 2)) / unit
        counts, place = _count_links(ends, starts, stops), np.full(len(ends), -1)
        if not counts.any():
            reason = "no link crosses a wall. Is it in the frame and the unit of the positions?"
            note = f"Fused does not use the plan: {reason if walls else 'it has no walls.'}"
            return cls(walls, ends, place, None, (note,))
        undirected = np.sort(ends.round(7).view(complex), axis=1).view(float)
        _, first, original = np.unique(undirected, axis=0, return_index=True, return_inverse=True)
        usable, length = _usable(ends), _lengths(ends)
        distinct = first[usable[first]]
        kept = distinct[np.lexsort((-length[distinct], -counts[distinct]))][:MOST_WALLS]
        kept = kept[np.argsort(-length[kept], kind="stable")]
        place[kept] = np.arange(len(kept))
        left_out = {
            "that have no length or lie very far away": (~usable).sum(),
            "that repeat another": usable.sum() - len(distinct),
            f"beyond the {MOST_WALLS} that most links cross": len(distinct) - len(kept),
        }
        notes = tuple(
            f"Fused leaves out {count:,} of the plan's {len(ends):,} walls: those {reason}."
            for reason, count in left_out.items()
            if count
        )
        return cls(walls, ends, place[first[original]], WallModel.of(walls, ends, kept), notes)

    def usual_losses(self, starts: np.ndarray, stops: np.ndarray) -> WallLosses:
        """For a plan that is not used."""
        usual = np.array([usual_loss_db(wall.material, wall.thickness) for wall in self.walls])
        return WallLosses(usual, usual.copy(), _count_links(self.ends, starts, stops))

    def learned_losses(
        self,
        weights_db: np.ndarray,
        root_db: np.ndarray,
        own_variance_db: float,
        starts: np.ndarray,
        stops: np.ndarray,
    ) -> WallLosses:
        """From the weights of the plan's columns, whose covariance is `root_db · root_dbᵀ`.

        A wall that was left out has the loss of its traits, and the prior variance of a wall's own.
        """
        assert self.plan
        spans, used = self.plan.spans, self.place >= 0
        reading = np.zeros((len(self.walls), self.plan.size))  # From the weights to each wall's.
        reading[:, spans["traits"]] = traits(self.walls)
        reading[used, spans["traits"]] = self.plan.traits[self.place[used]]
        reading[used, spans["walls"].start + self.place[used]] = 1
        variance = ((reading @ root_db) ** 2).sum(axis=1) + ~used * own_variance_db
        links = _count_links(self.ends, starts, stops)
        return WallLosses(-reading @ weights_db, np.sqrt(variance), links)


def _count_links(ends: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    counts, usable = np.zeros(len(ends), int), _usable(ends)
    walls = rays.table(ends[usable])
    starts, stops = starts[:, None].astype(np.float32), stops[:, None].astype(np.float32)
    for part in batches(len(starts), 1024):
        counts[usable] += rays.crossings(walls, starts[part], stops[part])[0].sum(0).astype(int)
    return counts


def _lengths(ends: np.ndarray) -> np.ndarray:
    return np.hypot(*(ends[:, 2:] - ends[:, :2]).T)


def _usable(ends: np.ndarray) -> np.ndarray:
    return (_lengths(ends) > SHORTEST) & (np.abs(ends).max(axis=1) < FARTHEST)
