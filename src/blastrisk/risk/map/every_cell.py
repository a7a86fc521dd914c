"""A block of a small map, with the tables read at every cell."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from blastrisk.arrays import Array
from blastrisk.risk.lethality import CHUNK
from blastrisk.risk.map.tabulated_effect import TabulatedEffect, joined

# Many effects are summed in groups, so that after an edit to one only its group is summed anew.
_GROUPS, _MOST_CELLS_REMEMBERED = 6, 600_000

_Span = tuple[int, int]


def at_every_cell(effects: Sequence[TabulatedEffect], rows: slice, columns: slice) -> Array:
    """The risk in both surroundings, as 2 × rows × columns."""
    block = (rows.start, rows.stop), (columns.start, columns.stop)
    if len(effects) < _GROUPS or effects[0].grid.cells > _MOST_CELLS_REMEMBERED:
        return _summed(effects, *block)
    first, *others = (_remembered(tuple(effects[n::_GROUPS]), *block) for n in range(_GROUPS))
    return sum(others, first)


def _summed(effects: Sequence[TabulatedEffect], rows: _Span, columns: _Span) -> Array:
    sums = np.zeros((2, rows[1] - rows[0], columns[1] - columns[0]))
    for effect in effects:
        (top, bottom), (left, right) = (
            (max(own.start, start), min(own.stop, stop))
            for own, (start, stop) in zip(effect.window, (rows, columns), strict=True)
        )
        grid, step, skipped = effect.grid, CHUNK // (right - left), []
        x, every_y = grid.x[left:right], grid.y
        for first in range(top, bottom, step):
            y = every_y[first : min(first + step, bottom)]
            risk, its = effect.risk_at(np.tile(x, len(y)), np.repeat(y, len(x)), False)
            window = sums[:, first - rows[0] :, left - columns[0] :]
            window[:, : len(y), : len(x)] += risk.reshape(2, len(y), -1)
            row, column = np.divmod(its.cells, len(x))
            skipped.append(its._replace(cells=(row + first) * grid.columns + column + left))
        cells, risk = effect.missing_risk(joined(skipped))
        row, column = np.divmod(cells, grid.columns)
        sums[:, row - rows[0], column - columns[0]] += risk.T
    return sums


# A small map has two blocks, and an edit brings a new group to each.
_remembered = lru_cache(maxsize=2 * (_GROUPS + 2))(_summed)
