"""Stores against each other, both ways."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from blastrisk.arrays import Array, Index
from blastrisk.distances.demands import Demands, Pairs, PairStatus, SitedStore
from blastrisk.distances.sectors import Plan, Shapes
from blastrisk.hazards.stock import joint_mce, stock_of
from blastrisk.rules import RuleSet

_MOST_ZONES = 6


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
    """Names, in alphabetical order."""
    magazines: tuple[SitedStore, ...]
    """As they are sited: those that count as one each hold the total."""
    group: Index
    """A number, shared by those that count as one."""


@lru_cache(maxsize=64)
def neighbours(rules: RuleSet, magazines: tuple[SitedStore, ...]) -> BetweenStores:
    count, sited = len(magazines), magazines
    group, close = np.arange(count), np.zeros((count, count), dtype=bool)
    while True:
        pairs = _judge(rules, sited)
        as_one = group[pairs.store] == group[pairs.site]
        violated = (pairs.outcome == PairStatus.VIOLATED) & ~as_one
        close[pairs.store[violated], pairs.site[violated]] = True
        if not (rules.close_stores_count_as_one and violated.any()):
            break
        # The total needs more room than its parts, and may draw further stores in.
        group = connected_components(coo_array(close), directed=False)[1].astype(np.intp)
        sited = tuple(
            _holding_all(each, [magazines[other] for other in np.flatnonzero(group == number)])
            for each, number in zip(magazines, group, strict=True)
        )
    pairs.outcome[as_one] = PairStatus.AS_ONE
    names = ((magazines[one].name, magazines[other].name) for one, other in np.argwhere(close))
    return BetweenStores(pairs, frozenset((min(two), max(two)) for two in names), sited, group)


def _holding_all(magazine: SitedStore, group: Sequence[SitedStore]) -> SitedStore:
    return replace(
        magazine,
        stock=stock_of(*(part for each in group for part in each.stock)),
        mce=joint_mce((each.stock, each.mce) for each in group),
    )


def _judge(rules: RuleSet, magazines: tuple[SitedStore, ...]) -> Pairs:
    views = _views(tuple(each.plan for each in magazines))
    rows_of = [[_rows_of_store(rules, aspect) for aspect in each.aspects] for each in magazines]
    rows = list(dict.fromkeys(row for each in rows_of for row in each))
    row_number = np.zeros((len(magazines), _MOST_ZONES), dtype=np.intp)
    for store, each in enumerate(rows_of):
        row_number[store, : len(each)] = [rows.index(row) for row in each]
    shape = (len(magazines), _MOST_ZONES, len(rows))
    asked = (views.store, views.zone, row_number[views.other, views.other_zone])
    distinct, entry = np.unique(np.ravel_multi_index(asked, shape), return_inverse=True)
    triples = np.column_stack(np.unravel_index(distinct, shape)).tolist()
    demands = Demands([magazines[store].demand(rules, rows[r], z) for store, z, r in triples])
    worst = demands.worst(views.store * len(magazines) + views.other, entry, views.distance)
    entry, distance = entry[worst], views.distance[worst]
    ends = views.store[worst], views.other[worst]
    return Pairs(rules, demands, *ends, entry, distance, demands.outcome(entry, distance), True)


_rows_of_store = lru_cache(maxsize=1024)(RuleSet.rows_of_store)


@lru_cache(maxsize=8)
def _views(plans: tuple[Plan, ...]) -> _Views:
    """Sorted by exploding store, then by the other."""
    shapes = Shapes.of(np.array([plan.walls for plan in plans]))
    reach = np.full((len(plans), len(plans), _MOST_ZONES), np.inf)
    for store, plan in enumerate(plans):
        others = np.delete(np.arange(len(plans)), store)
        found = plan.measure(shapes[others])
        reach[store, others[found.shape], found.zone] = found.distance
    ahead, back = reach[:, :, :, None], reach.transpose(1, 0, 2)[:, :, None, :]
    store_of, other, zone, other_zone = np.nonzero(np.isfinite(ahead) & np.isfinite(back))
    # The parts of two stores that face each other are no nearer than either is to the other store.
    distance = np.maximum(reach[store_of, other, zone], reach[other, store_of, other_zone])
    return _Views(store_of, other, zone, other_zone, distance)
