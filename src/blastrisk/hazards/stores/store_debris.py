"""Debris from a store whose whole charge explodes, by sector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array
from blastrisk.catalog import record
from blastrisk.debris import fragments, swiss
from blastrisk.errors import Notice
from blastrisk.hazards.bearings import EDGE, Offsets, covered, turned_from
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import LETHALITY_FLOOR
from blastrisk.hazards.stores.store import FACES, Structure


@dataclass(frozen=True)
class StoreDebris:
    structure: Structure
    neq: float
    settings: ModelSettings

    def lethality(self, to: Offsets) -> Array:
        if self.structure.debris_table is not None:
            return self.structure.debris_table.lethality(to.distance)
        if self.settings.debris == "swiss":
            return self._swiss(to)
        if self.settings.debris == "fragment-distance":
            return self._fragments(to)
        return np.maximum(self._swiss(to), self._fragments(to))

    def rays(self) -> tuple[float, ...]:
        at = self.structure
        half = swiss.WALL_HALF_ANGLE
        walls = [(normal + side) % 360.0 for normal in self._normals() for side in (-half, half)]
        return (*walls, *at.face_edges(), *at.barricade_edges())

    def models(self) -> Iterator[str]:
        if self.structure.debris_table is not None:
            yield "debris-table"
        else:
            yield self.settings.debris
            if self.settings.debris == "cautious":
                yield from ("swiss", "fragment-distance")

    def notices(self, to: Offsets) -> Iterator[Notice]:
        if (table := self.structure.debris_table) is None:
            return
        beyond = to.distance[(to.distance < table.distance[0]) | (to.distance > table.distance[-1])]
        if (table.lethality(beyond) >= LETHALITY_FLOOR).any():
            yield Notice(
                "Some people are outside the study's own debris table. "
                + record("debris-table").outside,
                prominent=True,
            )

    def _normals(self) -> list[float]:
        """The bearings along which walls throw farther."""
        at = self.structure
        walls = {"medium": 4, "heavy": 4, "earth-covered": 1}.get(at.type, 0)
        return [] if at.facing is None else [at.facing + 90.0 * wall for wall in range(walls)]

    def _swiss(self, to: Offsets) -> Array:
        at, distance = self.structure, to.distance
        if normals := self._normals():
            turn = np.min([turned_from(to.bearing, normal) for normal in normals], axis=0)
            before_wall = turn <= swiss.WALL_HALF_ANGLE + EDGE
            distance = np.where(before_wall, distance / swiss.WALL_THROW, distance)
        elif at.type not in ("open", "light"):
            distance = distance / swiss.WALL_THROW
        if at.thrown_mass is None:
            mass = swiss.thrown_mass(self.neq, at.volume or 0.0)
        else:
            mass = swiss.thrown_mass(self.neq, 0.0) + at.thrown_mass
        return swiss.lethality(distance, self.neq, mass)

    def _fragments(self, to: Offsets) -> Array:
        at = self.structure

        def reach(face: str | None, barricaded: bool) -> float:
            return fragments.debris_distance(self.neq, at.type, face, barricaded, at.volume)

        nominal: Array | float = reach(None, False)
        if at.type == "earth-covered" and at.facing is not None:
            nominal = np.array([reach(face, False) for face in FACES])[at.face(to.bearing)]
        elif at.barricades:
            nominal = np.where(covered(to.bearing, at.barricades), reach(None, True), nominal)
        decay, deaths_per_hit = self.settings.fragment_decay, self.settings.deaths_per_hit
        return fragments.lethality(to.distance / nominal, 1.0, decay, deaths_per_hit)
