"""The range of each harm model, read from its catalog record."""

from functools import cache
from typing import Literal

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
