"""Any blast model as one thing: a load against distance, for inverses, radii and plots."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast import barrier
from blastrisk.blast.inverse import outermost
from blastrisk.blast.kingery_bulmash import Charge
from blastrisk.blast.load import Load
from blastrisk.blast.multi_energy import cloud_joins, cloud_load, cloud_span
from blastrisk.blast.sadovsky import sadovsky_load
from blastrisk.blast.user_curve import UserCurve
from blastrisk.catalog import record

_NODES = 2000
_BESIDE = 1e-9


@dataclass(frozen=True)
class BlastSource:
    model: str
    load: Callable[[Array], Load]
    span: tuple[float, float]
    """The distances between which the model gives a load."""
    valid: tuple[float, float]
    """The distances between which the model holds."""
    joins: tuple[float, ...] = ()

    def grid(self) -> Array:
        """Rising distances over the span, with one on each side of every join."""
        near, far = self.span
        beside = np.outer(self.joins, [1 - _BESIDE, 1 + _BESIDE]).ravel()
        return np.union1d(np.geomspace(near, far, _NODES), beside[(beside > near) & (beside < far)])

    def distance_to(self, pressure: Array) -> Array:
        """The distance beyond which the peak stays under each pressure; NaN outside the span."""
        return outermost(lambda distance: self.load(distance).pressure, pressure, self.grid())

    def behind(self, factor: Callable[[Array], Array], wall_distance: float) -> "BlastSource":
        """The same source, with its peak pressure multiplied by a wall's factor."""

        def load(distance: Array) -> Load:
            bare = self.load(distance)
            return replace(bare, pressure=bare.pressure * factor(distance))

        return replace(self, load=load, joins=(*self.joins, wall_distance, barrier.FARTHEST))


def charge_source(charge: Charge) -> BlastSource:
    return BlastSource(
        "kingery-bulmash", charge.load, charge.span(), charge.load_span(), tuple(charge.joins())
    )


def sadovsky_source(pressure_mass: float, impulse_mass: float) -> BlastSource:
    cube_root, valid = math.cbrt(pressure_mass), record("sadovsky").valid["scaled_distance"]
    return BlastSource(
        "sadovsky",
        partial(sadovsky_load, pressure_mass=pressure_mass, impulse_mass=impulse_mass),
        # From the surface of the charge to where no window breaks.
        span=(0.07 * cube_root, 500 * cube_root),
        valid=(valid.low * cube_root, valid.high * cube_root),
    )


def cloud_source(energy: float, strength: int, ambient_pressure: float) -> BlastSource:
    load = partial(cloud_load, energy=energy, strength=strength, ambient_pressure=ambient_pressure)
    joins = cloud_joins(energy, strength, ambient_pressure)
    span = joins[0], cloud_span(energy, strength, ambient_pressure)
    return BlastSource("multi-energy", load, span, span, tuple(joins))


def curve_source(curve: UserCurve, ambient_pressure: float) -> BlastSource:
    span = curve.distance[0], curve.distance[-1]
    load = partial(curve.load, ambient_pressure=ambient_pressure)
    return BlastSource("user-curve", load, span, span, curve.distance)
