"""What an accident in a store does, by the hazard divisions of what it holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from blastrisk.arrays import Array, any_of
from blastrisk.blast.barrier import FARTHEST
from blastrisk.debris import fireball, fragments
from blastrisk.findings import Finding
from blastrisk.hazards.barriers import Barrier
from blastrisk.hazards.bearings import Offsets, polar_points, worst_bearings
from blastrisk.hazards.causes import Cause, Lethality, causes_in, total, worst_of
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import (
    LETHALITY_FLOOR,
    Box,
    Effect,
    Focus,
    Lobes,
    ModelUse,
    Radial,
    RadialCause,
    around,
    use_of,
)
from blastrisk.hazards.stock import MASS_EXPLODING, Stock
from blastrisk.hazards.stores.debris_models import DEBRIS_MODELS, StoreDebris
from blastrisk.hazards.stores.radial_causes import debris_without_lobes, far_blast
from blastrisk.hazards.stores.store_blast import StoreBlast
from blastrisk.hazards.stores.structure import Structure
from blastrisk.hazards.wave import Wave, strongest
from blastrisk.rules.mixing import ASSUMED_MCE

_SCANNED = np.geomspace(1.0, 1e6, 281)
_BEARINGS_SCANNED = 32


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
class StoreExplosion(Effect):
    structure: Structure
    stock: Stock
    mce: float | None
    barriers: tuple[Barrier, ...] = field(hash=False)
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
        return self._foci

    @cached_property
    def _foci(self) -> tuple[Focus, ...]:
        x, y = self.structure.x, self.structure.y
        spread = self.settings.ballistic.bearing_spread if self._peaks else None
        if not self.barriers:
            return (Focus(x, y, self._rays, lobe_spread=spread),)
        # A wall's credit ends at a distance, so the far side of a shape may be its worst.
        centre = shapely.Point(x, y)
        beyond = centre.buffer(20 * FARTHEST).difference(centre.buffer(FARTHEST + 0.01, 64))
        return (Focus(x, y, self._rays, radial=False, area=beyond, lobe_spread=spread),)

    def radial(self) -> tuple[Radial, ...]:
        x, y = self.structure.x, self.structure.y
        start = max((wall.plain_beyond(x, y) for wall in self.barriers), default=0.0)
        return (Radial(self, x, y, self._rays, start, self._lobes(), self._radial_courses()),)

    def _radial_courses(self) -> tuple[tuple[RadialCause, ...], ...]:
        def others(to: Offsets, surroundings: Sequence[str]) -> Array:
            found = [self._lethality(to, each, self._courses[1:]) for each in surroundings]
            return np.array([total(each, to.east) for each in found]) * (to.distance <= self._reach)

        if not self.debris:
            return ()
        whole = far_blast(self._blasts[0]), debris_without_lobes(self.debris, self._reach)
        return (whole, (RadialCause(others, whole[0].rays),))[: len(self._courses)]

    @property
    def debris(self) -> StoreDebris | None:
        """That of the whole charge, if it explodes as one."""
        return next((each.debris for each in self._reactions if each.debris), None)

    @property
    def _peaks(self) -> tuple[float, ...]:
        return self.debris.peaks if self.debris else ()

    def _lobes(self) -> Lobes | None:
        if not (self._peaks and (debris := self.debris)):
            return None
        if not self.settings.counts_debris_by(debris.model.record.name):
            return None

        def lethality(east: Array, north: Array, surroundings: Sequence[str]) -> Array:
            shelter = np.array([self.settings.shelter(each) for each in surroundings])
            return shelter[:, None] * debris.thrown_lethality(Offsets(east, north), surroundings)

        reach = min(debris.thrown_reach, self._reach)
        return Lobes(lethality, debris.lobe_factors, self._peaks, reach)

    def models(self, surroundings: Sequence[str]) -> Iterator[ModelUse]:
        if self._blasts:
            yield from self.settings.blast_models(surroundings)
        yield from (use_of(name) for blast in self._blasts for name in blast.model_names())
        for reaction in self._reactions:
            yield from reaction.debris.models() if reaction.debris else ()
            if reaction.projection_distance:
                yield use_of("fragment-distance", "debris")
            if reaction.burning:
                yield use_of(fireball.HEAT_MODELS[self.settings.heat].record, "fire")
        if any(division != "1.1" for division, _ in self.stock):
            yield use_of("hazard-divisions")

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterator[Finding]:
        for blast in self._blasts:
            yield from blast.findings(self._offsets(x, y), surroundings)
        for debris in (reaction.debris for reaction in self._reactions if reaction.debris):
            yield from debris.findings(self._offsets(x, y))

    def _offsets(self, x: Array, y: Array) -> Offsets:
        return Offsets(x - self.structure.x, y - self.structure.y)

    def _lethality(
        self, to: Offsets, surroundings: str | None, courses: Sequence[_Course] = ()
    ) -> Lethality:
        """With no surroundings, blast is left out and nothing is sheltered."""

        def of_course(course: _Course) -> Lethality:
            parts = [
                worst_of([self._harm(each, to, surroundings) for each in options], to.distance)
                for options in course
            ]
            return {c: any_of(part[c] for part in parts if c in part) for c in causes_in(parts)}

        return worst_of([of_course(course) for course in courses or self._courses], to.distance)

    def _harm(self, reaction: _Reaction, to: Offsets, surroundings: str | None) -> Lethality:
        chosen = self.settings
        harm: dict[Cause, Array] = {}
        if reaction.blast and surroundings:
            harm["blast"] = reaction.blast.lethality(to, surroundings)
        if reaction.debris:
            harm["debris"] = reaction.debris.lethality(to, surroundings or "open-air")
        if (reach := reaction.projection_distance) and chosen.counts_debris_by("fragment-distance"):
            constants = chosen.fragment_decay, chosen.deaths_per_hit
            harm["debris"] = fragments.lethality(to.distance, reach, *constants)
        if "debris" in harm and surroundings and chosen.debris_shelter:
            harm["debris"] = harm["debris"] * chosen.shelter(surroundings)
        if reaction.burning:
            harm["fire"] = fireball.lethality(to.distance, reaction.burning, chosen.heat)
        return harm

    @cached_property
    def _courses(self) -> list[_Course]:
        """The courses that the accident may take, of which the deadliest counts."""
        held = {division: neq for division, neq in self.stock if neq > 0 and division != "1.4"}
        projecting = [[self._projecting(d, held[d])] for d in ("1.2.1", "1.2.2") if d in held]
        if MASS_EXPLODING & held.keys():
            neq = sum(held.values())
            debris = None
            if self._throws:
                debris = StoreDebris(self.structure, neq, self.settings, self.barriers)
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
        return DEBRIS_MODELS[self.settings.debris] is not None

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
        bearings = worst_bearings(self._rays, self._peaks)

        def last_deadly(bearings: Array, first: int, count: int) -> int:
            to = Offsets(*polar_points(0.0, 0.0, bearings, _SCANNED[first : first + count]))
            deadly = total(self._lethality(to, None), to.distance) >= LETHALITY_FLOOR
            found = np.flatnonzero(deadly.reshape(len(bearings), -1).any(axis=0))
            return int((first + found).max(initial=0))

        # Of many bearings, some find most of the reach. All then carry it on, while any is deadly.
        stride = 1 + len(bearings) // _BEARINGS_SCANNED
        last = last_deadly(bearings[::stride], 0, len(_SCANNED))
        while stride > 1 and (farther := last_deadly(bearings, last, 3)) > last:
            last = farther
        thrown = float(_SCANNED[min(last + 1, len(_SCANNED) - 1)])
        return max([thrown, *(blast.reach() for blast in self._blasts)])
