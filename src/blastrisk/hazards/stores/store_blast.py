"""The blast wave from a charge in a store: by sector, by the user's curves, and behind walls."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.blast.barrier import LEAST_FACTOR
from blastrisk.blast.kingery_bulmash import TntCharge, surface_span
from blastrisk.blast.load import Load
from blastrisk.blast.user_curve import UserCurve
from blastrisk.findings import Finding
from blastrisk.hazards.barriers import Barrier, Shielding
from blastrisk.hazards.bearings import Offsets, sector_middles, turned_from
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.stores.structure import Structure
from blastrisk.hazards.wave import Wave, wave_by_choice

# Where Kingery and Bulmash's curve ends, and so where the user's own is taken to end.
_FAINTEST_PRESSURE = 250.0
# Inside Z = 1.2 the fitted pulse shortens so fast that a small charge would seem safer close up.
_HELD_OVER_NEAREST = 1.2 / 0.2
_SMALLEST_CHARGE_FOR_BUILDINGS = 1000.0
# From so many on, it pays to find first which points the wave can harm.
_MANY_POINTS = 2000


@dataclass(frozen=True)
class _Curve:
    load: Callable[[Array, bool], Load]
    nearest: float
    farthest: float
    held_within: float = 0.0
    """Nearer than this, duration and impulse are no less than they are here."""

    def wave(self, distance: Array, timed: bool) -> Wave:
        load = self.load(distance, timed)
        if timed and (is_held := distance < self.held_within).any():
            least = self.load(np.array([self.held_within]), timed)
            duration = np.maximum(load.duration, is_held * least.duration)
            impulse = np.maximum(load.impulse, is_held * least.impulse)
            load = replace(load, duration=duration, impulse=impulse)
        return Wave(load, distance < self.nearest, distance > self.farthest)


@dataclass(frozen=True)
class StoreBlast:
    structure: Structure
    neq: float
    barriers: tuple[Barrier, ...]
    settings: ModelSettings

    @property
    def tnt(self) -> float:
        return self.neq * self.structure.tnt_factors[0]

    def lethality(self, to: Offsets, surroundings: str) -> Array:
        models = self.settings.harm_models(surroundings)
        faint = min(model.harmless_under for model in models)
        if not faint or len(to.distance) < _MANY_POINTS:
            return self._wave_for(to, surroundings).lethality(self.settings, surroundings)
        strong = np.flatnonzero(self.wave(to, timed=False).pressure >= faint)
        chance = np.zeros_like(to.distance)
        chance[strong] = self.wave(to.take(strong)).lethality(self.settings, surroundings)
        return chance

    def wave(self, to: Offsets, timed: bool = True) -> Wave:
        """Unless it is `timed`, only its pressure may be known."""
        waves = [curve.wave(to.distance, timed) for curve in self._curves()]
        wave = waves[0] if len(waves) == 1 else wave_by_choice(waves, self._choice(to))
        if not self.barriers:
            return wave
        pressure = wave.load.pressure * self._shielding.pressure_factor(to)
        return replace(wave, load=replace(wave.load, pressure=pressure))

    def reach(self) -> float:
        return max(curve.farthest for curve in self._curves())

    def rays(self) -> tuple[float, ...]:
        at = self.structure
        rays = [ray for wall in self.barriers for ray in wall.rays(at.x, at.y)]
        if len(at.blast_curves) > 1:
            rays.extend(map(float, sector_middles(tuple(own for own, _ in at.blast_curves))))
        return (*rays, *(at.face_edges() if at.blast_shares else ()))

    def model_names(self) -> Iterator[str]:
        at = self.structure
        yield "user-curve" if at.blast_curves else "kingery-bulmash"
        if at.blast_shares:
            yield "earth-cover"
        if at.tnt_factors != (1.0, 1.0):
            yield "tnt-equivalence"
        if any(wall.factor is None for wall in self.barriers):
            yield "zhou-hao"

    def findings(self, to: Offsets, surroundings: str) -> Iterator[Finding]:
        wave = self._wave_for(to, surroundings)
        reached = ~wave.too_far
        is_indoors = any("building" in m.name for m in self.settings.harm_models(surroundings))
        if is_indoors and self.tnt < _SMALLEST_CHARGE_FOR_BUILDINGS and reached.any():
            yield Finding.of("small-charge-indoors")
        else:
            yield from wave.findings(self.settings, surroundings)
        if curves := self.structure.blast_curves:
            last_rows = np.array([curve.distance[-1] for _, curve in curves])
            if (reached & (to.distance > last_rows[self._choice(to)])).any():
                yield Finding.of("beyond-own-blast-curve")
        for wall in self._shielding.held(to) if self.barriers else ():
            yield Finding.of("barrier-factor-held", wall.name, factor=LEAST_FACTOR)

    def _wave_for(self, to: Offsets, surroundings: str) -> Wave:
        models = self.settings.harm_models(surroundings)
        return self.wave(to, timed=not all(model.is_by_pressure_alone for model in models))

    def _curves(self) -> list[_Curve]:
        at = self.structure
        if at.blast_curves:
            return [_continued(curve) for _, curve in at.blast_curves]
        return [self._fitted(self.neq * share) for share in at.blast_shares or (1.0,)]

    def _fitted(self, neq: float) -> _Curve:
        air = self.settings
        masses = [neq * factor for factor in self.structure.tnt_factors]

        charge = TntCharge(masses[0], masses[1], "surface", air.ambient_pressure, air.temperature)
        held_within = _HELD_OVER_NEAREST * surface_span(masses[1], air.ambient_pressure)[0]
        return _Curve(charge.load, *charge.span(), held_within)

    def _choice(self, to: Offsets) -> Index:
        at = self.structure
        if at.blast_curves:
            return np.argmin([turned_from(to.bearing, own) for own, _ in at.blast_curves], axis=0)
        return at.face(to.bearing)

    @cached_property
    def _shielding(self) -> Shielding:
        return Shielding(self.barriers, self.structure.x, self.structure.y, self.tnt)


def _continued(curve: UserCurve) -> _Curve:
    """Past its last row a curve falls as 1/r, as sound does: no shock falls more slowly."""
    last = curve.distance[-1]

    def load(distance: Array, timed: bool) -> Load:
        held, fall = curve.load(distance), last / np.maximum(distance, last)
        return replace(held, pressure=held.pressure * fall, impulse=held.impulse * fall)

    return _Curve(load, curve.distance[0], last * max(curve.pressure[-1] / _FAINTEST_PRESSURE, 1))
