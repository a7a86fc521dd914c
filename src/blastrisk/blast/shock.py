"""Rankine-Hugoniot relations at a shock front in an ideal gas (γ = 1.4). SI throughout."""

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast.atmosphere import AIR_DENSITY, SPEED_OF_SOUND
from blastrisk.units import ATMOSPHERE


def dynamic_pressure(p: Array, ambient: float = ATMOSPHERE) -> Array:
    return 2.5 * p * p / (7 * ambient + p)  # FFI (3.8)


def stagnation_pressure(p: Array, ambient: float = ATMOSPHERE) -> Array:
    return p + dynamic_pressure(p, ambient)


def reflected_pressure(p: Array, ambient: float = ATMOSPHERE) -> Array:
    return 2 * p * (7 * ambient + 4 * p) / (7 * ambient + p)  # FFI (4.25)


def front_speed(p: Array, ambient: float = ATMOSPHERE) -> Array:
    return SPEED_OF_SOUND * np.sqrt(1 + 6 * p / (7 * ambient))  # FFI (4.17)


def wind_speed(p: Array, ambient: float = ATMOSPHERE) -> Array:
    return SPEED_OF_SOUND**2 * 5 * p / (7 * ambient) / front_speed(p, ambient)


def density(p: Array, ambient: float = ATMOSPHERE) -> Array:
    return AIR_DENSITY * ambient / ATMOSPHERE * (7 * ambient + 6 * p) / (7 * ambient + p)
