"""Sample points for footprints and areas, set closer together near a hazard.

Shapes are first cut along the edges at which lethality steps, such as a flammable cloud's. A narrow
plume would otherwise slip between the points. A footprint then gets a lattice, and an area is
quartered until its expected deaths converge.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.hazards.scenario import Focus, Scenario, enclosing
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.people import Places
from blastrisk.risk.sampling.points import (
    Points,
    Segments,
    distance_to_nearest,
    joined,
    normalised,
    run_starts,
    unweighted,
)


class CutShapes(NamedTuple):
    shapes: Objects
    row: Index
    share: Array
    """Of its row's area."""

    def gathered(self, points: Points) -> Points:
        """The points of the parts, as points of their rows."""
        weight = points.weight * self.share[points.row]
        return normalised(joined([points._replace(row=self.row[points.row], weight=weight)]))


def regions_of(foci: Sequence[Focus]) -> list[shapely.Geometry]:
    return list(dict.fromkeys(focus.area for focus in foci if focus.area is not None))


def cut_at_steps(polygons: Objects, foci: Sequence[Focus]) -> CutShapes:
    shapes, row = polygons, np.arange(len(polygons))
    for region in regions_of(foci):
        crossed = shapely.STRtree(shapes).query(shapely.boundary(region), "intersects")
        halves = [
            cut(shapes[crossed], region) for cut in (shapely.intersection, shapely.difference)
        ]
        parts, of = shapely.get_parts(np.concatenate(halves), return_index=True)
        real = shapely.area(parts) > 0
        shapes = np.concatenate([np.delete(shapes, crossed), parts[real]])
        row = np.concatenate([np.delete(row, crossed), np.tile(row[crossed], 2)[of[real]]])
    return CutShapes(shapes, row, shapely.area(shapes) / shapely.area(polygons)[row])


# Standard deviations. Beyond them a beam holds under a millionth of its whole.
_BEAM_HALF_WIDTH = 5.0


@dataclass(frozen=True)
class Pieces:
    row: Index
    boxes: Array
    shapes: Objects
    """None where a piece fills its box, which spares the clipping."""
    area: Array
    x: Array
    y: Array

    @property
    def size(self) -> Array:
        return _size(self.boxes)

    def take(self, chosen: Mask) -> "Pieces":
        return Pieces(*(column[chosen] for column in vars(self).values()))


def quartered_points(polygons: Objects, to_split: Callable[[Pieces], Mask]) -> Points:
    """The centres of pieces that need no more splitting. Each polygon's weights sum to 1."""
    pieces, settled = _measured(np.arange(len(polygons)), shapely.bounds(polygons), polygons), []
    while len(pieces.row):
        chosen = to_split(pieces)
        kept = pieces.take(~chosen)
        settled.append(Points(kept.x, kept.y, kept.row, kept.area))
        pieces = _quartered(pieces.take(chosen))
    return normalised(joined(settled))


def hides_a_beam(boxes: Array, foci: Iterable[Focus], deviations: float) -> Mask:
    """The boxes that a beam runs through, and that are wider than some of its deviations."""
    hides = np.zeros(len(boxes), dtype=bool)
    for focus in foci:
        if (beam := focus.beam) is None:
            continue
        size = _size(boxes)
        east, north = ((boxes[:, :2] + boxes[:, 2:]) / 2 - (focus.x, focus.y)).T
        sin, cos = math.sin(math.radians(beam.bearing)), math.cos(math.radians(beam.bearing))
        ahead, aside = east * sin + north * cos, np.abs(east * cos - north * sin)
        radius = size * math.sqrt(0.5)
        widest = np.maximum(beam.spread * (ahead + radius), beam.narrowest)
        narrowest = np.maximum(beam.spread * (np.hypot(east, north) - radius), beam.narrowest)
        is_alongside = (ahead > -radius) & (ahead < beam.length + radius)
        is_crossed = is_alongside & (aside < _BEAM_HALF_WIDTH * widest + radius)
        hides |= is_crossed & (size > deviations * narrowest)
    return hides


def _size(boxes: Array) -> Array:
    return np.maximum(boxes[:, 2] - boxes[:, 0], boxes[:, 3] - boxes[:, 1])


def _quartered(pieces: Pieces) -> Pieces:
    west, south, east, north = pieces.boxes.T
    x, y = (west + east) / 2, (south + north) / 2
    quarters = [(west, south, x, y), (x, south, east, y), (west, y, x, north), (x, y, east, north)]
    boxes = np.concatenate([np.column_stack(quarter) for quarter in quarters])
    shapes = np.tile(pieces.shapes, 4)
    partial = ~shapely.is_missing(shapes)
    shapes[partial] = shapely.intersection(shapes[partial], shapely.box(*boxes[partial].T))
    return _measured(np.tile(pieces.row, 4), boxes, shapes)


def _measured(row: Index, boxes: Array, shapes: Objects) -> Pieces:
    west, south, east, north = boxes.T
    whole = (east - west) * (north - south)
    area = np.where(shapely.is_missing(shapes), whole, shapely.area(shapes))
    partial = (area > 0) & (area < whole * (1 - 1e-9))
    x, y = (west + east) / 2, (south + north) / 2
    x[partial], y[partial] = shapely.get_coordinates(shapely.centroid(shapes[partial])).T
    shapes = np.where(partial, shapes, np.array(None))
    return Pieces(row, boxes, shapes, area, x, y).take(area > 0)


_FINEST_IN_FOOTPRINT = 2.0
_SPACING_OVER_DISTANCE = 0.04
_MOST_A_SIDE = 40
# In standard deviations: finer than for an area, since a footprint may hold only a flank.
_FOOTPRINT_BEAM_STEP = 0.5


def footprint_points(
    polygons: Objects, foci: Sequence[Focus], centres: Array | None = None
) -> Points:
    if centres is None:
        centres = shapely.get_coordinates(shapely.centroid(polygons))
    parts = cut_at_steps(polygons, foci)
    cut, centres = np.flatnonzero(parts.share < 1), centres[parts.row]
    of_cut = shapely.centroid(shapes := parts.shapes[cut])
    # The centroid of what a cut leaves may lie across the cut.
    is_astray = ~shapely.contains(shapes, of_cut)
    of_cut[is_astray] = shapely.point_on_surface(shapes[is_astray])
    centres[cut] = shapely.get_coordinates(of_cut)
    return parts.gathered(_points_of_parts(parts.shapes, centres[:, 0], centres[:, 1], foci))


def _points_of_parts(polygons: Objects, x: Array, y: Array, foci: Sequence[Focus]) -> Points:
    """Sample points for each polygon. One that is small beside its distance gets its centre."""
    boxes, spacing = shapely.bounds(polygons), _lattice_spacing(foci, x, y)
    is_crossed = hides_a_beam(boxes, foci, _FOOTPRINT_BEAM_STEP)
    large = np.flatnonzero((np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T) > spacing) & ~is_crossed)
    lattice = _lattice(polygons[large], spacing[large])
    lattice = lattice._replace(row=large[lattice.row])

    def to_split(pieces: Pieces) -> Mask:
        is_coarse = pieces.size > _lattice_spacing(foci, pieces.x, pieces.y)
        return is_coarse | hides_a_beam(pieces.boxes, foci, _FOOTPRINT_BEAM_STEP)

    crossed = quartered_points(polygons[is_crossed], to_split)
    crossed = crossed._replace(row=np.flatnonzero(is_crossed)[crossed.row])
    whole = np.delete(np.arange(len(polygons)), np.append(lattice.row, crossed.row))
    return normalised(joined([lattice, crossed, unweighted(x[whole], y[whole], whole)]))


def _lattice_spacing(foci: Sequence[Focus], x: Array, y: Array) -> Array:
    return np.maximum(
        _SPACING_OVER_DISTANCE * distance_to_nearest(foci, x, y), _FINEST_IN_FOOTPRINT
    )


def _lattice(polygons: Objects, spacing: Array) -> Points:
    """A lattice in each shape, laid along its first side so that it turns with the site."""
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


# A piece is kept whole once its expected deaths could be off by no more than this share of all.
_MOST_ERROR = 3e-5
# A hot spot could hide between the corners of a piece that is larger, beside its distance.
_SIZE_OVER_DISTANCE = 0.25
_FINEST_IN_AREA = 0.5
# Even steps of this many standard deviations sum a normal curve to within 10⁻³.
_AREA_BEAM_STEP = 1.5


def area_points(areas: Places, scenarios: Sequence[Scenario], foci: Sequence[Focus]) -> Points:
    """Sample points for areas. Each area's weights sum to 1, so it keeps its head count."""
    if not len(areas):
        return joined([])
    parts = cut_at_steps(areas.geometry, foci)
    people, surroundings = areas.people[parts.row] * parts.share, areas.surroundings[parts.row]
    return parts.gathered(spread_points(parts.shapes, people, surroundings, scenarios, foci))


def spread_points(
    polygons: Objects,
    people: Array,
    surroundings: Objects,
    scenarios: Sequence[Scenario],
    foci: Sequence[Focus],
) -> Points:
    density = people / shapely.area(polygons)
    reach = enclosing(scenario.effect.bounds() for scenario in scenarios)
    settled_deaths = 0.0

    def to_split(pieces: Pieces) -> Mask:
        nonlocal settled_deaths
        west, south, east, north = pieces.boxes.T
        x, y = np.array([pieces.x, west, west, east, east]), [pieces.y, south, north, south, north]
        kinds = np.tile(surroundings[pieces.row], 5)
        risk = summed_lethality(scenarios, x.ravel(), np.ravel(y), kinds).reshape(5, -1)
        deaths, size = risk * (density[pieces.row] * pieces.area), pieces.size
        in_reach = ((pieces.boxes[:, :2] < reach[2:]) & (pieces.boxes[:, 2:] > reach[:2])).all(1)
        is_coarse = size > _SIZE_OVER_DISTANCE * distance_to_nearest(foci, pieces.x, pieces.y)
        is_unconverged = np.ptp(deaths, axis=0) > _MOST_ERROR * (settled_deaths + deaths[0].sum())
        chosen = (is_coarse | is_unconverged) & (size > _FINEST_IN_AREA)
        chosen |= hides_a_beam(pieces.boxes, foci, _AREA_BEAM_STEP)
        chosen &= in_reach & (density[pieces.row] > 0)
        settled_deaths += deaths[0, ~chosen].sum()
        return chosen

    return quartered_points(polygons, to_split)
