"""Reading a table at the cells of a map: by NumPy, and by a compiled loop to the same bytes."""

from collections.abc import Callable
from functools import cache

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.risk.lethality import CHUNK
from blastrisk.risk.map.lethality_table import FINE, FINE_SHIFT, SHIFT, LethalityTable

Reader = Callable[[LethalityTable, Array, Array, bool, Array], Index]


def read(table: LethalityTable, east: Array, north: Array, largest: bool, into: Array) -> Index:
    """Add the risk to `into` (rows × columns × 2), or keep the `largest` of the two.

    Cells lie `east` (rising) and `north` of the source. Those that the table leaves to the
    formulas are not touched, and their flat indices are returned.
    """
    rows = np.flatnonzero(np.abs(north) < table.reach)
    west_end, east_end = np.searchsorted(east, [-table.reach, table.reach])
    left, step = [np.empty(0, np.intp)], max(CHUNK // max(east_end - west_end, 1), 1)
    combine = np.maximum if largest else np.add
    for first in rows[::step]:
        some = slice(first, min(first + step, rows[-1] + 1))
        risks, unknown = _looked_up(table, east[west_end:east_end], north[some])
        for kind, risk in enumerate(risks):
            window = into[some, west_end:east_end, kind]
            combine(window, risk.reshape(window.shape), out=window)
        row, column = np.divmod(unknown, east_end - west_end)
        left.append((row + first) * len(east) + column + west_end)
    return np.concatenate(left)


def _looked_up(table: LethalityTable, east: Array, north: Array) -> tuple[list[Array], Index]:
    half = (north < 0).astype(np.intp)
    ends = np.searchsorted(east, table.tangents[half] * np.abs(north)[:, None])
    lengths = np.diff(ends, prepend=0, append=len(east)).ravel()
    squares = (east * east + (north * north)[:, None]).ravel()
    bits = squares.view(np.int64)
    index = np.clip((bits >> SHIFT) - table.first, 0, np.repeat(table.lasts[half], lengths))
    entry = table.entries.take(index + np.repeat(table.offsets[half], lengths), axis=0)
    cut = np.flatnonzero(np.isnan(entry[:, 0]))
    entry[cut] = table.entries[entry[cut, 1].astype(np.intp) + (bits[cut] >> FINE_SHIFT) % FINE]
    unknown = cut[np.isnan(entry[cut, 0])]
    entry[unknown] = 0.0
    risks = [entry[:, kind] + entry[:, kind + 2] * squares for kind in (0, 1)]
    return risks, unknown[squares[unknown] < table.reach**2]


@cache
def compiled_reader() -> Reader:
    """The first call takes a few tenths of a second, and some seconds if nothing is cached."""
    from blastrisk.risk.map.compiled_lookup import compiled

    kernel = compiled()

    def read_compiled(
        table: LethalityTable, east: Array, north: Array, largest: bool, into: Array
    ) -> Index:
        return kernel(*table, (SHIFT, FINE_SHIFT), east, north, largest, into)

    return read_compiled
