"""Weighted points that stand for rows of people, and the straight segments of their shapes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.hazards.scenario import Focus, tracks_of

_CROSSINGS_AT_ONCE, _PAIRS_AT_ONCE = 1_000_000, 16_000


class Points(NamedTuple):
    x: Array
    y: Array
    row: Index
    weight: Array


def unweighted(x: Array, y: Array, row: Index) -> Points:
    return Points(x, y, row, np.ones_like(x))


def sum_by(group: Index, values: Array, count: int = 0) -> Array:
    return np.bincount(group, values, count).astype(float, copy=False)


def joined(parts: Sequence[Points]) -> Points:
    """All the points, row by row."""
    nothing = unweighted(np.empty(0), np.empty(0), np.empty(0, np.intp))
    x, y, row, weight = (np.concatenate(column) for column in zip(nothing, *parts, strict=True))
    order = np.argsort(row, kind="stable")
    return Points(x[order], y[order], row[order], weight[order])


def normalised(points: Points) -> Points:
    """The same points, with each row's weights summing to 1."""
    return points._replace(
        weight=points.weight / np.bincount(points.row, points.weight)[points.row]
    )


@dataclass(frozen=True)
class Segments:
    """Straight segments from (x, y) by (dx, dy). Those of one owner lie together, in order."""

    x: Array
    y: Array
    dx: Array
    dy: Array
    owner: Index

    @classmethod
    def of_lines(cls, lines: Objects, owners: Index | None = None) -> Self:
        corners, line = shapely.get_coordinates(lines, return_index=True)
        steps = np.diff(corners, axis=0)
        real = np.flatnonzero((line[1:] == line[:-1]) & steps.any(axis=1))
        owner = line[real] if owners is None else owners[line[real]]
        return cls(corners[real, 0], corners[real, 1], steps[real, 0], steps[real, 1], owner)

    @classmethod
    def of_outlines(cls, polygons: Objects) -> Self:
        # One ring is its own outline, and making a line of each would take most of the time.
        is_one_ring = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
            shapely.get_num_interior_rings(polygons) == 0
        )
        plain, others = np.flatnonzero(is_one_ring), np.flatnonzero(~is_one_ring)
        rings, of = shapely.get_parts(shapely.boundary(polygons[others]), return_index=True)
        order = np.argsort(owners := np.append(plain, others[of]), kind="stable")
        return cls.of_lines(np.append(polygons[plain], rings)[order], owners[order])

    def take(self, chosen: Index | Mask) -> Self:
        columns = self.x, self.y, self.dx, self.dy
        x, y, dx, dy = (column[chosen] for column in columns)
        return type(self)(x, y, dx, dy, self.owner[chosen])

    def at(self, share: Array) -> tuple[Array, Array]:
        return self.x + share * self.dx, self.y + share * self.dy

    def lines(self) -> Objects:
        ends = [np.column_stack(self.at(np.array(share))) for share in (0.0, 1.0)]
        return np.asarray(shapely.linestrings(np.stack(ends, axis=1)))

    def nearest_share(self, x: Array | float, y: Array | float) -> Array:
        """How far along each segment it comes nearest to a point."""
        along = (x - self.x) * self.dx + (y - self.y) * self.dy
        return np.clip(along / (self.dx * self.dx + self.dy * self.dy), 0.0, 1.0)

    def crossings(self, focus: Focus) -> tuple[Index, Array]:
        """Which segments the focus's rays cross, and how far along each."""
        most = max(_CROSSINGS_AT_ONCE // (len(self.x) + 1), 1)
        firsts = range(0, len(focus.rays) or 1, most)
        found = [self._crossings(focus, focus.rays[first : first + most]) for first in firsts]
        cut, share = map(np.concatenate, zip(*found, strict=True))
        return cut, share

    def _crossings(self, focus: Focus, rays: tuple[float, ...]) -> tuple[Index, Array]:
        sin, cos = np.sin(np.radians(rays)), np.cos(np.radians(rays))
        east, north = self.x - focus.x, self.y - focus.y
        start = east * cos[:, None] - north * sin[:, None]
        end = (east + self.dx) * cos[:, None] - (north + self.dy) * sin[:, None]
        ray, cut = np.nonzero((start * end <= 0.0) & (start != end))
        share = start[ray, cut] / (start[ray, cut] - end[ray, cut])
        x, y = self.take(cut).at(share)
        ahead = (x - focus.x) * sin[ray] + (y - focus.y) * cos[ray] > 0.0
        return cut[ahead], share[ahead]

    def meetings(self, region: shapely.Geometry) -> tuple[Index, Array]:
        """Which segments meet a region's edge, and how far along each."""
        lines, edge = self.lines(), shapely.boundary(region)
        met = shapely.STRtree(lines).query(edge, "intersects")
        points, of = shapely.get_coordinates(
            shapely.intersection(lines[met], edge), return_index=True
        )
        return met[of], self.take(met[of]).nearest_share(points[:, 0], points[:, 1])


def distance_to_nearest(foci: Sequence[Focus], x: Array, y: Array, to_track: float = 25.0) -> Array:
    """A mean along a track has no sharp peak, so a track is never nearer than `to_track`."""
    squared = np.full_like(x, np.inf)
    fixed = np.reshape([*{(focus.x, focus.y) for focus in foci if not focus.track}], (-1, 2, 1))
    most = max(_PAIRS_AT_ONCE // (len(x) + 1), 1)
    for first in range(0, len(fixed), most):
        east, north = x - fixed[first : first + most, 0], y - fixed[first : first + most, 1]
        np.minimum(squared, (east * east + north * north).min(axis=0), out=squared)
    for track in tracks_of(foci):
        np.minimum(squared, track.nearest(x, y)[0] ** 2 + to_track**2, out=squared)
    return np.sqrt(squared)


def run_starts(groups: Index) -> Index:
    """Where each run of equal values begins."""
    is_first = np.ones(len(groups), dtype=bool)
    is_first[1:] = groups[1:] != groups[:-1]
    return is_first.nonzero()[0]


def first_largest(values: Array, groups: Index) -> Index:
    """The position of the largest value in each run of equal `groups`."""
    if not len(values):
        return np.empty(0, np.intp)
    starts = run_starts(groups)
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    winners = np.flatnonzero(values == largest)
    return winners[run_starts(groups[winners])]
