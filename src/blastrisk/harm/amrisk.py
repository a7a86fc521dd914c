"""The air-blast models of AMRISK 2.0, from chapter 3 of FFI-rapport 2007/01896.

Each is z = A·ln(quantity) + B, where the quantity is p in bar or X = p^(5/3)·t_ip in bar and ms.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from blastrisk.arrays import Array
from blastrisk.blast.load import IMPULSE_DURATION_RATIO, Load
from blastrisk.units import BAR


class Branch(NamedTuple):
    a: float
    b: float
    start: float = 0.0


_LUNG = Branch(3.4425, -3.0205)  # (3.27)
_THROWN = Branch(2.095, -11.2814)  # (3.28)
_LOW_PRESSURE = Branch(0.7441, -1.5790)
_CAR = Branch(1.6979, -7.6197)
_TRAIN = Branch(1.3530, -7.3237)

BRANCHES = {
    # Table 3.2
    "forest": (Branch(2.0194, -9.0244), Branch(0.7956, -3.8788, 67), _THROWN._replace(start=298)),
    # Table 3.3
    "light-building": (_LOW_PRESSURE, Branch(2.1622, 2.4244, 0.0594)),
    "normal-building": (_LOW_PRESSURE, Branch(2.1622, 1.6721, 0.101)),
    "strong-building": (_LOW_PRESSURE, Branch(2.1622, 0.7612, 0.192)),
    # Table 3.4
    "car": (_CAR,),
    "car-adverse": (_CAR, Branch(2.5643, -10.6826, 34.3)),
    # Table 3.5
    "train": (_TRAIN, Branch(2.5063, -12.1590, 66.2)),
    "train-adverse": (_TRAIN, Branch(3.9723, -18.3055, 66.2)),
}
BUILDINGS = ("light-building", "normal-building", "strong-building")


def open_air(load: Load) -> Array:
    lung = _probit((_LUNG,), np.log(load.pressure / BAR))
    return ndtr(np.maximum(lung, _probit((_THROWN,), _log_x(load, by_impulse=False))))


def building(load: Load, kind: str) -> Array:
    return ndtr(_probit(BRANCHES[kind], np.log(load.pressure / BAR)))


def mixed_buildings(load: Load) -> Array:
    """DSB's equal mix of the three kinds."""
    light, normal, strong = (building(load, kind) for kind in BUILDINGS)
    return (light + normal + strong) / 3


def forest_or_car(load: Load, kind: str) -> Array:
    return ndtr(_probit(BRANCHES[kind], _log_x(load, by_impulse=load.impulse_known)))


def train(load: Load, kind: str) -> Array:
    """Lethality in a train. FFI (A.3) keeps t_ip = ⅔t⁺ whatever the impulse, as it was derived."""
    return ndtr(_probit(BRANCHES[kind], _log_x(load, by_impulse=False)))


def _log_x(load: Load, by_impulse: bool) -> Array:
    t_ip = (
        2 * load.impulse / load.pressure if by_impulse else IMPULSE_DURATION_RATIO * load.duration
    )
    return 5 / 3 * np.log(load.pressure / BAR) + np.log(1e3 * t_ip)


def _probit(branches: tuple[Branch, ...], log_quantity: Array) -> Array:
    first, *others = branches
    z = first.a * log_quantity + first.b
    for a, b, start in others:
        z = np.where(log_quantity < math.log(start), z, a * log_quantity + b)
    return z
