"""Crater and building debris by the Swiss storage guideline, on which AMRISK is founded.

The coefficients are those of one public implementation. The guideline works in tonnes; the
functions here take and give kg, m and m³.
"""

import math

import numpy as np
from scipy.special import ndtr

from blastrisk.arrays import Array

WALL_HALF_ANGLE = 22.5
"""Degrees on each side of a wall's normal in which the wall throws further."""
WALL_THROW = 2.0
"""How many times as far: the density there is that at `distance / WALL_THROW`."""

_TONNE = 1000.0
# Lethality is exactly zero long before this, and the probit of −∞ would be NaN.
_LOWEST_LOG_DENSITY = -1e4
_FAINT_LOG_DENSITY = -30.0


def thrown_mass(neq: float, volume: float) -> float:
    """The crater's 100 kg for each kg of charge, and the building's 500 kg for each m³."""
    return 100.0 * neq + 0.5 * _TONNE * volume


def log_density(distance: Array, neq: float, thrown_mass: float) -> Array:
    """ln δ, where δ = 0.36·M·Q^−0.58·exp(−0.047·r·Q^−0.29) kg/m² with M and Q in tonnes.

    δ itself underflows within a few kilometres.
    """
    tonnes = neq / _TONNE
    at_centre = math.log(0.36 * thrown_mass / _TONNE * tonnes**-0.58)
    return at_centre - 0.047 * tonnes**-0.29 * distance


def lethality_of_density(log_density: Array) -> Array:
    """Φ(z), where z = −4.103 + 0.4631·ln δ + 0.2524·((ln δ − 3.285)² + 39.95)^½."""
    ln = np.maximum(log_density, _LOWEST_LOG_DENSITY)
    return ndtr(-4.103 + 0.4631 * ln + 0.2524 * np.sqrt((ln - 3.285) ** 2 + 39.95))


def lethality(distance: Array, neq: float, thrown_mass: float) -> Array:
    """The chance that debris kills someone in the open, away from the walls' sectors."""
    return lethality_of_density(log_density(distance, neq, thrown_mass))


def crater_lethality(distance: Array, neq: float) -> Array:
    """The same from the crater alone. Under 10⁻²⁰ it is taken as 0, which spares most points."""
    density = log_density(distance, neq, thrown_mass(neq, 0.0))
    chance, near = np.zeros_like(density), np.flatnonzero(density > _FAINT_LOG_DENSITY)
    chance[near] = lethality_of_density(density[near])
    return chance
