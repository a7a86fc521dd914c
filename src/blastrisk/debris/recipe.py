"""All the debris of a store under `ballistic`: its building, casing fragments and the crater.

The deadliest of the three counts at each point. Bearings are in degrees clockwise from the door's
normal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Array
from blastrisk.debris import fragments, swiss
from blastrisk.debris.ballistic import BallisticDebris, ballistic_debris, covers
from blastrisk.debris.building import BUILDING_TYPES, Span, StoreBuilding
from blastrisk.debris.constants import DEFAULT_CONSTANTS, BallisticConstants, Shelter
from blastrisk.errors import InputError, suggest

Contents = Literal["cased", "uncased", "fireworks"]
CONTENTS: tuple[Contents, ...] = get_args(Contents)
NEGLIGIBLE_LETHALITY = 1e-12

_FRONT: Span = (-60.0, 60.0)
_FAINT_SCAN = np.geomspace(1.0, 1e6, 601)
_WALL_SECTORS: tuple[Span, ...] = tuple(
    (normal - swiss.WALL_HALF_ANGLE, normal + swiss.WALL_HALF_ANGLE) for normal in (0, 90, 180, 270)
)


@dataclass(frozen=True)
class LightStore:
    """A light or open store, which has no walls to throw."""

    type: str
    barricades: tuple[Span, ...] = ()

    def __post_init__(self) -> None:
        if self.type not in ("open", "light"):
            remedy = "Describe its building" if self.type in BUILDING_TYPES else ""
            raise InputError(
                f'"{self.type}" is no light or open store',
                remedy or suggest(self.type, ("open", "light", *BUILDING_TYPES)),
            )


@dataclass(frozen=True)
class DebrisRecipe:
    """A store whose whole charge explodes. It is hashable, picklable and equal by value."""

    store: StoreBuilding | LightStore
    neq: float
    """In kg, for NATO's distances and the crater."""
    tnt_equivalence: float = 1.0
    """The walls are thrown by `neq` times this."""
    contents: Contents = "cased"
    floor: bool = True
    constants: BallisticConstants = DEFAULT_CONSTANTS
    fragment_decay: float = fragments.DECAY
    deaths_per_hit: float = 1.0
    building_mass: float | None = None
    """The user's own kg for the Swiss model, in place of a figure from the volume."""

    def __post_init__(self) -> None:
        if self.contents not in CONTENTS:
            raise InputError(
                f'There are no contents "{self.contents}"', suggest(self.contents, CONTENTS)
            )
        if not (self.neq > 0 and self.tnt_equivalence > 0):
            raise InputError("There is no charge to throw debris", "Give a quantity above zero")

    @property
    def thrown(self) -> BallisticDebris | None:
        """The building's own debris, cached by value; None for a light or open store."""
        if isinstance(self.store, LightStore):
            return None
        tnt, floor_neq = self.neq * self.tnt_equivalence, self.neq if self.floor else None
        return ballistic_debris(self.store, tnt, self.constants, floor_neq=floor_neq)

    def lethality(
        self, distance: ArrayLike, bearing: ArrayLike, shelter: Shelter = "open-air"
    ) -> Array:
        others = self.unsheltered_lethality(distance, bearing)
        if (thrown := self.thrown) is None:
            return others
        return np.maximum(thrown.lethality(distance, bearing, shelter), others)

    def unsheltered_lethality(self, distance: ArrayLike, bearing: ArrayLike) -> Array:
        """The larger of casing fragments and the Swiss model, from which no shelter protects.

        Between two of `rays` it depends on the distance alone.
        """
        distance, bearing = np.broadcast_arrays(np.asarray(distance, dtype=float), bearing)
        chance = self._swiss(distance, bearing)
        if (reach := self.fragment_distance(bearing)) is None:
            return chance
        decay, deaths = self.fragment_decay, self.deaths_per_hit
        return np.maximum(chance, fragments.lethality(distance / reach, 1.0, decay, deaths))

    def fragment_distance(self, bearing: ArrayLike) -> Array | None:
        """The distance on which `fragment-distance` is drawn; None where it has no part."""
        store, low_ones_stopped = self.store, self._nato("light", is_barricaded=True)
        if isinstance(store, StoreBuilding):
            if self.contents != "cased":
                return None
            is_covered = BUILDING_TYPES[store.type].is_covered
            reach = self._nato(store.type, "side") if is_covered else low_ones_stopped
            return np.full(np.shape(bearing), reach)
        if self.contents != "uncased":
            return self.nato_distance(bearing)
        return None if store.type == "open" else np.full(np.shape(bearing), low_ones_stopped)

    def debris_distance(self, bearing: ArrayLike) -> Array:
        """To one hazardous piece per 56 m², of the building or of casings, without the crater."""
        own = self.thrown.debris_distance(bearing) if self.thrown else np.zeros(np.shape(bearing))
        casings = self.fragment_distance(bearing)
        return own if casings is None else np.maximum(own, casings)

    def nato_distance(self, bearing: ArrayLike) -> Array:
        """NATO's debris distance to an inhabited building, to set beside `debris_distance`."""
        store = self.store

        def by_barricade(face: str | None) -> Array:
            behind, bare = (self._nato(store.type, face, each) for each in (True, False))
            return np.where(covers(store.barricades, bearing), behind, bare)

        if isinstance(store, LightStore) or not store.has_facing:
            return by_barricade(None)
        # NATO's side and rear share a curve. The edge of the front belongs to the front.
        is_aside = covers([(_FRONT[1], _FRONT[0])], bearing)
        return np.where(is_aside, by_barricade("side"), by_barricade("front"))

    def rays(self) -> tuple[float, ...]:
        """The bearings at which the lethality may jump."""
        spans = self._swiss_building_spans() or self.store.barricades
        ends = {end for span in spans if span[1] - span[0] < 360.0 for end in span}
        if isinstance(self.store, StoreBuilding):
            ends |= {end for screen in self.store.screens for end in screen.span}
            if self._swiss_building_spans() and self.store.has_facing:
                ends |= {end for span in _WALL_SECTORS for end in span}
        return tuple(sorted({end % 360.0 for end in ends}))

    def reach(self) -> float:
        """A distance beyond which the lethality is everywhere under `NEGLIGIBLE_LETHALITY`."""
        rays = np.array(self.rays() or (0.0,))
        middles = rays + np.diff(rays, append=rays[0] + 360.0) / 2
        chance = self.unsheltered_lethality(_FAINT_SCAN, middles[:, None]).max(axis=0)
        last = np.flatnonzero(chance[:-1] >= NEGLIGIBLE_LETHALITY).max(initial=0)
        return max(float(_FAINT_SCAN[last + 1]), self.thrown.reach if self.thrown else 0.0)

    def models(self) -> Iterator[str]:
        """The catalog's names of the models that take part."""
        if isinstance(self.store, StoreBuilding):
            yield from ("ballistic", "debris-hit")
        if self.fragment_distance(0.0) is not None:
            yield "fragment-distance"
        yield "swiss"

    def _nato(self, store_type: str, face: str | None = None, is_barricaded: bool = False) -> float:
        volume = self.store.known_volume if isinstance(self.store, StoreBuilding) else None
        return fragments.debris_distance(self.neq, store_type, face, is_barricaded, volume)

    def _swiss_building_spans(self) -> tuple[Span, ...]:
        """Behind an obstacle the flight alone would give too much credit close in."""
        store = self.store
        if isinstance(store, LightStore) or BUILDING_TYPES[store.type].is_covered:
            return ()
        return (*store.barricades, *(screen.span for screen in store.screens))

    def _swiss(self, distance: Array, bearing: Array) -> Array:
        store, neq = self.store, self.neq
        crater = swiss.lethality(distance, neq, swiss.thrown_mass(neq, 0.0))
        if isinstance(store, LightStore) or not (spans := self._swiss_building_spans()):
            return crater
        is_between = (
            covers([(a[1], a[1] + 45.0) for a in _WALL_SECTORS], bearing) & store.has_facing
        )
        distance = np.where(is_between, distance, distance / swiss.WALL_THROW)
        mass = swiss.thrown_mass(neq, store.volume)
        if self.building_mass is not None:
            mass = swiss.thrown_mass(neq, 0.0) + self.building_mass
        return np.where(covers(spans, bearing), swiss.lethality(distance, neq, mass), crater)
