"""The blast wave of TNT: Kingery and Bulmash (1984) in free air, Swisdak (1994) on the ground."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast import shock
from blastrisk.blast.atmosphere import STANDARD_TEMPERATURE, Sachs
from blastrisk.blast.load import Load
from blastrisk.blast.piecewise import ROUNDING, Curve, Segment, coefficient_rows, log_ratio
from blastrisk.units import ATMOSPHERE, FOOT, POUND

Burst = Literal["surface", "air"]

_SIDE_ON = ("pressure", "duration", "impulse")
_BY_IMPULSE_MASS = frozenset({"duration", "impulse", "reflected_impulse"})
# The duration beyond Swisdak's fit, from DDESB's Blast Effects Computer, in ms, ft and lb.
_FAR_DURATION = (-0.044686, 0.51213, -0.02895)


@dataclass(frozen=True)
class TntCharge:
    """A charge and the air around it. The two masses are TNT-equivalent kg."""

    pressure_mass: float
    impulse_mass: float
    burst: Burst = "surface"
    ambient_pressure: float = ATMOSPHERE
    temperature: float = STANDARD_TEMPERATURE

    def held(self, parameter: str, distance: Array) -> Array:
        """One parameter of the wave in SI, held at the ends of its fit."""
        return self._held_at(parameter, log_ratio(distance, 1.0))

    def fitted(self, distance: Array) -> dict[str, Array]:
        """Every parameter of the wave in SI, and NaN outside its fit."""
        flat, log_r, found = distance.ravel(), log_ratio(distance.ravel(), 1.0), {}
        for parameter, curve in curves(self.burst).items():
            log_unit = math.log(self.unit_distance(parameter))
            found[parameter] = curve.within(log_r, log_unit, self._unit(parameter))
        if self.burst == "surface":
            # Past its own fit the shock is weak, and the ideal gas describes it well.
            far = np.flatnonzero(flat > self.span("reflected_pressure")[1] * (1 + ROUNDING))
            reflected = shock.reflected_pressure(found["pressure"][far], self.ambient_pressure)
            found["reflected_pressure"][far] = reflected
        return {parameter: values.reshape(distance.shape) for parameter, values in found.items()}

    def span(self, parameter: str = "pressure") -> tuple[float, float]:
        """The nearest and farthest distance that a parameter's fit reaches."""
        curve, unit = curves(self.burst)[parameter], self.unit_distance(parameter)
        return curve.start * unit, curve.end * unit

    def load(self, distance: Array, timed: bool = True) -> Load:
        """Unless it is `timed`, its duration and impulse are NaN, which saves most of the work."""
        log_distance = log_ratio(distance, 1.0)
        unknown = np.broadcast_to(np.nan, np.shape(distance))
        return Load(
            self._held_at("pressure", log_distance),
            self._held_at("duration", log_distance) if timed else unknown,
            self._held_at("impulse", log_distance) if timed else unknown,
            ambient_pressure=self.ambient_pressure,
            charge=self.pressure_mass,
        )

    def load_span(self) -> tuple[float, float]:
        """The distances between which pressure, duration and impulse all hold."""
        nearest, farthest = zip(*map(self.span, _SIDE_ON), strict=True)
        return max(nearest), min(farthest)

    def joins(self) -> list[float]:
        """The distances at which the side-on load steps from one segment to the next."""
        return sorted(
            segment.end * self.unit_distance(parameter)
            for parameter in _SIDE_ON
            for segment in curves(self.burst)[parameter].segments[:-1]
        )

    def unit_distance(self, parameter: str) -> float:
        """The distance at which the scaled distance Z is 1."""
        return self._cube_root(parameter) * Sachs.of(self.ambient_pressure).length

    def _held_at(self, parameter: str, log_distance: Array) -> Array:
        log_z = log_distance - math.log(self.unit_distance(parameter))
        return self._unit(parameter) * curves(self.burst)[parameter].at(log_z)

    def _cube_root(self, parameter: str) -> float:
        return math.cbrt(self.impulse_mass if parameter in _BY_IMPULSE_MASS else self.pressure_mass)

    def _unit(self, parameter: str) -> float:
        """The factor from a fit's kPa, km/s, ms or kPa·ms to SI, for this charge and air."""
        air = Sachs.of(self.ambient_pressure, self.temperature)
        if parameter.endswith("pressure"):
            return 1e3 * air.pressure
        if parameter == "front_speed":
            return 1e3 * air.speed
        per_cube_root = air.impulse if parameter.endswith("impulse") else 1e-3 * air.time
        return per_cube_root * self._cube_root(parameter)


def surface_load(
    distance: Array,
    pressure_mass: float,
    impulse_mass: float,
    ambient_pressure: float = ATMOSPHERE,
    temperature: float = STANDARD_TEMPERATURE,
) -> Load:
    """The load from a surface burst. Held at the fits' ends, it is finite at any distance."""
    charge = TntCharge(pressure_mass, impulse_mass, "surface", ambient_pressure, temperature)
    return charge.load(distance)


def surface_span(pressure_mass: float, ambient_pressure: float = ATMOSPHERE) -> tuple[float, float]:
    """The distances between which the pressure fit of a surface burst holds."""
    return TntCharge(pressure_mass, pressure_mass, "surface", ambient_pressure).span()


@cache
def curves(burst: Burst) -> Mapping[str, Curve]:
    found: dict[str, Curve] = {}
    for row in coefficient_rows(f"{burst}_burst.csv"):
        curve = found.get(row["parameter"], Curve(float(row["z_min"]), ()))
        found[row["parameter"]] = replace(curve, segments=(*curve.segments, _segment(row)))
    return found | _far_field(found) if burst == "surface" else found


def _segment(row: Mapping[str, str]) -> Segment:
    end, terms = float(row["z_max"]), tuple(map(float, row["coefficients"].split()))
    if "k0" not in row:
        return Segment(end, terms)
    ten = math.log(10)
    return Segment(end, tuple(ten * c for c in terms), float(row["k0"]), float(row["k1"]) / ten)


def _far_field(fits: Mapping[str, Curve]) -> dict[str, Curve]:
    """Duration and impulse, carried on as far as the pressure fit reaches."""
    end, duration, impulse = fits["pressure"].end, fits["duration"], fits["impulse"]
    constant, *terms = _FAR_DURATION
    in_kg = (constant - math.log(POUND) / 3, *terms)
    far_duration = Segment(end, in_kg, offset=math.log(math.cbrt(POUND) / FOOT))
    *near_impulse, far_impulse = impulse.segments
    return {
        "duration": replace(duration, segments=(*duration.segments, far_duration)),
        "impulse": replace(impulse, segments=(*near_impulse, replace(far_impulse, end=end))),
    }
