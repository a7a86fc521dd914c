"""The blast wave of a gas cloud, by TNO's multi-energy method."""

import math
from functools import cache

from blastrisk.arrays import Array
from blastrisk.blast.load import Load
from blastrisk.blast.piecewise import Curve, Segment, coefficient_rows, log_ratio
from blastrisk.catalog import record
from blastrisk.units import ATMOSPHERE

ENERGY_PER_VOLUME = 3.5e6
"""J/m³ of a stoichiometric mixture of a hydrocarbon and air."""
_SPEED_OF_SOUND = 340.3


def cloud_load(
    distance: Array, energy: float, strength: int, ambient_pressure: float = ATMOSPHERE
) -> Load:
    """The load from `energy` J at a strength from 1 to 10. The innermost value is held."""
    length = cloud_length(energy, ambient_pressure)
    log_r = log_ratio(distance, length)
    pressure = ambient_pressure * _curve(strength, "pressure").at(log_r)
    duration = length / _SPEED_OF_SOUND * _curve(strength, "duration").at(log_r)
    return Load(pressure, duration, pressure * duration / 2, ambient_pressure)


def cloud_span(energy: float, strength: int, ambient_pressure: float = ATMOSPHERE) -> float:
    """The distance at which the charts end: there the overpressure is 0.001 of the ambient."""
    least = record("multi-energy").valid["scaled_pressure"].low
    constant, exponent = _curve(strength, "pressure").segments[-1].coefficients
    return cloud_length(energy, ambient_pressure) * math.exp(
        (math.log(least) - constant) / exponent
    )


def cloud_joins(energy: float, strength: int, ambient_pressure: float = ATMOSPHERE) -> list[float]:
    """The distances at which the load steps or bends from one segment to the next."""
    fits = [_curve(strength, quantity) for quantity in ("pressure", "duration")]
    scaled = {fits[0].start} | {each.end for fit in fits for each in fit.segments[:-1]}
    return [cloud_length(energy, ambient_pressure) * join for join in sorted(scaled)]


def cloud_length(energy: float, ambient_pressure: float = ATMOSPHERE) -> float:
    """The distance at which the scaled distance r′ is 1."""
    return math.cbrt(energy / ambient_pressure)


@cache
def _curve(strength: int, quantity: str) -> Curve:
    segments = (
        Segment(float(row["up_to"]), (math.log(float(row["coefficient"])), float(row["exponent"])))
        for row in coefficient_rows("multi_energy.csv")
        if (int(row["strength"]), row["quantity"]) == (strength, quantity)
    )
    return Curve(record("multi-energy").valid["scaled_distance"].low, tuple(segments))
