"""The range of each harm model, read from its catalog record."""

from functools import cache
from typing import Literal, get_args

from blastrisk.arrays import Array, Mask
from blastrisk.blast.checks import RangeNotes
from blastrisk.blast.piecewise import ROUNDING
from blastrisk.catalog import record
from blastrisk.units import Dimension, unit_factor

Limited = Literal["pressure", "duration", "impulse", "charge"]


@cache
def valid_range(model: str, quantity: Limited) -> tuple[float, float]:
    """The lowest and highest value in SI."""
    span = record(model).valid[quantity]
    dimension: Dimension = "mass" if quantity == "charge" else quantity
    factor = unit_factor(span.unit, dimension)
    return span.low * factor, span.high * factor


def beyond_range(model: str, quantity: Limited, values: Array) -> Mask:
    low, high = valid_range(model, quantity)
    return (values < low * (1 - ROUNDING)) | (values > high * (1 + ROUNDING))


def range_warning(model: str, quantity: Limited) -> str:
    span, outside = record(model).valid[quantity], record(model).outside
    what = outside.replace(", with a warning", "").removesuffix(".")
    return f"The {quantity} is outside the range of {model}, {span}. {what}"


def note_outside(model: str, notes: RangeNotes, **given: Array) -> None:
    """Add a note for each quantity that is out of range."""
    for quantity in get_args(Limited):
        if quantity in given and quantity in record(model).valid:
            beyond = beyond_range(model, quantity, given[quantity])
            notes.add(beyond, range_warning(model, quantity))
