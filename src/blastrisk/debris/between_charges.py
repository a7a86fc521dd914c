"""A panel's profile for any charge, read from its profiles for fixed charges 13 % apart."""

import math
from collections.abc import Callable

import numpy as np

from blastrisk.debris.throw import Breakup, Profile

_CHARGE_STEP = 0.125

Blend = tuple[tuple[float, Breakup], ...]
"""A panel's pieces from some charges, each with its weight in the logarithm of the profile."""


def as_it_is(pieces_from: Callable[[float], Breakup], tnt: float) -> Blend:
    return ((1.0, pieces_from(tnt)),)


def from_fixed_charges(pieces_from: Callable[[float], Breakup], tnt: float) -> Blend:
    """A cubic in ln(charge), unless the size or the speed meets its bound between the four."""
    below, t = divmod(math.log(tnt) / _CHARGE_STEP, 1.0)
    four = [pieces_from(math.exp((below + k) * _CHARGE_STEP)) for k in (-1, 0, 1, 2)]
    for a, b, c, d in zip(*((each.mean_size, each.median_speed) for each in four), strict=True):
        if not (math.isclose(a * c, b * b) and math.isclose(b * d, c * c)):
            return as_it_is(pieces_from, tnt)
    outer, inner = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    weights = outer * (2 - t), inner * (t - 1), inner * -t, outer * (t + 1)
    return tuple(zip(weights, four, strict=True))


def blended(pieces: Blend, flown: Callable[[Breakup], Profile]) -> Profile:
    if len(pieces) == 1:
        return flown(pieces[0][1])
    logs = [(weight, flown(each).log_values) for weight, each in pieces]
    # The charge above reaches as far as this one does. Nearer ends are held.
    nodes = np.arange(logs[2][1].shape[1])
    return Profile(np.sum([w * each.take(nodes, axis=1, mode="clip") for w, each in logs], axis=0))
