"""Our values for the tables on debris."""

import numpy as np

from blastrisk.debris import fragments, swiss
from blastrisk.units import to_si


def swiss_at(output: str, neq: str, volume: str, distance: str) -> float:
    mass, metres = to_si(neq, "mass"), np.asarray(to_si(distance, "length"))
    thrown = swiss.thrown_mass(mass, to_si(volume, "volume"))
    if output == "density":
        return float(np.exp(swiss.log_density(metres, mass, thrown)))
    return float(swiss.lethality(metres, mass, thrown))


def swiss_mass_on_ground(output: str, neq: str, volume: str) -> float:
    """∫δ over the ground, as a share of the mass thrown."""
    mass, distance = to_si(neq, "mass"), np.linspace(0, 5000, 20_001)
    thrown = swiss.thrown_mass(mass, to_si(volume, "volume"))
    density = np.exp(swiss.log_density(distance, mass, thrown))
    return float(np.trapezoid(2 * np.pi * distance * density, distance)) / thrown


def debris_distance(output: str, neq: str, store: str) -> float:
    return fragments.debris_distance(to_si(neq, "mass"), store, None, False, None)


def fragment_contour(output: str, lethality: float) -> float:
    """Where the lethality falls to a level, as a share of the debris distance."""
    share = np.linspace(2, 0, 2001)
    return float(np.interp(lethality, fragments.lethality(share, 1.0), share))
