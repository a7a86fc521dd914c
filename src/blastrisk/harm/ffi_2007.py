"""Death in the open air, as FFI-rapport 2007/01896 recommends."""

import numpy as np
from scipy.special import ndtr, ndtri

from blastrisk.arrays import Array, any_of
from blastrisk.blast.load import Load
from blastrisk.harm.bowen import BOWEN, scaled_duration, scaled_pressure
from blastrisk.harm.validity import valid_range

BODY_MASS = 75.0
HARMLESS_UNDER = 5000.0
"""Pa. However long such a wave lasts, and in the thinnest air, it kills fewer than 1 in 10⁴⁰."""
_ORIENTATIONS = {"standing": 0.90, "prone": 0.05, "wall": 0.05}  # FFI 6.1
_IMPACT_CONSTANT, _IMPACT_SLOPE = -7.136, 2.541


def total(load: Load, body_mass: float = BODY_MASS) -> Array:
    """Lung injury, and being thrown."""
    return any_of([direct(load, body_mass), indirect(load)])


def direct(load: Load, body_mass: float = BODY_MASS) -> Array:
    """Lung injury, over the three orientations: FFI (6.1)."""
    median = BOWEN.median(1e3 * scaled_duration(load.duration, load.ambient_pressure, body_mass))
    parts = (
        share * BOWEN.lethality(scaled_pressure(load, orientation), median)
        for orientation, share in _ORIENTATIONS.items()
    )
    return np.minimum(sum(parts), 1.0)


def indirect(load: Load) -> Array:
    """Being thrown against the ground or something hard."""
    return impact_lethality(fitted_speed(load.pressure, load.duration))


def impact_lethality(speed: Array) -> Array:
    """Jones's probit for hitting a hard surface: FFI (3.9)."""
    return ndtr(_IMPACT_CONSTANT + _IMPACT_SLOPE * np.log(np.maximum(speed, 1e-300)))


def impact_speed(lethality: float) -> float:
    return float(np.exp((ndtri(lethality) - _IMPACT_CONSTANT) / _IMPACT_SLOPE))


def fitted_speed(pressure: Array, duration: Array) -> Array:
    """The top speed of a person thrown: FFI (A.2).

    Below its range the fit runs into a pole, so the speed is 0. The other edges are held.
    """
    pressures, durations = (
        valid_range("ffi-2007-indirect", "pressure"),
        valid_range("ffi-2007-indirect", "duration"),
    )
    x, y = np.log(np.clip(duration, *durations)), np.log(np.clip(pressure, *pressures))
    above = 2333 + 392.8 * x + y * (-671.4 - 75.05 * x + y * (48.98 + 4.172 * x - 0.4483 * y))
    # Erratum: the report prints 0.7450 for 0.07450, with which nobody would ever be harmed.
    below = (
        1
        + x * (-63.77 + 6.778 * y + x * (-0.1526 + 0.2451 * y + 0.2976 * x))
        + y * y * (0.07450 * y - 0.1027 * x)
    )
    return np.where(pressure < pressures[0], 0.0, np.exp(above / below))
