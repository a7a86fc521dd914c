"""Very many weighted points round a source, gathered on a few distances from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Radial

_INTERVALS = 8192
WORTH_GATHERING = 4 * _INTERVALS
# Of each value, down to the second figure.
_TOLERANCE, _RELATIVE_DOWN_TO = 1e-3, 1e-12


class Gathered(NamedTuple):
    values: Array
    """Rows × distances."""
    weights: Array
    """Rows × distances."""
    left: Index
    """The points that were not gathered: near the source, or where a value steps or bends."""


def gathered(
    values_at: Callable[[Array, Array], Array], part: Radial, x: Array, y: Array, weights: Array
) -> Gathered:
    """For weighted sums of values that depend on the distance alone beyond the part's `start`.

    Each weight is shared between the two nearest distances, which interpolates the values.
    """
    nearest = max(part.start, 1.0)
    place = np.log(np.maximum(((x - part.x) ** 2 + (y - part.y) ** 2) / nearest**2, 1.0))
    step = max(place.max(), 1.0) / (_INTERVALS - 1)
    distances = nearest * np.exp(step / 2 * np.arange(-1, _INTERVALS + 2))
    values = values_at(part.x + distances, np.full_like(distances, part.y))
    # No step or kink in an interval costs more than the larger second difference at its ends.
    bend, values = np.abs(np.diff(values, 2)), values[:, 1:-1]
    least = np.minimum(values[:, :-1], values[:, 1:]).clip(_RELATIVE_DOWN_TO)
    is_smooth = (np.maximum(bend[:, :-1], bend[:, 1:]) <= _TOLERANCE * least).all(axis=0)
    is_smooth[0] = False

    share, whole = np.modf(place / step)
    interval, on_nodes = whole.astype(np.intp), np.zeros((len(weights), _INTERVALS + 1))
    for own, nodes in zip(weights, on_nodes, strict=True):
        farther = np.bincount(interval, own * share, _INTERVALS) * is_smooth
        nodes[:-1] = np.bincount(interval, own, _INTERVALS) * is_smooth - farther
        nodes[1:] += farther
    return Gathered(values, on_nodes, np.flatnonzero(~is_smooth[interval]))
