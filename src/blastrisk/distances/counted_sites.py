"""Rules that count: the people in a rule set's zones, and the homes within a distance."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Index, Mask
from blastrisk.distances.between_stores import BetweenStores, between_stores
from blastrisk.distances.demands import SLACK, ExposedRows, SitedStore
from blastrisk.distances.exposed_sites import Sites
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet
from blastrisk.rules.head_counts import CountRule, people_by_zone


class ZoneCount(NamedTuple):
    """The people in one zone of a rule set, and in none nearer. An area counts where it touches."""

    rules: str
    zone: str
    people: float


def zone_counts(
    rule_sets: Sequence[RuleSet], stores: Sequence[Store], sites: Sites
) -> Iterator[ZoneCount]:
    for rules in rule_sets if stores else ():
        sited = between_stores(rules, stores).sited
        inside = {
            zone: np.any([_within(rules, store, zone, sites) for store in sited], axis=0)
            for zone in rules.zones
        }
        for zone, people in people_by_zone(inside, sites.people).items():
            yield ZoneCount(rules.name, zone, people)


def too_many(standing: BetweenStores, sites: Sites) -> Iterator[tuple[str, CountRule, Index]]:
    """Each store and rule of counting that leaves some sites open, with their rows."""
    rules = standing.pairs.rules
    for rule in rules.counts:
        for store in standing.sited:
            inside = _within(rules, store, rule.within, sites)
            if len(rows := np.flatnonzero(rule.not_assessed(sites.facts, inside))):
                yield store.name, rule, rows


def _within(rules: RuleSet, store: SitedStore, row: str, sites: Sites) -> Mask:
    """The sites that are nearer to a store than one row of the table allows."""
    needs = (store.demand(rules, ExposedRows((row,)), n)[1] for n in range(len(store.aspects)))
    distances = np.array([need.at_least for need in needs])
    rough, error = store.plan.roughly(sites.shapes)
    near = np.flatnonzero(rough - error < distances.max())
    reaches, inside = store.plan.measure(sites.shapes[near]), np.zeros(len(sites), dtype=bool)
    inside[near[reaches.shape[reaches.distance + SLACK < distances[reaches.zone]]]] = True
    return inside
