"""People spread evenly over a footprint, as a lattice that is finer near a hazard."""

from collections.abc import Sequence

import numpy as np
import shapely

from blastrisk.arrays import Array, Objects
from blastrisk.hazards.base import Focus
from blastrisk.risk.points import Points, joined, normalised, unweighted
from blastrisk.risk.segments import Segments, distance_to_nearest, run_starts

_FINEST = 2.0
_SPACING_OVER_DISTANCE = 0.04
_MOST_A_SIDE = 40


def footprint_points(polygons: Objects, foci: Sequence[Focus]) -> Points:
    """One that is small beside its distance is its centroid."""
    x, y = shapely.get_coordinates(shapely.centroid(polygons)).T
    west, south, east, north = shapely.bounds(polygons).T
    spacing = np.maximum(_SPACING_OVER_DISTANCE * distance_to_nearest(foci, x, y), _FINEST)
    large = np.flatnonzero(np.hypot(east - west, north - south) > spacing)
    lattice = _lattice(polygons[large], spacing[large])
    lattice = lattice._replace(row=large[lattice.row])
    whole = np.setdiff1d(np.arange(len(polygons)), lattice.row)
    return normalised(joined([lattice, unweighted(x[whole], y[whole], whole)]))


def _lattice(polygons: Objects, spacing: Array) -> Points:
    """It lies along each shape's first side, so that it turns with the site."""
    if not len(polygons):
        return joined([])
    sides = Segments.of_outlines(polygons)
    starts = run_starts(sides.owner)
    length = np.hypot(sides.dx[starts], sides.dy[starts])
    cos, sin = sides.dx[starts] / length, sides.dy[starts] / length
    along = sides.x * cos[sides.owner] + sides.y * sin[sides.owner]
    across = sides.y * cos[sides.owner] - sides.x * sin[sides.owner]
    low = np.minimum.reduceat([along, across], starts, axis=1)
    size = np.maximum.reduceat([along, across], starts, axis=1) - low
    steps = np.clip(np.ceil(size / spacing - 1e-6), 1, _MOST_A_SIDE).astype(np.intp)
    counts = np.where(steps[0] * steps[1] > 1, steps[0] * steps[1], 0)
    row = np.repeat(np.arange(len(polygons)), counts)
    number = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    cell = np.array([number % steps[0, row], number // steps[0, row]])
    u, v = low[:, row] + (cell + 0.5) / steps[:, row] * size[:, row]
    x, y = u * cos[row] - v * sin[row], u * sin[row] + v * cos[row]
    inside = shapely.intersects_xy(polygons[row], x, y)
    return unweighted(x[inside], y[inside], row[inside])
