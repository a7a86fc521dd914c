"""Rules that count the people or homes within a distance. The caller does the measuring."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array, Mask
from blastrisk.rules.conditions import Facts, Selector


@dataclass(frozen=True)
class CountRule:
    """A number of people or homes within a row's distance, from which they are not assessed."""

    reason: str
    within: str
    """The row whose distance from the store bounds the count."""
    sites: Selector
    at_least: float
    people_per_home: float | None = None
    """If given, homes are counted: a site is one home, or as many as its people fill."""

    def not_assessed(self, sites: Facts, inside: Mask) -> Mask:
        """The sites that the rule leaves open. `inside` are those nearer than the row allows."""
        counted: Mask = inside & self.sites.fits(sites)
        number = np.asarray(sites["people"], dtype=float)[counted]
        if self.people_per_home:
            number = np.maximum(1, np.floor(np.round(number / self.people_per_home, 9)))
        return counted if number.sum() >= self.at_least else np.zeros_like(counted)


def people_by_zone(inside: Mapping[str, Mask], people: Array) -> dict[str, float]:
    """The people in each zone, each counted once, in the first zone that holds them.

    `inside` has, for each of `RuleSet.zones` in turn, the sites nearer than that row allows.
    """
    counts, left = {}, np.ones(len(people), dtype=bool)
    for zone, within in inside.items():
        counts[zone] = float(people[within & left].sum())
        left &= ~within
    return counts
