"""What is built around a charge, and shapes its effects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from blastrisk.arrays import Array, Index
from blastrisk.blast.user_curve import UserCurve
from blastrisk.catalog.store_types import (
    FRONT_HALF_ANGLE,
    REAR_HALF_ANGLE,
    STORE_TYPES,
    Contents,
    StoreType,
    face_at,
)
from blastrisk.debris.building import StoreBuilding, describe_building, height_that_agrees
from blastrisk.debris.fragments import LARGEST_NEQ
from blastrisk.debris.user_table import DensityTable
from blastrisk.errors import InputError, Problem
from blastrisk.hazards.bearings import EDGE, Arc, arc_width, turned_from


@dataclass(frozen=True)
class Structure:
    """What shapes the effects of a charge: its position and what is built around it."""

    x: float
    y: float
    type: str
    """A key of `STORE_TYPES`."""
    facing: float | None = None
    volume: float | None = None
    barricades: tuple[Arc, ...] = ()
    thrown_mass: float | None = None
    """The user's own figure for the building's mass, in place of one from its volume."""
    tnt_factors: tuple[float, float] = (1.0, 1.0)
    """For pressure, and for impulse."""
    blast_shares: tuple[float, float, float] | None = None
    """The share of the charge that counts for blast, at the front, side and rear."""
    blast_curves: tuple[tuple[float, UserCurve], ...] = ()
    """The user's own curves; each serves the bearings nearest its own."""
    debris_table: DensityTable | None = None
    size: tuple[float, float] | None = None
    """Along the door's axis, and across."""
    height: float | None = None
    wall_thickness: float | None = None
    roof_thickness: float | None = None
    contents: Contents = "cased"
    built_for: float = 0.0
    """The licensed quantity, from which a building of unknown volume is guessed."""

    @property
    def traits(self) -> StoreType:
        return STORE_TYPES[self.type]

    @property
    def has_own_curves(self) -> bool:
        return bool(self.blast_curves or self.debris_table)

    @property
    def known_volume(self) -> float | None:
        """The volume that is given, or that of the size and the height."""
        if self.volume is None and self.size and self.height:
            return self.size[0] * self.size[1] * self.height
        return self.volume

    def as_type(self, store_type: str) -> "Structure":
        """For a scenario of another type. What was said of the store's own cover does not hold."""
        other = Structure(self.x, self.y, store_type, self.facing, barricades=self.barricades)
        if other.traits.has_building:
            other = replace(other, volume=self.volume, size=self.size, height=self.height)
        return replace(other, tnt_factors=self.tnt_factors, contents=self.contents)

    def building(self) -> StoreBuilding | None:
        """Its heavy walls and roof, if it has any. Measures that make no building are left out."""
        if self.traits.heavy_walls is None:
            return None
        usable = self
        if any(self.building_problems()):
            usable = replace(self, size=None, volume=None)
        door = self.facing or 0.0
        barricades = tuple(
            arc if arc_width(arc) == 360.0 else (arc[0] - door, arc[1] - door)
            for arc in self.barricades
        )
        return replace(usable._described, has_facing=self.facing is not None, barricades=barricades)

    def building_problems(self) -> Iterator[Problem]:
        """Why its size and volume make no building with heavy walls."""
        try:
            if self.traits.heavy_walls:
                _ = self._described
        except InputError as error:
            yield from error.problems

    def problems(self) -> Iterator[Problem]:
        """A size, height and volume that disagree, whatever the debris model."""
        try:
            if self.size and self.height and self.volume:
                height_that_agrees(self.size, self.volume, self.height)
        except InputError as error:
            yield from (replace(each, place="", path=("volume",)) for each in error.problems)

    @cached_property
    def _described(self) -> StoreBuilding:
        return describe_building(
            self.type,
            min(self.built_for, LARGEST_NEQ),
            size=self.size,
            volume=self.volume,
            height=self.height,
            wall_thickness=self.wall_thickness,
            roof_thickness=self.roof_thickness,
        )

    def face(self, bearing: Array) -> Index:
        """Which of `FACES` looks along each bearing. An edge goes with the face nearer the door."""
        if self.facing is None:
            raise ValueError("a store with no facing has no faces")
        return face_at(turned_from(bearing, self.facing) - EDGE)

    def face_edges(self) -> tuple[float, ...]:
        if self.facing is None or not (self.traits.is_earth_covered or self.blast_shares):
            return ()
        turns = (FRONT_HALF_ANGLE, 180.0 - REAR_HALF_ANGLE)
        return tuple((self.facing + side * turn) % 360.0 for turn in turns for side in (-1, 1))

    def barricade_edges(self) -> tuple[float, ...]:
        arcs = [arc for arc in self.barricades if arc_width(arc) < 360.0]
        return tuple(edge % 360.0 for arc in arcs for edge in arc)

    def for_charge(self, factor: float) -> Self:
        """The same, with the user's own curves scaled to `factor` times their quantity.

        Blast scales by the cube root, and debris as in the Swiss formula for a crater.
        """
        if factor == 1 or not self.has_own_curves:
            return self
        root, table = factor ** (1 / 3), self.debris_table
        curves = tuple(
            (
                bearing,
                replace(
                    curve,
                    distance=_times(curve.distance, root),
                    duration=_times(curve.duration, root),
                    impulse=_times(curve.impulse, root),
                ),
            )
            for bearing, curve in self.blast_curves
        )
        if table is not None:
            distance = _times(table.distance, factor**0.29)
            table = DensityTable(distance, _times(table.density, factor**0.42))
        return replace(self, blast_curves=curves, debris_table=table)


def _times(values: tuple[float, ...], factor: float) -> tuple[float, ...]:
    return tuple(value * factor for value in values)
