"""The loop of `lethality_table.read`, for Numba."""

import math
from collections.abc import Callable

import numpy as np

from blastrisk import arrays
from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Point

_SIGNATURE = (
    "f8[:, ::1](f8[:, ::1], i8, f8[:, ::1], intp[:, ::1], intp[:, ::1], UniTuple(i8, 2),"
    " f8, UniTuple(f8, 2), f8[::1], f8[::1])"
)


def compiled() -> Callable[..., Array]:
    return arrays.compiled(_read, _SIGNATURE)


# The shifts are arguments: Numba's cache would not notice a constant change in another file.
def _read(
    entries: Array,
    first: int,
    tangents: Array,
    offsets: Index,
    lasts: Index,
    shifts: tuple[int, int],
    frequency: float,
    centre: Point,
    x: Array,
    y: Array,
) -> Array:
    shift, fine_shift = shifts
    width, flat, u = entries.shape[1], entries.ravel(), np.uint64
    risk = np.empty((width // 2, len(x)))
    offset, last, half, low, high = offsets[0, 0], lasts[0, 0], False, 0.0, 0.0
    for point in range(len(x)):
        east, north = x[point] - centre[0], y[point] - centre[1]
        away = abs(north) + 1e-100
        # A point is seldom in another stretch than the point before it.
        if tangents.shape[1] and (
            (half != (north < 0)) | (east <= low * away) | (east >= high * away)
        ):
            half, stretch = north < 0, 0
            while stretch < tangents.shape[1] and tangents[int(half), stretch] <= east / away:
                stretch += 1
            offset, last = offsets[int(half), stretch], lasts[int(half), stretch]
            low = tangents[int(half), stretch - 1] if stretch else -math.inf
            high = tangents[int(half), stretch] if stretch < tangents.shape[1] else math.inf
        square = east * east + north * north
        bits = np.float64(square).view(np.int64)
        # Unsigned indices spare the test for a negative one.
        at = (offset + max(min((bits >> (shift & 63)) - first, last), 0)) * width
        if math.isnan(flat[u(at)]):
            at = (int(flat[u(at + 1)]) + (bits % (1 << shift) >> fine_shift)) * width
        risk[0, point] = frequency * (flat[u(at)] + flat[u(at + 2)] * square)
        risk[1, point] = frequency * (flat[u(at + 1)] + flat[u(at + 3)] * square)
        if width > 4:
            risk[2, point] = frequency * (flat[u(at + 4)] + flat[u(at + 6)] * square)
            risk[3, point] = frequency * (flat[u(at + 5)] + flat[u(at + 7)] * square)
    return risk
