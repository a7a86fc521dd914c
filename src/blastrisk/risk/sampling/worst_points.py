"""The points of a footprint or area at which its risk may be highest.

Each hazard's lethality falls with distance and steps at its sectors' edges, so its worst point on
a shape is the nearest one in some sector. The shape's worst point is sought among all of those.
Where a hazard has lobes, every corner is tried too, and each side in small steps of bearing.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Objects
from blastrisk.hazards.bearings import bearing_of
from blastrisk.hazards.scenario import Focus, tracks_of
from blastrisk.risk.sampling.points import (
    Points,
    Segments,
    distance_to_nearest,
    first_largest,
    joined,
    unweighted,
)
from blastrisk.risk.sampling.polygon_points import quartered_points

# Radians. A point on a sector's edge is taken this far to each side of it.
_ASIDE = 1e-6
# Where lethality also varies with bearing, outlines are probed in steps of this share of a side.
_ALONG_SIDES = np.linspace(0.0, 1.0, 4, endpoint=False)
_LONGEST_UNPROBED = 10.0
# In a lobe's standard deviations. Its peak is then missed by about 0.1 % at most.
_ACROSS_A_LOBE = 0.1
_FINEST_STEP = 0.25
# Beside a track: in m², as a share of the distance, and in m for the index of its legs.
_LARGEST_UNPROBED, _SPACING_OVER_DISTANCE, _LONGEST_LEG = 400.0, 0.25, 200.0


def worst_point_candidates(polygons: Objects, foci: Sequence[Focus]) -> Points:
    outlines = Segments.of_outlines(polygons)
    lobed = [focus for focus in foci if focus.lobe_spread]
    tracks = [focus for focus in foci if focus.track]
    is_radial = bool(foci) and all(focus.radial for focus in foci)
    tries_every_corner = bool(lobed or tracks or not is_radial)
    corner_is_candidate = np.full(len(outlines.x), tries_every_corner)
    boxes, fixed = shapely.bounds(polygons).T.copy(), [focus for focus in foci if not focus.track]
    facing = _of_shapes_that_face(outlines, fixed) if tries_every_corner and fixed else outlines
    found: list[Points] = []
    for focus in fixed:
        found.extend(_in_each_sector(outlines, focus))
        sides, share = facing, facing.nearest_share(focus.x, focus.y)
        if tries_every_corner:
            of_interest = _with_their_shapes(facing, np.flatnonzero((share > 0) & (share < 1)))
            sides, share = facing.take(of_interest), share[of_interest]
        x, y = sides.at(share)
        nearest = first_largest(-((x - focus.x) ** 2) - (y - focus.y) ** 2, sides.owner)
        # Most hazards are nearest to the same few corners, which are listed once.
        corner = _corner_at(sides, nearest, share[nearest])
        corner_is_candidate[corner[corner >= 0]] = True
        on_side = nearest[corner < 0]
        found.append(unweighted(x[on_side], y[on_side], sides.owner[on_side]))
        found.extend(_on_ridges(outlines, focus))
        found.extend(_inside(polygons, boxes, focus))
    if tracks:
        found.extend(_beside_tracks(polygons, outlines, tracks))
    if not is_radial:
        found.extend(_along_sides(outlines))
    if lobed:
        found.extend(_across_lobes(outlines, lobed))
    corners = outlines.take(corner_is_candidate)
    return joined([unweighted(corners.x, corners.y, corners.owner), *found])


def _of_shapes_that_face(outlines: Segments, foci: Sequence[Focus]) -> Segments:
    """The sides of the shapes whose nearest point to some focus may be other than a corner."""
    positions = np.array([(focus.x, focus.y) for focus in foci])
    (west, south), (east, north) = positions.min(axis=0), positions.max(axis=0)
    shares = [outlines.nearest_share(x, y) for x in (west, east) for y in (south, north)]
    may_face = (np.max(shares, axis=0) > 0) & (np.min(shares, axis=0) < 1)
    return outlines.take(_with_their_shapes(outlines, np.flatnonzero(may_face)))


def _with_their_shapes(outlines: Segments, sides: Index) -> Index:
    """All the sides of the shapes to which these belong."""
    is_chosen = np.zeros(outlines.owner.max(initial=0) + 1, dtype=bool)
    is_chosen[outlines.owner[sides]] = True
    return np.flatnonzero(is_chosen[outlines.owner])


def _corner_at(outlines: Segments, segment: Index, share: Array) -> Index:
    """The segment that starts at each point, or −1."""
    following = np.minimum(segment + 1, len(outlines.x) - 1)
    here, then = outlines.take(segment), outlines.take(following)
    gap = np.abs(here.x + here.dx - then.x) + np.abs(here.y + here.dy - then.y)
    leads_on = (share == 1.0) & (gap < 1e-6) & (here.owner == then.owner)
    return np.where(share == 0.0, segment, np.where(leads_on, following, -1))


def _in_each_sector(outlines: Segments, focus: Focus) -> Iterator[Points]:
    """For the shapes that a sector's edge runs through, the nearest point in each sector."""
    if not focus.rays:
        return
    cut, share = outlines.crossings(focus)
    if not len(cut):
        return
    cut_x, cut_y = outlines.take(cut).at(share)
    east, north = cut_x - focus.x, cut_y - focus.y
    whole = outlines.take(_with_their_shapes(outlines, cut))
    x, y = whole.at(whole.nearest_share(focus.x, focus.y))
    x = np.concatenate([x, cut_x + _ASIDE * north, cut_x - _ASIDE * north])
    y = np.concatenate([y, cut_y - _ASIDE * east, cut_y + _ASIDE * east])
    row = np.concatenate([whole.owner, outlines.owner[cut], outlines.owner[cut]])
    rays = np.sort(np.mod(focus.rays, 360.0))
    sector = np.searchsorted(rays, bearing_of(x - focus.x, y - focus.y) % 360.0) % len(rays)
    group = row * len(rays) + sector
    order = np.argsort(group, kind="stable")
    best = order[first_largest(-np.hypot(x - focus.x, y - focus.y)[order], group[order])]
    yield unweighted(x[best], y[best], row[best])


def _on_ridges(outlines: Segments, focus: Focus) -> Iterator[Points]:
    """The points at which outlines cross the bearings along which lethality peaks."""
    if not focus.ridges:
        return
    east, north = outlines.x - focus.x, outlines.y - focus.y
    start, end = bearing_of(east, north), bearing_of(east + outlines.dx, north + outlines.dy)
    turn = (end - start + 180.0) % 360.0 - 180.0
    low = (start + np.minimum(turn, 0.0)) % 360.0
    ridges = np.sort(np.mod(focus.ridges, 360.0))
    ridges = np.append(ridges, ridges + 360.0)
    first = np.searchsorted(ridges, low, "right")
    counts = np.maximum(np.searchsorted(ridges, low + np.abs(turn)) - first, 0)
    side = np.repeat(np.arange(len(counts)), counts)
    angle = np.radians(ridges[np.arange(len(side)) + (first + counts - np.cumsum(counts))[side]])
    sides, sin, cos = outlines.take(side), np.sin(angle), np.cos(angle)
    aside, closing = east[side] * cos - north[side] * sin, sides.dy * sin - sides.dx * cos
    share = np.divide(aside, closing, out=np.zeros_like(aside), where=closing != 0)
    yield unweighted(*sides.at(np.clip(share, 0.0, 1.0)), sides.owner)


def _inside(polygons: Objects, boxes: Array, focus: Focus) -> Iterator[Points]:
    """The focus itself where a shape holds it, and each shape's nearest point within its area."""
    centre = shapely.Point(focus.x, focus.y)
    for region in (centre, focus.area) if focus.area is not None else (centre,):
        west, south, east, north = shapely.bounds(region)
        overlaps = (boxes[0] <= east) & (boxes[1] <= north) & (boxes[2] >= west)
        if not len(rows := np.flatnonzero(overlaps & (boxes[3] >= south))):
            continue
        shared = shapely.intersection(polygons[rows], region)
        rows, shared = rows[~shapely.is_empty(shared)], shared[~shapely.is_empty(shared)]
        nearest = shapely.get_point(shapely.shortest_line(shared, centre), 0)
        for points in (nearest, shapely.point_on_surface(shared)):
            yield unweighted(shapely.get_x(points), shapely.get_y(points), rows)


def _beside_tracks(
    polygons: Objects, outlines: Segments, foci: Sequence[Focus]
) -> Iterator[Points]:
    """Each shape's nearest point to each line, and points along and inside the larger shapes.

    The risk from a line is not always highest nearest to it: it peaks inside a bend.
    """
    for track in tracks_of(foci):
        legs = Segments.of_lines(np.array([shapely.segmentize(track.line, _LONGEST_LEG)]))
        lines = legs.lines()
        row, leg = shapely.STRtree(lines).query_nearest(polygons, all_matches=False)
        ends = shapely.get_coordinates(shapely.shortest_line(polygons[row], lines[leg]))
        yield unweighted(ends[::2, 0], ends[::2, 1], row)

    def spacing(x: Array, y: Array) -> Array:
        return _SPACING_OVER_DISTANCE * distance_to_nearest(foci, x, y)

    sides = outlines
    while len(sides.x):
        x, y = sides.at(np.array(0.5))
        is_long = np.hypot(sides.dx, sides.dy) > np.maximum(spacing(x, y), _LONGEST_UNPROBED)
        sides, x, y = sides.take(is_long), x[is_long], y[is_long]
        yield unweighted(x, y, sides.owner)
        dx, dy, owner = np.tile(sides.dx / 2, 2), np.tile(sides.dy / 2, 2), np.tile(sides.owner, 2)
        sides = Segments(np.append(sides.x, x), np.append(sides.y, y), dx, dy, owner)
    large = np.flatnonzero(shapely.area(polygons) > _LARGEST_UNPROBED)
    inner = quartered_points(polygons[large], lambda its: its.size > spacing(its.x, its.y))
    is_inside = shapely.intersects_xy(polygons[large][inner.row], inner.x, inner.y)
    yield unweighted(inner.x[is_inside], inner.y[is_inside], large[inner.row[is_inside]])


def _along_sides(outlines: Segments) -> Iterator[Points]:
    long = outlines.take(np.hypot(outlines.dx, outlines.dy) > _LONGEST_UNPROBED)
    for share in _ALONG_SIDES[1:]:
        yield unweighted(*long.at(share), long.owner)


def _across_lobes(outlines: Segments, foci: Sequence[Focus]) -> Iterator[Points]:
    """Sides are halved until each piece spans a small angle, as seen from the nearest focus."""
    angle = _ACROSS_A_LOBE * np.radians(min(focus.lobe_spread or 360.0 for focus in foci))
    pieces = outlines
    while len(pieces.x):
        x, y = pieces.at(np.array(0.5))
        longest = np.maximum(angle * distance_to_nearest(foci, x, y), _FINEST_STEP)
        is_long = np.hypot(pieces.dx, pieces.dy) > longest
        long, x, y = pieces.take(is_long), x[is_long], y[is_long]
        yield unweighted(x, y, long.owner)
        halves = np.tile(long.dx / 2, 2), np.tile(long.dy / 2, 2)
        pieces = Segments(
            np.append(long.x, x), np.append(long.y, y), *halves, np.tile(long.owner, 2)
        )
