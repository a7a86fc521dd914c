"""What sampling finds. Risks are per year."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.findings import Finding


@dataclass(frozen=True)
class Summary:
    """The mean, and the values that 5, 50 and 95 % of the samples stay under."""

    mean: float
    p05: float
    p50: float
    p95: float

    @classmethod
    def of(cls, samples: Array) -> Self:
        return cls(float(samples.mean()), *map(float, percentiles(samples)))


@dataclass(frozen=True, eq=False)
class Summaries:
    """A `Summary` of each of many values, as columns."""

    mean: Array
    p05: Array
    p50: Array
    p95: Array

    @classmethod
    def of(cls, samples: Array) -> Self:
        """From samples × values."""
        return cls(samples.mean(axis=0), *percentiles(samples))


@dataclass(frozen=True)
class Exceedance:
    label: str
    """That of the study's `Check`."""
    chance: float
    """The share of the samples that are over the limit."""
    ratio: Summary
    """Of the risk over its limit."""


@dataclass(frozen=True, eq=False)
class Spread:
    samples: int
    seed: int
    inputs: tuple[tuple[str, str], ...]
    """Each uncertain input and its distribution, in words."""
    expected_fatalities: Summary
    rows: Index
    """In rising order, and numbered as in the risk: places, areas, routes. All of them, unless
    the study is large: then those nearest their limit, and `findings` says so."""
    individual_risk: Summaries
    """At each of `rows`."""
    deaths: Index
    """The numbers of deaths at which the F-N band is given: each to 100, and then ever fewer."""
    fn: Summaries
    """The frequency of each of `deaths` or more."""
    criteria: tuple[Exceedance, ...]
    """Each limit of the study's own set that applies to someone."""
    chance_of_fail: float
    """The share of the samples whose verdict is "fail". It is 1 where a legal distance is broken,
    since distances follow the licence and are not sampled."""
    chance_over_a_limit: float
    """The same for the limits on risk alone."""
    findings: tuple[Finding, ...]


def percentiles(samples: Array) -> Array:
    """5, 50 and 95 %, along the first axis. Each sample stands for the middle of its slice."""
    return np.quantile(samples, (0.05, 0.5, 0.95), axis=0, method="hazen")
