"""A block of a large map, cut into tiles across which a smooth risk is interpolated.

Nodes are the cells at the tiles' corners. A tile is rough for a source if the fourth differences
of its risk at the nodes are too large, or if something there could hide between two nodes.
Risks are for two surroundings, along the first axis. The loops are for Numba.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from blastrisk import arrays
from blastrisk.arrays import Array, Index, Mask
from blastrisk.risk.map.map_grid import MapGrid

SIDE = 8
"""Cells along a tile."""
_TILES_A_BLOCK_SIDE = 96
_CELLS_WORTH_TWO_BLOCKS = 65_536
# It comes out of the map's 0.5 %. Half is relative to each source, and half to the sum of all.
_TOLERANCE = 0.0015
# What one source may take of the half that all share: one part in so many of what is left.
_SHARERS = 4
# Something this many tiles wide cannot hide between the nodes.
_WIDE = 3
_ROUNDING = 1e-13


class Edges(NamedTuple):
    """The rays and rings about a point along which its risk may have a thin ridge or gap."""

    x: float
    y: float
    rays: Array
    """Rays × 3: east and north of a step of 1 m, and the width there of what runs along it."""
    rings: Array
    """Rings × 2: the inner and the outer radius."""


def blocks_of(grid: MapGrid) -> list[tuple[slice, slice]]:
    """The rows and columns of blocks of about equal size."""

    def spans(count: int, fewest: int = 1) -> list[slice]:
        blocks = max(math.ceil(count / SIDE / _TILES_A_BLOCK_SIDE), fewest)
        step = SIDE * math.ceil(count / SIDE / blocks)
        return [slice(first, min(first + step, count)) for first in range(0, count, step)]

    down = spans(grid.rows, 2 if grid.cells >= _CELLS_WORTH_TWO_BLOCKS else 1)
    return [(rows, columns) for rows in down for columns in spans(grid.columns)]


def cubic_weights(cells_a_node: int) -> Array:
    """Lagrange's weights of four nodes, at the cells from the second node to the third."""
    t = np.arange(cells_a_node) / cells_a_node
    return np.array(
        [
            -t * (t - 1) * (t - 2) / 6,
            (t + 1) * (t - 1) * (t - 2) / 2,
            -(t + 1) * t * (t - 2) / 2,
            (t + 1) * t * (t - 1) / 6,
        ]
    )


class Tiles:
    """Those of one block, numbered row by row. The last ones may overhang it."""

    def __init__(self, grid: MapGrid, rows: slice, columns: slice) -> None:
        def with_margin(span: slice) -> Array:
            """The cells' distances from the map's edge, with two more nodes to each side."""
            count = math.ceil((span.stop - span.start) / SIDE)
            return (span.start + np.arange(-2 * SIDE, (count + 3) * SIDE) + 0.5) * grid.cell

        x, y = grid.west + with_margin(columns), grid.north - with_margin(rows)
        self.nodes = np.tile(x[::SIDE], len(y) // SIDE), np.repeat(y[::SIDE], len(x) // SIDE)
        self._node_shape, self._cell = (2, len(y) // SIDE, len(x) // SIDE), grid.cell
        self._x, self._y = x[2 * SIDE : -3 * SIDE], y[2 * SIDE : -3 * SIDE]
        self._shape = len(self._y) // SIDE, len(self._x) // SIDE

    def interpolated(
        self, risks: Array, sources: Sequence[tuple[Index, Sequence[Edges]]]
    ) -> tuple[Array, list[Index]]:
        """The sum at the cells where each source is smooth, and the tiles where it is rough.

        Each source has its risk at the nodes, the nodes at which that is unknown, and its edges.
        """
        loops, risks = compiled_tiles(), risks.reshape(-1, *self._node_shape)
        total = risks.sum(axis=0)
        higher = total.max(axis=0)[2:-2, 2:-2]
        higher = np.minimum(higher[1:], higher[:-1])
        spare = _TOLERANCE / 2 * np.minimum(higher[:, 1:], higher[:, :-1])
        left_out, rough = np.zeros((*self._shape, 2, 4, 4)), []
        for number, (nodes, (unknown, edges)) in enumerate(zip(risks, sources, strict=True)):
            is_rough = np.zeros(self._shape, bool)
            for x, y, rays, rings in edges:
                east, north = self._x[0] - x, self._y[0] - y
                loops.mark_crossed(is_rough, east, north, SIDE * self._cell, rays, rings)
            share = 1 / min(len(sources) - number, _SHARERS)
            rough.append(loops.leave_out_rough(nodes, unknown, spare, share, is_rough, left_out))
        # NumPy asks the system for large pages, which Numba does not.
        sums = np.empty((2, len(self._y), len(self._x)))
        loops.interpolate(total, left_out, cubic_weights(SIDE), sums)
        return sums, rough

    def cells_of(self, tiles: Index) -> Array:
        """The x and the y of their cells, tile by tile."""
        return compiled_tiles().cells_of(tiles, self._x, self._y)

    def places_of(self, tiles: Index, cells: Index) -> tuple[Index, Index]:
        """The row and the column in the block, for some of the `cells_of` those tiles."""
        row, column = np.divmod(tiles[cells // SIDE**2], self._shape[1])
        return row * SIDE + cells // SIDE % SIDE, column * SIDE + cells % SIDE

    def add(self, risk: Array, tiles: Index, sums: Array) -> None:
        """Add the risk at the `cells_of` some tiles to the `interpolated` sums."""
        compiled_tiles().add(risk, tiles, sums)


class _Loops(NamedTuple):
    mark_crossed: Callable[..., None]
    leave_out_rough: Callable[..., Index]
    interpolate: Callable[..., None]
    cells_of: Callable[..., Array]
    add: Callable[..., None]


@cache
def compiled_tiles() -> _Loops:
    table, nodes, stencils = "f8[:, ::1]", "f8[:, :, ::1]", "f8[:, :, :, :, ::1]"
    return _Loops(
        arrays.compiled(_mark_crossed, f"(b1[:, ::1], f8, f8, f8, {table}, {table})"),
        arrays.compiled(
            _leave_out_rough, f"({nodes}, intp[:], {table}, f8, b1[:, ::1], {stencils})"
        ),
        arrays.compiled(_interpolate, f"({nodes}, {stencils}, {table}, {nodes})"),
        arrays.compiled(_cells_of, "(intp[::1], f8[::1], f8[::1])"),
        arrays.compiled(_add, f"({table}, intp[::1], {nodes})"),
    )


def _mark_crossed(
    is_rough: Mask, west: float, north: float, side: float, rays: Array, rings: Array
) -> None:
    """Mark the tiles that a ray or a ring touches. The first node is given from their centre."""
    down, across = is_rough.shape

    def on_ray(ray: int, row: float, column: float, half: float) -> bool:
        x, y, sine, cosine = west + side * column, north - side * row, rays[ray, 0], rays[ray, 1]
        reach = half * side * (abs(sine) + abs(cosine)) * (1 + 1e-9)
        out = x * sine + y * cosine
        is_thin = (out >= -reach) & ((out - reach) * rays[ray, 2] <= _WIDE * side)
        return bool(is_thin & (abs(x * cosine - y * sine) <= reach))

    def on_ring(ring: int, row: float, column: float, half: float) -> bool:
        x, y, half = abs(west + side * column), abs(north - side * row), half * side
        nearest = max(x - half, 0.0) ** 2 + max(y - half, 0.0) ** 2
        farthest = (x + half) ** 2 + (y + half) ** 2
        return bool((nearest <= rings[ring, 1] ** 2) & (farthest >= rings[ring, 0] ** 2))

    whole = down / 2, across / 2, max(down, across) / 2
    for ray in range(len(rays)):
        for row in range(down if on_ray(ray, whole[0], whole[1], whole[2]) else 0):
            for column in range(across):
                is_rough[row, column] |= on_ray(ray, row + 0.5, column + 0.5, 0.5)
    for ring in range(len(rings)):
        for row in range(down if on_ring(ring, whole[0], whole[1], whole[2]) else 0):
            for column in range(across):
                is_rough[row, column] |= on_ring(ring, row + 0.5, column + 0.5, 0.5)


def _leave_out_rough(
    risk: Array, unknown: Index, spare: Array, share: float, is_rough: Mask, left_out: Array
) -> Index:
    """The rough tiles of one source. Its risk at the 16 nodes around each is `left_out`.

    A step or a kink anywhere in a tile costs about a third of the larger fourth difference at its
    ends, and a smooth bend much less. The cubic gives the rows outside the tile a sixteenth.
    """
    _, height, width = risk.shape
    for node in unknown:
        row, column = divmod(node, width)
        is_rough[max(row - 5, 0) : row + 1, max(column - 5, 0) : column + 1] = True
    # Flat, and with unsigned indices, so that the loops can use vector instructions.
    one, two = risk[0].ravel(), risk[1].ravel()
    along, down, scale = np.empty((3, len(one)))
    u = np.uint64

    def fourth(of: Array, at: int, step: int) -> float:
        outer, inner = of[u(at - 2 * step)] + of[u(at + 2 * step)], of[u(at - step)]
        return float(abs(outer - 4 * (inner + of[u(at + step)]) + 6 * of[u(at)]))

    def of_pair(values: Array, at: int) -> float:
        return float(max(values[u(at)], values[u(at + 1)]))

    for at in range(width, len(one) - width):
        along[u(at)] = max(fourth(one, at, 1), fourth(two, at, 1))
        scale[u(at)] = max(one[u(at)], two[u(at)])
    for at in range(2 * width, len(one) - 2 * width):
        down[u(at)] = max(fourth(one, at, width), fourth(two, at, width))
    for row in range(height - 5):
        for column in range(width - 5):
            top = (row + 2) * width + column + 2
            low = top + width
            error = max(of_pair(along, top), of_pair(along, low))
            error += max(of_pair(down, top), of_pair(down, low))
            error += (of_pair(along, top - width) + of_pair(along, low + width)) / 8
            least = min(scale[u(top)], scale[u(top + 1)], scale[u(low)], scale[u(low + 1)])
            excess = max(error / 3 - _TOLERANCE / 2 * least, 0.0)
            is_rough[row, column] |= excess > share * spare[row, column]
            spare[row, column] -= 0.0 if is_rough[row, column] else excess
    tiles = np.flatnonzero(is_rough)
    for tile in tiles:
        row, column = divmod(tile, width - 5)
        for kind, i, j in np.ndindex(2, 4, 4):
            left_out[row, column, kind, i, j] += risk[kind, row + 1 + i, column + 1 + j]
    return tiles


def _interpolate(total: Array, left_out: Array, weights: Array, sums: Array) -> None:
    down, across = left_out.shape[:2]
    lines = np.empty((4, across * SIDE))
    for kind, row in np.ndindex(2, down):
        lines[:] = 0.0
        for i, column, j in np.ndindex(4, across, 4):
            whole = total[kind, row + 1 + i, column + 1 + j]
            node = whole - left_out[row, column, kind, i, j]
            if node > _ROUNDING * whole:
                for cell in range(SIDE):
                    lines[i, np.uint64(column * SIDE + cell)] += weights[j, cell] * node
        for cell in range(SIDE):
            line, (a, b, c, d) = sums[kind, row * SIDE + cell], weights[:, cell]
            for at in range(len(line)):
                risk = a * lines[0, at] + b * lines[1, at] + c * lines[2, at] + d * lines[3, at]
                line[at] = max(risk, 0.0)


def _cells_of(tiles: Index, x: Array, y: Array) -> Array:
    cells = np.empty((2, len(tiles), SIDE, SIDE))
    for number, tile in enumerate(tiles):
        row, column = divmod(tile, len(x) // SIDE)
        own_x, own_y = x[column * SIDE :], y[row * SIDE :]
        for i in range(SIDE):
            for j in range(SIDE):
                cells[0, number, i, j], cells[1, number, i, j] = own_x[j], own_y[i]
    return cells.reshape(2, -1)


def _add(risk: Array, tiles: Index, sums: Array) -> None:
    by_tile = risk.reshape(2, len(tiles), SIDE, SIDE)
    for number, tile in enumerate(tiles):
        row, column = divmod(tile, sums.shape[2] // SIDE)
        for kind in range(2):
            for i in range(SIDE):
                for j in range(SIDE):
                    down, across = np.uint64(row * SIDE + i), np.uint64(column * SIDE + j)
                    sums[kind, down, across] += by_tile[kind, number, i, j]
