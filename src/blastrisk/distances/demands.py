"""What the rules ask of a store in each of its zones, and how a distance stands against that."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from blastrisk.arrays import Array, Index, Mask
from blastrisk.distances.sectors import Plan, Sector
from blastrisk.hazards.stock import Stock
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet
from blastrisk.rules.requirement import Requirement, required
from blastrisk.rules.rule_set import Aspect, Names


class PairStatus(IntEnum):
    VIOLATED = 0
    NOT_ASSESSED = 1
    WAIVED = 2
    MET = 3
    MET_BEYOND = 4
    """The table lacks the pair, but the site is beyond the largest distance it could have."""
    NOT_APPLICABLE = 5
    AS_ONE = 6
    """Two stores that the rules count as one."""


SLACK = 1e-6
"""In m: a site placed at the very distance meets it, despite the noise of floats."""
_RANKS = np.array([0, 1, 2, 3, 3, 4, 4]) * 1e8


@dataclass(frozen=True)
class SitedStore:
    """All that the rules need to know of a store. What is computed from it is cached by value."""

    name: str
    plan: Plan
    aspects: tuple[Aspect, ...]
    """One for each of the plan's zones."""
    stock: Stock
    mce: float | None

    @classmethod
    def of(cls, store: Store) -> Self:
        plan, at = _first_seen(Plan.of(store)), store.structure
        built = store.construction, store.protective_roof, store.compliant_cover, at.volume
        aspects = tuple(Aspect(at.type, zone.face, zone.barricaded, *built) for zone in plan.zones)
        return cls(store.name, plan, aspects, store.stock, store.mce)

    def demand(self, rules: RuleSet, rows: Names, zone: int) -> tuple[Sector, Requirement]:
        need = required(rules, rows, self.aspects[zone], self.stock, self.mce)
        return self.plan.zones[zone], need


@lru_cache(maxsize=4096)
def _first_seen(plan: Plan) -> Plan:
    """The equal plan whose walls and zones have been drawn already."""
    return plan


@dataclass(frozen=True, eq=False)
class Demands:
    """Requirements, which pairs refer to by number."""

    entries: list[tuple[Sector, Requirement]]

    @cached_property
    def at_least(self) -> Array:
        return np.array([need.at_least for _, need in self.entries])

    @cached_property
    def met_beyond(self) -> Array:
        return np.array([need.met_beyond for _, need in self.entries])

    @cached_property
    def far_outcome(self) -> Index:
        """For a site that is far enough."""
        return np.array([_far_outcome(need) for _, need in self.entries], dtype=np.intp)

    @cached_property
    def settled_beyond(self) -> Array:
        """From here on the outcome is `far_outcome`."""
        least = np.maximum(self.at_least, self.last_distance)
        return np.where(np.isfinite(self.met_beyond), self.met_beyond, least)

    @cached_property
    def last_distance(self) -> Array:
        return np.array([need.gap.last_distance if need.gap else 0.0 for _, need in self.entries])

    def waive(self, entry: Index, distance: Array, outcome: Index, waived: Mask) -> Index:
        clears = waived & (outcome == PairStatus.NOT_ASSESSED)
        return np.where(
            clears & (distance >= self.last_distance[entry]), PairStatus.WAIVED, outcome
        )

    def outcome(self, entry: Index, distance: Array) -> Index:
        distance = distance + SLACK
        outcome = self.far_outcome[entry]
        outcome[distance < self.settled_beyond[entry]] = PairStatus.NOT_ASSESSED
        outcome[distance < self.at_least[entry]] = PairStatus.VIOLATED
        return outcome

    def tightness(self, entry: Index, distance: Array, outcome: Index) -> Array:
        """Sorts by outcome, violations first, and then by the margin in m."""
        violated = outcome == PairStatus.VIOLATED
        needed = np.where(violated, self.at_least[entry], self.settled_beyond[entry])
        return _RANKS[outcome] + (distance - needed)

    def worst(self, pair: Index, entry: Index, distance: Array) -> Index:
        """Of rows sorted by `pair`, the tightest of each pair."""
        first = np.flatnonzero(np.diff(pair, prepend=-1))
        if len(first) == len(pair):
            return first
        tightness = self.tightness(entry, distance, self.outcome(entry, distance))
        return np.lexsort((tightness, pair))[first]


def _far_outcome(need: Requirement) -> PairStatus:
    if need.gap is None:
        return PairStatus.MET if need.applies else PairStatus.NOT_APPLICABLE
    return PairStatus.MET_BEYOND if np.isfinite(need.met_beyond) else PairStatus.NOT_ASSESSED


@dataclass(frozen=True, eq=False)
class Pairs:
    """Stores against sites, or against stores, under one rule set."""

    rules: RuleSet
    demands: Demands
    store: Index
    site: Index
    entry: Index
    distance: Array
    outcome: Index
    between_stores: bool = False

    def where(self, chosen: Mask) -> Self:
        columns = ("store", "site", "entry", "distance", "outcome")
        return replace(self, **{name: getattr(self, name)[chosen] for name in columns})
