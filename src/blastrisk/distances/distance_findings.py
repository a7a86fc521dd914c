"""What the reader of a distance check must be told."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from blastrisk.arrays import Index, Objects
from blastrisk.distances.between_stores import BetweenStores
from blastrisk.distances.demands import Pairs, PairStatus
from blastrisk.distances.waivers import Waiver
from blastrisk.errors import Notice, counted

_MOST_NAMES = 8


def on_rules(standing: BetweenStores, found: Sequence[Pairs], names: Objects) -> Iterator[Notice]:
    """On one rule set, under which `found` was judged."""
    rules = standing.pairs.rules
    yield Notice(f"{rules.name}: distances follow {rules.edition}. Confirm that it is in force.")
    if not rules.built_in:
        yield Notice(f"{rules.name}: the distances come from the study's own rule file.", True)
    notes: dict[str, None] = {}
    warned: dict[str, set[int]] = defaultdict(set)
    for pairs in found:
        entries, first = np.unique(pairs.entry, return_index=True)
        for entry, store in zip(entries, pairs.store[first], strict=True):
            need = pairs.demands.entries[entry][1]
            notes |= dict.fromkeys(need.notes)
            for warning in need.warnings:
                warned[warning].add(store)
    for note in notes:
        yield Notice(f"{rules.name}: {note}")
    for warning, stores in warned.items():
        yield Notice(f"{rules.name}, {_listed(names[sorted(stores)])}: {warning}")
    for group in np.flatnonzero(np.bincount(standing.group) > 1):
        yield Notice(
            f"{rules.name}: {_listed(names[standing.group == group])} are nearer than their "
            "separation distance. They count as one store, and each is sited with the total.",
            True,
        )


def on_outcomes(found: Sequence[Pairs], counts: Index, names: Objects) -> Iterator[Notice]:
    if beyond := counts[PairStatus.MET_BEYOND]:
        yield Notice(
            f"For {counted(beyond, 'pair')} the tables lack a distance, but the site is beyond "
            "the largest in both its own row and the inhabited-building row. That counts as met."
        )
    unknown = {
        f"{names[min(two)]} and {names[max(two)]}": None
        for pairs in found
        if pairs.between_stores
        for open_pairs in [pairs.where(pairs.outcome == PairStatus.NOT_ASSESSED)]
        for two in zip(open_pairs.store, open_pairs.site, strict=True)
    }
    if unknown:
        yield Notice(
            f"The rules cannot tell whether these stores are far enough apart: "
            f"{_listed(unknown, '; ')}. That does not make the risk treat them as exploding "
            "together; give them one `group` if they might.",
            True,
        )
    listed = sum(len(pairs.site) for pairs in found)
    if left_out := counts.sum() - listed:
        shown = sum(np.count_nonzero(pairs.outcome == PairStatus.VIOLATED) for pairs in found)
        lost = counts[PairStatus.VIOLATED] - shown
        yield Notice(
            f"All {counts.sum():,} distances were checked. The table lists the tightest, each "
            f"site's tightest and those between stores; of the {left_out:,} left out, "
            f"{f'{lost:,} are' if lost else 'none is'} violated."
        )


def on_waivers(unused: Iterable[Waiver]) -> Iterator[Notice]:
    for waiver in unused:
        yield Notice(
            f'The waiver for store "{waiver.store}" and site "{waiver.site}" clears nothing. '
            "A waiver clears only what is not assessed, never a failure."
        )


def _listed(names: Iterable[str], between: str = ", ") -> str:
    every = list(names)
    more = f" and {len(every) - _MOST_NAMES:,} more" if len(every) > _MOST_NAMES else ""
    return between.join(every[:_MOST_NAMES]) + more
