"""Array types, sums of chances that keep the smallest ones, and the test against a limit."""

from collections.abc import Iterable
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


def is_over(value: Any, limit: Any) -> Any:
    """Whether a number, or each of an array, is past its limit. Rounding alone fails nothing."""
    return value > limit * (1 + 1e-9)
