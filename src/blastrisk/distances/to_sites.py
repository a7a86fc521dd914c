"""Stores against places, routes and areas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.distances.demands import (
    SLACK,
    Demands,
    ExposedRows,
    Pairs,
    PairStatus,
    SitedStore,
    WaivedSites,
)
from blastrisk.distances.exposed_sites import Sites
from blastrisk.distances.sectors import Plan, Reaches
from blastrisk.rules import RuleSet

# A rough distance ranks a site only if it is out by less than this share.
_ROUGHEST = 0.1


@dataclass(frozen=True, eq=False)
class StoreToSites:
    """One store under one rule set, against all the sites."""

    rules: RuleSet
    store: int
    magazine: SitedStore
    sites: Sites
    waived: WaivedSites

    @cached_property
    def demands(self) -> Demands:
        """For each row that some site takes, one for each zone."""
        zones = range(len(self.magazine.aspects))
        rows = _site_rows(self.rules, self.sites)[0]
        return Demands([self.magazine.demand(self.rules, r, zone) for r in rows for zone in zones])

    @property
    def row(self) -> Index:
        return _site_rows(self.rules, self.sites)[1]

    def entry(self, row: Index, zone: Index) -> Index:
        return row * len(self.magazine.aspects) + zone

    def pairs(self, chosen: Index, reaches: Reaches) -> Pairs:
        """The `chosen` sites, whose `reaches` have been measured, each in its worst zone."""
        site = chosen[reaches.shape]
        entry = self.entry(self.row[site], reaches.zone)
        worst = self.demands.worst(reaches.shape, entry, reaches.distance)
        site, entry, distance = site[worst], entry[worst], reaches.distance[worst]
        outcome = self.demands.outcome(entry, distance)
        outcome = self.demands.waive(
            entry, distance, outcome, WaivedSites(*(each[site] for each in self.waived))
        )
        store = np.full(len(site), self.store)
        return Pairs(self.rules, self.demands, store, site, entry, distance, outcome)


def every_pair(exposures: Sequence[StoreToSites]) -> Iterator[Pairs]:
    for each in exposures:
        waived = tuple(mask.tobytes() for mask in each.waived)
        yield _all_pairs(each.rules, each.store, each.magazine, each.sites, waived)


# A rerun changes few of the stores.
@lru_cache(maxsize=64)
def _all_pairs(
    rules: RuleSet, store: int, magazine: SitedStore, sites: Sites, waived: tuple[bytes, ...]
) -> Pairs:
    masks = WaivedSites(*(np.frombuffer(mask, dtype=bool) for mask in waived))
    exposure = StoreToSites(rules, store, magazine, sites, masks)
    return exposure.pairs(np.arange(len(sites)), _measure_all(magazine.plan, sites))


def tightest_pairs(
    by_store: Sequence[Sequence[StoreToSites]], sites: Sites, most: int
) -> tuple[list[Pairs], Index]:
    """The `most` tightest pairs and each site's tightest, and the count of each outcome in all.

    Outcomes are exact. Pairs that are nowhere near their limit are ranked by a rough distance,
    and measured only if they are kept. Every outcome that is counted has at least one pair.
    """
    counts = np.zeros(len(PairStatus), dtype=np.intp)
    kept, number = _Tightest(len(sites), most), 0
    for exposures in by_store:
        for outcome, tightness in _screen(exposures, sites):
            own_counts = np.bincount(outcome, minlength=len(PairStatus))
            for new in np.flatnonzero((own_counts > 0) & (counts == 0)):
                kept.insist(number, int(np.where(outcome == new, tightness, np.inf).argmin()))
            counts += own_counts
            kept.offer(number, tightness)
            number += 1
    chosen_of = iter(kept.by_exposure(number))
    pairs = []
    for exposures in by_store:
        chosen = [next(chosen_of) for _ in exposures]
        measured = np.unique(np.concatenate(chosen))
        reaches = exposures[0].magazine.plan.measure(sites.shapes[measured])
        for exposure, own in zip(exposures, chosen, strict=True):
            pairs.append(exposure.pairs(measured, reaches).where(np.isin(measured, own)))
    return pairs, counts


def _screen(exposures: Sequence[StoreToSites], sites: Sites) -> Iterator[tuple[Index, Array]]:
    """For one store under each rule set: the outcome and the tightness of every site."""
    plan = exposures[0].magazine.plan
    rough, error = plan.roughly(sites.shapes)
    touches = plan.may_touch(sites.shapes)
    zone, spanning = touches.argmax(axis=0), np.flatnonzero(touches.sum(axis=0) > 1)
    doubtful = error > _ROUGHEST * rough
    entries = [each.entry(each.row, zone) for each in exposures]
    for each, entry in zip(exposures, entries, strict=True):
        for limit in (each.demands.at_least, each.demands.settled_beyond):
            doubtful |= np.abs(rough - limit[entry]) <= error + 2 * SLACK
        nearest = rough[spanning] - error[spanning]
        doubtful[spanning] |= nearest < _alike_beyond(each)[each.row[spanning]]
    measured = np.flatnonzero(doubtful)
    reaches = plan.measure(sites.shapes[measured])
    for each, entry in zip(exposures, entries, strict=True):
        exact, distance = each.pairs(measured, reaches), rough.copy()
        entry[measured], distance[measured] = exact.entry, exact.distance
        outcome = each.demands.waive(
            entry, distance, each.demands.outcome(entry, distance), each.waived
        )
        yield outcome, each.demands.tightness(entry, distance, outcome)


def _alike_beyond(exposure: StoreToSites) -> Array:
    """For each row, the distance beyond which all zones have the same outcome."""
    shape = (-1, len(exposure.magazine.aspects))
    alike = np.ptp(exposure.demands.far_outcome.reshape(shape), axis=1) == 0
    return np.where(alike, exposure.demands.settled_beyond.reshape(shape).max(axis=1), np.inf)


class _Tightest:
    """Keeps the tightest pairs, each as one number: exposure × sites + site."""

    def __init__(self, sites: int, most: int) -> None:
        self.sites, self.most, self.bar = sites, most, np.inf
        self.pair, self.tightness = np.zeros(0, dtype=np.intp), np.zeros(0)
        self.best_exposure, self.best = np.zeros(sites, dtype=np.intp), np.full(sites, np.inf)
        self.insisted: list[int] = []

    def insist(self, exposure: int, site: int) -> None:
        self.insisted.append(exposure * self.sites + site)

    def offer(self, exposure: int, tightness: Array) -> None:
        self.best_exposure[tightness < self.best] = exposure
        np.minimum(self.best, tightness, out=self.best)
        site = np.flatnonzero(tightness < self.bar)
        self.pair = np.concatenate([self.pair, exposure * self.sites + site])
        self.tightness = np.concatenate([self.tightness, tightness[site]])
        if len(self.pair) > 2 * self.most:
            self._trim()

    def by_exposure(self, exposures: int) -> list[Index]:
        self._trim()
        of_sites = self.best_exposure * self.sites + np.arange(self.sites)
        pair = np.unique(np.concatenate([self.pair, of_sites, self.insisted]))
        starts = np.searchsorted(pair, np.arange(1, exposures) * self.sites)
        return np.split(pair % self.sites, starts)

    def _trim(self) -> None:
        if len(self.pair) > self.most:
            kept = np.argpartition(self.tightness, self.most - 1)[: self.most]
            self.pair, self.tightness = self.pair[kept], self.tightness[kept]
            self.bar = self.tightness.max()


@lru_cache(maxsize=64)
def _measure_all(plan: Plan, sites: Sites) -> Reaches:
    return plan.measure(sites.shapes)


@lru_cache(maxsize=8)
def _site_rows(rules: RuleSet, sites: Sites) -> tuple[list[ExposedRows], Index]:
    """The rows that the sites take, and the number of each site's among them."""
    sets = [rules, *filter(None, [rules.gaps_from])]
    lines = [
        np.select(
            [np.broadcast_to(line.fits(facts), len(sites)) for line in each.site_rows],
            range(len(each.site_rows)),
            len(each.site_rows),
        )
        for facts in [sites.facts]
        for each in sets
    ]
    shape = [len(each.site_rows) + 1 for each in sets]
    taken, number = np.unique(np.ravel_multi_index(lines, shape), return_inverse=True)
    targets = [[*(line.target for line in each.site_rows), None] for each in sets]
    return [
        ExposedRows(*((own[line],) for own, line in zip(targets, chosen, strict=True)))
        for chosen in zip(*np.unravel_index(taken, shape), strict=True)
    ], number
