"""Checks every store against every site and every other store."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from blastrisk.arrays import Index, Objects
from blastrisk.distances.between_stores import BetweenStores, between_stores
from blastrisk.distances.demands import Pairs, PairStatus, WaivedSites
from blastrisk.distances.distance_findings import on_pairs, on_rules, on_stores
from blastrisk.distances.distance_table import DistanceCheck, columns_of, count_by_status
from blastrisk.distances.exposed_sites import Sites
from blastrisk.distances.sectors import Plan
from blastrisk.distances.to_sites import StoreToSites, every_pair, tightest_pairs
from blastrisk.distances.waivers import PairWaivers, Waiver
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet

MOST_PAIRS = 100_000


def check_distances(
    rule_sets: Sequence[RuleSet],
    stores: Sequence[Store],
    sites: Sites,
    waivers: Sequence[Waiver] = (),
    *,
    most: int = MOST_PAIRS,
    skipped: Container[str] = (),
) -> DistanceCheck:
    """Nearest point to nearest point from the walls, in the worst zone that each site touches.

    Past `most` pairs with sites, or between stores, all are counted but not all are listed. The
    `skipped` stores are checked against the other stores alone.
    """
    names = np.array([store.name for store in stores], dtype=object)
    by_pair = PairWaivers(waivers)
    under = [between_stores(rules, stores) for rules in rule_sets]
    alike: dict[tuple[int, Plan], list[StoreToSites]] = {}
    checked = [number for number, name in enumerate(names) if name not in skipped]
    for store, each in product(checked, under):
        rules, sited = each.pairs.rules, each.sited[store]
        exposure = StoreToSites(rules, store, sited, sites, by_pair.naming(sited.name))
        alike.setdefault((store, sited.plan), []).append(exposure)
    by_store = list(alike.values())
    if sum(map(len, by_store)) * len(sites) <= most:
        found = every_pair(by_store, sites)
        counts = _counts(found)
    else:
        found, counts = tightest_pairs(by_store, sites, most)
    between = [_between(each, by_pair, names) if waivers else each.pairs for each in under]
    found, counts = found + between, counts + _counts(between)

    told = [
        finding
        for each in under
        for finding in on_rules(each, [p for p in found if p.rules == each.pairs.rules], names)
    ]
    for each in under:
        told += on_stores(each, sites)
    # Where the list of pairs is cut, any waiver may have cleared one that is not on it.
    is_whole = _counts(found)[PairStatus.WAIVED] == counts[PairStatus.WAIVED]
    used = [each for each in waivers if not (is_whole or each.acceptance)]
    used += _used(by_pair, found, names, sites) if waivers else ()
    listed = [_tightest(each, most) if each.between_stores else each for each in found]
    return DistanceCheck(
        **columns_of(listed, names, sites, by_pair),
        counts=count_by_status(counts),
        too_close=frozenset((min(two), max(two)) for each in under for two in each.too_close),
        findings=(*told, *on_pairs(listed, counts, names)),
        used_waivers=frozenset(used),
    )


def _between(standing: BetweenStores, waivers: PairWaivers, names: Objects) -> Pairs:
    pairs = standing.pairs
    masks = np.array(
        [WaivedSites.of(waivers, pairs.rules, each, names, True) for each in standing.sited]
    )
    named = WaivedSites(*masks[pairs.store, :, pairs.site].T)
    outcome = pairs.demands.waive(pairs.entry, pairs.distance, pairs.outcome, named)
    return replace(pairs, outcome=outcome)


def _tightest(pairs: Pairs, most: int) -> Pairs:
    """The `most` tightest, and past them any that is neither met nor free of a distance."""
    if len(pairs.site) <= most:
        return pairs
    tightness = pairs.demands.tightness(pairs.entry, pairs.distance, pairs.outcome)
    needs_reading = (pairs.outcome <= PairStatus.WAIVED) | (pairs.outcome == PairStatus.ACCEPTED)
    return pairs.where(needs_reading | (tightness < np.partition(tightness, most)[most]))


def _counts(found: Sequence[Pairs]) -> Index:
    counts = (np.bincount(pairs.outcome, minlength=len(PairStatus)) for pairs in found)
    return sum(counts, np.zeros(len(PairStatus), dtype=np.intp))


def _used(
    waivers: PairWaivers, found: Sequence[Pairs], stores: Objects, sites: Sites
) -> Iterator[Waiver]:
    for pairs, status in product(found, (PairStatus.WAIVED, PairStatus.ACCEPTED)):
        cleared = pairs.where(pairs.outcome == status)
        names = (stores if pairs.between_stores else sites.name)[cleared.site]
        for store in np.unique(cleared.store):
            own = names[cleared.store == store]
            held = waivers.covering(pairs.rules.name, stores[store], own, pairs.between_stores)
            yield from (w for w, _ in held if bool(w.acceptance) == (status == PairStatus.ACCEPTED))
