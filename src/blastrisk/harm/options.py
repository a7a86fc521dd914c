"""Checks the settings of a harm model, and makes them hashable."""

import math
from collections.abc import Callable, Hashable, Mapping
from numbers import Real
from typing import Any

from blastrisk.errors import InputError, suggest
from blastrisk.harm.bowen import EFFECTIVE_PRESSURE
from blastrisk.harm.safer import MOST_STRUCTURAL, DamageCurve
from blastrisk.units import Dimension, si_unit, to_si


def _positive(value: object, name: str, dimension: Dimension) -> float:
    """A number in SI, or a text with its unit."""
    number = float(value) if isinstance(value, Real) else to_si(value, dimension)
    if isinstance(value, bool) or not 0 < number < math.inf:
        raise InputError(f"The {name} is {number:g} {si_unit(dimension)}", "Give one above zero")
    return number


def _orientation(value: object) -> str:
    if not isinstance(value, str) or value not in EFFECTIVE_PRESSURE:
        raise InputError(f'"{value}" is no orientation', suggest(str(value), EFFECTIVE_PRESSURE))
    return value


def _damage_curves(rows: Any) -> tuple[DamageCurve, ...]:
    remedy = (
        "Give each as a (Pa), b (Pa*s), c (Pa²*s) and its lethality: "
        f"a and b at least 0, c above 0, and the lethality from 0 to {MOST_STRUCTURAL}"
    )
    try:
        curves = [DamageCurve(*map(float, row)) for row in rows]
    except (TypeError, ValueError):
        raise InputError("The damage curves are not rows of four numbers", remedy) from None
    for curve in curves:
        in_range = all(0 <= value < 1e30 for value in curve)
        if not (in_range and curve.c > 0 and curve.lethality <= MOST_STRUCTURAL):
            raise InputError(f"The damage curve {tuple(curve)} cannot be used", remedy)
    return tuple(sorted(curves, key=lambda curve: curve.lethality))


CHECKS: Mapping[str, Callable[[object], Hashable]] = {
    "body_mass": lambda value: _positive(value, "body mass", "mass"),
    "threshold": lambda value: _positive(value, "threshold", "pressure"),
    "orientation": _orientation,
    "curves": _damage_curves,
}
