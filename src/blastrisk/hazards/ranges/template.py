"""Where rounds land, given a danger-area template (FFI-rapport 20/02981, appendix A)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from blastrisk.arrays import Array, Index
from blastrisk.errors import InputError
from blastrisk.hazards.scenario import Point

# Radians. Corners nearer in bearing than this lie on one ray from the aim point.
_SAME_RAY = 1e-9
_MOST_RAYS = 48
# A corner that stands out by this share of the way changes the density at the edge by 1 %.
_SLIGHT = 4e-4
_INTEGRATION_STEPS = 1440
# exp(−200) is nothing, and keeps clear of the numbers so small that they are slow.
_FAINTEST = -200.0


class _Edge(NamedTuple):
    """The edge as seen from the aim point: one straight side in each wedge of bearings."""

    starts: Array
    """The bearing at which each wedge begins, in radians, rising from −π."""
    east: Array
    north: Array
    """With `east`, a side as the line on which east·x + north·y = 1."""
    corners: Array
    """Both ends of each wedge's side, from the aim point."""
    is_all_in_sight: bool


@dataclass(frozen=True)
class Template:
    aim: Point
    ring: tuple[Point, ...]
    norm: float = 1e-6
    """The share of rounds that land outside."""

    def __post_init__(self) -> None:
        if not self.polygon.is_valid:
            raise InputError("The template crosses itself", "List its corners in order round it")
        if not shapely.contains_xy(self.polygon, *self.aim):
            raise InputError(
                "The aim point is not inside the template", "Check both, and that x is easting"
            )

    @cached_property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(self.ring)

    @property
    def is_all_in_sight(self) -> bool:
        """Whether every ray from the aim point crosses the edge just once."""
        return self._edge.is_all_in_sight

    @cached_property
    def share_outside(self) -> float:
        """Of the rounds. It is the norm, unless part of the edge is hidden from the aim point."""
        return self.chance_outside(self.polygon)

    @cached_property
    def nearest(self) -> float:
        """The least R(θ)."""
        return float(shapely.LinearRing(self._edge.corners).distance(shapely.Point(0, 0)))

    def sigma(self, reach: float) -> float:
        """The standard deviation towards an edge that is `reach` away (A.5)."""
        return reach / math.sqrt(-2 * math.log(self.norm))

    def reach(self, bearing: Array) -> Array:
        """R(θ), the distance to the last crossing of the edge (A.1). Bearings are in radians."""
        return 1.0 / self._share(np.sin(bearing), np.cos(bearing))

    def share_of_way(self, x: Array, y: Array) -> Array:
        """r/R(θ): 0 at the aim point and 1 on the edge."""
        return self._share(x - self.aim[0], y - self.aim[1])

    def density(self, x: Array, y: Array) -> Array:
        """The chance that a round lands on each m² (A.11), outside the template too."""
        east, north = x - self.aim[0], y - self.aim[1]
        share, squared = self._share(east, north) ** 2, east * east + north * north
        # The aim point has no bearing, and takes the highest of the densities that meet there.
        over_reach = np.full_like(share, self.nearest**-2)
        np.divide(share, squared, out=over_reach, where=squared > 0)
        steepness = -math.log(self.norm)
        return steepness / math.pi * over_reach * np.exp(np.maximum(-steepness * share, _FAINTEST))

    def scaled(self, share: float) -> shapely.Polygon:
        """The line at a share of the way out, beyond which norm^(share²) of the rounds land."""
        outline = shapely.Polygon(self._edge.corners * share + self.aim)
        return shapely.Polygon(shapely.simplify(outline, 1e-9 * self.nearest).exterior)

    def contour(self, chance: float) -> shapely.Polygon:
        """The line beyond which a round lands with this chance."""
        return self.scaled(math.sqrt(math.log(chance) / math.log(self.norm)))

    @cached_property
    def rays(self) -> tuple[float, ...]:
        """Bearings in degrees of the corners that shape the edge: its steps and its far points."""
        tolerance = _SLIGHT
        while len(bearings := self._corner_bearings(tolerance)) > _MOST_RAYS and tolerance < 1e3:
            tolerance *= 1.3
        return bearings

    @cached_property
    def ridges(self) -> tuple[float, ...]:
        """Those of the lesser corners."""
        return tuple(sorted(set(self._corner_bearings(_SLIGHT)) - set(self.rays)))

    def chance_outside(self, ground: shapely.Geometry) -> float:
        """The chance that a round lands outside some polygons.

        Along one bearing it is norm^(s²) beyond each point, which is summed round their outline.
        """
        polygons = shapely.get_parts(ground)
        rings, owner = shapely.get_rings(polygons, return_index=True)
        is_hole = np.diff(owner, prepend=-1) == 0
        rings = np.where(shapely.is_ccw(rings) == is_hole, rings, shapely.reverse(rings))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        corners, is_side = corners - self.aim, ring[1:] == ring[:-1]
        even = np.linspace(-math.pi, math.pi, _INTEGRATION_STEPS, endpoint=False)
        seen = _Sides(corners[:-1][is_side], corners[1:][is_side], even, self._edge.starts)
        nodes, weights = np.polynomial.legendre.leggauss(4)
        widths = np.diff(seen.cuts)[seen.wedge]
        bearing = seen.cuts[seen.wedge] + widths * (nodes[:, None] + 1) / 2
        with np.errstate(divide="ignore", over="ignore"):
            share = 1.0 / (seen.closeness(bearing) * self.reach(bearing))
            beyond = (self.norm ** (share**2) * weights[:, None] / 2).sum(axis=0)
        turn = np.where(seen.is_clockwise, widths, -widths) / math.tau
        return float(np.clip(round(1.0 - turn.sum(), 7) + (beyond * turn).sum(), 0.0, 1.0))

    def _corner_bearings(self, tolerance: float) -> tuple[float, ...]:
        outline = shapely.simplify(shapely.Polygon(self._edge.corners), tolerance * self.nearest)
        bearings = np.sort(np.arctan2(*shapely.get_coordinates(outline).T))
        return tuple(np.degrees(bearings[np.diff(bearings, prepend=-np.inf) > _SAME_RAY]).tolist())

    def _share(self, east: Array, north: Array) -> Array:
        edge = self._edge
        wedge = np.searchsorted(edge.starts, np.arctan2(east, north), "right") - 1
        return edge.east[wedge] * east + edge.north[wedge] * north

    @cached_property
    def _edge(self) -> _Edge:
        corners = np.array(self.ring) - self.aim
        seen = _Sides(corners, np.roll(corners, -1, axis=0))
        middles = (seen.cuts[:-1] + seen.cuts[1:]) / 2
        order = np.lexsort((seen.closeness(middles[seen.wedge]), seen.wedge))
        wedges, first = np.unique(seen.wedge[order], return_index=True)
        east, north = seen.east[order[first]], seen.north[order[first]]
        starts = seen.cuts[wedges]
        ends = np.array([starts, seen.cuts[wedges + 1]])
        reach = 1.0 / (east * np.sin(ends) + north * np.cos(ends))
        outline = (np.array([np.sin(ends), np.cos(ends)]) * reach).T.reshape(-1, 2)
        # A ray that runs along a step in the edge belongs to the side that reaches farther.
        step = reach[0] / np.roll(reach[1], 1) - 1.0
        is_step = np.abs(step) > 1e-6
        starts = starts - np.where(is_step, np.sign(step) * _SAME_RAY / 4, 0.0)
        outline = outline[np.column_stack([is_step, np.ones_like(is_step)]).ravel()]
        if starts[0] < -math.pi:
            starts = np.append(starts, starts[0] + math.tau)
            east, north = np.append(east, east[0]), np.append(north, north[0])
        return _Edge(starts, east, north, outline, len(wedges) == len(seen.wedge))


class _Sides:
    """Straight sides seen from the origin, cut into wedges: one entry for each side and wedge."""

    def __init__(self, start: Array, end: Array, *more_cuts: Array) -> None:
        turn = start[:, 1] * end[:, 0] - start[:, 0] * end[:, 1]
        bearings = np.array([np.arctan2(*start.T), np.arctan2(*end.T)])
        cuts = np.sort(np.concatenate([[-math.pi, math.pi], *bearings, *more_cuts]))
        self.cuts: Array = cuts[np.diff(cuts, prepend=-np.inf) > _SAME_RAY]
        count = len(self.cuts) - 1
        at = np.searchsorted(self.cuts, bearings, "right") - 1
        first, last = np.where(turn > 0, at, at[::-1])
        # A side that points at the origin, or passes through it, fills no wedge.
        is_seen = np.abs(turn) > _SAME_RAY / 2 * np.hypot(*start.T) * np.hypot(*end.T)
        spans = (last - first) % count * is_seen
        side = np.repeat(np.arange(len(turn)), spans)
        along = np.arange(len(side)) - (np.cumsum(spans) - spans)[side]
        self.wedge: Index = (first[side] + along) % count
        self.is_clockwise = turn[side] > 0
        self.east: Array = (start - end)[side, 1] / turn[side]
        self.north: Array = (end - start)[side, 0] / turn[side]

    def closeness(self, bearing: Array) -> Array:
        """One over the distance to each entry's side, along a bearing."""
        return self.east * np.sin(bearing) + self.north * np.cos(bearing)
