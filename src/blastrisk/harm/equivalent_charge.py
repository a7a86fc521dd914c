"""The TNT charge on the ground, and the distance from it, that give a load.

Models that were published by charge and distance can then take any load: one behind a wall, from
the user's own curve, or from a gas cloud.
"""

import math
from functools import cache

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast.kingery_bulmash import surface_load, surface_span
from blastrisk.blast.load import Load

_NODES = 4000


def scaled_distance(load: Load) -> Array:
    """r/Q^⅓ at the load's pressure: 0 above the fit's highest, and infinite below its lowest."""
    log_pressure, log_distance, _ = _by_pressure()
    found = np.exp(_looked_up(log_distance, load.pressure))
    found = np.where(load.pressure > math.exp(log_pressure[-1]), 0.0, found)
    return np.where(load.pressure < math.exp(log_pressure[0]), np.inf, found)


def charge(load: Load) -> Array | float:
    """The load's own charge in kg; with none, the one that gives its impulse at its pressure."""
    if load.charge is not None:
        return load.charge
    root = load.impulse / np.exp(_looked_up(_by_pressure()[2], load.pressure))
    return root * root * root


def _looked_up(column: Array, pressure: Array) -> Array:
    nodes = _by_pressure()[0]
    place = np.clip((np.log(pressure) - nodes[0]) / (nodes[1] - nodes[0]), 0, _NODES - 1)
    below = np.minimum(place.astype(np.intp), _NODES - 2)
    return column[below] + (place - below) * (column[below + 1] - column[below])


@cache
def _by_pressure() -> tuple[Array, Array, Array]:
    """Kingery and Bulmash's 1 kg: ln pressure in even steps, ln distance and ln impulse."""
    distance = np.geomspace(*surface_span(1.0), _NODES)[::-1]
    load = surface_load(distance, 1.0, 1.0)
    # The fit's pieces do not quite meet. Where two distances give a pressure, the farther counts.
    rising = np.maximum.accumulate(np.log(load.pressure))
    even = np.linspace(rising[0], rising[-1], _NODES)
    log_distance, log_impulse = np.log([distance, load.impulse])
    return even, np.interp(even, rising, log_distance), np.interp(even, rising, log_impulse)
