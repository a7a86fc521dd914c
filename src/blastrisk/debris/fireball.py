"""The fireball of burning propellant (division 1.3), and its heat. Jets are left out."""

import math

import numpy as np
from scipy.special import ndtr

from blastrisk.arrays import Array

HEAT_OF_BURNING = 4.6e6
"""J/kg."""
SHARE_RADIATED = 0.3


def radius(neq: float) -> float:
    """Half of the diameter 3.86·Q^0.32 m (IATG 01.80)."""
    return 3.86 / 2 * neq**0.32


def duration(neq: float) -> float:
    """0.299·Q^0.32 s (IATG 01.80)."""
    return 0.299 * neq**0.32


def lethality(distance: Array, neq: float) -> Array:
    """1 inside the fireball. Outside, Pr = −38.48 + 2.56·ln(t·I^(4/3)) from a point source."""
    edge, seconds = radius(neq), duration(neq)
    watts = SHARE_RADIATED * HEAT_OF_BURNING * neq / seconds
    log_intensity = math.log(watts / (4 * math.pi)) - 2 * np.log(np.maximum(distance, edge))
    probit = -38.48 + 2.56 * (math.log(seconds) + 4 / 3 * log_intensity)
    return np.where(distance <= edge, 1.0, ndtr(probit - 5.0))
