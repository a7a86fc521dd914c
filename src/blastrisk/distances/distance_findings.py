"""What the reader of a distance check must be told."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from blastrisk.arrays import Index, Objects
from blastrisk.distances.between_stores import BetweenStores
from blastrisk.distances.counted_sites import too_many
from blastrisk.distances.demands import SLACK, Pairs, PairStatus
from blastrisk.distances.exposed_sites import Sites
from blastrisk.findings import Finding
from blastrisk.sentences import listed


def on_rules(standing: BetweenStores, found: Sequence[Pairs], names: Objects) -> Iterator[Finding]:
    """On one rule set, under which `found` was judged."""
    rules = standing.pairs.rules
    yield Finding.of("confirm-edition", rules.name, edition=rules.edition)
    if not rules.built_in:
        yield Finding.of("own-rule-file", rules.name)
    notes: dict[str, None] = {}
    warned: dict[str, set[int]] = defaultdict(set)
    for pairs in found:
        store_of = np.full(len(pairs.demands.entries), -1)
        store_of[pairs.entry] = pairs.store
        entries = np.flatnonzero(store_of >= 0)
        for entry, store in zip(entries, store_of[entries], strict=True):
            need = pairs.demands.entries[entry][1]
            notes |= dict.fromkeys(need.notes)
            for warning in need.warnings:
                warned[warning].add(store)
        yield from _on_recalled(pairs)
    for note in notes:
        yield Finding.of("rule-note", rules.name, note=note)
    for warning, stores in warned.items():
        yield Finding.of(
            "rule-on-stock", listed(names[sorted(stores)]), rules=rules.name, note=warning
        )
    for group in np.flatnonzero(np.bincount(standing.group) > 1):
        members = np.flatnonzero(standing.group == group)
        if len({standing.sited[each].group or each for each in members}) > 1:
            yield Finding.of("count-as-one", listed(names[members]), rules=rules.name)
    fills = (
        np.array([bool(need.filled_from) for _, need in pairs.demands.entries])[pairs.entry].sum()
        for pairs in found
    )
    if rules.gaps_from and (filled := int(sum(fills))):
        yield Finding.of("gaps-filled", rules.name, pairs=filled, other=rules.gaps_from.name)


def _on_recalled(pairs: Pairs) -> Iterator[Finding]:
    """The rules from memory without which some pair would not pass."""
    needs = [need for _, need in pairs.demands.entries]
    if any(need.recalled for need in needs):
        nearest = np.full(len(needs), np.inf)
        passes = np.isin(pairs.outcome, (PairStatus.MET, PairStatus.NOT_APPLICABLE))
        np.minimum.at(nearest, pairs.entry[passes], pairs.distance[passes])
        for need, distance in zip(needs, nearest, strict=True):
            for rule in need.rests_on_recalled(distance + SLACK):
                yield Finding.of("recalled-rule", pairs.rules.name, rule=rule)


def on_stores(standing: BetweenStores, sites: Sites) -> Iterator[Finding]:
    """On the rules that are no distance of a pair: how a store is built, and counts of homes."""
    rules = standing.pairs.rules
    for store in standing.sited if rules.store_rules else ():
        for rule in rules.broken_store_rules(store.aspects, store.stock):
            yield Finding.of(
                "store-rule-broken", store.name, store.name, rules=rules.name, rule=rule
            )
    for name, count, rows in too_many(standing, sites):
        said = {"rules": rules.name, "rule": count.reason, "sites": tuple(sites.name[rows])}
        yield Finding.of("count-not-assessed", name, name, False, **said)


def on_pairs(found: Sequence[Pairs], counts: Index, names: Objects) -> Iterator[Finding]:
    if beyond := counts[PairStatus.MET_BEYOND]:
        yield Finding.of("met-beyond-table", pairs=beyond)
    unknown = [
        np.sort([pairs.store[is_open], pairs.site[is_open]], axis=0)
        for pairs in found
        if pairs.between_stores and (is_open := pairs.outcome == PairStatus.NOT_ASSESSED).any()
    ]
    if unknown:
        one, other = np.hstack(unknown)
        first = np.sort(np.unique(one * len(names) + other, return_index=True)[1])
        said = names[one[first]] + " and " + names[other[first]]
        yield Finding.of("separation-unknown", listed(said, "; "))
    if left_out := counts.sum() - sum(len(pairs.site) for pairs in found):
        shown = sum(np.count_nonzero(pairs.outcome == PairStatus.VIOLATED) for pairs in found)
        lost = counts[PairStatus.VIOLATED] - shown
        violated = f"{lost:,} are" if lost else "none is"
        yield Finding.of("distances-cut", pairs=counts.sum(), left_out=left_out, violated=violated)
