"""Our values for the tables on the blast wave."""

from typing import Any

import numpy as np

from blastrisk import blast
from blastrisk.blast.brode import overpressure_shape
from blastrisk.units import to_si


def wave(output: str, charge: str, distance: str, **settings: Any) -> float:
    found = blast.blast_wave(to_si(charge, "mass"), to_si(distance, "length"), **settings)
    return float(getattr(found, output))


def distance_to(output: str, charge: str, pressure: str) -> float:
    return float(blast.distance_to_pressure(to_si(charge, "mass"), to_si(pressure, "pressure")))


def behind_wall(output: str, charge: str, distance: str, height: float, wall: float) -> float:
    mass, metres = to_si(charge, "mass"), to_si(distance, "length")
    factor = float(blast.wall_factor(mass, metres, wall_height=height, wall_distance=wall))
    return factor if output == "factor" else factor * wave(output, charge, distance)


def cloud(output: str, energy: str, distance: str, strength: int) -> float:
    found = blast.cloud_wave(to_si(energy, "energy"), to_si(distance, "length"), strength=strength)
    return float(getattr(found, output))


def brode_ratio(output: str, atmospheres: float) -> float:
    return float(overpressure_shape(np.asarray(atmospheres)).over_triangle())


def load_factor(output: str, shape: Any, length: float) -> float:
    return float(blast.dynamic_load_factor(length, shape=shape))
