"""The ground around a store, cut into zones within which the rules see the store alike.

The front is the strip before the door's wall and a fan of 60° from each of its corners, and the
rear likewise with 45°. Two long stores abreast thus face each other side to side, however close
they stand. Barricades cover bearings from the centre, as the study gives them.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple, Self

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.catalog.store_types import FACES, FRONT_HALF_ANGLE, REAR_HALF_ANGLE
from blastrisk.hazards.bearings import Arc, bearing_of, covered
from blastrisk.hazards.stores.store import Store

# In m: a site on an edge is in both zones, wherever the whole study is moved or turned.
_ON_EDGE = 1e-6
_FAR = 1e7


@dataclass(frozen=True, eq=False)
class Shapes:
    """Geometries, each with a circle that holds it."""

    geometry: Objects
    x: Array
    y: Array
    radius: Array

    @classmethod
    def of(cls, geometry: Objects) -> Self:
        west, south, east, north = shapely.bounds(geometry).reshape(-1, 4).T
        radius = np.hypot(east - west, north - south) / 2
        if not np.isfinite(radius).all():
            raise ValueError("every site needs a geometry with finite coordinates")
        return cls(geometry, (west + east) / 2, (south + north) / 2, radius)

    def __getitem__(self, rows: Index) -> Self:
        return type(self)(self.geometry[rows], self.x[rows], self.y[rows], self.radius[rows])


class Sector(NamedTuple):
    face: str | None
    barricaded: bool

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.face, "barricaded" if self.barricaded else "")))


class Reaches(NamedTuple):
    """One row for each zone that each shape touches, in the shapes' order."""

    shape: Index
    zone: Index
    distance: Array
    """From the walls to the nearest point of the shape within the zone."""


@dataclass(frozen=True)
class Plan:
    """A store seen from above. Equal plans have equal zones, whatever their stores hold."""

    x: float
    y: float
    facing: float | None
    size: tuple[float, float] | None
    barricades: tuple[Arc, ...]
    has_faces: bool
    front_half_angle: float
    store: Store = field(compare=False)

    @classmethod
    def of(cls, store: Store, front_half_angle: float | None = None) -> Self:
        at = store.structure
        has_faces = at.facing is not None and (at.traits.is_earth_covered or store.protective_roof)
        front = front_half_angle or FRONT_HALF_ANGLE
        return cls(at.x, at.y, at.facing, store.size, at.barricades, has_faces, front, store)

    @cached_property
    def walls(self) -> shapely.Geometry:
        return self.store.walls()

    @cached_property
    def zones(self) -> tuple[Sector, ...]:
        faces = FACES if self.has_faces else (None,)
        return tuple(Sector(*each) for each in product(faces, np.unique(self._sweep[1]).tolist()))

    @cached_property
    def areas(self) -> Objects:
        """The polygon of each zone."""
        everywhere = self._wedge(0.0, 360.0)
        faces: dict[str | None, shapely.Geometry] = {None: everywhere}
        if self.has_faces:
            faces |= {face: self._fan(*fan) for face, fan in self._fans.items()}
            ends = shapely.union(faces["front"], faces["rear"])
            faces["side"] = shapely.difference(everywhere, ends)
        edges, is_covered = self._sweep
        wedges = np.array([self._wedge(*span) for span in pairwise(edges)])
        cover = {each: shapely.union_all(wedges[is_covered == each]) for each in (True, False)}
        return np.array([shapely.intersection(faces[f], cover[b]) for f, b in self.zones])

    def may_touch(self, shapes: Shapes) -> Mask:
        """For each zone and shape, whether the shape's circle may reach into the zone."""
        reach = shapes.radius + _ON_EDGE
        anywhere = np.ones(len(reach), dtype=bool)
        faces: dict[str | None, Mask] = {None: anywhere}
        if self.has_faces:
            along, aside = self._offsets(shapes)
            depths = {face: self._depth(along, aside, *fan) for face, fan in self._fans.items()}
            faces |= {face: depth >= -reach for face, depth in depths.items()}
            faces["side"] = np.maximum(depths["front"], depths["rear"]) <= reach
        cover = {True: anywhere, False: anywhere}
        if len(self._sweep[1]) > 1:
            behind, from_edge = self._behind_barricade(shapes)
            cover = {True: behind | (from_edge <= reach), False: ~behind | (from_edge <= reach)}
        return np.array([faces[zone.face] & cover[zone.barricaded] for zone in self.zones])

    def roughly(self, shapes: Shapes) -> tuple[Array, Array]:
        """A quick distance from the walls to each shape, and the most that it can be out."""
        along, aside = self._offsets(shapes)
        if self.facing is None:
            radius = math.hypot(*self._halves)
            return np.maximum(np.hypot(along, aside) - radius, 0), shapes.radius + radius / 100
        ahead = np.maximum(np.abs(along) - self._halves[0], 0)
        return np.sqrt(ahead**2 + np.maximum(aside - self._halves[1], 0) ** 2), shapes.radius

    def measure(self, shapes: Shapes) -> Reaches:
        touches = self.may_touch(shapes)
        shape, zone = np.nonzero(touches.T)
        distance = shapely.distance(self.walls, shapes.geometry)[shape]
        cut = np.flatnonzero(((touches.sum(axis=0) > 1) & (shapes.radius > 0))[shape])
        if cut.size:
            whole = shapely.make_valid(shapes.geometry[shape[cut]])
            within = shapely.distance(
                self.walls, shapely.intersection(whole, self.areas[zone[cut]])
            )
            # A sliver can vanish from every zone; it then stays whole in each that it may touch.
            survives = np.isin(shape[cut], shape[cut][np.isfinite(within)])
            distance[cut[survives]] = within[survives]
        found = np.isfinite(distance)
        return Reaches(shape[found], zone[found], distance[found])

    @property
    def _fans(self) -> dict[str, tuple[float, float]]:
        """For the front and the rear: the way along the door's axis, and the half angle."""
        return {"front": (1.0, self.front_half_angle), "rear": (-1.0, REAR_HALF_ANGLE)}

    @property
    def _halves(self) -> tuple[float, float]:
        return (self.size[0] / 2, self.size[1] / 2) if self.size else (0.0, 0.0)

    @property
    def _door(self) -> tuple[float, float]:
        """East and north of one metre along the door's axis."""
        turn = math.radians(self.facing or 0.0)
        return math.sin(turn), math.cos(turn)

    @cached_property
    def _sweep(self) -> tuple[Array, Mask]:
        """Rising bearings, once round, at which the cover changes; and the cover between them."""
        ends = np.unique([edge % 360.0 for arc in self.barricades for edge in arc] or [0.0])
        middles = (ends + np.append(ends[1:], ends[0] + 360.0)) / 2
        is_covered = covered(middles, self.barricades)
        changes = np.flatnonzero(is_covered != np.roll(is_covered, 1))
        changes = changes if changes.size else np.array([0])
        return np.append(ends[changes], ends[changes[0]] + 360.0), is_covered[changes]

    def _offsets(self, shapes: Shapes) -> tuple[Array, Array]:
        """From the centre: along the door's axis, and to either side of it."""
        east, north, (sine, cosine) = shapes.x - self.x, shapes.y - self.y, self._door
        return east * sine + north * cosine, np.abs(east * cosine - north * sine)

    def _depth(self, along: Array, aside: Array, sign: float, half_angle: float) -> Array:
        """How far inside a fan each point is; outside it, at least how far out, as a negative."""
        ahead, out = sign * along - self._halves[0], aside - self._halves[1]
        angle = math.radians(half_angle)
        return np.minimum(ahead, ahead * math.sin(angle) - out * math.cos(angle))

    def _behind_barricade(self, shapes: Shapes) -> tuple[Mask, Array]:
        """Whether each centre is covered, and how far it is from the nearest edge of the cover."""
        edges, is_covered = self._sweep
        east, north = shapes.x - self.x, shapes.y - self.y
        bearing = bearing_of(east, north) - edges[0]
        bearing += edges[0] - 360.0 * np.floor(bearing / 360.0)
        span = np.searchsorted(edges[1:-1], bearing)
        turn = np.clip(np.minimum(bearing - edges[span], edges[span + 1] - bearing), 0.0, 90.0)
        return is_covered[span], np.sqrt(east**2 + north**2) * np.sin(np.radians(turn))

    def _fan(self, sign: float, half_angle: float) -> shapely.Polygon:
        (ahead, out), (sine, cosine) = self._halves, self._door
        angle = math.radians(half_angle)
        length = np.array([0.0, 2 * _FAR, 2 * _FAR, 0.0])
        along = sign * (ahead + length * math.cos(angle))
        aside = np.array([1, 1, -1, -1]) * (out + length * math.sin(angle))
        east, north = along * sine + aside * cosine, along * cosine - aside * sine
        return shapely.Polygon(np.column_stack([self.x + east, self.y + north]))

    def _wedge(self, start: float, end: float) -> shapely.Geometry:
        whole = end - start > 360.0 - 1e-9
        bearings = np.radians(np.linspace(start, end, 8, endpoint=not whole))
        rim = np.column_stack([self.x + _FAR * np.sin(bearings), self.y + _FAR * np.cos(bearings)])
        return shapely.Polygon(rim if whole else [(self.x, self.y), *rim])
