"""The user's word that a pair which the rules do not cover is acceptable."""

from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Mask, Objects

ANY = "*"


@dataclass(frozen=True)
class Waiver:
    """It clears "not assessed", never a violation. `store` and `site` may each be "*".

    One that names two stores holds both ways between them.
    """

    store: str
    site: str
    reason: str

    def covers(self, store: str, sites: Objects, are_stores: bool = False) -> Mask:
        """Which of the sites, by name, it clears against `store`."""
        found = np.zeros(len(sites), dtype=bool)
        if self.store in (ANY, store):
            found |= self.site == ANY or sites == self.site
        if are_stores and self.site == store:
            found |= sites == self.store
        return found
