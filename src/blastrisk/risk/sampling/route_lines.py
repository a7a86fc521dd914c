"""Routes as lines: pieces are joined again, and sampled along their length."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Focus
from blastrisk.risk.people import Routes
from blastrisk.risk.sampling.points import Points, Segments, distance_to_nearest, joined
from blastrisk.risk.sampling.polygon_points import regions_of

_FINEST = 0.5
# Ends drawn by hand, or rounded in a file, miss each other by a little.
_MEETING = 0.5
_STEP_OVER_DISTANCE = 0.01
_NEAREST_TO_A_TRACK = 200.0
# Where three or more pieces meet, a line goes on only into one that turns it by less than this.
_STRAIGHT_ON = math.cos(math.radians(45))

_End = tuple[int, int]
"""A piece, and 0 for its start or 1 for its end."""


@dataclass(frozen=True)
class Line:
    points: Points
    """In order along the line. Each one's weight is the metres that it stands for."""

    @property
    def rows(self) -> Index:
        return np.unique(self.points.row)


def route_lines(routes: Routes, foci: Sequence[Focus]) -> list[Line]:
    parts, rows = shapely.get_parts(routes.geometry, return_index=True)
    real = shapely.length(parts) > 0
    pieces = [_without_repeats(shapely.get_coordinates(part)) for part in parts[real]]
    rows = rows[real]
    # Anything may change along a road, but the same trains must run all along a railway.
    traffic = [
        (routes.kind[row], routes.occupants[row], routes.length[row], *routes.traffic[row])
        if routes.kind[row] == "railway"
        else (routes.kind[row],)
        for row in rows
    ]
    lines = []
    for chain in _chains(len(pieces), _links(pieces, traffic)):
        corners = [pieces[piece][:: -1 if end else 1] for piece, end in chain]
        owners = rows[[piece for piece, _ in chain]]
        shapes = np.array([shapely.LineString(each) for each in corners])
        lines.append(Line(_sampled(Segments.of_lines(shapes, owners), foci)))
    return lines


def _without_repeats(corners: Array) -> Array:
    return corners[np.append(True, np.diff(corners, axis=0).any(axis=1))]


def _junctions(pieces: list[Array]) -> list[int]:
    """For the start and the end of each piece, a number that those which meet have in common."""
    ends = np.asarray(shapely.points(np.reshape([each[[0, -1]] for each in pieces], (-1, 2))))
    one, other = shapely.STRtree(ends).query(ends, "dwithin", _MEETING)
    first = np.arange(len(ends))
    np.minimum.at(first, one, other)
    return first.tolist()


def _links(pieces: list[Array], traffic: Sequence[tuple[object, ...]]) -> dict[_End, _End]:
    """Which end leads on to which."""

    def inward(at: _End) -> Array:
        corners = pieces[at[0]][:: -1 if at[1] else 1]
        step = corners[1] - corners[0]
        return step / np.hypot(*step)

    meetings: dict[object, list[_End]] = defaultdict(list)
    for number, junction in enumerate(_junctions(pieces)):
        piece, end = divmod(number, 2)
        meetings[traffic[piece], junction].append((piece, end))
    links: dict[_End, _End] = {}
    for ends in meetings.values():
        pairs = [(-float(inward(a) @ inward(b)), a, b) for a, b in combinations(ends[:12], 2)]
        for straightness, one, other in sorted(pairs, reverse=True):
            is_free = one not in links and other not in links
            if is_free and (len(ends) == 2 or straightness > _STRAIGHT_ON):
                links[one], links[other] = other, one
    return links


def _chains(count: int, links: dict[_End, _End]) -> Iterator[list[_End]]:
    """Each line as the ends by which it enters its pieces. Open lines come first, then rings."""
    loose = [(piece, end) for piece in range(count) for end in (0, 1) if (piece, end) not in links]
    used: set[int] = set()
    for start in (*loose, *((piece, 0) for piece in range(count))):
        chain: list[_End] = []
        entry: _End | None = start
        while entry is not None and entry[0] not in used:
            used.add(entry[0])
            chain.append(entry)
            entry = links.get((entry[0], 1 - entry[1]))
        if chain:
            yield chain


def _sampled(segments: Segments, foci: Sequence[Focus]) -> Points:
    """Midpoints of steps that are short beside their distance, and end where lethality steps."""
    lengths = np.hypot(segments.dx, segments.dy)
    travelled = np.append(0.0, np.cumsum(lengths))

    def at(distance: Array) -> Points:
        segment = np.minimum(np.searchsorted(travelled, distance, "right"), len(lengths)) - 1
        share = (distance - travelled[segment]) / lengths[segment]
        return Points(*segments.take(segment).at(share), segments.owner[segment], distance)

    cuts = [travelled[[0, -1]], travelled[1:-1][np.diff(segments.owner) != 0]]
    for segment, share in (
        *(segments.crossings(focus) for focus in foci if focus.rays),
        *map(segments.meetings, regions_of(foci)),
    ):
        cuts.append(travelled[segment] + share * lengths[segment])
    start, step = np.zeros(1), travelled[-1]
    while len(start):
        middle = at(start + step / 2)
        gap = distance_to_nearest(foci, middle.x, middle.y, _NEAREST_TO_A_TRACK)
        start, step = start[step > np.maximum(_STEP_OVER_DISTANCE * gap, _FINEST)], step / 2
        cuts.append(start + step)
        start = np.concatenate([start, start + step])
    edges = np.unique(np.concatenate(cuts))
    return at((edges[:-1] + edges[1:]) / 2)._replace(weight=np.diff(edges))


def line_points(lines: Sequence[Line]) -> Points:
    """All the lines' points, line after line."""
    if not lines:
        return joined([])
    return Points(*map(np.concatenate, zip(*(line.points for line in lines), strict=True)))
