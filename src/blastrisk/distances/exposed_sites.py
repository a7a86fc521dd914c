"""The places, routes and inhabited areas whose distances are checked."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.distances.sectors import Shapes
from blastrisk.rules.conditions import Facts


@dataclass(frozen=True, eq=False)
class Sites:
    """Columns, with one row for each site. Keep the object: what is measured is cached by it."""

    name: Objects
    geometry: Objects
    """Points, footprints and lines, in the stores' metric frame."""
    kind: Objects
    """dwelling, vulnerable, office, workshop, outdoor, road, railway or path."""
    party: Index
    people: Array
    traffic: Array
    """A day, in the busiest situation."""
    occupants: Array
    protection: Objects
    """Of a workshop, on the user's word: "", "barricaded" or "barricaded-roof"."""
    needs_help: Mask
    """Of a vulnerable place: whether its people cannot leave by themselves."""

    def __len__(self) -> int:
        return len(self.name)

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes.of(self.geometry)

    @cached_property
    def last_checked(self) -> dict[Hashable, Any]:
        """What the last check found for each store."""
        return {}

    @property
    def facts(self) -> Facts:
        return {
            "kind": self.kind,
            "party": self.party,
            "people": self.people,
            "traffic": self.traffic,
            "travellers": self.traffic * self.occupants,
            "protection": self.protection,
            "needs_help": self.needs_help,
        }
