"""How much each link of a walk counts, given its twins: the links that join the same two places.

Twins share most of what the trend misses. Taken as independent, a place where the walk lingered
would outweigh all others, and the evidence would trust detail that holds nowhere else. So one of m
twins with the correlation ρ has the weight 1 / (1 + (m − 1) ρ), after Kish's design effect.
"""

import numpy as np
from scipy.spatial import KDTree

from ..ends import Ends

RADIUS = 0.2  # Over both ends' places together. It is about the finest detail of the pair fields.
MOST_LINKS = 3000  # Twins are counted in a sample of this size, which bounds the work.


def twin_weights(first: Ends, second: Ends, residual: np.ndarray) -> np.ndarray:
    """For links between those ends, with that `residual` from a plain trend."""
    one, other = first.points(), second.points()
    links, count = np.hstack([one, other]), len(residual)
    sample = np.random.default_rng(0).permutation(count)[:MOST_LINKS]
    tree = KDTree(np.vstack([links[sample], np.hstack([other, one])[sample]]))  # Both directions.
    a, b = np.tile(sample, 2)[tree.query_pairs(RADIUS, output_type="ndarray").T]
    if not (distinct := a != b).any():
        return np.ones(count)
    correlation = np.mean((residual[a] * residual[b])[distinct]) / (np.mean(residual**2) + 1e-12)
    near = tree.query_ball_point(links, RADIUS, return_length=True)
    others = (near - np.isin(np.arange(count), sample)) * count / len(sample)
    return 1 / (1 + others * np.clip(correlation, 0, 1))
