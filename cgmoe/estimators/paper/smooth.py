"""The smooth gate: two steps that the paper names, and leaves out for their cost.

The gate is a logistic function of the link's uncertainty, which makes the mixture one Gaussian
process. Its three numbers, both kernel widths and both ridges are then chosen together, by marginal
likelihood, starting from the lone experts' values. So is how much noisier an uncertain link is.
"""

from dataclasses import replace

import numpy as np

from ... import limits
from ...progress import checkpoint
from ...survey import Survey
from ..preparation.inputs import Inputs
from ..solvers import likelihood
from ..solvers.kernels import Gaussian, LinkKernel
from ..solvers.ridge import Ridge
from .experts import EXPERTS, Expert, Experts, forced_gate
from .gate import SmoothGate

# For θ of solvers/likelihood.py. The prior matters only where links are few.
START_SLOPE = 0.5
PRIOR_SPREAD = np.array([1.0, 1.0, 0.5, 0.5, 1.0, 1.0, 0.3, 1.0])
BOUNDS = np.array([[-6, 0, -3, -3, -8, -8, 0, 0], [6, 6, 3, 3, 7, 7, 1, 6]])


def train_smooth(survey: Survey, inputs: Inputs, fitted: Experts) -> Experts:
    """Add the mixture to the `fitted` lone experts."""
    checkpoint("Tuning the smooth gate")
    forced = forced_gate(inputs, inputs, survey.tx, survey.rx)
    ends = inputs.uncertainty[survey.tx], inputs.uncertainty[survey.rx]
    mean = float(survey.gain_db.mean())
    gate, sigmas, scales, growth = _tune(survey, inputs, fitted, np.flatnonzero(np.isnan(forced)))

    checkpoint("Training the mixture")
    g = np.where(np.isnan(forced), gate(*ends), forced)
    shares = np.array([g, 1 - g])
    ridges = 1 / (2 * scales * np.maximum(shares.sum(axis=1), 1))  # The paper's λ for these scales.
    kernels = [
        LinkKernel(Gaussian(sigma), inputs.of_expert(name)[0], survey.tx, survey.rx, ridge)
        for name, sigma, ridge in zip(EXPERTS, sigmas, ridges, strict=True)
    ]
    solver = Ridge.joint([Ridge.of(kernel) for kernel in kernels])
    precision = np.exp(-growth / 2 * gate.log_uncertainties(*ends)[0])
    weights = np.sqrt(scales)[:, None] * shares * precision
    solution = precision * solver.solve(list(weights), precision * (survey.gain_db - mean))
    mixed = {
        name: Expert(
            float(sigmas[k]),
            float(ridges[k]),
            kernels[k].landmarks,
            mean,
            kernels[k].weights(scales[k] * shares[k] * solution),
        )
        for k, name in enumerate(EXPERTS)
    }
    return replace(fitted, mixed=mixed, gate=gate)


def _tune(
    survey: Survey, inputs: Inputs, fitted: Experts, gated: np.ndarray
) -> tuple[SmoothGate, np.ndarray, np.ndarray, float]:
    """The gate, each expert's width and prior variance, and the growth of the noise."""
    sigmas = np.array([fitted.alone[name].sigma for name in EXPERTS])
    scales = np.array([1 / (len(survey) * fitted.alone[name].ridge) for name in EXPERTS])
    start = np.clip([0, START_SLOPE, 0, 0, *np.log(scales), 0, 0], *BOUNDS)
    if len(gated) < limits.FEWEST_LINKS:
        return SmoothGate(), sigmas, np.exp(start[4:6]), 0.0
    ends = inputs.uncertainty[survey.tx], inputs.uncertainty[survey.rx]
    both = np.hypot(*ends)[gated]
    gate = SmoothGate(typical=float(np.median(both) or both.max() or 1))
    if not np.ptp(both):
        start[1] = 0  # Equal uncertainties say nothing of a slope.

    target = (survey.gain_db - survey.gain_db.mean()) / survey.gain_db.std()
    points = [inputs.of_expert(name)[0] / s for name, s in zip(EXPERTS, sigmas, strict=True)]
    blocks = [
        likelihood.Block.of(
            target[links],
            gate.log_uncertainties(*ends)[:, links],
            [(p[survey.tx[links]], p[survey.rx[links]]) for p in points],
        )
        for links in _blocks(gated)
    ]
    theta = likelihood.maximise(blocks, start, PRIOR_SPREAD, BOUNDS)
    gate = replace(
        gate, offset=float(theta[0]), slope=float(theta[1]), better_slope=float(theta[7])
    )
    return gate, sigmas * np.exp(theta[2:4]), np.exp(theta[4:6]), float(theta[6])


def _blocks(links: np.ndarray) -> list[np.ndarray]:
    most = likelihood.BLOCK_LINKS * likelihood.MOST_BLOCKS
    links = np.random.default_rng(0).permutation(links)[:most]
    return np.array_split(links, -(-len(links) // likelihood.BLOCK_LINKS))
