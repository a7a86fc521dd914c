"""Values drawn from the study's distributions."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from blastrisk.arrays import Array
from blastrisk.study.study import UncertainInput

Value = float | str
"""A number in SI units, or the name of a model."""


def draw(inputs: Sequence[UncertainInput], samples: int, seed: int) -> list[tuple[Value, ...]]:
    """For each sample, a value of each input.

    Each input gets one value from each of `samples` equally likely slices, whatever their number,
    and a scrambled Sobol' sequence pairs the inputs' slices evenly.
    """
    from scipy.stats import qmc  # It takes a second to import.

    random = np.random.default_rng(seed)
    points = qmc.Sobol(len(inputs), rng=random).random_base2(math.ceil(math.log2(samples)))
    slices = points[:samples].argsort(axis=0, kind="stable").argsort(axis=0, kind="stable")
    # Not from a slice's edges: one value far out in the last would swamp a lognormal's mean.
    chances = (slices + random.uniform(0.25, 0.75, slices.shape)) / samples
    columns = (quantiles(each, chances[:, k]) for k, each in enumerate(inputs))
    return list(zip(*columns, strict=True))


def quantiles(uncertain: UncertainInput, chances: Array) -> list[Value]:
    """The values that the input stays under with these chances."""
    given = uncertain.parameters
    if uncertain.law == "choice":
        ends = np.cumsum(given) / sum(given)
        return [uncertain.options[k] for k in np.searchsorted(ends[:-1], chances, side="right")]
    if uncertain.law == "lognormal":
        median, error_factor = given
        return (median * error_factor ** (ndtri(chances) / ndtri(0.95))).tolist()
    if uncertain.law == "uniform":
        low, high = given
        return (low + (high - low) * chances).tolist()
    low, mode, high = given
    rising = low + np.sqrt(chances * (high - low) * (mode - low))
    falling = high - np.sqrt((1 - chances) * (high - low) * (high - mode))
    return np.where(chances * (high - low) <= mode - low, rising, falling).tolist()
