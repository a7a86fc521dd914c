"""An explosives store, as a study describes it. SI units, in the study's metric frame."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self, get_args

import numpy as np
import shapely
from shapely import affinity

from blastrisk.arrays import Array, Index
from blastrisk.blast.user_curve import UserCurve
from blastrisk.debris.user_table import DensityTable
from blastrisk.hazards.bearings import EDGE, Arc, arc_width, turned_from

StoreType = Literal["open", "light", "medium", "heavy", "earth-covered"]
Division = Literal["1.1", "1.2.1", "1.2.2", "1.3", "1.4", "1.5", "1.6"]
Construction = Literal["other", "7-bar", "3-bar"]
Face = Literal["front", "side", "rear"]
FACES: tuple[Face, ...] = get_args(Face)
FRONT_HALF_ANGLE = 60.0
REAR_HALF_ANGLE = 45.0

Stock = tuple[tuple[Division, float], ...]
"""Net explosive quantity in kg for each division that is present, in the divisions' order."""


def stock_of(*parts: tuple[Division, float]) -> Stock:
    """Quantities summed by division."""
    divisions = sorted({division for division, _ in parts})
    return tuple((each, sum(sorted(q for d, q in parts if d == each))) for each in divisions)


def scaled(stock: Stock, factor: float) -> Stock:
    return tuple((division, neq * factor) for division, neq in stock)


@dataclass(frozen=True)
class Frequency:
    """Accidents a year: a + b·Q, with Q the licensed quantity in kg."""

    a: float
    b: float = 0.0
    source: str = ""

    def at(self, neq: float) -> float:
        return self.a + self.b * neq


@dataclass(frozen=True)
class StoreScenario:
    """It has a `share` of the store's frequency, or a `frequency` of its own on top."""

    name: str
    neq: float
    share: float | None = None
    frequency: float | None = None
    type: StoreType | None = None
    during: tuple[str, ...] = ()


@dataclass(frozen=True)
class Structure:
    """What shapes the effects of a charge: its position and what is built around it."""

    x: float
    y: float
    type: StoreType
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
    """The user's own curves for the licensed quantity; each serves the bearings nearest its own."""
    debris_table: DensityTable | None = None

    def face(self, bearing: Array) -> Index:
        """Which of `FACES` looks along each bearing. An edge goes with the face nearer the door."""
        if self.facing is None:
            raise ValueError("a store with no facing has no faces")
        turn = turned_from(bearing, self.facing) - EDGE
        return (turn > FRONT_HALF_ANGLE).astype(np.intp) + (turn > 180.0 - REAR_HALF_ANGLE)

    def face_edges(self) -> tuple[float, ...]:
        if self.facing is None or not (self.type == "earth-covered" or self.blast_shares):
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
        if factor == 1 or not (self.blast_curves or self.debris_table):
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


@dataclass(frozen=True)
class Store:
    name: str
    structure: Structure
    stock: Stock
    """The licensed quantity."""
    frequency: Frequency
    mce: float | None = None
    """The maximum credible event of division 1.2.1, in kg."""
    scenarios: tuple[StoreScenario, ...] = ()
    group: str | None = None
    size: tuple[float, float] | None = None
    """Along the door's axis, and across."""
    construction: Construction = "other"
    protective_roof: bool = False
    compliant_cover: bool = False
    """The user's word that the earth cover earns NATO's reduced side and rear distances."""
    own_columns: tuple[tuple[str, object], ...] = field(default=(), compare=False)

    @property
    def neq(self) -> float:
        return sum(neq for _, neq in self.stock)

    def walls(self) -> shapely.Geometry:
        """Its outline: a point with no `size`, and with no `facing` the circle it could fill."""
        at = self.structure
        if self.size is None:
            return shapely.Point(at.x, at.y)
        along, across = self.size[0] / 2, self.size[1] / 2
        if at.facing is None:
            # A polygon's sides cut inside its circle, so the radius is raised to the corners'.
            radius = np.hypot(along, across) / np.cos(np.pi / 64)
            return shapely.Point(at.x, at.y).buffer(radius, quad_segs=16)
        upright = shapely.box(at.x - across, at.y - along, at.x + across, at.y + along)
        return affinity.rotate(upright, -at.facing, origin=(at.x, at.y))

    def holding(self, neq: float) -> Self:
        """The same store with its stock and its scenarios scaled to another licensed quantity."""
        factor = neq / self.neq
        return replace(
            self,
            structure=self.structure.for_charge(factor),
            stock=scaled(self.stock, factor),
            scenarios=tuple(replace(each, neq=each.neq * factor) for each in self.scenarios),
        )

    def built(self, **changes: object) -> Self:
        """The same store with its structure changed."""
        return replace(self, structure=replace(self.structure, **changes))  # type: ignore[arg-type]
