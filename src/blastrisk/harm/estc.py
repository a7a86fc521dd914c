"""Death in brick housing, by the indoor model of the UK's ESTC. It is written from memory."""

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast.load import Load
from blastrisk.catalog import record
from blastrisk.harm.equivalent_charge import scaled_distance


def indoor(load: Load) -> Array:
    """log₁₀λ = 1.827 − 3.433·L − 0.853·L² + 0.356·L³, with L = log₁₀(r/Q^⅓)."""
    scaled, valid = scaled_distance(load), record("estc-indoor").valid["scaled_distance"]
    log = np.log10(np.clip(scaled, valid.low, valid.high))
    chance = 10 ** (1.827 + log * (-3.433 + log * (-0.853 + 0.356 * log)))
    return np.where(scaled < valid.low, 1.0, np.where(scaled > valid.high, 0.0, chance))
