"""Which stores set which others off (propagation, or sympathetic detonation). It is directed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product, zip_longest

import numpy as np
import shapely

from blastrisk.arrays import Mask, Objects
from blastrisk.catalog.store_types import STORE_TYPES
from blastrisk.distances.between_stores import between_stores
from blastrisk.distances.demands import PairStatus, SitedStore
from blastrisk.distances.sectors import Shapes
from blastrisk.findings import Finding
from blastrisk.hazards.stock import MASS_EXPLODING, NITRATE, holds_any
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet, load_rule_set
from blastrisk.rules.requirement import required
from blastrisk.rules.rule_set import Aspect
from blastrisk.sentences import listed

SetsOff = Mapping[str, tuple[str, ...]]
"""For each store's name, the names of those that it sets off directly."""

# Factors on Q^⅓ where no rule set speaks, after NATO's between stores (assumed).
_BARE, _BARRICADED, _BETWEEN_EARTH_COVERS = 4.8, 2.4, 0.8
# ATF's table for nitrate with no barricade comes to about this many times Q^⅓ at most.
_WIDEST = 12.0


def propagation(
    rule_sets: Sequence[RuleSet], stores: Sequence[Store], known: SetsOff | None = None
) -> SetsOff:
    """A store sets off its group, those to which it breaks a distance, and those `known`."""
    links = {store.name: dict.fromkeys((known or {}).get(store.name, ())) for store in stores}
    for one, other in _within_groups(stores):
        links[one] |= {other: None} if other != one else {}
    inert = {each.name for each in stores if each.is_only("1.4") and not each.group}
    for rules, donors in _as_donors(rule_sets if stores else (), stores):
        for one, other in sorted(between_stores(rules, donors).too_close):
            links[one] |= {} if one in inert else {other: None}
    return {name: tuple(others) for name, others in links.items()}


def _within_groups(stores: Sequence[Store]) -> Iterator[tuple[str, str]]:
    """Few links, by which each store reaches all of its group, whichever of them are there.

    Those that are there at the same times form a ring, and each store leads into the other rings.
    """
    groups: dict[str, dict[tuple[str, ...], list[str]]] = {}
    for store in (store for store in stores if store.group):
        groups.setdefault(str(store.group), {}).setdefault(store.during, []).append(store.name)
    for rings in groups.values():
        for ring in rings.values():
            yield from zip(ring, [*ring[1:], ring[0]], strict=True)
            yield from product(ring, (other[0] for other in rings.values() if other is not ring))


def propagation_findings(
    rule_sets: Sequence[RuleSet], stores: Sequence[Store], sets_off: SetsOff
) -> Iterator[Finding]:
    groups: dict[str, list[str]] = {}
    own_group = {store.name: store.group or (store.name,) for store in stores}
    for store in stores:
        groups.setdefault(store.group or "", []).append(store.name)
        if apart := [n for n in sets_off[store.name] if own_group[n] != own_group[store.name]]:
            code = "nitrate-sets-off" if store.is_only(NITRATE) else "sets-off"
            yield Finding.of(code, store.name, stores=listed(apart))
    for group, names in groups.items():
        if group and len(names) > 1:
            yield Finding.of("grouped", listed(names))
    yield from _too_near(rule_sets, stores, sets_off)


def _as_donors(
    rule_sets: Sequence[RuleSet], stores: Sequence[Store]
) -> Iterator[tuple[RuleSet, Sequence[Store]]]:
    """The stores as they are; and with each store of nitrate as the explosive that it equals.

    Those that could never count as one are changed together, since neither bears on the other.
    """
    equals = {
        number: replace(store, stock=(("1.1", store.mass_explosion),))
        for number, store in enumerate(stores)
        if store.is_only(NITRATE)
    }

    def changed(numbers: Iterable[int]) -> list[Store]:
        chosen = set(numbers)
        return [equals[n] if n in chosen else store for n, store in enumerate(stores)]

    for rules in rule_sets:
        yield rules, stores
        if not equals:
            continue
        groups: dict[int, list[int]] = {}
        group_of = between_stores(rules, changed(equals)).group
        for number in equals:
            groups.setdefault(group_of[number], []).append(number)
        yield from ((rules, changed(one_of_each)) for one_of_each in zip_longest(*groups.values()))


def _too_near(
    rule_sets: Sequence[RuleSet], stores: Sequence[Store], sets_off: SetsOff
) -> Iterator[Finding]:
    """Stores within reach of a mass explosion, for which no rule set gives a distance."""
    if len(stores) < 2:
        return
    first: dict[object, int] = {}
    site = np.array([first.setdefault(store.group or n, n) for n, store in enumerate(stores)])
    charges = np.bincount(site, [store.mass_explosion for store in stores]).astype(float)[site]
    walls = np.array([store.walls() for store in stores])
    widest = _WIDEST if any(store.is_only(NITRATE) for store in stores) else _BARE
    near = shapely.STRtree(walls).query(walls, "dwithin", widest * np.cbrt(charges))
    near = near[:, site[near[0]] != site[near[1]]]
    near = near[:, ~_judged(rule_sets, stores)[near[0], near[1]]]
    in_doubt = [
        (one, other)
        for one, other in sorted(near.T.tolist())
        if charges[one]
        and stores[other].name not in sets_off[stores[one].name]
        and _can_be_set_off(stores[other], stores[one])
    ]
    towards = _aspects_towards(stores, walls, in_doubt)
    for one, other in in_doubt:
        donor, acceptor = stores[one], stores[other]
        facing = list(product(towards[one, other], towards[other, one]))
        gap = float(shapely.distance(walls[one], walls[other]))
        if gap < (safe := _safe_distance(acceptor, facing, charges[one])):
            yield Finding.of("may-set-off", acceptor.name, donor.name, gap=gap, safe=safe)


def _judged(rule_sets: Sequence[RuleSet], stores: Sequence[Store]) -> Mask:
    """The pairs on which some rule set gives a distance for a mass explosion."""
    judged = np.zeros((len(stores), len(stores)), dtype=bool)
    for rules, donors in _as_donors(rule_sets, stores):
        pairs = between_stores(rules, donors).pairs
        explodes = np.array([holds_any(store.stock, MASS_EXPLODING) for store in donors])
        speaks = explodes[pairs.store] & (pairs.outcome != PairStatus.NOT_APPLICABLE)
        is_open = pairs.outcome == PairStatus.NOT_ASSESSED
        speaks &= ~is_open | (pairs.demands.known_distance[pairs.entry] > 0)
        judged[pairs.store[speaks], pairs.site[speaks]] = True
    return judged


def _can_be_set_off(acceptor: Store, donor: Store) -> bool:
    meet = not (acceptor.during and donor.during) or set(acceptor.during) & set(donor.during)
    return bool(meet) and bool(acceptor.mass_explosion or not acceptor.is_only("1.4"))


def _safe_distance(
    acceptor: Store, facing: Sequence[tuple[Aspect, Aspect]], charge: float
) -> float:
    """Beyond this, a mass explosion is taken not to set the other store off."""
    if acceptor.is_only(NITRATE):
        atf, stock = load_rule_set("atf"), (("1.1", charge),)
        needs = [required(atf, atf.rows_of_store(exposed), own, stock) for own, exposed in facing]
        if not any(need.gap for need in needs):
            return max(need.at_least for need in needs)
    return max(_factor(*two) for two in facing) * math.cbrt(charge)


def _aspects_towards(
    stores: Sequence[Store], walls: Objects, pairs: Iterable[tuple[int, int]]
) -> Mapping[tuple[int, int], list[Aspect]]:
    """For each pair, both ways: the first store in each of its zones that the second touches."""
    partners, found = defaultdict(set), defaultdict(list)
    for one, other in pairs:
        partners[one].add(other)
        partners[other].add(one)
    for store, its in partners.items():
        sited, others = SitedStore.of(stores[store]), sorted(its)
        reaches = sited.plan.measure(Shapes.of(walls[others]))
        for shape, zone in zip(reaches.shape, reaches.zone, strict=True):
            found[store, others[shape]].append(sited.aspects[zone])
    return found


def _factor(*aspects: Aspect) -> float:
    covered = [
        STORE_TYPES[each.type].is_earth_covered and each.face in ("side", "rear")
        for each in aspects
    ]
    if all(covered):
        return _BETWEEN_EARTH_COVERS
    return _BARRICADED if any(covered) or any(each.barricaded for each in aspects) else _BARE
