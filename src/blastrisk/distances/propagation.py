"""Which stores set each other off (propagation, or sympathetic detonation)."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations

import shapely
from scipy.cluster.hierarchy import DisjointSet

from blastrisk.distances.distance_check import too_close
from blastrisk.findings import Finding
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet

SetsOff = Mapping[str, tuple[str, ...]]
"""For each store's name, the names of the others that explode with it."""

# NATO's factor on Q^⅓ between above-ground stores.
_SAFE_APART = 4.8


def propagation(
    rule_sets: Sequence[RuleSet], stores: Sequence[Store], known: SetsOff | None = None
) -> SetsOff:
    """Stores explode together if they share a group, break a distance, or are `known` to."""
    joined = DisjointSet(store.name for store in stores)
    first_of_group: dict[str, str] = {}
    for store in stores:
        if store.group is not None:
            joined.merge(first_of_group.setdefault(store.group, store.name), store.name)
    links = [(name, other) for name, others in (known or {}).items() for other in others]
    for pair in (*too_close(rule_sets, stores), *links):
        joined.merge(*pair)
    members: dict[str, list[str]] = {}
    for store in stores:
        members.setdefault(joined[store.name], []).append(store.name)
    return {
        store.name: tuple(name for name in members[joined[store.name]] if name != store.name)
        for store in stores
    }


def propagation_findings(
    rule_sets: Sequence[RuleSet], stores: Sequence[Store], sets_off: SetsOff
) -> Iterator[Finding]:
    groups = {store.name: store.group for store in stores}
    told: set[str] = set()
    for name, others in sets_off.items():
        if others and name not in told:
            told.update(others)
            is_group = groups[name] and all(groups[other] == groups[name] for other in others)
            yield Finding.of("grouped" if is_group else "too-close", ", ".join((name, *others)))
    if not rule_sets:
        pairs = combinations(stores, 2)
        yield from _too_near(pair for pair in pairs if pair[1].name not in sets_off[pair[0].name])


def _too_near(pairs: Iterable[tuple[Store, Store]]) -> Iterator[Finding]:
    for one, other in pairs:
        safe = _SAFE_APART * math.cbrt(max(one.neq, other.neq))
        if (gap := shapely.distance(one.walls(), other.walls())) < safe:
            yield Finding.of("may-set-off", one.name, other=other.name, gap=gap, safe=safe)
