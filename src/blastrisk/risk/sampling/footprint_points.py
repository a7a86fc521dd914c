"""People spread evenly over a footprint, as a lattice that is finer near a hazard."""

from collections.abc import Sequence

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.hazards.scenario import Focus
from blastrisk.risk.sampling.points import Points, joined, normalised, unweighted
from blastrisk.risk.sampling.quartering import Pieces, hides_a_beam, quartered_points
from blastrisk.risk.sampling.segments import Segments, distance_to_nearest, run_starts
from blastrisk.risk.sampling.step_edges import parted

_FINEST = 2.0
_SPACING_OVER_DISTANCE = 0.04
_MOST_A_SIDE = 40
# In standard deviations: finer than for an area, since a footprint may hold only a flank.
_ACROSS_A_BEAM = 0.5


def footprint_points(polygons: Objects, foci: Sequence[Focus]) -> Points:
    parts = parted(polygons, foci)
    return parts.gathered(_points(parts.shapes, parts.share < 1, foci))


def _points(polygons: Objects, is_part: Mask, foci: Sequence[Focus]) -> Points:
    """One that is small beside its distance is its centroid."""
    centres = shapely.centroid(polygons)
    # The centroid of what a cut leaves may lie across the cut.
    astray = np.flatnonzero(is_part)[~shapely.contains(polygons[is_part], centres[is_part])]
    centres[astray] = shapely.point_on_surface(polygons[astray])
    x, y = shapely.get_coordinates(centres).T
    boxes, spacing = shapely.bounds(polygons), _spacing(foci, x, y)
    is_crossed = hides_a_beam(boxes, foci, _ACROSS_A_BEAM)
    large = np.flatnonzero((np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T) > spacing) & ~is_crossed)
    lattice = _lattice(polygons[large], spacing[large])
    lattice = lattice._replace(row=large[lattice.row])

    def to_split(pieces: Pieces) -> Mask:
        is_coarse = pieces.size > _spacing(foci, pieces.x, pieces.y)
        return is_coarse | hides_a_beam(pieces.boxes, foci, _ACROSS_A_BEAM)

    crossed = quartered_points(polygons[is_crossed], to_split)
    crossed = crossed._replace(row=np.flatnonzero(is_crossed)[crossed.row])
    whole = np.setdiff1d(np.arange(len(polygons)), np.append(lattice.row, crossed.row))
    return normalised(joined([lattice, crossed, unweighted(x[whole], y[whole], whole)]))


def _spacing(foci: Sequence[Focus], x: Array, y: Array) -> Array:
    return np.maximum(_SPACING_OVER_DISTANCE * distance_to_nearest(foci, x, y), _FINEST)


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
