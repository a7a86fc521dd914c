"""SAFER's model for people in a vehicle, from section 4.4.1 of FFI-rapport 2007/01896."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, any_of
from blastrisk.blast.load import Load
from blastrisk.harm import tno
from blastrisk.harm.bowen import REFERENCE_MASS

MOST_STRUCTURAL = 0.11
"""The lethality of a vehicle that is wholly destroyed."""
_SHARE_INSIDE = 0.5


class DamageCurve(NamedTuple):
    """The loads with (p − a)(i − b) = c, in Pa and Pa·s, and the lethality of that damage."""

    a: float
    b: float
    c: float
    lethality: float

    def log_excess(self, load: Load) -> Array:
        """ln of the factor on pressure and impulse alike by which the load lies past the curve."""
        p, i = load.pressure, load.impulse
        on_curve = (
            self.a * i + self.b * p + np.sqrt((self.a * i - self.b * p) ** 2 + 4 * self.c * p * i)
        )
        return np.log(2 * p * i / on_curve)


def vehicle(
    load: Load, body_mass: float = REFERENCE_MASS, curves: tuple[DamageCurve, ...] = ()
) -> Array:
    inside = replace(
        load, pressure=_SHARE_INSIDE * load.pressure, impulse=_SHARE_INSIDE * load.impulse
    )
    bodily = [tno.lung(inside, "prone", body_mass), tno.head(inside), tno.whole_body(inside)]
    return any_of([*bodily, _structural(load, curves)] if curves else bodily)


def _structural(load: Load, curves: tuple[DamageCurve, ...]) -> Array:
    """Lethality from damage: 0 below the mildest curve, then interpolated, and then held."""
    reached = [(curve.log_excess(load), curve.lethality) for curve in curves]
    lethality = np.where(reached[0][0] >= 0, reached[0][1], 0.0)
    for (past, mild), (short, grave) in pairwise(reached):
        share = past / np.maximum(past - short, 1e-12)
        between = np.where(past >= 0, mild + share * (grave - mild), lethality)
        lethality = np.where(short >= 0, grave, between)
    return lethality
