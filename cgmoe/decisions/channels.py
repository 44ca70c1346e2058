"""Channels and powers for pairs of devices, to maximise the sum of their rates.

With G[i, j] the gain from transmitter i to receiver j, pair j has

    SINR = p[j] G[j, j] / (noise + Σ p[i] G[i, j]),  over the other pairs i on its channel,

and the rate log₂(1 + SINR) in bit/s/Hz. Here gains are divided by the noise and multiplied by the
largest power, so that the noise is 1 and powers are shares of the largest.
"""

import numpy as np

from ..progress import checkpoint

STARTS = 100  # Of the local search, which run side by side.
LEAST_POWER = 1e-3  # 30 dB below the largest.
POWER_STEPS = 8
STRONGEST = 12  # A pair's weaker interferers are taken to stay at full power, to save time.


def sinr(gains: np.ndarray, channel: np.ndarray, power: np.ndarray) -> np.ndarray:
    received = gains * power[:, None]
    return received.diagonal() / (1 + (received * _shared(channel)).sum(axis=0))


def sum_rate(gains: np.ndarray, channel: np.ndarray, power: np.ndarray) -> float:
    return float(np.log2(1 + sinr(gains, channel, power)).sum())


def _shared(channel: np.ndarray) -> np.ndarray:
    """(pairs, pairs): which two different pairs are on one channel."""
    return (channel[:, None] == channel) & ~np.eye(len(channel), dtype=bool)


def choose_channels(gains: np.ndarray, count: int) -> np.ndarray:
    """Each pair's channel from 0, at equal power.

    From each random start, one pair at a time moves to the channel that is best for the sum, until
    none does. The best start wins.
    """
    pairs, count = len(gains), min(count, len(gains))
    signal, cross = gains.diagonal(), gains * ~np.eye(pairs, dtype=bool)
    channel, starts = (
        np.random.default_rng(0).integers(count, size=(STARTS, pairs)),
        np.arange(STARTS),
    )
    moved = True
    while moved:
        checkpoint()
        moved = False
        # Noise and interference at each receiver, as (starts, pairs).
        disturbance = 1 + (cross * (channel[:, :, None] == channel[:, None])).sum(axis=1)
        for pair in range(pairs):
            caused, members = cross[pair], np.eye(count)[channel]
            without = np.maximum(disturbance - caused * (channel == channel[:, [pair]]), 1)
            # On each channel: the pair's own rate, less what it costs the pairs that are there.
            suffered = 1 + cross[:, pair] @ members
            harm = np.log1p(signal / without) - np.log1p(signal / (without + caused))
            worth = np.log1p(signal[pair] / suffered) - np.einsum("sp,spc->sc", harm, members)
            better = worth.max(axis=1) > worth[starts, channel[:, pair]] + 1e-6
            channel[better, pair] = worth.argmax(axis=1)[better]
            disturbance = without + caused * (channel == channel[:, [pair]])
            disturbance[:, pair] = suffered[starts, channel[:, pair]]
            moved |= better.any()
    best = max(channel, key=lambda choice: sum_rate(gains, choice, np.ones(pairs)))
    # Number the channels in the order of their first use.
    first, which = np.unique(best, return_index=True, return_inverse=True)[1:]
    return np.argsort(np.argsort(first))[which]


def choose_powers(gains: np.ndarray, channel: np.ndarray) -> np.ndarray:
    """Powers as shares of the largest, by a series of geometric programmes.

    Near a given SINR, log(1 + SINR) ≥ w · log SINR + const, with w = SINR / (1 + SINR). That bound
    is concave in the log powers, so cvxpy maximises it, and w is updated. The best step wins, and
    equal power if none beats it.
    """
    pairs = len(channel)
    shared = _shared(channel)
    best = np.ones(pairs)
    if not shared.any():
        return best
    import cvxpy  # It takes a second, and only this needs it.

    interference = gains.T * shared  # (receivers, transmitters)
    order = np.argsort(-interference, axis=1)[:, : min(STRONGEST, shared.sum(axis=1).max())]
    strong = np.take_along_axis(interference, order, axis=1)
    rest = 1 + np.maximum(interference.sum(axis=1) - strong.sum(axis=1), 0)
    log_power, weight = cvxpy.Variable(pairs), cvxpy.Parameter(pairs, nonneg=True)
    terms = [
        log_power[order[:, k]] + np.log(strong[:, k] / rest + 1e-9) for k in range(order.shape[1])
    ]
    log_disturbance = cvxpy.log_sum_exp(cvxpy.vstack([np.zeros(pairs), *terms]), axis=0)
    bounds = [log_power <= 0, log_power >= np.log(LEAST_POWER)]
    problem = cvxpy.Problem(cvxpy.Minimize(weight @ (log_disturbance - log_power)), bounds)
    power = best
    for _ in range(POWER_STEPS):
        checkpoint()
        ratio = sinr(gains, channel, power)
        weight.value = ratio / (1 + ratio)
        try:
            problem.solve(solver=cvxpy.CLARABEL)
        except cvxpy.SolverError:
            break
        if log_power.value is None:
            break
        power = np.clip(np.exp(log_power.value), LEAST_POWER, 1)
        if sum_rate(gains, channel, power) > sum_rate(gains, channel, best):
            best = power
    return best
