"""A table of one source's lethality against distance in each sector, and its lookup on a map.

The intervals are in r², 128 to an octave, so that a float's leading bits are the index. Nothing
here knows where a model steps or bends: an interval that its neighbours show to be unsafe is cut
into 64, and those that are unsafe still are left to the formulas.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, Index, Mask
from blastrisk.hazards.bearings import ON_EDGE
from blastrisk.hazards.scenario import Point, Radial
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.sectors import Sectors

SHIFT = 45
"""The bits of r² below an interval's number."""
FINE_SHIFT = 39
FINE = 1 << (SHIFT - FINE_SHIFT)

# The promise is 0.5 % above 10⁻⁹. The margins cover an estimate that is a sixth too low at the
# end of an octave, the errors of many faint sources that add up, and the error of the tiles.
_TOLERANCE = 0.0025
_RELATIVE_DOWN_TO = 1e-11
_NOTHING = 1e-15
# Nodes to each side of an interval that its error is judged from.
_PAD = 2
# Within this many cells of a source there are fewer cells than a table would have nodes.
_INNER_CELLS = 8
_BEYOND_ALL = 1e200
_AN_OCTAVE = 1 << (52 - SHIFT)


class LethalityTable(NamedTuple):
    """The lethality of one source by sector and distance, for two kinds of surroundings at once."""

    entries: Array
    """Intervals × 4: the lethality is a + b·r², with a for both kinds and then b for both.
    With lobes, four more columns give that of what acts beside them.

    One that starts with NaN then says where its `FINE` parts are; a part that starts with NaN is
    left to the formulas. The first `FINE` entries are all such.
    """
    first: int
    """The number of the interval with which each sector begins. It stands for all nearer too."""
    tangents: Array
    """North and south of the source: east/|north| at each change of sector, from the west."""
    offsets: Index
    """For each stretch between `tangents`, where its sector's entries begin."""
    lasts: Index
    """And its last entry from there, which stands for all beyond."""
    steps: Array
    """Steps × 2: the distances between which something is left to the formulas."""


def intervals_for(part: Radial, grid: MapGrid) -> range:
    """The numbers of the intervals that a map can need, and that a slightly other map would."""
    boxes = np.array([grid.box, part.effect.bounds()])
    low, high = boxes[:, :2].max(axis=0) - (part.x, part.y), boxes[:, 2:].min(axis=0)
    high = high - (part.x, part.y)
    inner = max(part.start, _INNER_CELLS * grid.cell)
    nearest = max(math.hypot(*np.clip(0.0, low, high)), inner)
    farthest = max(math.hypot(*np.maximum(-low, high)), nearest)
    least, first, last = (np.square([inner, nearest, farthest]).view(np.int64) >> SHIFT).tolist()
    return range(max(first - first % _AN_OCTAVE, least), last - last % _AN_OCTAVE + _AN_OCTAVE + 1)


def tabulate(sectors: Sectors, numbers: range) -> LethalityTable:
    every = np.arange(len(sectors.bearings))
    nodes = (np.arange(numbers.start - _PAD, numbers.stop + _PAD + 1) << SHIFT).view(np.float64)
    values = sectors.lethality(every, np.sqrt(nodes)[None], 0 * every)
    chosen, kinds = sectors.alike(values)
    coarse, is_unsafe = _entries(nodes, values[:, :, chosen], _error)
    is_unsafe[:, 0] = False
    sector, interval = np.nonzero(is_unsafe)
    distinct, rows = np.unique(interval, return_inverse=True)
    low, high = nodes[distinct + _PAD, None], nodes[distinct + _PAD + 1, None]
    fine_nodes = low + (high - low) * (np.arange(-_PAD, FINE + _PAD + 1) / FINE)
    values = sectors.lethality(chosen[sector], np.sqrt(fine_nodes), rows)
    fine, is_still_unsafe = _entries(fine_nodes[rows], values, _fine_error)
    nothing = np.zeros(coarse.shape[-1])
    unknown = np.append(np.nan, nothing[1:])
    fine[is_still_unsafe] = coarse[is_unsafe] = coarse[:, 0] = unknown

    blocks = [np.tile(unknown, (FINE, 1))]
    spans, size = [], FINE
    for number, own in enumerate(coarse):
        last = int(np.flatnonzero(own.ravel() != 0)[-1]) // len(nothing) + 1
        block = np.concatenate([own[:last], [nothing], *fine[sector == number]])
        cut = interval[sector == number]
        block[cut, 1] = size + last + 1 + FINE * np.arange(len(cut))
        blocks.append(block)
        spans.append((size, last))
        size += len(block)
    tangents, of_stretch = _stretches(sectors.rays)
    offsets, lasts = np.array([*spans, (0, 0)]).T[:, np.append(kinds, -1)[of_stretch]]
    steps = _PAD + np.union1d(interval[is_still_unsafe.any(axis=1)], 0)
    entries, rings = np.concatenate(blocks), np.sqrt(nodes[steps[:, None] + (0, 1)])
    return LethalityTable(entries, numbers.start, tangents, offsets.copy(), lasts.copy(), rings)


def _entries(
    squares: Array, values: Array, error: Callable[[Array, Array], Array]
) -> tuple[Array, Mask]:
    """The entries, as sectors × intervals, and which of them may miss the tolerance."""
    values = values * (values >= _NOTHING)
    start, end = values[..., _PAD : -_PAD - 1], values[..., _PAD + 1 : -_PAD]
    # What acts beside the lobes is a part of the whole, and its error counts against the whole.
    allowed = _TOLERANCE * np.maximum(np.minimum(start[0], end[0]), _RELATIVE_DOWN_TO)
    slope = (end - start) / np.diff(squares)[..., _PAD:-_PAD]
    base = start - slope * squares[..., _PAD : -_PAD - 1]
    columns = [each for kind in zip(base, slope, strict=True) for pair in kind for each in pair]
    return np.stack(columns, axis=-1), ~(error(squares, values) <= allowed).all(axis=(0, 1))


def _error(nodes: Array, values: Array) -> Array:
    """The most that a straight line can miss by in each interval, the padding aside.

    A smooth bend costs an eighth of the second difference. A step or a kink anywhere in the
    interval costs at most half the largest third difference there and to each side.
    """
    widths = np.diff(nodes)
    bend = np.diff(np.diff(values) / widths) * (2 / (widths[..., 1:] + widths[..., :-1]))
    jolt, bend = np.abs(np.diff(bend)), np.abs(bend)
    jolt = np.maximum(np.maximum(jolt[..., :-2], jolt[..., 1:-1]), jolt[..., 2:])
    bend = np.maximum(bend[..., 1:-2], bend[..., 2:-1])
    return (jolt / 2 + bend / 8) * widths[..., _PAD:-_PAD] ** 2


def _fine_error(_: Array, values: Array) -> Array:
    """The same for even intervals so short that only a step or a kink can matter.

    That shows in the differences on both sides of its own interval, and on one side of the next.
    """
    bend = np.diff(values, 2)
    jolt, bend = np.abs(np.diff(bend)), np.abs(bend)
    return np.maximum(
        np.minimum(bend[..., 1:-2], bend[..., 2:-1]), np.minimum(jolt[..., :-2], jolt[..., 2:])
    )


def _stretches(rays: tuple[float, ...]) -> tuple[Array, Index]:
    """Where a line from west to east changes sector, and each stretch's sector: −1 on an edge."""
    if not rays:
        return np.empty((2, 0)), np.zeros((2, 1), np.intp)
    edges = np.unique(np.mod(rays, 360.0))
    tangents = np.full((2, 2 * len(edges)), _BEYOND_ALL)
    sectors = np.full((2, 2 * len(edges) + 1), -1)
    for half, (axis, sense) in enumerate([(0.0, 1.0), (180.0, -1.0)]):
        turns = _wrapped(sense * (np.append(edges - ON_EDGE, edges + ON_EDGE) - axis))
        turns = np.sort(turns[np.abs(turns) < 90.0])
        middles = axis + sense * (np.append(-90.0, turns) + np.append(turns, 90.0)) / 2
        on_edge = np.abs(_wrapped(middles[:, None] - edges)).min(axis=1) <= ON_EDGE
        inside = (np.searchsorted(edges, middles % 360.0) - 1) % len(edges)
        tangents[half, : len(turns)] = np.tan(np.radians(turns))
        # The last stretch is repeated, for the row through the source, where all tangents meet.
        sectors[half] = np.pad(
            np.where(on_edge, -1, inside), (0, tangents.shape[1] - len(turns)), "edge"
        )
    return tangents, sectors


def _wrapped(degrees: Array) -> Array:
    return (degrees + 180.0) % 360.0 - 180.0


Reader = Callable[[LethalityTable, float, Point, Array, Array], Array]


def read(table: LethalityTable, frequency: float, centre: Point, x: Array, y: Array) -> Array:
    """The risk in both surroundings from a source at `centre`. NaN in the first if it is unknown.

    With lobes, two more rows give the risk from what acts beside them.
    """
    east, north = x - centre[0], y - centre[1]
    offsets, lasts = table.offsets[0, 0], table.lasts[0, 0]
    if table.tangents.size:
        tangent = east / (np.abs(north) + 1e-100)
        halves = (north < 0).astype(np.intp)
        stretch = halves * table.offsets.shape[1]
        for half in range(halves.min(initial=1), halves.max(initial=0) + 1):
            stretch += (halves == half) * table.tangents[half].searchsorted(tangent, "right")
        offsets, lasts = table.offsets.take(stretch), table.lasts.take(stretch)
    squares = east * east + north * north
    bits = squares.view(np.int64)
    entry = table.entries.take(offsets + np.clip((bits >> SHIFT) - table.first, 0, lasts), axis=0)
    cut = np.flatnonzero(np.isnan(entry[:, 0]))
    entry[cut] = table.entries[entry[cut, 1].astype(np.intp) + (bits[cut] >> FINE_SHIFT) % FINE]
    columns = (0, 1, 4, 5)[: entry.shape[1] // 2]
    return frequency * np.array([entry[:, a] + entry[:, a + 2] * squares for a in columns])


@cache
def compiled_reader() -> Reader:
    """`read`, compiled by Numba. The first call takes some seconds if nothing is cached."""
    from blastrisk.risk.map.compiled_lookup import compiled

    kernel = compiled()
    return lambda table, *at: kernel(*table[:-1], (SHIFT, FINE_SHIFT), *at)
