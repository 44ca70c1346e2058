"""A floor plan as Fused uses it: distinct walls in its frame, and what is assumed of each."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ....scene import MATERIALS, Wall
from ....scene.materials import slab
from ..arrays import Matrix, Vector
from ..beliefs import SAMPLES, Beliefs
from ..layout import spans
from . import rays

MIRRORS = 32  # So many of the longest walls reflect. Each costs a pass over all the others.
FREQUENCIES = np.geomspace(0.7e9, 6e9, 12)  # A survey does not state its carrier.
MOST_LOSS_DB = 30.0  # Behind a wall that takes more, the rays that go around it are stronger.
METAL = 1e4  # A permittivity that reflects all.
# Sample k of one end goes with sample 13k of the other. That is a Fibonacci lattice, which covers
# all pairs evenly, and as 13² = 1 (mod 21) it is the same in both directions. So is every third.
PARTNER, EVERY_THIRD = 13 * np.arange(SAMPLES) % SAMPLES, slice(1, None, 3)
ECHO_DB = 5.0  # The unit of the reflections' column, which makes it as large as the others.


@dataclass(frozen=True, eq=False)
class WallModel:
    """The columns that a plan gives each link. `spans` names their parts.

    A wall's weight is its `traits` times weights that all walls share, plus one of its own.
    """

    ends: Matrix  # (walls, 4), the longest first
    traits: Matrix
    mirror_permittivities: Vector  # Of the walls that reflect.
    losses_db: Vector  # Of one crossing, as far as reflected rays are concerned.

    def __post_init__(self) -> None:
        # The kernels check no bounds, and a plan may come from a file.
        count = len(self.losses_db)
        if self.ends.shape != (count, 4) or len(self.mirror_permittivities) > count:
            raise ValueError("not a usable plan")

    @classmethod
    def of(cls, walls: tuple[Wall, ...], ends: np.ndarray, kept: np.ndarray) -> "WallModel":
        mirrors = [walls[row].material for row in kept[:MIRRORS]]
        permittivity = [METAL if m == "metal" else MATERIALS[m].permittivity for m in mirrors]
        loss = np.array([usual_loss_db(walls[row].material, walls[row].thickness) for row in kept])
        return cls(ends[kept], traits(walls)[kept], np.array(permittivity), loss)

    @cached_property
    def table(self) -> np.ndarray:
        return rays.table(self.ends)

    @property
    def spans(self) -> dict[str, slice]:
        traits, walls = self.traits.shape[1], len(self.ends)
        return spans({"traits": traits, "path": rays.PATH_COLUMNS, "echoes": 1, "walls": walls})

    @property
    def size(self) -> int:
        return max(span.stop for span in self.spans.values())

    def columns(self, first: Beliefs, second: Beliefs) -> np.ndarray:
        starts, stops = lines(first, second)
        crossed, path = rays.crossings(self.table, starts, stops)
        if starts.shape[1] > 1:
            starts, stops = starts[:, EVERY_THIRD].copy(), stops[:, EVERY_THIRD].copy()
        loss = self.losses_db.astype(np.float32)
        echoes = rays.echoes(self.table, loss, self.mirror_permittivities, starts, stops)
        parts = {
            "traits": crossed @ self.traits,
            "path": path,
            "echoes": echoes / ECHO_DB,
            "walls": crossed,
        }
        return np.column_stack([parts[name] for name in self.spans])

    def by_wall(self, weights: np.ndarray) -> np.ndarray:
        """Each wall's whole weight, from the weights (…, size) of the columns."""
        return (
            weights[..., self.spans["traits"]] @ self.traits.T + weights[..., self.spans["walls"]]
        )


def lines(first: Beliefs, second: Beliefs) -> tuple[np.ndarray, np.ndarray]:
    """The starts and stops (links, lines, 2) of lines that stand for uncertain links."""
    if (
        first.samples is None
        or second.samples is None
        or not (first.variance + second.variance).any()
    ):
        starts, stops = first.mean[:, None], second.mean[:, None]
    else:
        starts, stops = first.samples, second.samples[:, PARTNER]
    return np.ascontiguousarray(starts, np.float32), np.ascontiguousarray(stops, np.float32)


@cache
def usual_loss_db(material: str, thickness: float) -> float:
    """Head-on, as a mean over the common bands."""
    through = [abs(slab(material, thickness, f, np.ones(1))[1][0]) for f in FREQUENCIES]
    return float(-20 * np.log10(np.maximum(through, 10 ** (-MOST_LOSS_DB / 20))).mean())


def traits(walls: tuple[Wall, ...]) -> np.ndarray:
    """(walls, traits): being a wall, the loss that its build suggests, and its material."""
    usual = [usual_loss_db(wall.material, wall.thickness) / 10 for wall in walls]
    material = np.unique([wall.material for wall in walls], return_inverse=True)[1]
    return np.column_stack([np.ones(len(walls)), usual, np.eye(material.max() + 1)[material] / 2])
