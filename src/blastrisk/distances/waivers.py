"""The user's word that something is acceptable: a gap in the assessment, or a broken distance."""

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

    def covers(self, rules: str, store: str, sites: Objects, are_stores: bool) -> Mask:
        """The sites, by name, for whose distance from `store` it holds under a rule set."""
        found = np.zeros(len(sites), dtype=bool)
        is_for_pairs = self.finding in (None, UNKNOWN_DISTANCE) and self.rules in (None, rules)
        if not is_for_pairs or (self.between_stores and not are_stores):
            return found
        if self.store in (ANY, store):
            found |= self.site == ANY or sites == self.site
        if are_stores and self.site == store and self.acceptance is None:
            found |= sites == self.store
        return found
