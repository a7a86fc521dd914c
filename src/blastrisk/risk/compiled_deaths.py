"""`deaths.among` as a loop for Numba, for a transport's thousands of stations.

Importing this imports the compiler. The method is the same, and a test holds the two together.
"""

import math

import numpy as np
from numba.extending import register_jitable

from blastrisk.arrays import Array, Mask, compiled
from blastrisk.risk import deaths

# As in `deaths`. Numba's cache would not notice a change of a constant in another file.
_NEGLIGIBLE, _RARE, _SERIES_TERMS, _DEATHS_A_SERIES, _HOUSEHOLD = 1e-30, 0.05, 16, 30.0, 16


def among(people: Array, chance: Array, poisson: float = 0.0) -> deaths.Deaths:
    """Each of `people` dies with its `chance`, and so does a Poisson number with the given mean."""
    is_few = poisson < _DEATHS_A_SERIES
    mean, is_crowd = float((people * chance).sum()) + poisson, np.zeros(len(people), dtype=bool)
    chances = np.zeros(math.ceil(mean + 12 * math.sqrt(mean)) + 42)
    _without_crowds(people, chance, poisson * is_few, chances, is_crowd)
    parts = [deaths.trimmed(0, chances), *([] if is_few else [deaths.poisson(poisson)])]
    parts += [deaths.among(people[is_crowd], chance[is_crowd])] if is_crowd.any() else []
    return deaths.added(parts)


@register_jitable
def _add(chances: Array, low: int, high: int, more: Array, most: int) -> tuple[int, int]:
    """Adds up to `most` deaths, by the chances `more`. All but `low` to `high` are negligible."""
    top = min(high + most, len(chances) - 1)
    for total in range(top, low - 1, -1):
        value = 0.0
        for added in range(max(total - high, 0), min(total - low, most) + 1):
            value += more[added] * chances[total - added]
        chances[total] = value
    while top > low and chances[top] < _NEGLIGIBLE:
        top -= 1
    while low < top and chances[low] < _NEGLIGIBLE:
        low += 1
    return low, top


@register_jitable
def _by_series(sums: Array, heads: float, into: Array) -> int:
    """Writes the chances that follow from the sums of powers of the odds. Returns the last k."""
    log_none = 0.0
    for j in range(_SERIES_TERMS):
        log_none -= sums[j] / (j + 1)
    into[0], k = math.exp(log_none), 0
    while k < min(heads, len(into) - 1.0):
        value = 0.0
        for j in range(min(k + 1, _SERIES_TERMS)):
            value += sums[j] * into[k - j] / (k + 1)
        if value < _NEGLIGIBLE and k + 1 > sums[0]:
            break
        k += 1
        into[k] = value
    return k


def _summed(people: Array, chance: Array, poisson: float, chances: Array, is_crowd: Mask) -> None:
    """Fills `chances`, and marks the large groups at high risk, which it leaves out."""
    sums, more, heads = np.zeros(_SERIES_TERMS), np.zeros(256), 0.0
    if poisson > 0:
        sums[0], heads = poisson, math.inf
    chances[0], low, high = 1.0, 0, 0
    for row in range(len(people)):
        is_likely = chance[row] >= _RARE or people[row] * chance[row] >= _DEATHS_A_SERIES
        is_crowd[row] = is_likely and people[row] > _HOUSEHOLD
        whole = float(int(people[row]))
        for count, each in ((whole, chance[row]), (1.0, chance[row] * (people[row] - whole))):
            if is_crowd[row] or count * each <= _NEGLIGIBLE:
                continue
            if each >= _RARE:
                more[0], more[1] = max(1.0 - each, 0.0), min(each, 1.0)
                for _ in range(int(count)):
                    low, high = _add(chances, low, high, more, 1)
                continue
            odds, j = each / (1.0 - each), 0
            term, heads = count * odds, heads + count
            while j < _SERIES_TERMS and abs(term) > _NEGLIGIBLE:
                sums[j] += term
                term, j = term * -odds, j + 1
        if sums[0] > _DEATHS_A_SERIES:
            low, high = _add(chances, low, high, more, _by_series(sums, heads, more))
            sums, heads = np.zeros(_SERIES_TERMS), 0.0
    _add(chances, low, high, more, _by_series(sums, heads, more))


_without_crowds = compiled(_summed, "void(f8[::1], f8[::1], f8, f8[::1], b1[::1])")
