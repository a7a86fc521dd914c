"""The probits of TNO's Green Book, and Vostokov's form of its lung probit. p in Pa, i in Pa·s."""

import numpy as np
from scipy.special import ndtr

from blastrisk.arrays import Array
from blastrisk.blast.load import Load
from blastrisk.harm.bowen import REFERENCE_MASS, scaled_pressure


def lung(load: Load, orientation: str = "standing", body_mass: float = REFERENCE_MASS) -> Array:
    """TNO's lung probit. The impulse on the chest grows in step with the pressure on it."""
    pressure = scaled_pressure(load, orientation)
    impulse = load.impulse * pressure * load.ambient_pressure / load.pressure
    return _lung(pressure, impulse, load.ambient_pressure, body_mass)


def vostokov(load: Load, body_mass: float = REFERENCE_MASS) -> Array:
    """Vostokov's lung probit, which takes the absolute pressure and the side-on impulse."""
    ambient = load.ambient_pressure
    return _lung(1 + load.pressure / ambient, load.impulse, ambient, body_mass)


def _lung(scaled: Array, impulse: Array, ambient: float, body_mass: float) -> Array:
    scaled_impulse = impulse / (np.sqrt(ambient) * np.cbrt(body_mass))  # FFI (4.2)
    return ndtr(-5.74 * np.log(4.2 / scaled + 1.3 / scaled_impulse))  # FFI (4.3), (4.4)


def whole_body(load: Load) -> Array:
    return ndtr(-2.44 * np.log((7380 + 1.3e9 / load.impulse) / load.pressure))  # FFI (4.13), (4.14)


def head(load: Load) -> Array:
    return ndtr(-8.49 * np.log((2430 + 4e8 / load.impulse) / load.pressure))


def building_collapse(load: Load) -> Array:
    by_pressure, by_impulse = (
        7.4 * np.log(40_000 / load.pressure),
        11.3 * np.log(460 / load.impulse),
    )
    return ndtr(-0.22 * np.logaddexp(by_pressure, by_impulse))
