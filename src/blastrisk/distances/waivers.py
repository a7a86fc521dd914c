"""The user's word that something which is not assessed is acceptable."""

from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Mask, Objects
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
class Waiver:
    """It clears "not assessed", never a failure. `store` and `site` may each be "*".

    One that names two stores holds both ways between them.
    """

    store: str
    site: str
    reason: str
    finding: str | None = None
    """The code of the findings that it clears."""

    def __str__(self) -> str:
        named = {"finding": self.finding, "store": self.store, "site": self.site}
        given = {key: name for key, name in named.items() if name}
        return " and ".join(
            f'{key} "{name}"' for key, name in given.items() if name != ANY or not self.finding
        )

    def clears(self, finding: Finding) -> bool:
        """Whether it clears a finding on the risk. Distances are cleared pair by pair."""
        codes = (self.finding,) if self.finding else _OF_A_PAIR
        is_named = self.store in (ANY, finding.source) and self.site in (ANY, finding.subject)
        return is_named and finding.code in codes and finding.code != UNKNOWN_DISTANCE

    def covers(self, store: str, sites: Objects, are_stores: bool = False) -> Mask:
        """Which of the sites, by name, have their distance from `store` cleared."""
        found = np.zeros(len(sites), dtype=bool)
        if self.finding not in (None, UNKNOWN_DISTANCE):
            return found
        if self.store in (ANY, store):
            found |= self.site == ANY or sites == self.site
        if are_stores and self.site == store:
            found |= sites == self.store
        return found
