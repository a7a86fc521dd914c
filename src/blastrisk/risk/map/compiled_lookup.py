"""The loop of `lethality_table.read`, for Numba."""

import math
from collections.abc import Callable

import numpy as np

from blastrisk import arrays
from blastrisk.arrays import Array, Index

_SIGNATURE = (
    "f8[:, ::1](f8[:, ::1], i8, f8[:, ::1], intp[:, ::1], intp[:, ::1], UniTuple(i8, 2),"
    " f8, f8[::1], f8[::1])"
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
    east: Array,
    north: Array,
) -> Array:
    shift, fine_shift = shifts
    risk, half, stretch = np.empty((entries.shape[1] // 2, len(east))), 0, 0
    offset, last = offsets[0, 0], lasts[0, 0]
    for point in range(len(east)):
        if tangents.shape[1]:
            # A point is seldom in another stretch than the point before it.
            half, tangent = int(north[point] < 0), east[point] / (abs(north[point]) + 1e-100)
            while stretch < tangents.shape[1] and tangents[half, stretch] <= tangent:
                stretch += 1
            while stretch > 0 and tangents[half, stretch - 1] > tangent:
                stretch -= 1
            offset, last = offsets[half, stretch], lasts[half, stretch]
        square = east[point] * east[point] + north[point] * north[point]
        bits = np.float64(square).view(np.int64)
        # Unsigned indices spare the test for a negative one.
        at = np.uint64(offset + max(min((bits >> shift) - first, last), 0))
        if math.isnan(entries[at, 0]):
            at = np.uint64(int(entries[at, 1]) + (bits % (1 << shift) >> fine_shift))
        risk[0, point] = frequency * (entries[at, 0] + entries[at, 2] * square)
        risk[1, point] = frequency * (entries[at, 1] + entries[at, 3] * square)
        if len(risk) > 2:
            risk[2, point] = frequency * (entries[at, 4] + entries[at, 6] * square)
            risk[3, point] = frequency * (entries[at, 5] + entries[at, 7] * square)
    return risk
