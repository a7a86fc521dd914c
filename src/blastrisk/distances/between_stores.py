"""Stores against each other, both ways."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from blastrisk.arrays import Array, Index, Mask
from blastrisk.distances.demands import SLACK, Demands, ExposedRows, Pairs, PairStatus, SitedStore
from blastrisk.distances.sectors import Plan, Shapes
from blastrisk.hazards.stock import NITRATE, holds_any, joint_mce, stock_of
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet
from blastrisk.rules.rule_set import Aspect

_MOST_SECTORS = 6
# The arrays for all pairs take 160 MB at 2,000 stores, so few results for this many are kept.
_MANY_STORES, _KEPT_OF_MANY = 300, 2

_Result = TypeVar("_Result")


def _cached(most: int) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """An `lru_cache` for a function whose last argument has an item for each store."""

    def cached(function: Callable[..., _Result]) -> Callable[..., _Result]:
        few, many = lru_cache(most)(function), lru_cache(_KEPT_OF_MANY)(function)
        return lambda *given: (many if len(given[-1]) >= _MANY_STORES else few)(*given)

    return cached


class _Views(NamedTuple):
    """One row for each zone of an exploding store and zone of another that face each other."""

    store: Index
    other: Index
    zone: Index
    other_zone: Index
    distance: Array


@dataclass(frozen=True, eq=False)
class BetweenStores:
    """How the stores stand to each other under one rule set."""

    pairs: Pairs
    too_close: frozenset[tuple[str, str]]
    """Each exploding store, with another to which it does not keep its distance."""
    sited: tuple[SitedStore, ...]
    """Stores that count as one each hold the total."""
    group: Index
    """A number, shared by those that count as one."""


def between_stores(rules: RuleSet, stores: Sequence[Store]) -> BetweenStores:
    return _between_stores(rules, tuple(SitedStore.of(store, rules) for store in stores))


@_cached(64)
def _between_stores(rules: RuleSet, stores: tuple[SitedStore, ...]) -> BetweenStores:
    first: dict[object, int] = {}
    site = np.array([first.setdefault(each.group or n, n) for n, each in enumerate(stores)])
    grouped = site[:, None] == site
    close = np.zeros_like(grouped)
    while True:
        joined = grouped | close if rules.close_stores_count_as_one else grouped
        group = _groups(joined)
        sited = _with_totals(stores, group)
        pairs = _judge(rules, sited)
        as_one = group[pairs.store] == group[pairs.site]
        # Past a table's end its last distance still holds: more explosive never breaks a link.
        broken = ~as_one & (pairs.distance + SLACK < pairs.demands.known_distance[pairs.entry])
        close[pairs.store[broken], pairs.site[broken]] = True
        # A total needs more room than its parts, and may draw further stores in.
        if not (rules.close_stores_count_as_one and broken.any()):
            break
    firm = np.array([need.firm_distance for _, need in pairs.demands.entries])
    stands = ~grouped[pairs.store, pairs.site] & (pairs.distance + SLACK < firm[pairs.entry])
    pairs.outcome[as_one & ~stands] = PairStatus.AS_ONE
    links = frozenset((stores[one].name, stores[other].name) for one, other in np.argwhere(close))
    return BetweenStores(pairs, links, sited, group)


def _groups(joined: Mask) -> Index:
    """A number for each store, which those share that are joined directly or through others."""
    if joined.sum() == len(joined):
        return np.arange(len(joined))
    # It takes a sixth of a second to import, and most sites have no group.
    from scipy.sparse.csgraph import connected_components

    return connected_components(joined, directed=False)[1].astype(np.intp)


def _with_totals(stores: tuple[SitedStore, ...], group: Index) -> tuple[SitedStore, ...]:
    """Each store with the stock of its whole group. Nitrate is never sited with explosives."""
    sited = list(stores)
    for number in np.flatnonzero(np.bincount(group) > 1):
        members = np.flatnonzero(group == number)
        held = [(stores[each].stock, stores[each].mce) for each in members]
        stock, mce = stock_of(*(part for own, _ in held for part in own)), joint_mce(held)
        nitrate = tuple(part for part in stock if part[0] == NITRATE)
        for each in members:
            total = nitrate if holds_any(stores[each].stock, {NITRATE}) else stock
            sited[each] = replace(stores[each], stock=total, mce=mce)
    return tuple(sited)


def _judge(rules: RuleSet, stores: tuple[SitedStore, ...]) -> Pairs:
    views = _views(tuple(each.plan for each in stores))
    rows_of = [[_rows_of_store(rules, aspect) for aspect in each.aspects] for each in stores]
    rows = list(dict.fromkeys(row for each in rows_of for row in each))
    row_number = np.zeros((len(stores), _MOST_SECTORS), dtype=np.intp)
    for store, each in enumerate(rows_of):
        row_number[store, : len(each)] = [rows.index(row) for row in each]
    shape = (len(stores), _MOST_SECTORS, len(rows))
    asked = (views.store, views.zone, row_number[views.other, views.other_zone])
    is_asked = np.zeros(shape, dtype=bool)
    is_asked[asked] = True
    entry = (np.cumsum(is_asked) - 1).reshape(shape)[asked]
    triples = np.argwhere(is_asked).tolist()
    demands = Demands([stores[store].demand(rules, rows[r], z) for store, z, r in triples])
    worst = demands.worst(views.store * len(stores) + views.other, entry, views.distance)
    entry, distance = entry[worst], views.distance[worst]
    ends = views.store[worst], views.other[worst]
    return Pairs(rules, demands, *ends, entry, distance, demands.outcome(entry, distance), True)


@lru_cache(maxsize=1024)
def _rows_of_store(rules: RuleSet, exposed: Aspect) -> ExposedRows:
    others = rules.gaps_from.rows_of_store(exposed) if rules.gaps_from else ()
    return ExposedRows(rules.rows_of_store(exposed), others)


@_cached(8)
def _views(plans: tuple[Plan, ...]) -> _Views:
    """Sorted by exploding store, then by the other."""
    shapes = Shapes.of(np.array([plan.walls for plan in plans]))
    reach = np.full((len(plans), len(plans), _MOST_SECTORS), np.inf)
    for store, plan in enumerate(plans):
        others = np.delete(np.arange(len(plans)), store)
        found = plan.measure(shapes[others])
        reach[store, others[found.shape], found.zone] = found.distance
    ahead, back = reach[:, :, :, None], reach.transpose(1, 0, 2)[:, :, None, :]
    store_of, other, zone, other_zone = np.nonzero(np.isfinite(ahead) & np.isfinite(back))
    # The parts of two stores that face each other are no nearer than either is to the other store.
    distance = np.maximum(reach[store_of, other, zone], reach[other, store_of, other_zone])
    return _Views(store_of, other, zone, other_zone, distance)
