"""What is built around a charge, and shapes its effects."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.blast.user_curve import UserCurve
from blastrisk.catalog.store_types import STORE_TYPES, StoreType
from blastrisk.debris.user_table import DensityTable
from blastrisk.hazards.bearings import EDGE, Arc, arc_width, turned_from

FRONT_HALF_ANGLE = 60.0
REAR_HALF_ANGLE = 45.0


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
    contents: str = "cased"

    @property
    def traits(self) -> StoreType:
        return STORE_TYPES[self.type]

    @property
    def has_own_curves(self) -> bool:
        return bool(self.blast_curves or self.debris_table)

    def face(self, bearing: Array) -> Index:
        """Which of `FACES` looks along each bearing. An edge goes with the face nearer the door."""
        if self.facing is None:
            raise ValueError("a store with no facing has no faces")
        turn = turned_from(bearing, self.facing) - EDGE
        return (turn > FRONT_HALF_ANGLE).astype(np.intp) + (turn > 180.0 - REAR_HALF_ANGLE)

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
