"""Values among the levels that are no readings: codes for "not heard", and corrupt ones."""

from typing import NamedTuple

import numpy as np

from ... import limits

GAP_DB = 10  # Between groups of values.
FAMILIAR = (100, 127, 255, 200, -200, -255)  # Suspect even when they come only once.


class Suspects(NamedTuple):
    codes: list[float]  # The most frequent first.
    corrupt: list[float]
    usual: tuple[float, float]  # The range of the other values.


def suspects(levels: np.ndarray, links: np.ndarray) -> Suspects:
    """The codes and the corrupt values among the levels.

    The different values are split into groups at wide gaps, and the group with most of them holds
    the real readings. A code is a repeated value outside that group, or one that piles up at its
    weak end. `links` numbers each level's pair of sensors: a code occurs on many links, whereas a
    steady reading repeats on only one.
    """
    values, counts = np.unique(levels, return_counts=True)
    if len(values) < 2:
        return Suspects([], [], (0, 0))
    groups = np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) >= GAP_DB) + 1)
    body = max(
        groups, key=lambda g: (len(g), values[g[0]] not in (0, *FAMILIAR), -abs(values[g[0]] + 70))
    )
    low, high = values[body[0]], values[body[-1]]
    gap = np.maximum(low - values, values - high)
    negative, positive = high < 0, low > 0
    # A value of the other sign that is far from all the rest cannot be a reading.
    absurd = (gap >= 40) & ((negative & (values >= 20)) | (positive & (values <= -20)))
    scattered = np.count_nonzero(absurd) >= 3

    def on_many_links(place: int) -> bool:
        return len(np.unique(links[levels == values[place]])) >= 3

    def stands_apart(place: int) -> bool:
        value, count = values[place], counts[place]
        if absurd[place] or (abs(value) >= 200 and gap[place] >= 30):
            if scattered and absurd[place] and count < len(levels) / 100:
                return False
            return count > 1 or value in FAMILIAR
        if value == 0 or (value in (-127, -128) and gap[place] >= 20):
            return count > 1 and (negative or positive)
        return len(body) >= 10 and gap[place] >= 15 and count >= 3 and on_many_links(place)

    def piles_up(place: int, neighbours: np.ndarray) -> bool:
        many = counts[place] >= max(10, len(levels) / 50)
        return many and counts[place] > 5 * counts[neighbours].max() and on_many_links(place)

    found = {
        int(place)
        for group in groups
        if group is not body
        for place in group[counts[group] >= 0.3 * counts[group].sum()]
        if (counts[place] >= 0.8 * counts[group].sum() or len(group) <= 3) and stands_apart(place)
    }
    if len(body) > 10:
        # A code may lie just under the weakest reading; for a loss, that is the largest.
        weakest = body[::-1] if positive else body
        if piles_up(weakest[0], weakest[1:11]):
            found.add(int(weakest[0]))
        for place in np.flatnonzero(values == 0).tolist():
            if piles_up(place, body[body != place]):
                found.add(int(place))
    codes = sorted(found, key=lambda place: -counts[place])
    absurd[codes] = False
    real = np.delete(values, [*codes, *np.flatnonzero(absurd | (np.abs(values) > limits.GAIN_DB))])
    usual = (real[0], real[-1]) if len(real) else (low, high)
    return Suspects(values[codes].tolist(), values[absurd].tolist(), usual)
