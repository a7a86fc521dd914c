"""Checks on what a caller gives the public array functions, and warnings about range."""

import warnings
from collections.abc import Collection
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Array, Mask
from blastrisk.errors import InputError, ModelRangeWarning, Problems, suggest

# Far beyond any real value, and small enough that no formula overflows.
_LEAST, _MOST = 1e-30, 1e30
_LIMITS = {
    "ambient_pressure": (1e4, 2e5, "Pa"),
    "temperature": (180.0, 350.0, "K"),
}


def positive_arrays(*, zero: Collection[str] = (), **given: ArrayLike) -> list[Array]:
    """The arguments as float arrays of one shape, each above zero unless named in `zero`."""
    problems, arrays = Problems(), []
    for name, values in given.items():
        with problems.at(name):
            arrays.append(_in_range(as_array(values), name in zero))
    problems.raise_if_any()
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(f"{name} {each.shape}" for name, each in zip(given, arrays, strict=True))
        raise InputError(
            f"The shapes do not match: {shapes}", "Give arrays that broadcast"
        ) from None


def positive_numbers(**given: float) -> list[float]:
    """The arguments as single numbers above zero. The state of the air must be a real one."""
    problems, numbers = Problems(), []
    for name, value in given.items():
        with problems.at(name):
            number = _in_range(as_array(value), zero=False)
            if number.ndim:
                raise InputError("This takes no array", "Give one number")
            low, high, unit = _LIMITS.get(name, (_LEAST, _MOST, ""))
            if not low <= number <= high:
                raise InputError(
                    f"{number:g} {unit} is not air that people live in",
                    f"Give {low:g} to {high:g} {unit}",
                )
            numbers.append(float(number))
    problems.raise_if_any()
    return numbers


def as_array(values: ArrayLike) -> Array:
    """Finite numbers. A quantity with units is refused: NumPy would drop them without a word."""
    remedy = "Give plain numbers in SI units"
    if hasattr(values, "units") or hasattr(values, "unit"):
        raise InputError("The value carries units", remedy)
    try:
        array = np.ma.filled(values, np.nan) if np.ma.is_masked(values) else np.asarray(values)
    except (TypeError, ValueError):
        raise InputError("The value is no array of numbers", remedy) from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"{values!r:.40} is not a number", remedy)
    if not np.isfinite(array).all():
        raise InputError("A value is NaN or infinite", "Give finite numbers")
    return array.astype(float, copy=False)


def one_of(name: str, word: str, choices: Collection[str]) -> None:
    if word not in choices:
        raise InputError(f'There is no {name} "{word}"', suggest(str(word), choices))


class RangeNotes(list[str]):
    """Sentences on the values that are outside a model's range.

    A command prints them. A public function collects them in a `with` block, whose end gives each
    to the caller as a `ModelRangeWarning`.
    """

    def add(self, beyond: Mask, text: str) -> None:
        if count := np.count_nonzero(beyond):
            share = f" ({count:,} of {beyond.size:,} values)" if beyond.size > 1 else ""
            self.append(f"{text}{share}.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for text in self:
            warnings.warn(text, ModelRangeWarning, stacklevel=3)


def _in_range(array: Array, zero: bool) -> Array:
    if array.size == 0:
        return array
    least, most = array.min(), array.max()
    if least < 0 or (least == 0 and not zero):
        cause = f"{least:g} is negative" if least else "The value is zero"
        raise InputError(cause, "Give zero or more" if zero else "Give a value above zero")
    if most > _MOST or (least < _LEAST and not zero):
        raise InputError(f"{most if most > _MOST else least:g} is no real value", "Check its unit")
    return array
