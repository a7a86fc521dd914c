"""Values drawn from the study's distributions, and those distributions in words."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from blastrisk.arrays import Array
from blastrisk.sentences import Sentence, say
from blastrisk.study.edits import ALL, Edit, Target
from blastrisk.study.study import Study
from blastrisk.study.uncertain_inputs import UncertainInput

Value = float | str
"""A number in SI units, or the name of a model."""


def draw(inputs: Sequence[UncertainInput], samples: int, seed: int) -> Array:
    """By sample and input, the chance at which the input's distribution is read.

    Each input gets one value from each of `samples` equally likely slices, whatever their number,
    and a scrambled Sobol' sequence pairs the inputs' slices evenly.
    """
    from scipy.stats import qmc  # It takes a second to import.

    random = np.random.default_rng(seed)
    points = qmc.Sobol(len(inputs), rng=random).random_base2(math.ceil(math.log2(samples)))
    slices = points[:samples].argsort(axis=0, kind="stable").argsort(axis=0, kind="stable")
    # Not from a slice's edges: one value far out in the last would swamp a lognormal's mean.
    return (slices + random.uniform(0.25, 0.75, slices.shape)) / samples


def edits_at(inputs: Sequence[UncertainInput], chances: Array) -> list[tuple[Edit, ...]]:
    """For each sample that was drawn, an edit that gives each input a value."""
    columns = (quantiles(each, chances[:, k]) for k, each in enumerate(inputs))
    targets = [each.target for each in inputs]
    return [tuple(map(Edit, targets, values)) for values in zip(*columns, strict=True)]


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


def label_of(study: Study, target: Target) -> str:
    """The name of an uncertain input, such as "Frequency, all stores"."""
    whose = f"all {target.section}" if target.name == ALL else target.name
    return ", ".join(filter(None, [study.parameter(target).noun, whose]))


def value_in_words(study: Study, target: Target, value: Value) -> Sentence:
    """A drawn value with its unit, to three digits."""
    rounded = value if isinstance(value, str) else float(f"{value:.3g}")
    return study.parameter(target).in_words(rounded)


def law_in_words(study: Study, uncertain: UncertainInput) -> str:
    given = uncertain.parameters
    if uncertain.law == "choice":
        weighted = zip(uncertain.options, given, strict=True)
        return ", ".join(f"{option} {100 * weight:.3g} %" for option, weight in weighted)
    said = [study.parameter(uncertain.target).in_words(each) for each in given]
    template = {
        "lognormal": "lognormal, median {first}, error factor {factor:g}",
        "uniform": "uniform, {first} to {last}",
        "triangular": "triangular, {first} to {last}, likeliest {second}",
    }[uncertain.law]
    return say(template, first=said[0], second=said[1], last=said[-1], factor=given[1])
