"""Slow, literal versions of the engine's work, to check and to time it against.

Nothing here calls the engine's estimators or its tracer.
"""

import itertools
from collections.abc import Iterator

import cvxpy
import numpy as np
from scipy.spatial.distance import cdist

from cgmoe import Scene, Survey
from cgmoe.scene.materials import slab


def mirrored(survey: Survey, inputs: np.ndarray) -> np.ndarray:
    """Each link's stacked inputs, then each link's mirror image's."""
    tx, rx = np.r_[survey.tx, survey.rx], np.r_[survey.rx, survey.tx]
    return np.column_stack([inputs[tx], inputs[rx]])


def gaussian(first: np.ndarray, second: np.ndarray, sigma: float) -> np.ndarray:
    return np.exp(-cdist(first, second, "sqeuclidean") / sigma**2)


def order_constraints(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs (i, j) with g_j ≤ g_i: the transitive reduction, and both directions for ties."""
    below = np.asarray((points[:, None] <= points).all(axis=2))
    strictly = (below & ~below.T).astype(np.float32)
    needed = below & ~((strictly @ strictly) > 0) & ~np.eye(len(points), dtype=bool)
    lower, higher = np.nonzero(needed)
    return lower, higher


def paper_rounds(
    survey: Survey, sigma_l: float, lambda_l: float, sigma_p: float, lambda_p: float
) -> Iterator[tuple[np.ndarray, float]]:
    """Algorithm 1 as printed, on the mirrored links: the estimates and objective after each round.

    The first item comes before any round, so that the set-up can be left out of a timing.
    """
    sensors, y = survey.sensors, np.tile(survey.gain_db - survey.gain_db.mean(), 2)
    places, pilots = mirrored(survey, sensors.position), mirrored(survey, sensors.features)
    k_l, k_p = gaussian(places, places, sigma_l), gaussian(pilots, pilots, sigma_p)
    lower, higher = order_constraints(mirrored(survey, sensors.uncertainty))
    g, eye = np.full(len(y), 0.5), np.eye(len(y))
    yield 0 * survey.gain_db, np.inf
    while True:
        h = 1 - g
        matrix = np.block(
            [
                [(h * h)[:, None] * k_p + lambda_p * h.sum() * eye, (h * g)[:, None] * k_l],
                [(g * h)[:, None] * k_p, (g * g)[:, None] * k_l + lambda_l * g.sum() * eye],
            ]
        )
        alpha_p, alpha_l = np.split(np.linalg.solve(matrix, np.r_[h * y, g * y]), 2)
        f_p, f_l = k_p @ alpha_p, k_l @ alpha_l
        rough_p, rough_l = lambda_p * alpha_p @ f_p, lambda_l * alpha_l @ f_l
        gate = cvxpy.Variable(len(y))
        misfit = cvxpy.sum_squares(y - f_p - cvxpy.multiply(f_l - f_p, gate))
        cost = misfit + rough_l * cvxpy.sum(gate) + rough_p * cvxpy.sum(1 - gate)
        problem = cvxpy.Problem(
            cvxpy.Minimize(cost), [gate >= 0, gate <= 1, gate[higher] <= gate[lower]]
        )
        problem.solve(solver=cvxpy.CLARABEL)
        g = np.clip(np.asarray(gate.value), 0, 1)
        yield (g * f_l + (1 - g) * f_p)[: len(survey)], problem.value / len(y)


def traced_gain_db(scene: Scene, tx: np.ndarray, rx: np.ndarray) -> float:
    """The image method by brute force, for walls and points in general position."""
    start = np.array([complex(w.x1, w.y1) for w in scene.walls])
    along = np.array([complex(w.x2, w.y2) for w in scene.walls]) - start
    power, frequency = 0.0, scene.radio.frequency_mhz * 1e6

    def crossings(a: complex, b: complex) -> tuple[np.ndarray, np.ndarray]:
        """Which walls the segment crosses, and where, in each wall's own coordinates."""
        first, last = (a - start) / along, (b - start) / along
        with np.errstate(all="ignore"):
            share = (first + (last - first) * first.imag / (first.imag - last.imag)).real
        return (first.imag * last.imag < 0) & (share > 0) & (share < 1), share

    def coefficients(wall: int, direction: complex) -> tuple[np.ndarray, np.ndarray]:
        cosine = np.array(abs(np.sin(np.angle(direction / along[wall]))))
        return slab(scene.walls[wall].material, scene.walls[wall].thickness or 0, frequency, cosine)

    walls = range(len(start))
    for bounces in [(), *((w,) for w in walls), *itertools.permutations(walls, 2)]:
        images = [complex(*tx)]
        for wall in bounces:
            images.append(
                start[wall] + along[wall] * ((images[-1] - start[wall]) / along[wall]).conjugate()
            )
        corners = [complex(*rx)]
        for wall, image in zip(bounces[::-1], images[:0:-1], strict=True):
            hit, share = crossings(image, corners[0])
            if not hit[wall]:
                break
            corners.insert(0, start[wall] + share[wall] * along[wall])
        else:
            corners.insert(0, images[0])
            length = max(abs(corners[-1] - images[-1]), 1.25)
            amplitude = scene.radio.wavelength / (4 * np.pi * length)
            for leg, (a, b) in enumerate(itertools.pairwise(corners)):
                for wall in set(np.flatnonzero(crossings(a, b)[0]).tolist()) - set(
                    bounces[max(leg - 1, 0) : leg + 1]
                ):
                    amplitude *= float(abs(coefficients(wall, b - a)[1]))
                if leg < len(bounces):
                    amplitude *= float(abs(coefficients(bounces[leg], b - a)[0]))
            power += amplitude**2
    return float(10 * np.log10(max(power, 1e-16)))
