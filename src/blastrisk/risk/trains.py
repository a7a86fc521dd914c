"""Deaths on a railway: a train is there or it is not, and averaging would erase the tail."""

import math

import numpy as np

from blastrisk.arrays import Array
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
    trains = np.clip(trains * (occupants / seats), 0.0, 1.0)

    # The train that is worst placed is one crowd; any others in reach are taken as a second.
    worst = trains.max(axis=0)
    others = np.maximum(trains.sum(axis=0) - worst, 0.0) / max(len(trains) - 1, 1)
    expected = np.maximum(seats * trains.sum(axis=0), 1e-6)
    logs = np.log([expected, np.maximum(seats * worst, 1e-6)])
    classes = np.floor(logs / np.where(expected > 1e-2, _POOLED_WITHIN, 10 * _POOLED_WITHIN))
    _, pool = np.unique(
        classes[0] * 10_000 + classes[1] + (expected > 1e-2) / 2, return_inverse=True
    )
    size = np.bincount(pool)
    crowd = np.full(len(size), float(seats))
    rows = convolved_rows(
        binomial_rows(crowd, np.minimum(np.bincount(pool, worst) / size, 1.0)),
        binomial_rows(crowd * (len(trains) - 1), np.minimum(np.bincount(pool, others) / size, 1.0)),
    )
    chances = (rows * (size * share)[:, None]).sum(axis=0)
    chances[0] += max(1.0 - share * len(pool), 0.0)
    return trimmed(0, chances)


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
