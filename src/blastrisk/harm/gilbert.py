"""Damage to brick houses and harm to those inside: Gilbert, Lees and Scilly, through IATG 01.80."""

from typing import Literal, NamedTuple

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.blast.load import Load
from blastrisk.harm import equivalent_charge

Casualty = Literal["killed", "killed_or_seriously_hurt", "harmed"]


class DamageClass(NamedTuple):
    """A class of damage, and the shares of the occupants. Each share includes the one before."""

    name: str
    meaning: str
    k: float
    killed: float
    killed_or_seriously_hurt: float
    harmed: float


DAMAGE_CLASSES = (
    DamageClass("A", "demolished", 4.8, 0.62, 0.71, 0.84),
    DamageClass("B", "past repair", 7.1, 0.096, 0.15, 0.38),
    DamageClass("Cb", "long repair", 12.4, 0.009, 0.043, 0.13),
    DamageClass("Ca", "short repair", 21.3, 0.0, 0.002, 0.006),
    DamageClass("D", "habitable", 42.6, 0.0, 0.0, 0.0),
)
UNDAMAGED = len(DAMAGE_CLASSES)
_K = np.array([each.k for each in DAMAGE_CLASSES])


def damage_radii(charge: float) -> Array:
    """R = K·Q^⅓/(1 + (3175/Q)²)^(1/6) in m for each class, with Q in kg of TNT."""
    return _K * np.cbrt(charge) / _small_charge_divisor(charge)


def damage_class(load: Load) -> Index:
    """A house's place in `DAMAGE_CLASSES`, or `UNDAMAGED`."""
    return _class_at(equivalent_charge.scaled_distance(load), load)


def casualties(load: Load, casualty: Casualty = "killed") -> Array:
    """The share of a house's occupants. Nearer than the blast curves reach, it is all of them."""
    shares = np.array([*(getattr(each, casualty) for each in DAMAGE_CLASSES), 0.0])
    scaled = equivalent_charge.scaled_distance(load)
    return np.where(scaled == 0, 1.0, shares[_class_at(scaled, load)])


def _class_at(scaled_distance: Array, load: Load) -> Index:
    divisor = _small_charge_divisor(equivalent_charge.charge(load))
    return np.searchsorted(_K, scaled_distance * divisor)


def _small_charge_divisor(charge: Array | float) -> Array:
    return np.cbrt(np.hypot(1.0, 3175.0 / np.maximum(charge, 1e-100)))
