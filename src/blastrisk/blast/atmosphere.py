"""The air that a wave runs through, and Sachs's scaling to it."""

import math
from dataclasses import dataclass

from blastrisk.units import ATMOSPHERE

STANDARD_TEMPERATURE = 288.16
SPEED_OF_SOUND = 340.5
AIR_DENSITY = 1.225

# The troposphere of the International Standard Atmosphere.
_LAPSE_RATE = 0.0065
_PRESSURE_EXPONENT = 5.25588


def standard_temperature(altitude: float) -> float:
    """Kelvin at an altitude in m, up to 11 km."""
    return STANDARD_TEMPERATURE - _LAPSE_RATE * altitude


def standard_pressure(altitude: float) -> float:
    """Pa at an altitude in m, up to 11 km."""
    cooling = standard_temperature(altitude) / STANDARD_TEMPERATURE
    return ATMOSPHERE * math.pow(cooling, _PRESSURE_EXPONENT)


@dataclass(frozen=True)
class Sachs:
    """Sachs's factors, which scale each quantity of a wave at sea level to other air."""

    pressure: float
    length: float
    speed: float

    @classmethod
    def of(cls, ambient_pressure: float, temperature: float = STANDARD_TEMPERATURE) -> "Sachs":
        share = ambient_pressure / ATMOSPHERE
        return cls(share, 1 / math.cbrt(share), math.sqrt(temperature / STANDARD_TEMPERATURE))

    @property
    def time(self) -> float:
        return self.length / self.speed

    @property
    def impulse(self) -> float:
        return self.pressure * self.time
