"""The exact distribution of the number of deaths among people who die independently."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from operator import mul
from typing import NamedTuple

import numpy as np
from scipy.special import binom, gammaln, xlog1py, xlogy

from blastrisk.arrays import Array

NEGLIGIBLE = 1e-30

# Under this chance, people are summed by a series in which each term is 19 times smaller.
_RARE = 0.05
_SERIES_TERMS = 16
_SIGNS = (-1.0) ** np.arange(_SERIES_TERMS)
# The series starts from the chance of no death, which must not underflow.
_DEATHS_A_SERIES = 30.0
_HOUSEHOLD = 16
# Under this chance, and this share of the expected deaths, so few terms leave an error of 10⁻⁹.
_FAINT, _FAINT_TERMS = 1e-4, 4
_MANY_PLACES = 1000
# BLAS shares a longer product among threads: on a busy machine that is a hundred times slower.
_LONGEST_PRODUCT = 2048


class Deaths(NamedTuple):
    """`chances[k]` is the chance of exactly `least` + k deaths."""

    least: int
    chances: Array

    def tail(self) -> Array:
        """The chance of n or more deaths, for n from 1. Summed from the top, for the small ones."""
        at_least = self.chances[::-1].cumsum()[::-1]
        return np.concatenate([at_least[:1].repeat(self.least), at_least])[1:]


NOBODY = Deaths(0, np.ones(1))


def trimmed(least: int, chances: Array) -> Deaths:
    kept = (chances >= NEGLIGIBLE).nonzero()[0]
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


def among(people: Array, chance: Array, poisson_mean: float = 0.0) -> Deaths:
    """The deaths if each of `people` dies with its `chance`, and a Poisson number of others too.

    A fraction is a part-time person.
    """
    sums = np.zeros(_SERIES_TERMS)
    if len(people) > _MANY_PLACES:
        people, chance, sums = _without_faint(people, chance)
    parts = [] if poisson_mean < _DEATHS_A_SERIES else [poisson(poisson_mean)]
    sums[0] += 0.0 if parts else poisson_mean
    count, chance = _in_whole_people(people, chance)
    mean = count * chance
    if chance.max(initial=0.0) < _RARE and mean.sum() < _DEATHS_A_SERIES:
        return added([_by_series(count, chance, sums), *parts])
    is_common = (chance >= _RARE) | (mean >= _DEATHS_A_SERIES)
    # By index: picking with an irregular mask is several times slower.
    rare = np.flatnonzero(~is_common & (mean > NEGLIGIBLE))
    common = np.flatnonzero(is_common & (count > 0))
    households, crowds = common[count[common] <= _HOUSEHOLD], common[count[common] > _HOUSEHOLD]
    return added(
        [
            *_rare(count[rare], chance[rare], sums),
            *_households(count[households], chance[households]),
            *map(binomial, count[crowds], chance[crowds]),
            *parts,
        ]
    )


def _in_whole_people(people: Array, chance: Array) -> tuple[Array, Array]:
    whole = np.floor(people)
    count = np.concatenate([whole, people > whole])
    return count, np.minimum(np.concatenate([chance, chance * (people - whole)]), 1.0)


def _without_faint(people: Array, chance: Array) -> tuple[Array, Array, Array]:
    """The few places of a town that are not at faint risk, and the others' sums for the series."""
    each = people * chance
    least = _FAINT * min(float(each.sum()), 1.0)
    kept = np.flatnonzero(chance >= least)
    each[kept] = 0.0
    sums = np.zeros(_SERIES_TERMS)
    if (mean := each.sum()) > _DEATHS_A_SERIES:
        return people, chance, sums
    # Σ count·p^j, in which a part-time person counts with their share to that power.
    whole, faint = np.floor(people), chance.copy()
    faint[kept] = 0.0
    part = (people - whole) * faint
    whole *= faint
    of_part = part.copy()
    for j in range(1, _FAINT_TERMS):
        whole *= faint
        of_part *= part
        # The odds are p + p² + p³ …, and their powers follow by the binomial theorem.
        sums[: j + 1] += (whole.sum() + of_part.sum()) * binom(j, np.arange(j + 1))
    sums[0] += mean
    return people[kept], chance[kept], sums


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


def _rare(count: Array, chance: Array, others: Array) -> Iterator[Deaths]:
    so_far = np.cumsum(count * chance)
    ends = np.arange(_DEATHS_A_SERIES, so_far.max(initial=0.0), _DEATHS_A_SERIES)
    for start, end in pairwise([0, *np.searchsorted(so_far, ends), len(count)]):
        yield _by_series(count[start:end], chance[start:end], others)
        others = np.zeros(_SERIES_TERMS)


def _by_series(count: Array, chance: Array, others: Array) -> Deaths:
    """The binomials' convolution from their generating function, in time linear in the places.

    With odds q = p/(1 − p) and S_j = Σ count·q^j, the chances obey
    k·P(k) = Σ_j (−1)^(j+1)·S_j·P(k − j). Keeping only j = 1 would be the Poisson shortcut.
    `others` are more people's S_j.
    """
    odds = chance / (1.0 - chance)
    powers = np.empty((_SERIES_TERMS, len(odds)))
    # Higher powers of the smallest odds would underflow, which is very slow.
    powers[0], powers[1:] = count * odds, odds * (odds > 1e-17)
    sums = ((powers.cumprod(axis=0).sum(axis=1) + others) * _SIGNS).tolist()
    mean = sums[0]
    most = min(mean + 12 * math.sqrt(mean) + 41, math.inf if others[0] else count.sum())
    chances = [math.exp(-sum(each / j for j, each in enumerate(sums, start=1)))]
    for k in range(1, int(most) + 1):
        value = sum(map(mul, sums, reversed(chances))) / k
        if value < NEGLIGIBLE and k > mean:
            break
        chances.append(value)
    return trimmed(0, np.array(chances))


def plus(first: Array, second: Array) -> Array:
    """The sum of two curves that start together and may end apart."""
    long, short = (first, second) if len(first) >= len(second) else (second, first)
    return np.concatenate([long[: len(short)] + short, long[len(short) :]])
