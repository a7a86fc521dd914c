"""Stores against places, routes and areas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
from blastrisk.distances.waivers import PairWaivers, Waiver
from blastrisk.rules import RuleSet

# A rough distance ranks a site only if it is out by less than this share.
_ROUGHEST = 0.1
# Of more pairs than this, the tightness takes too much memory to keep for the next check.
_MOST_REMEMBERED = 10_000_000


@dataclass(frozen=True)
class StoreToSites:
    """One store under one rule set, against all the sites."""

    rules: RuleSet
    store: int
    magazine: SitedStore
    sites: Sites
    waivers: tuple[Waiver, ...]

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
        store, outcome = np.full(len(site), self.store), self.outcome(site, entry, distance)
        return Pairs(self.rules, self.demands, store, site, entry, distance, outcome)

    def outcome(self, site: Index | slice, entry: Index, distance: Array) -> Index:
        outcome = self.demands.outcome(entry, distance)
        if not self.waivers:
            return outcome
        named = WaivedSites(*(each[site] for each in self._waived))
        return self.demands.waive(entry, distance, outcome, named)

    @cached_property
    def _waived(self) -> WaivedSites:
        waivers = PairWaivers(self.waivers)
        return WaivedSites.of(waivers, self.rules, self.magazine, self.sites.name, False)


def every_pair(by_store: Sequence[Sequence[StoreToSites]], sites: Sites) -> list[Pairs]:
    return [pairs for each in by_store for pairs in _remembered(each, sites).every_pair]


def tightest_pairs(
    by_store: Sequence[Sequence[StoreToSites]], sites: Sites, most: int
) -> tuple[list[Pairs], Index]:
    """The `most` tightest pairs and each site's tightest, and the count of each outcome in all.

    Outcomes are exact. Pairs that are nowhere near their limit are ranked by a rough distance,
    and measured only if they are kept. Every outcome that is counted has at least one pair.
    """
    counts = np.zeros(len(PairStatus), dtype=np.intp)
    kept, number = _Tightest(len(sites), most), 0
    stores = [_remembered(each, sites) for each in by_store]
    keeps_rankings = sum(map(len, by_store)) * len(sites) <= _MOST_REMEMBERED
    for store in stores:
        for ranking in store.rankings if keeps_rankings else _screen(store.exposures, sites):
            for new in np.flatnonzero((ranking.counts > 0) & (counts == 0)).tolist():
                kept.insist(number, ranking.tightest_with(new))
            counts += ranking.counts
            kept.offer(number, ranking.tightness)
            number += 1
    chosen = iter(kept.by_exposure(number))
    return [pairs for store in stores for pairs in store.pairs(chosen)], counts


def _remembered(exposures: Sequence[StoreToSites], sites: Sites) -> "_CheckedStore":
    """A rerun changes few of the stores, so each keeps what the last check found."""
    key = exposures[0].store, exposures[0].rules.name
    last: _CheckedStore | None = sites.last_checked.get(key)
    if last is None or last.exposures != exposures:
        last = sites.last_checked[key] = _CheckedStore(exposures)
    return last


class _Ranking(NamedTuple):
    """All the sites, against one store under one rule set."""

    outcome: NDArray[np.int8]
    tightness: Array
    counts: Index
    """Of each outcome."""

    def tightest_with(self, outcome: int) -> int:
        return int(np.where(self.outcome == outcome, self.tightness, np.inf).argmin())


class _CheckedStore:
    """One store under each rule set, with the pairs that were last measured for it."""

    def __init__(self, exposures: Sequence[StoreToSites]) -> None:
        self.exposures, self._sites = exposures, exposures[0].sites
        self._measured: list[Pairs] = []

    @cached_property
    def every_pair(self) -> list[Pairs]:
        reaches = _measure_all(self.exposures[0].magazine.plan, self._sites)
        return [each.pairs(np.arange(len(self._sites)), reaches) for each in self.exposures]

    @cached_property
    def rankings(self) -> list[_Ranking]:
        return list(_screen(self.exposures, self._sites))

    def pairs(self, chosen: Iterator[Index]) -> list[Pairs]:
        """For each rule set, the exact pairs with the next of the `chosen` sites."""
        wanted = np.zeros((len(self.exposures), len(self._sites)), dtype=bool)
        for row in wanted:
            row[next(chosen)] = True
        known, lacking = self._measured, np.asarray(wanted.any(axis=0))
        if known:
            is_known = lacking[known[0].site]
            known = [each.where(is_known) for each in known]
            lacking[known[0].site] = False
        if len(new := np.flatnonzero(lacking)) or not known:
            reaches = self.exposures[0].magazine.plan.measure(self._sites.shapes[new])
            found = [each.pairs(new, reaches) for each in self.exposures]
            known = list(map(Pairs.merged, known, found)) or found
        self._measured = known
        return [each.where(row[each.site]) for each, row in zip(known, wanted, strict=True)]


def _screen(exposures: Sequence[StoreToSites], sites: Sites) -> Iterator[_Ranking]:
    """For one store under each rule set."""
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
        outcome = each.outcome(slice(None), entry, distance)
        tightness = each.demands.tightness(entry, distance, outcome)
        counts = np.bincount(outcome, minlength=len(PairStatus))
        yield _Ranking(outcome.astype(np.int8), tightness, counts)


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
        """The sites of each, of which some may come twice."""
        self._trim()
        of_sites = self.best_exposure * self.sites + np.arange(self.sites)
        pair = np.sort(np.concatenate([self.pair, of_sites, self.insisted]))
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
