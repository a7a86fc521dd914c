"""Array types, sums of chances that keep the smallest ones, and the test against a limit."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
Objects = NDArray[Any]
"""An object array: text, or Shapely geometries."""

_PAIRS_A_BATCH = 100_000


def any_of(chances: Iterable[Array]) -> Array:
    """The chance that at least one of some independent events happens.

    Written as a + b·(1 − a), which unlike 1 − (1 − a)(1 − b) keeps 10⁻³⁰ as it is.
    """
    first, *others = chances
    for chance in others:
        first = first + chance * (1.0 - first)
    return first


def compiled(function: Callable[..., Any], signature: str) -> Callable[..., Any]:
    """A loop as Numba compiles it: in a few tenths of a second, or in some if nothing is cached."""
    import numba

    try:
        return numba.njit(signature, nogil=True, error_model="numpy", cache=True)(function)
    except Exception:
        # No folder can be written to, or the cache is damaged, which Numba reports in many ways.
        return numba.njit(signature, nogil=True, error_model="numpy")(function)


def is_over(value: Any, limit: Any) -> Any:
    """Whether a number, or each of an array, is past its limit. Rounding alone fails nothing."""
    return value > limit * (1 + 1e-9)


def within_arcs(bearings: Array, starts: Array, widths: Array) -> Iterator[tuple[Index, Index]]:
    """Each arc with each bearing on it, ends included, in batches. Angles are in degrees."""
    order = np.argsort(turned := bearings % 360.0, kind="stable")
    twice_round, starts = np.append(turned[order], turned[order] + 360.0), starts % 360.0
    first = np.searchsorted(twice_round, starts)
    counts = np.searchsorted(twice_round, starts + widths, "right") - first
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_A_BATCH)) + 1
    for arcs in np.split(np.arange(len(starts)), cuts):
        ends = np.cumsum(counts[arcs])
        place = np.repeat(first[arcs] + counts[arcs] - ends, counts[arcs])
        place += np.arange(len(place))
        yield np.repeat(arcs, counts[arcs]), order.take(place, mode="wrap")
