"""Bearings, in degrees clockwise from the frame's y axis."""

import numpy as np

from blastrisk.arrays import Array, Index, Mask

Arc = tuple[float, float]
"""Clockwise from the first bearing to the second."""

ALL_ROUND: tuple[Arc, ...] = ((0.0, 360.0),)

# A point exactly on an edge must not change sides when the whole site is moved or turned.
EDGE = 1e-6
ON_EDGE = 1e-5
"""Degrees from a sector's edge within which no table holds: the models give it to one side."""


def bearing_of(east: Array, north: Array) -> Array:
    return np.degrees(np.arctan2(east, north))


def true_bearing(in_frame: float, north: float, step: float = 1e-6) -> float:
    """A bearing from true north, to the nearest `step`."""
    return step * round((in_frame - north) / step) % 360


def turned_from(bearing: Array, axis: float) -> Array:
    """The angle between a bearing and an axis, from 0 to 180."""
    turn = bearing - axis
    return np.abs(turn - 360.0 * np.rint(turn / 360.0))


def arc_width(arc: Arc) -> float:
    start, end = arc
    return 360.0 if end - start >= 360.0 else (end - start) % 360.0


def covered(bearing: Array, arcs: tuple[Arc, ...]) -> Mask:
    """Whether a bearing lies inside some arc. The open end of an arc does not cover."""
    if not arcs:
        return np.zeros(np.shape(bearing), dtype=bool)
    spans = sorted((arc[0] % 360.0, arc_width(arc)) for arc in arcs)
    starts, widths = np.array(spans).T
    # Each arc stands a turn earlier too, for the part of it that lies past north.
    starts = np.append(starts - 360.0, starts)
    covered_to = np.maximum.accumulate(starts + np.tile(widths, 2))

    def inside(angle: Array) -> Mask:
        angle = angle % 360.0
        return angle <= covered_to[np.searchsorted(starts, angle, "right") - 1]

    return inside(bearing - EDGE) & inside(bearing + EDGE)


def sector_middles(rays: tuple[float, ...]) -> Array:
    """The bearing halfway from each ray to the next; with no rays, any one bearing."""
    if not rays:
        return np.zeros(1)
    edges = np.unique(np.mod(rays, 360.0))
    return edges + np.diff(edges, append=edges[0] + 360.0) / 2


def worst_bearings(rays: tuple[float, ...], peaks: tuple[float, ...]) -> Array:
    """Where something that steps at the rays, and falls away from the peaks, may be highest."""
    beside_rays = np.add.outer(rays if peaks else (), [-100 * EDGE, 100 * EDGE]).ravel()
    return np.concatenate([sector_middles(rays), peaks, beside_rays])


def polar_points(x: float, y: float, bearings: Array, distances: Array) -> tuple[Array, Array]:
    """A point at each distance along each bearing, bearing by bearing."""
    angles = np.radians(bearings)[:, None]
    return (x + np.sin(angles) * distances).ravel(), (y + np.cos(angles) * distances).ravel()


class Offsets:
    """Points as seen from a charge. Bearings are dear, so they are found only if asked for."""

    def __init__(self, east: Array, north: Array) -> None:
        self.east, self.north = east, north
        self.distance: Array = np.sqrt(east * east + north * north)
        self._bearing: Array | None = None

    # Not a cached_property: on Python 3.11 that takes one lock for all threads.
    @property
    def bearing(self) -> Array:
        if self._bearing is None:
            self._bearing = bearing_of(self.east, self.north)
        return self._bearing

    def take(self, chosen: Index) -> "Offsets":
        return (
            self
            if len(chosen) == len(self.east)
            else Offsets(self.east[chosen], self.north[chosen])
        )
