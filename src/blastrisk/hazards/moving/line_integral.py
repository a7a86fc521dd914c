"""The mean along a line of something that depends on distance alone. Numba compiles it.

For each point the line is halved until the value varies little over each piece, or the piece
adds next to nothing. Each piece is then summed by Gauss's rule of two points. So the far tails
are summed coarsely, and the work grows only with the logarithm of the line's length.
"""

import math

import numpy as np
from numba.extending import register_jitable

from blastrisk.arrays import Array, compiled

# Shares of a point's sum so far, beside a piece's length times: the change over the piece; the
# bend or step in it; and the most that it could hold, to be taken whole or to be left out.
_CHANGE, _BEND, _FAINT, _NOTHING = 0.25, 0.002, 5e-4, 1e-6
# Gauss's rule is less exact round a corner, so a change that comes from winding counts more.
_WINDING = 12.0
# In m. A piece is never halved under the first, nor under the second only for being near.
_FINEST, _NEAR = 0.02, 2.0
_GAUSS = 0.5 / math.sqrt(3)
_DEEPEST = 64
_inlined = register_jitable(inline="always")


@_inlined
def _offset(points: Array, steps: float, x: float, y: float) -> tuple[float, float]:
    """From (x, y) to where the line is after so many of its even steps."""
    index = min(int(steps), len(points) - 2)
    share = steps - index
    east = points[index, 0] + share * (points[index + 1, 0] - points[index, 0])
    north = points[index, 1] + share * (points[index + 1, 1] - points[index, 1])
    return east - x, north - y


@_inlined
def _value(table: Array, column: int, share_of_reach: float) -> float:
    if share_of_reach >= 1.0:
        return 0.0
    node = math.sqrt(share_of_reach) * (len(table) - 1)
    index = min(int(node), len(table) - 2)
    low = table[index, column]
    return low + (node - index) * (table[index + 1, column] - low)


@_inlined
def _nearest(ax: float, ay: float, bx: float, by: float) -> float:
    """The square of the distance to the chord between two ends."""
    dx, dy = bx - ax, by - ay
    share = min(max(-(ax * dx + ay * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
    east, north = ax + share * dx, ay + share * dy
    return east * east + north * north


def _means(
    points: Array,
    step: float,
    table: Array,
    ceiling: Array,
    reach: float,
    x: Array,
    y: Array,
    slack: float,
) -> Array:
    """Points × the table's columns. The first decides where the line is halved.

    The tolerances are widened by the factor `slack`.
    """
    steps, per_metre = len(points) - 1.0, 1 / reach
    sums, pending = np.zeros((len(x), table.shape[1])), np.empty((_DEEPEST, 2))
    for at in range(len(x)):
        pending[0, 0], pending[0, 1], count = 0.0, steps, 1
        while count:
            count -= 1
            start, end = pending[count, 0], pending[count, 1]
            size, middle = abs(end - start), (start + end) / 2
            ax, ay = _offset(points, start, x[at], y[at])
            bx, by = _offset(points, end, x[at], y[at])
            # However the piece winds between its ends, it keeps so near to their chord.
            metres = size * step
            aside = math.sqrt(max(metres * metres - (bx - ax) ** 2 - (by - ay) ** 2, 0.0)) / 2
            near = max(math.sqrt(_nearest(ax, ay, bx, by)) - aside, 0.0)
            most = size * _value(ceiling, 0, near * per_metre)
            if most <= _NOTHING * sums[at, 0]:
                continue
            is_coarse = most > _FAINT * sums[at, 0] and metres > _FINEST
            if is_coarse and metres < max(2 * near, _NEAR):
                far = math.sqrt(max(ax * ax + ay * ay, bx * bx + by * by)) + aside
                high = size * _value(table, 0, near * per_metre)
                low = size * _value(table, 0, far * per_metre)
                between = size * _value(table, 0, (near + far) / 2 * per_metre)
                whole = slack * (sums[at, 0] + between)
                winding = 1 + _WINDING * aside / (far - near + _FINEST)
                is_coarse = abs(high - low) * winding > _CHANGE * whole
                is_coarse |= abs(high - 2 * between + low) > _BEND * whole
            if is_coarse:
                # The nearer half is taken first, so that the sum soon tells what is faint.
                mx, my = _offset(points, middle, x[at], y[at])
                if _nearest(ax, ay, mx, my) < _nearest(mx, my, bx, by):
                    start, end = end, start
                pending[count, 0], pending[count, 1] = start, middle
                pending[count + 1, 0], pending[count + 1, 1] = middle, end
                count += 2
                continue
            for side in (-_GAUSS, _GAUSS):
                east, north = _offset(points, middle + side * size, x[at], y[at])
                distance = math.sqrt(east * east + north * north) * per_metre
                for column in range(table.shape[1]):
                    sums[at, column] += size / 2 * _value(table, column, distance)
    return sums / steps


means_along = compiled(
    _means, "f8[:, ::1](f8[:, ::1], f8, f8[:, ::1], f8[:, ::1], f8, f8[::1], f8[::1], f8)"
)
