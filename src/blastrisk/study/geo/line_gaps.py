"""Short gaps between the pieces of a line, as a pause in a GPS track leaves them."""

from collections import Counter

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Array, Objects
from blastrisk.study.geo.datums import WGS84, rough_transformer

LONGEST_GAP = 30.0
_EARTH_RADIUS = 6_371_000.0


def bridges(lines: Objects, crs: CRS | None) -> list[tuple[shapely.LineString, float]]:
    """Straight lines between loose ends, the shortest first, each with its length in metres.

    None of them closes a ring.
    """
    ends = np.vstack([shapely.get_coordinates(line)[[0, -1]] for line in lines])
    metres = _in_metres(ends, crs)
    meeting = Counter(map(tuple, ends))
    loose = np.flatnonzero([meeting[tuple(end)] == 1 for end in ends] & np.isfinite(metres[:, 0]))
    points = np.asarray(shapely.points(metres[loose]))
    pairs = loose[shapely.STRtree(points).query(points, "dwithin", LONGEST_GAP)].T
    pairs = pairs[pairs[:, 0] // 2 < pairs[:, 1] // 2]
    lengths = np.hypot(*(metres[pairs[:, 0]] - metres[pairs[:, 1]]).T)
    found, taken, stretch = [], set[int](), np.arange(len(lines))
    for at in np.argsort(lengths, kind="stable").tolist():
        one, other = pairs[at].tolist()
        if taken.isdisjoint((one, other)) and stretch[one // 2] != stretch[other // 2]:
            taken |= {one, other}
            stretch[stretch == stretch[one // 2]] = stretch[other // 2]
            found.append((shapely.LineString(ends[[one, other]]), float(lengths[at])))
    return found


def _in_metres(points: Array, crs: CRS | None) -> Array:
    """Near enough for short distances. The site has no frame yet."""
    if crs is None:
        return points
    east, north = np.radians(rough_transformer(crs, WGS84).transform(*points.T))
    with np.errstate(invalid="ignore"):
        return _EARTH_RADIUS * np.column_stack([np.sin(east - east[0]) * np.cos(north), north])
