"""Death by lung injury: Bowen, Fletcher and Richmond (1968), and two restatements."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from blastrisk.arrays import Array
from blastrisk.blast import shock
from blastrisk.blast.load import Load
from blastrisk.units import ATMOSPHERE

REFERENCE_MASS = 70.0

EFFECTIVE_PRESSURE: Mapping[str, Callable[[Array, float], Array]] = {
    "standing": shock.stagnation_pressure,
    "prone": lambda side_on, ambient: side_on,
    "wall": shock.reflected_pressure,
}
"""The pressure that loads the chest in each orientation."""


@dataclass(frozen=True)
class BowenCurves:
    """z = ln[P / (p50·(1 + a·T^−b))] / c, with T in ms: FFI (3.4)."""

    a: float
    b: float
    c: float
    p50: float

    def median(self, scaled_ms: Array) -> Array:
        """The effective pressure, over the ambient, that kills half."""
        return self.p50 * (1 + self.a * scaled_ms**-self.b)

    def lethality(self, scaled_pressure: Array, median: Array) -> Array:
        return ndtr(np.log(scaled_pressure / median) / self.c)


BOWEN = BowenCurves(a=6.76, b=1.064, c=0.1788, p50=4.18)  # FFI (3.7)
REFIT = BowenCurves(a=18.9, b=1.40, c=0.256, p50=4.61)  # FFI 5.1.1


def scaled_pressure(load: Load, orientation: str) -> Array:
    ambient = load.ambient_pressure
    return EFFECTIVE_PRESSURE[orientation](load.pressure, ambient) / ambient  # FFI (3.6)


def scaled_duration(duration: Array, ambient: float | Array, body_mass: float | Array) -> Array:
    """The duration in s that does the same to a person of 70 kg at 1 atm: FFI (3.5)."""
    return duration * (np.sqrt(ambient / ATMOSPHERE) * np.cbrt(REFERENCE_MASS / body_mass))


def bowen(
    load: Load,
    orientation: str = "standing",
    body_mass: float = REFERENCE_MASS,
    curves: BowenCurves = BOWEN,
) -> Array:
    median = curves.median(1e3 * scaled_duration(load.duration, load.ambient_pressure, body_mass))
    return curves.lethality(scaled_pressure(load, orientation), median)


def baker_lung(load: Load, body_mass: float = REFERENCE_MASS) -> Array:
    """Bowen's curves for a triangular pulse of the load's impulse: FFI (4.1)."""
    return bowen(replace(load, duration=2 * load.impulse / load.pressure), body_mass=body_mass)


def pgs1_lung(
    load: Load, orientation: str = "standing", body_mass: float = REFERENCE_MASS
) -> Array:
    """PGS 1's lung probit: FFI (4.5) and (4.6). T is in seconds, which FFI leaves unsaid."""
    seconds = scaled_duration(load.duration, load.ambient_pressure, body_mass)
    median = 4.17 - 0.00164 * np.log(seconds) / seconds + 0.0161 / seconds
    return ndtr(5.7 * np.log(scaled_pressure(load, orientation) / median))
