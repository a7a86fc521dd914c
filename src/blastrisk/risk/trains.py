"""Deaths on a railway: a train is there or it is not, and averaging would erase the tail."""

import math

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.risk.deaths import (
    NEGLIGIBLE,
    NOBODY,
    Deaths,
    binomial_rows,
    convolved_rows,
    trimmed,
)
from blastrisk.units import DAY

_STEPS_A_TRAIN = 32
_MOST_STEPS = 50_000
# Positions whose lethality agrees to this are pooled. Their mean is kept, and so is ΣF(n).
_POOLED_WITHIN = 0.02
_FAINT, _AS_GOOD_AS_NONE = 0.01, 1e-6
# If more trains than this are in reach at once, the least exposed are taken as one crowd.
_MOST_CROWDS = 4


def train_deaths(
    lethality: Array, metres: Array, speed: Array, traffic: float, occupants: float, length: float
) -> Deaths:
    """Trains run evenly along one line. The first three are given for each step along it."""
    reached = np.flatnonzero(lethality > NEGLIGIBLE)
    if not (len(reached) and traffic and occupants):
        return NOBODY
    span = slice(reached[0], reached[-1] + 1)
    seats = math.ceil(occupants)
    passing = length / speed[lethality.argmax()]
    trains, share = _by_offset(lethality[span], (metres / speed)[span], DAY / traffic, passing)
    worst_first = -np.sort(-np.clip(trains * (occupants / seats), 0.0, 1.0), axis=0)
    crowds = np.split(worst_first, range(1, min(len(worst_first), _MOST_CROWDS)))
    pool = _pools(np.array([seats * crowd.sum(axis=0) for crowd in crowds]))
    size = np.bincount(pool)
    rows = np.ones((len(size), 1))
    for crowd in crowds:
        chance = np.minimum(np.bincount(pool, crowd.mean(axis=0)) / size, 1.0)
        rows = convolved_rows(rows, binomial_rows(np.full(len(size), seats * len(crowd)), chance))
    chances = (rows * (size * share)[:, None]).sum(axis=0)
    chances[0] += max(1.0 - share * len(pool), 0.0)
    return trimmed(0, chances)


def _pools(deaths: Array) -> Index:
    """A number for each offset (column), shared by those alike in each crowd's expected deaths."""
    logs = np.log(np.maximum(deaths, _AS_GOOD_AS_NONE) / _FAINT)
    # Far under one death, the distribution depends on little but its mean.
    classes = np.floor(logs / np.where(logs < 0, 10, 1) / _POOLED_WITHIN).astype(np.int64)
    as_one_number = (classes * 10_000 ** np.arange(len(deaths))[:, None]).sum(axis=0)
    return np.unique(as_one_number, return_inverse=True)[1]


def _by_offset(
    lethality: Array, seconds: Array, headway: float, passing: float
) -> tuple[Array, float]:
    """The mean lethality on each train (rows) at each offset, and the chance of one offset."""
    clock = np.append(0.0, np.cumsum(seconds))
    wanted = max(passing / _STEPS_A_TRAIN, clock[-1] / _MOST_STEPS)
    offsets = math.ceil(headway / wanted)
    step = headway / offsets
    dose = np.append(0.0, np.cumsum(lethality * seconds))
    ticks = np.arange(math.ceil(clock[-1] / step) + 1) * step
    at_ticks = np.diff(np.interp(ticks, clock, dose)) / step
    window = max(round(passing / step), 1)
    on_train = np.convolve(at_ticks, np.full(window, 1 / window))
    columns = min(offsets, len(on_train))
    return np.pad(on_train, (0, -len(on_train) % columns)).reshape(-1, columns), 1 / offsets
