"""People as columns: one row for each place, area or piece of route, never one object each."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects

PlaceKind = Literal["dwelling", "vulnerable", "office", "workshop", "outdoor"]
RouteKind = Literal["road", "railway", "path"]
PARTIES = {1: "First party", 2: "Second party", 3: "Third party"}


@dataclass(frozen=True, eq=False)
class Rows:
    name: Objects
    geometry: Objects
    """Valid, not empty, in the study's metric frame."""
    kind: Objects
    surroundings: Objects
    party: Index
    own_columns: Mapping[str, Objects]
    """The user's own identifiers and columns, to hand back with the results."""

    def __len__(self) -> int:
        return len(self.name)

    def take(self, rows: Index | Mask) -> Self:
        columns = {each.name: getattr(self, each.name) for each in fields(self)}
        own = {name: column[rows] for name, column in columns.pop("own_columns").items()}
        return replace(self, own_columns=own, **{key: v[rows] for key, v in columns.items()})


@dataclass(frozen=True, eq=False)
class Places(Rows):
    """Points and footprints with a head count. Areas have the same columns."""

    people: Array
    presence: Array
    """Rows × situations."""
    most_exposed: Array
    """Rows × situations: the share of each that the person there most spends there."""
    most_exposed_is_yearly: Mask
    """A single number was given: a share of the year, spent in the riskiest situations first."""
    protection: Objects
    """Of a workshop, for the legal distances: "", "barricaded" or "barricaded-roof"."""
    needs_help: Mask
    """Of a vulnerable place, for the legal distances: whether its people cannot leave unaided."""

    @cached_property
    def centres(self) -> Array:
        """Rows × 2. They are slow to find, and every new layout needs them."""
        return shapely.get_coordinates(shapely.centroid(self.geometry))

    @classmethod
    def none(cls, situations: int) -> Self:
        by_situation = np.empty((0, situations))
        flags = np.empty(0, bool)
        return cls(*_no_rows(), np.empty(0), by_situation, by_situation, flags, _NONE, flags)


@dataclass(frozen=True, eq=False)
class Routes(Rows):
    traffic: Array
    """Rows × situations: the rate during each, in vehicles, trains or walkers a day."""
    occupants: Array
    speed: Array
    length: Array
    """A train's; 0 for other traffic."""
    passes: Array
    """Rows × situations: the most exposed traveller's rate during each, a day."""

    @classmethod
    def none(cls, situations: int) -> Self:
        by_situation, empty = np.empty((0, situations)), np.empty(0)
        return cls(*_no_rows(), by_situation, empty, empty, empty, by_situation)


@dataclass(frozen=True, eq=False)
class People:
    places: Places
    areas: Places
    routes: Routes

    @classmethod
    def none(cls, situations: int) -> Self:
        return cls(Places.none(situations), Places.none(situations), Routes.none(situations))

    @property
    def head_count(self) -> float:
        return float(self.places.people.sum() + self.areas.people.sum())

    def has_rows_of(self, other: "People") -> bool:
        """Whether the two share their very tables, as studies do that were read with one cache."""
        return (self.places, self.areas, self.routes) == (other.places, other.areas, other.routes)

    def column(self, name: Literal["name", "kind", "party", "geometry"]) -> Objects:
        """One column for all rows: places, then areas, then routes."""
        return np.concatenate([getattr(t, name) for t in (self.places, self.areas, self.routes)])

    def take(self, rows: Mask) -> "People":
        places, areas, routes = self._by_table(rows)
        return People(self.places.take(places), self.areas.take(areas), self.routes.take(routes))

    def counting(self, rows: Mask) -> Self:
        """The same rows, with nobody in any but these."""
        places, areas, routes = self._by_table(rows)
        return replace(
            self,
            places=replace(self.places, people=self.places.people * places),
            areas=replace(self.areas, people=self.areas.people * areas),
            routes=replace(self.routes, occupants=self.routes.occupants * routes),
        )

    def is_occupied(self) -> Mask:
        """For all rows, whether anyone is counted there."""
        travelled = (self.routes.occupants > 0) & self.routes.traffic.any(axis=1)
        return np.concatenate([self.places.people > 0, self.areas.people > 0, travelled])

    def _by_table(self, rows: Mask) -> list[Mask]:
        return np.split(rows, np.cumsum([len(self.places), len(self.areas)]))


_NONE: Objects = np.empty(0, dtype=object)


def _no_rows() -> tuple[Objects, Objects, Objects, Objects, Index, dict[str, Objects]]:
    return _NONE, _NONE, _NONE, _NONE, np.empty(0, np.intp), {}
