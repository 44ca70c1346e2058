"""Predicting a link's residual from those on its station's other links, by kriging."""

from dataclasses import dataclass, field

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from ....progress import checkpoint
from ....survey.stations import Stations
from ..arrays import Vector
from ..batches import batches
from .covariance import Block, Covariance
from .geometry import Geometry, by_value, split

MOST_LINKS = 512  # That one prediction is conditioned on. The time grows with the square of it.
PATCH_LINKS = 256  # Half of those, so that a patch's surroundings hide its seams.
KEPT_LINKS = 4096  # Of one station: this bounds the patches, and so the time of a map.


@dataclass(frozen=True, eq=False)
class StationFields:
    """A station with very many links is cut into patches, each predicted with its surroundings."""

    stations: Stations
    covariance: Covariance
    links: Block
    residual: Vector  # On each of them, of the linear model.
    # What the stations' fields have in common, as weights of the plain columns. A link without a
    # station gets this in place of a field.
    common: Vector = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of(
        cls, stations: Stations, covariance: Covariance, links: Block, residual: np.ndarray
    ) -> "StationFields":
        """Where a station has more links than are kept, neighbours are averaged."""
        cell, place = np.arange(len(residual)), links.geometry.place
        for own in by_value(links.station):
            if len(own) > KEPT_LINKS:
                for rows in split(place, own, -(-len(own) // KEPT_LINKS)):
                    cell[rows] = rows[0]
        kept, cell, sizes = np.unique(cell, return_inverse=True, return_counts=True)

        def mean(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell, values) / sizes

        axes = {
            name: np.column_stack([mean(column) for column in values.T])
            for name, values in links.geometry.axes.items()
        }
        merged = Block(Geometry(axes), links.station[kept], np.bincount(cell, links.count))
        return cls(stations, covariance, merged, mean(residual))

    def predict(self, station: np.ndarray, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
        """Each link's residual and its variance without noise: the prior's, without a station."""
        mean, variance = np.zeros(len(station)), self.covariance.prior(geometry)
        for asked in by_value(station):
            if station[asked[0]] < 0:
                continue
            for rows, known in self._patches(station[asked[0]], geometry.take(asked).place):
                checkpoint()
                block = self.links.take(known)
                factor = self.covariance.factor(block)
                inverse = linalg.lapack.dtrtri(factor, lower=True)[0]
                whitened = inverse @ self.residual[known]
                for part in batches(len(rows), 256):
                    links = asked[rows[part]]
                    across = self.covariance.between(geometry.take(links), block.geometry)
                    across = linalg.blas.dtrmm(1.0, inverse, across.T, lower=True, overwrite_b=True)
                    mean[links] = whitened @ across
                    variance[links] -= np.einsum("ij,ij->j", across, across)
        return mean, np.maximum(variance, 0)

    def _patches(self, station: int, asked: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Rows of the places `asked`, with the training links that they are predicted from."""
        own = np.flatnonzero(self.links.station == station)
        if len(own) <= MOST_LINKS:
            return [(np.arange(len(asked)), own)] if len(own) else []
        points = self.links.geometry.take(own).place
        parts = split(points, np.arange(len(own)), PATCH_LINKS)
        patch = np.empty(len(own), int)
        for number, part in enumerate(parts):
            patch[part] = number
        tree = KDTree(points)
        nearest = patch[tree.query(asked)[1]]
        patches = []
        for rows in by_value(nearest):
            core = points[parts[nearest[rows[0]]]]
            around = tree.query(core.mean(axis=0), min(8 * MOST_LINKS, len(own)))[1]
            around = np.union1d(around, parts[nearest[rows[0]]])
            gaps = KDTree(core).query(points[around])[0]
            patches.append((rows, own[around[np.argsort(gaps, kind="stable")[:MOST_LINKS]]]))
        return patches


def total_variance(
    covariance: Covariance, geometry: Geometry, kriged: np.ndarray, model: np.ndarray
) -> np.ndarray:
    """Of a link's gain, from the variance that kriging leaves and that of the linear model.

    Kriging also corrects the linear model's error, in about the same proportion as the field's.
    """
    return kriged * (1 + model / covariance.prior(geometry))
