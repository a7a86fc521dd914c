"""Array types, sums of chances that keep the smallest ones, and the test against a limit."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
Objects = NDArray[Any]
"""An object array: text, or Shapely geometries."""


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
