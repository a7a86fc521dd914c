"""The fireball of burning propellant (division 1.3), and its heat. Jets are left out."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from blastrisk.arrays import Array

HEAT_OF_BURNING = 4.6e6
"""J/kg."""


class HeatModel(NamedTuple):
    """A point source, and the probit Pr = constant + 2.56·ln(t·I^(4/3)) with I in W/m²."""

    record: str
    """Its name in the catalog."""
    share_radiated: float
    constant: float
    longest_exposure: float = math.inf


HEAT_MODELS: Mapping[str, HeatModel] = {
    "eisenberg": HeatModel("fireball", 0.3, -38.48),
    "purple-book": HeatModel("purple-book", 0.4, -36.38, longest_exposure=20.0),
}


def radius(neq: float) -> float:
    """Half of the diameter 3.86·Q^0.32 m (IATG 01.80)."""
    return 3.86 / 2 * neq**0.32


def duration(neq: float) -> float:
    """0.299·Q^0.32 s (IATG 01.80)."""
    return 0.299 * neq**0.32


def lethality(distance: Array, neq: float, heat: str = "eisenberg") -> Array:
    """1 inside the fireball, and outside it the chance of death by one of `HEAT_MODELS`."""
    model, edge, seconds = HEAT_MODELS[heat], radius(neq), duration(neq)
    watts = model.share_radiated * HEAT_OF_BURNING * neq / seconds
    log_intensity = math.log(watts / (4 * math.pi)) - 2 * np.log(np.maximum(distance, edge))
    log_dose = math.log(min(seconds, model.longest_exposure)) + 4 / 3 * log_intensity
    return np.where(distance <= edge, 1.0, ndtr(model.constant + 2.56 * log_dose - 5.0))
