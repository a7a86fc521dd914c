"""What an accident in a store does, by the hazard divisions of what it holds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from blastrisk.arrays import Array, any_of
from blastrisk.blast.barrier import FARTHEST
from blastrisk.debris import fireball, fragments
from blastrisk.errors import Notice
from blastrisk.hazards.bearings import Offsets, polar_points, sector_middles
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import (
    CAUSES,
    LETHALITY_FLOOR,
    Box,
    Cause,
    Focus,
    Lethality,
    Radial,
    around,
    enclosing,
    total,
    worst_of,
)
from blastrisk.hazards.stores.barriers import Barrier
from blastrisk.hazards.stores.store import Stock, Structure
from blastrisk.hazards.stores.store_blast import StoreBlast
from blastrisk.hazards.stores.store_debris import StoreDebris
from blastrisk.hazards.wave import Wave, strongest
from blastrisk.rules.mixing import ASSUMED_MCE

_SCANNED = np.geomspace(1.0, 1e6, 281)


@dataclass(frozen=True)
class _Reaction:
    """One way in which some of the stock goes off."""

    blast: StoreBlast | None = None
    debris: StoreDebris | None = None
    projection_distance: float | None = None
    burning: float | None = None


# Each inner list holds alternatives, of which the deadliest counts; the lists are independent.
_Course = list[list[_Reaction]]


@dataclass(frozen=True)
class StoreExplosion:
    structure: Structure
    stock: Stock
    mce: float | None
    barriers: tuple[Barrier, ...]
    settings: ModelSettings

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        to = self._offsets(x, y)
        lethality = self._lethality(to, surroundings)
        # A round edge to the reach, so that turning a site changes not even the faintest risk.
        reached = to.distance <= self._reach
        return lethality if reached.all() else {c: v * reached for c, v in lethality.items()}

    def wave(self, x: Array, y: Array) -> Wave | None:
        return strongest([blast.wave(self._offsets(x, y)) for blast in self._blasts])

    def bounds(self) -> Box:
        return around(self.structure.x, self.structure.y, self._reach)

    def foci(self) -> tuple[Focus, ...]:
        x, y = self.structure.x, self.structure.y
        if not self.barriers:
            return (Focus(x, y, self._rays),)
        # A wall's credit ends at a distance, so the far side of a shape may be its worst.
        centre = shapely.Point(x, y)
        beyond = centre.buffer(20 * FARTHEST).difference(centre.buffer(FARTHEST + 0.01, 64))
        return (Focus(x, y, self._rays, radial=False, area=beyond),)

    def hit_area(self, x: Array, y: Array) -> None:
        return None

    def radial(self) -> tuple[Radial, ...]:
        x, y = self.structure.x, self.structure.y
        start = max((wall.plain_beyond(x, y) for wall in self.barriers), default=0.0)
        return (Radial(self, x, y, self._rays, start),)

    def models(self, surroundings: Iterable[str]) -> frozenset[str]:
        names = {name for blast in self._blasts for name in blast.models()}
        if names:
            names |= {m.name for each in surroundings for m in self.settings.harm_models(each)}
        for reaction in self._reactions:
            names |= set(reaction.debris.models() if reaction.debris else ())
            names |= {"fragment-distance"} if reaction.projection_distance else set()
            names |= {"fireball"} if reaction.burning else set()
        if any(division != "1.1" for division, _ in self.stock):
            names.add("hazard-divisions")
        return frozenset(names)

    def notices(self, x: Array, y: Array, surroundings: str) -> Iterator[Notice]:
        for blast in self._blasts:
            yield from blast.notices(self._offsets(x, y), surroundings)
        for debris in (reaction.debris for reaction in self._reactions if reaction.debris):
            yield from debris.notices(self._offsets(x, y))

    def _offsets(self, x: Array, y: Array) -> Offsets:
        return Offsets(x - self.structure.x, y - self.structure.y)

    def _lethality(self, to: Offsets, surroundings: str | None) -> Lethality:
        """With no surroundings, blast is left out and nothing is sheltered."""

        def of_course(course: _Course) -> Lethality:
            parts = [
                worst_of([self._harm(each, to, surroundings) for each in options], to.distance)
                for options in course
            ]
            present = [cause for cause in CAUSES if any(cause in part for part in parts)]
            return {c: any_of(part[c] for part in parts if c in part) for c in present}

        return worst_of([of_course(course) for course in self._courses], to.distance)

    def _harm(self, reaction: _Reaction, to: Offsets, surroundings: str | None) -> Lethality:
        chosen = self.settings
        harm: dict[Cause, Array] = {}
        if reaction.blast and surroundings:
            harm["blast"] = reaction.blast.wave(to).lethality(chosen, surroundings)
        if reaction.debris:
            harm["debris"] = reaction.debris.lethality(to)
        if reach := reaction.projection_distance:
            constants = chosen.fragment_decay, chosen.deaths_per_hit
            harm["debris"] = fragments.lethality(to.distance, reach, *constants)
        if "debris" in harm and surroundings and chosen.debris_shelter:
            harm["debris"] = harm["debris"] * chosen.shelter(surroundings)
        if reaction.burning:
            harm["fire"] = fireball.lethality(to.distance, reaction.burning)
        return harm

    @cached_property
    def _courses(self) -> list[_Course]:
        """The courses that the accident may take, of which the deadliest counts."""
        held = {division: neq for division, neq in self.stock if neq > 0 and division != "1.4"}
        projecting = [[self._projecting(d, held[d])] for d in ("1.2.1", "1.2.2") if d in held]
        if "1.1" in held or "1.5" in held:
            neq = sum(held.values())
            debris = StoreDebris(self.structure, neq, self.settings) if self._throws else None
            whole = [[_Reaction(self._blast(neq), debris)]]
            return [whole, projecting] if projecting else [whole]
        burning = [[_Reaction(burning=held["1.3"])]] if "1.3" in held else []
        if neq := held.get("1.6", 0.0):
            burning.append([self._projecting("1.2.1", neq), _Reaction(burning=neq)])
        return [projecting + burning]

    def _projecting(self, division: str, neq: float) -> _Reaction:
        blast = self._blast(min(neq, self.mce or ASSUMED_MCE)) if division == "1.2.1" else None
        reach = fragments.projection_distance(neq, division) if self._throws else None
        return _Reaction(blast, projection_distance=reach)

    def _blast(self, neq: float) -> StoreBlast:
        structure = self.structure.for_charge(neq / sum(held for _, held in self.stock))
        return StoreBlast(structure, neq, self.barriers, self.settings)

    @property
    def _throws(self) -> bool:
        return self.settings.debris != "none"

    @property
    def _reactions(self) -> list[_Reaction]:
        return [each for course in self._courses for options in course for each in options]

    @property
    def _blasts(self) -> list[StoreBlast]:
        return [reaction.blast for reaction in self._reactions if reaction.blast]

    @cached_property
    def _rays(self) -> tuple[float, ...]:
        parts = [part for each in self._reactions for part in (each.blast, each.debris) if part]
        return tuple(sorted({ray % 360.0 for part in parts for ray in part.rays()}))

    @cached_property
    def _reach(self) -> float:
        to = Offsets(*polar_points(0.0, 0.0, sector_middles(self._rays), _SCANNED))
        deadly = total(self._lethality(to, None), to.distance) >= LETHALITY_FLOOR
        last = np.flatnonzero(deadly.reshape(-1, len(_SCANNED)).any(axis=0)).max(initial=0)
        thrown = float(_SCANNED[min(last + 1, len(_SCANNED) - 1)])
        return max([thrown, *(blast.reach() for blast in self._blasts)])


@dataclass(frozen=True)
class JointExplosion:
    """Stores that explode together: the largest lethality from their total at any of them."""

    members: tuple[StoreExplosion, ...]

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        first, *others = self.members
        worst = first.lethality(x, y, surroundings)
        for member in others:
            worst = worst_of([worst, member.lethality(x, y, surroundings)], x)
        return worst

    def wave(self, x: Array, y: Array) -> Wave | None:
        wave = None
        for member in self.members:
            wave = strongest([wave, member.wave(x, y)])
        return wave

    def bounds(self) -> Box:
        return enclosing(member.bounds() for member in self.members)

    def foci(self) -> tuple[Focus, ...]:
        return tuple(focus for member in self.members for focus in member.foci())

    def hit_area(self, x: Array, y: Array) -> None:
        return None

    def radial(self) -> tuple[Radial, ...]:
        return tuple(part for member in self.members for part in member.radial())

    def models(self, surroundings: Iterable[str]) -> frozenset[str]:
        kinds = list(surroundings)
        return frozenset({"exploding-together"}).union(*(m.models(kinds) for m in self.members))

    def notices(self, x: Array, y: Array, surroundings: str) -> Iterator[Notice]:
        for member in self.members:
            yield from member.notices(x, y, surroundings)
