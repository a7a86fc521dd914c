"""The exact distribution of the number of deaths among people who die independently."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from blastrisk.arrays import Array

NEGLIGIBLE = 1e-30

# Under this chance, people are summed by a series in which each term is 19 times smaller.
_RARE = 0.05
_SERIES_TERMS = 16
# The series starts from the chance of no death, which must not underflow.
_DEATHS_A_SERIES = 30.0
_HOUSEHOLD = 16
# BLAS shares a longer product among threads: on a busy machine that is a hundred times slower.
_LONGEST_PRODUCT = 2048


class Deaths(NamedTuple):
    """`chances[k]` is the chance of exactly `least` + k deaths."""

    least: int
    chances: Array

    def tail(self) -> Array:
        """The chance of n or more deaths, for n from 1. Summed from the top, for the small ones."""
        at_least = np.cumsum(self.chances[::-1])[::-1]
        return np.append(np.full(self.least, at_least[0]), at_least)[1:]


NOBODY = Deaths(0, np.ones(1))


def trimmed(least: int, chances: Array) -> Deaths:
    kept = np.flatnonzero(chances >= NEGLIGIBLE)
    return Deaths(least + int(kept[0]), chances[kept[0] : kept[-1] + 1])


def added(parts: Iterable[Deaths]) -> Deaths:
    """The sum of independent numbers of deaths. Adding in pairs keeps the arrays short."""
    level = list(parts) or [NOBODY]
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2], strict=False)
        sums = [trimmed(a.least + b.least, _convolved(a.chances, b.chances)) for a, b in pairs]
        level = sums + level[2 * len(sums) :]
    return level[0]


def _convolved(first: Array, second: Array) -> Array:
    if min(len(first), len(second)) <= _LONGEST_PRODUCT:
        return np.convolve(first, second)
    sums = np.zeros(len(first) + len(second) - 1)
    for start in range(0, len(second), _LONGEST_PRODUCT):
        part = np.convolve(first, second[start : start + _LONGEST_PRODUCT])
        sums[start : start + len(part)] += part
    return sums


def among(people: Array, chance: Array) -> Deaths:
    """The deaths if each of `people` dies with its `chance`. A fraction is a part-time person."""
    whole = np.floor(people)
    count = np.concatenate([whole, np.ones_like(whole)])
    chance = np.minimum(np.concatenate([chance, chance * (people - whole)]), 1.0)
    mean = count * chance
    is_common = (chance >= _RARE) | (mean >= _DEATHS_A_SERIES)
    # By index: picking with an irregular mask is several times slower.
    rare = np.flatnonzero(~is_common & (mean > NEGLIGIBLE))
    common = np.flatnonzero(is_common & (count > 0))
    households, crowds = common[count[common] <= _HOUSEHOLD], common[count[common] > _HOUSEHOLD]
    return added(
        [
            *_rare(count[rare], chance[rare]),
            *_households(count[households], chance[households]),
            *map(binomial, count[crowds], chance[crowds]),
        ]
    )


def poisson(mean: float) -> Deaths:
    if mean < NEGLIGIBLE:
        return NOBODY
    k = _around_mode(mean, math.inf)
    return _from_logs(k, xlogy(k, mean) - mean - gammaln(k + 1))


def binomial(count: float, chance: float) -> Deaths:
    k = _around_mode(count * chance, count)
    return _from_logs(k, _log_binomial(k, np.array(count), np.array(chance)))


def binomial_rows(count: Array, chance: Array) -> Array:
    """A row of the chances of 0, 1, 2, ... deaths for each group."""
    k = np.arange(_around_mode(float((count * chance).max()), count.max())[-1] + 1)
    count, chance = count[:, None], chance[:, None]
    rows = np.exp(_log_binomial(np.minimum(k, count), count, chance)) * (k <= count)
    return _without_empty_columns(rows)


def convolved_rows(first: Array, second: Array) -> Array:
    """Each row of one array convolved with the same row of the other."""
    long, short = (first, second) if first.shape[1] >= second.shape[1] else (second, first)
    rows = np.zeros((len(long), long.shape[1] + short.shape[1] - 1))
    for k in range(short.shape[1]):
        rows[:, k : k + long.shape[1]] += long * short[:, k, None]
    return _without_empty_columns(rows)


def _without_empty_columns(rows: Array) -> Array:
    return rows[:, : np.flatnonzero(rows.max(axis=0) >= NEGLIGIBLE)[-1] + 1]


def _around_mode(mean: float, most: float) -> Array:
    width = 12 * math.sqrt(mean) + 40
    return np.arange(max(math.floor(mean - width), 0), min(math.ceil(mean + width), most) + 1.0)


def _log_binomial(k: Array, count: Array, chance: Array) -> Array:
    ways = gammaln(count + 1) - gammaln(k + 1) - gammaln(count - k + 1)
    return ways + xlogy(k, chance) + xlog1py(count - k, -chance)


def _from_logs(k: Array, logs: Array) -> Deaths:
    chances = np.exp(logs)
    return trimmed(int(k[0]), chances / chances.sum())


def _households(count: Array, chance: Array) -> Iterator[Deaths]:
    """The deaths in many small groups, which are added in pairs, all pairs at once."""
    if not len(count):
        return
    rows = binomial_rows(count, chance)
    while len(rows) > rows.shape[1]:
        if len(rows) % 2:
            yield trimmed(0, rows[-1])
        rows = convolved_rows(rows[:-1:2], rows[1::2])
    for row in rows:
        yield trimmed(0, row)


def _rare(count: Array, chance: Array) -> Iterator[Deaths]:
    if not len(count):
        return
    so_far = np.cumsum(count * chance)
    cuts = np.searchsorted(so_far, np.arange(_DEATHS_A_SERIES, so_far[-1], _DEATHS_A_SERIES))
    yield from map(_by_series, np.split(count, cuts), np.split(chance, cuts))


def _by_series(count: Array, chance: Array) -> Deaths:
    """The binomials' convolution from their generating function, in time linear in the places.

    With odds q = p/(1 − p) and S_j = Σ count·q^j, the chances obey
    k·P(k) = Σ_j (−1)^(j+1)·S_j·P(k − j). Keeping only j = 1 would be the Poisson shortcut.
    """
    odds = chance / (1.0 - chance)
    sums, term = np.zeros(_SERIES_TERMS), count * odds
    for j in range(_SERIES_TERMS):
        sums[j] = term.sum()
        # A far place's higher powers are nothing beside the first sum's, and need no more work.
        if len(term) > 1000:
            alive = np.flatnonzero(np.abs(term) > 1e-20 * min(sums[0], 1.0) ** (j + 1))
            term, odds = term[alive], odds[alive]
        term = term * -odds
    backwards, mean = sums[::-1], float(sums[0])
    most = int(_around_mode(mean, count.sum())[-1])
    chances = np.zeros(_SERIES_TERMS + most + 1)
    chances[_SERIES_TERMS] = math.exp((count * np.log1p(-chance)).sum())
    for k in range(1, most + 1):
        value = (backwards * chances[k : k + _SERIES_TERMS]).sum() / k
        if value < NEGLIGIBLE and k > mean:
            break
        chances[_SERIES_TERMS + k] = value
    return trimmed(0, chances[_SERIES_TERMS:])


def plus(first: Array, second: Array) -> Array:
    """The sum of two curves that start together and may end apart."""
    long, short = (first, second) if len(first) >= len(second) else (second, first)
    return np.concatenate([long[: len(short)] + short, long[len(short) :]])
