"""Checks every store against every site and every other store."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blastrisk.arrays import Index, Mask, Objects
from blastrisk.distances.between_stores import BetweenStores, neighbours
from blastrisk.distances.demands import Pairs, PairStatus, SitedStore
from blastrisk.distances.distance_findings import on_pairs, on_rules
from blastrisk.distances.distance_table import DistanceCheck, columns_of, count_by_status
from blastrisk.distances.exposed_sites import Sites
from blastrisk.distances.to_sites import StoreToSites, every_pair, tightest_pairs
from blastrisk.distances.waivers import Waiver
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet

MOST_PAIRS = 100_000


def too_close(rule_sets: Sequence[RuleSet], stores: Sequence[Store]) -> set[tuple[str, str]]:
    """Stores that break a distance between them either way; names in alphabetical order."""
    return {pair for standing in standings(rule_sets, stores) for pair in standing.too_close}


def standings(rule_sets: Sequence[RuleSet], stores: Sequence[Store]) -> list[BetweenStores]:
    """How the stores stand to each other under each rule set."""
    if not (rule_sets and stores):
        return []
    magazines = tuple(map(SitedStore.of, stores))
    return [neighbours(rules, magazines) for rules in dict.fromkeys(rule_sets)]


def check_distances(
    rule_sets: Sequence[RuleSet],
    stores: Sequence[Store],
    sites: Sites,
    waivers: Sequence[Waiver] = (),
    *,
    most: int = MOST_PAIRS,
) -> DistanceCheck:
    """Nearest point to nearest point from the walls, in the worst zone that each site touches.

    Past `most` pairs with sites, all are counted but not all are listed.
    """
    names = np.array([store.name for store in stores], dtype=object)
    under = standings(rule_sets, stores)
    by_store = [
        [
            StoreToSites(each.pairs.rules, store, each.magazines[store], sites, waived)
            for each in under
        ]
        for store in range(len(stores) if under else 0)
        for waived in [_waived(waivers, names[store], sites.name, are_stores=False)]
    ]
    if sum(map(len, by_store)) * len(sites) <= most:
        found = [pairs for exposures in by_store for pairs in every_pair(exposures)]
        counts = _counts(found)
    else:
        found, counts = tightest_pairs(by_store, sites, most)
    waived_stores = np.array([_waived(waivers, name, names, are_stores=True) for name in names])
    between = [_between(each.pairs, waived_stores) for each in under]
    found, counts = found + between, counts + _counts(between)

    told = [
        finding
        for each in under
        for finding in on_rules(each, [p for p in found if p.rules == each.pairs.rules], names)
    ]
    # Where the list of pairs is cut, any waiver may have cleared one that is not on it.
    is_whole = _counts(found)[PairStatus.WAIVED] == counts[PairStatus.WAIVED]
    used = (each for each in waivers if not is_whole or _used(each, found, names, sites))
    return DistanceCheck(
        **columns_of(found, names, sites, waivers),
        counts=count_by_status(counts),
        too_close=frozenset(pair for each in under for pair in each.too_close),
        findings=(*told, *on_pairs(found, counts, names)),
        used_waivers=frozenset(used),
    )


def _waived(waivers: Sequence[Waiver], store: str, sites: Objects, are_stores: bool) -> Mask:
    found = np.zeros(len(sites), dtype=bool)
    for waiver in waivers:
        found |= waiver.covers(store, sites, are_stores)
    return found


def _between(pairs: Pairs, waived: Mask) -> Pairs:
    named = waived[pairs.store, pairs.site]
    return replace(
        pairs, outcome=pairs.demands.waive(pairs.entry, pairs.distance, pairs.outcome, named)
    )


def _counts(found: Sequence[Pairs]) -> Index:
    outcomes = np.concatenate([np.zeros(0, np.intp), *(pairs.outcome for pairs in found)])
    return np.bincount(outcomes, minlength=len(PairStatus))


def _used(waiver: Waiver, found: Sequence[Pairs], stores: Objects, sites: Sites) -> bool:
    for pairs in found:
        cleared = pairs.where(pairs.outcome == PairStatus.WAIVED)
        names = (stores if pairs.between_stores else sites.name)[cleared.site]
        for store in np.unique(cleared.store):
            own = names[cleared.store == store]
            if waiver.covers(stores[store], own, pairs.between_stores).any():
                return True
    return False
