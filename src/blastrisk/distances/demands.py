"""What the rules ask of a store in each of its zones, and how a distance stands against that."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from blastrisk.arrays import Array, Index, Mask, Objects, is_over
from blastrisk.distances.sectors import Plan, Sector
from blastrisk.distances.waivers import PairWaivers
from blastrisk.hazards.stock import Stock
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet
from blastrisk.rules.requirement import GapSource, Requirement, required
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
    """Two stores that the rules count as one, or that share a group."""
    ACCEPTED = 7
    """Violated, but accepted on risk."""


SLACK = 1e-6
"""In m: a site placed at the very distance meets it, despite the noise of floats."""
_RANKS = np.array([0, 1, 2, 3, 3, 4, 4, 1.5]) * 1e8
_COLUMNS = ("store", "site", "entry", "distance", "outcome")


class ExposedRows(NamedTuple):
    """The rows that an exposed site takes: in a rule set, and in the one that fills its gaps."""

    own: Names
    for_gaps: Names = ()


class WaivedSites(NamedTuple):
    """For one store, the sites that waivers name."""

    unknown: Mask
    """Their distance need not be assessed."""
    broken: Mask
    """Their distance may be broken."""

    @classmethod
    def of(
        cls,
        waivers: PairWaivers,
        rules: RuleSet,
        store: "SitedStore",
        sites: Objects,
        are_stores: bool,
    ) -> Self:
        unknown, broken = np.zeros((2, len(sites)), dtype=bool)
        for waiver, named in waivers.covering(rules.name, store.name, sites, are_stores):
            if waiver.acceptance is None:
                unknown[named] = True
            elif not is_over(sum(neq for _, neq in store.stock), waiver.acceptance.up_to):
                broken[named] = True
        return cls(unknown, broken)


@dataclass(frozen=True)
class SitedStore:
    """All that the rules need to know of a store. What is computed from it is cached by value."""

    name: str
    plan: Plan
    aspects: tuple[Aspect, ...]
    """One for each of the plan's zones."""
    stock: Stock
    mce: float | None
    group: str | None

    @classmethod
    def of(cls, store: Store, rules: RuleSet | None = None) -> Self:
        plan = _first_seen(Plan.of(store, rules.front_half_angle if rules else None))
        at, letters = store.structure, {letter for _, letter in store.compatibility}
        whole = Aspect(
            at.type,
            construction=store.construction,
            protective_roof=store.protective_roof,
            compliant_cover=store.compliant_cover,
            volume=at.volume,
            contents=at.contents,
            # Nitrate of no stated kind is taken for emulsion, which needs more room.
            material=store.material or "emulsion",
            compatibility_group=(letters.pop() or None) if len(letters) == 1 else None,
            slow_burning=store.slow_burning,
            self_propelled=store.self_propelled,
        )
        return cls(
            store.name, plan, _aspects(whole, plan.zones), store.stock, store.mce, store.group
        )

    def demand(self, rules: RuleSet, rows: ExposedRows, zone: int) -> tuple[Sector, Requirement]:
        other = rules.gaps_from
        gaps = GapSource(other, rows.for_gaps) if other and rows.for_gaps else None
        need = required(rules, rows.own, self.aspects[zone], self.stock, self.mce, gaps)
        return self.plan.zones[zone], need


@lru_cache(maxsize=1024)
def _aspects(whole: Aspect, sectors: tuple[Sector, ...]) -> tuple[Aspect, ...]:
    return tuple(replace(whole, face=each.face, barricaded=each.barricaded) for each in sectors)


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
        return np.where(np.isfinite(self.met_beyond), self.met_beyond, self.known_distance)

    @cached_property
    def last_distance(self) -> Array:
        return np.array([need.gap.last_distance if need.gap else 0.0 for _, need in self.entries])

    @cached_property
    def known_distance(self) -> Array:
        """Nearer than this the rules are broken, or would be by a quantity within their table."""
        return np.maximum(self.at_least, self.last_distance)

    def waive(self, entry: Index, distance: Array, outcome: Index, named: WaivedSites) -> Index:
        is_past_table = distance < self.last_distance[entry]
        clears = named.unknown & (outcome == PairStatus.NOT_ASSESSED) & ~is_past_table
        accepts = named.broken & (outcome == PairStatus.VIOLATED)
        return np.select([clears, accepts], [PairStatus.WAIVED, PairStatus.ACCEPTED], outcome)

    def outcome(self, entry: Index, distance: Array) -> Index:
        distance = distance + SLACK
        outcome = self.far_outcome[entry]
        outcome[distance < self.settled_beyond[entry]] = PairStatus.NOT_ASSESSED
        outcome[distance < self.at_least[entry]] = PairStatus.VIOLATED
        return outcome

    def tightness(self, entry: Index, distance: Array, outcome: Index) -> Array:
        """Sorts by outcome, violations first, and then by the margin in m."""
        violated = (outcome == PairStatus.VIOLATED) | (outcome == PairStatus.ACCEPTED)
        needed = np.where(violated, self.at_least[entry], self.settled_beyond[entry])
        return _RANKS[outcome] + (distance - needed)

    def worst(self, pair: Index, entry: Index, distance: Array) -> Index:
        """Of rows sorted by `pair`, the tightest of each pair."""
        first = np.flatnonzero(np.diff(pair, prepend=-1))
        if len(first) == len(pair):
            return first
        counts = np.diff(first, append=len(pair))
        rows = np.flatnonzero(np.repeat(counts > 1, counts))
        entry, distance = entry[rows], distance[rows]
        tightness = self.tightness(entry, distance, self.outcome(entry, distance))
        ranked = rows[np.lexsort((tightness, pair[rows]))]
        first[counts > 1] = ranked[np.searchsorted(rows, first[counts > 1])]
        return first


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

    def where(self, chosen: Mask | Index) -> Self:
        return replace(self, **{name: getattr(self, name)[chosen] for name in _COLUMNS})

    def merged(self, other: Self) -> Self:
        """These and some other pairs of the same store and demands, in the order of the sites."""
        both: dict[str, Any] = {
            name: np.append(getattr(self, name), getattr(other, name)) for name in _COLUMNS
        }
        return replace(self, **both).where(np.argsort(both["site"], kind="stable"))
