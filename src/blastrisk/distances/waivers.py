"""The user's word that something is acceptable: a gap in the assessment, or a broken distance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, count

import numpy as np

from blastrisk.arrays import Index, Objects
from blastrisk.findings import FINDING_KINDS, Finding

ANY = "*"
UNKNOWN_DISTANCE = "distance-not-assessed"
WAIVABLE = [
    code
    for code, kind in FINDING_KINDS.items()
    if kind.severity == "incomplete" and code != "beyond-part-read"
]
# A waiver that names no code clears these alone: it must not hide what its author never saw.
_OF_A_PAIR = ("debris-past-table", "in-line-of-fire", "no-limit")


@dataclass(frozen=True)
class Acceptance:
    """The terms on which a broken distance is accepted, since the risk meets every criterion."""

    up_to: float
    """In kg."""
    approved_by: str = ""
    expires: str = ""


@dataclass(frozen=True)
class Waiver:
    """It clears "not assessed"; with an `acceptance`, one broken distance instead.

    `store` and `site` may each be "*". One that names two stores holds both ways between them.
    """

    store: str
    site: str
    reason: str
    finding: str | None = None
    """The code of the findings that it clears."""
    rules: str | None = None
    """The one rule set under which it holds."""
    between_stores: bool = False
    """Whether it holds only for pairs of stores."""
    acceptance: Acceptance | None = None

    def __str__(self) -> str:
        named = {"finding": self.finding, "store": self.store, "site": self.site}
        given = {key: name for key, name in (named | {"rules": self.rules}).items() if name}
        said = (f'{key} "{name}"' for key, name in given.items() if name != ANY or not self.finding)
        return " and ".join(said) + ", between stores" * self.between_stores

    def clears(self, finding: Finding) -> bool:
        """Whether it clears a finding on the risk. Distances are cleared pair by pair."""
        is_for_distances = self.rules or self.between_stores or self.acceptance
        codes = (self.finding,) if self.finding else () if is_for_distances else _OF_A_PAIR
        is_named = self.store in (ANY, finding.source) and self.site in (ANY, finding.subject)
        return is_named and finding.code in codes and finding.code != UNKNOWN_DISTANCE


class PairWaivers:
    """The waivers that hold for distances, looked up by the names of a pair."""

    def __init__(self, waivers: Sequence[Waiver]) -> None:
        self._of_store: dict[str, list[tuple[int, Waiver]]] = defaultdict(list)
        for number, waiver in enumerate(waivers):
            if waiver.finding in (None, UNKNOWN_DISTANCE):
                self._of_store[waiver.store].append((number, waiver))
                if waiver.acceptance is None and ANY not in (waiver.store, waiver.site):
                    self._of_store[waiver.site].append((number, waiver))

    def naming(self, store: str) -> tuple[Waiver, ...]:
        """All that may hold for a store, in the study's order."""
        own = dict([*self._of_store.get(ANY, ()), *self._of_store.get(store, ())])
        return tuple(own[number] for number in sorted(own))

    def covering(
        self, rules: str, store: str, sites: Objects, are_stores: bool
    ) -> Iterator[tuple[Waiver, Index]]:
        """In the study's order: each that holds for the distance from `store` to some of the
        sites, by name, under a rule set; and those sites' places among them.
        """
        named = [
            (waiver, waiver.site if waiver.store in (ANY, store) else waiver.store)
            for waiver in self.naming(store)
            if waiver.rules in (None, rules)
            and (are_stores or (waiver.store in (ANY, store) and not waiver.between_stores))
        ]
        rows: dict[str, list[int]] = {name: [] for _, name in named if name != ANY}
        for row in compress(count(), map(rows.__contains__, sites.tolist() if rows else ())):
            rows[sites[row]].append(row)
        for waiver, name in named:
            if len(found := np.arange(len(sites)) if name == ANY else rows[name]):
                yield waiver, np.asarray(found)
