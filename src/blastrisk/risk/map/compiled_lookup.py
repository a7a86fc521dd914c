"""The loop of `lethality_table.read`, for Numba."""

import math
from collections.abc import Callable

import numpy as np

from blastrisk import arrays
from blastrisk.arrays import Array, Index

_SIGNATURE = (
    "intp[::1](f8[:, ::1], i8, f8[:, ::1], intp[:, ::1], intp[:, ::1], f8, UniTuple(i8, 2),"
    " f8[::1], f8[::1], b1, f8[:, :, ::1])"
)


def compiled() -> Callable[..., Index]:
    return arrays.compiled(_read, _SIGNATURE)


# The shifts are arguments: Numba's cache would not notice a constant change in another file.
def _read(
    entries: Array,
    first: int,
    tangents: Array,
    offsets: Index,
    lasts: Index,
    reach: float,
    shifts: tuple[int, int],
    east: Array,
    north: Array,
    largest: bool,
    into: Array,
) -> Index:
    shift, fine_shift = shifts
    left, count = np.empty(len(east) * len(north), np.intp), 0
    squares, places = np.empty(len(east)), np.empty(len(east), np.uint64)
    for row in range(len(north)):
        away, half = abs(north[row]), int(north[row] < 0)
        if away >= reach:
            continue
        chord, sums = math.sqrt(reach * reach - away * away), into[row]
        west_end, east_end = np.searchsorted(east, -chord), np.searchsorted(east, chord)
        # Finding the entries is a loop of its own, so that it can use vector instructions.
        start = west_end
        for stretch in range(offsets.shape[1]):
            end = east_end
            if stretch < tangents.shape[1]:
                end = max(min(np.searchsorted(east, tangents[half, stretch] * away), end), start)
            offset, last = offsets[half, stretch], lasts[half, stretch]
            # Unsigned indices spare the test for a negative one.
            for column in range(np.uint64(start), np.uint64(end)):
                squares[column] = square = east[column] * east[column] + away * away
                number = np.float64(square).view(np.int64) >> shift
                places[column] = offset + max(min(number - first, last), 0)
            start = end
        for column in range(np.uint64(west_end), np.uint64(east_end)):
            at, square = places[column], squares[column]
            if math.isnan(entries[at, 0]):
                bits = np.float64(square).view(np.int64)
                at = np.uint64(int(entries[at, 1]) + (bits % (1 << shift) >> fine_shift))
                if math.isnan(entries[at, 0]):
                    left[count] = row * len(east) + np.intp(column)
                    count += 1
                    continue
            one = entries[at, 0] + entries[at, 2] * square
            two = entries[at, 1] + entries[at, 3] * square
            if largest:
                one, two = max(sums[column, 0], one), max(sums[column, 1], two)
            else:
                one, two = sums[column, 0] + one, sums[column, 1] + two
            sums[column, 0], sums[column, 1] = one, two
    return left[:count].copy()
