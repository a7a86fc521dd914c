"""The distance at which something that falls with distance reaches a level."""

from collections.abc import Callable

import numpy as np

from blastrisk.arrays import Array

_BISECTIONS = 45


def outermost(function: Callable[[Array], Array], levels: Array, grid: Array) -> Array:
    """The farthest distance at which `function` reaches each level; NaN if not within `grid`.

    Fits step up at some joins, and a wall's credit ends, so a level may be crossed more than
    once. Only beyond the last crossing is one safe. `grid` has a node on each side of such steps.
    """
    most_from_here = np.maximum.accumulate(function(grid)[::-1])[::-1]
    reaching = np.searchsorted(-most_from_here, -levels, side="right")
    cell = np.clip(reaching, 1, grid.size - 1)
    near, far = grid[cell - 1], grid[cell]
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        reached = function(middle) >= levels
        near, far = np.where(reached, middle, near), np.where(reached, far, middle)
    return np.where((reaching > 0) & (reaching < grid.size), far, np.nan)
