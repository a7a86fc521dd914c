"""Baker's criterion for the overturning of a vehicle."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Array
from blastrisk.blast import shock
from blastrisk.blast.checks import RangeNotes, positive_arrays, positive_numbers
from blastrisk.errors import InputError
from blastrisk.harm.validity import note_outside
from blastrisk.units import ATMOSPHERE

_GRAVITY = 9.81


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A vehicle side-on to the wave, in kg, m and m². The defaults are FFI's small car."""

    mass: float = 1200.0
    height: float = 1.4
    width: float = 1.5
    length: float = 4.0
    """It matters only where it is less than the height."""
    gravity_height: float = 0.5
    """Of the centre of gravity above the ground."""
    load_height: float = 0.6
    """Of the centre of the blast load above the ground."""
    area: float = 4.2
    drag_coefficient: float = 1.8

    def __post_init__(self) -> None:
        positive_numbers(**vars(self))
        if max(self.gravity_height, self.load_height) > self.height:
            raise InputError(
                "The centre of gravity or of the load lies above the vehicle",
                "Give a gravity_height and a load_height below its height",
            )

    @property
    def overturning_impulse(self) -> float:
        """Pa·s: what gives the energy to lift the centre of gravity over the wheels. FFI (4.29)."""
        tall, centre = self.height / self.width, self.gravity_height / self.width
        inertia = 2 / 3 + tall**2 / 6 + 2 * centre**2
        lift = math.hypot(centre, 0.5) - centre
        lever = self.area * self.load_height
        return self.mass * math.sqrt(_GRAVITY * self.width**3 * inertia * lift) / lever


def overturning_ratio(
    pressure: ArrayLike,
    duration: ArrayLike,
    *,
    vehicle: Vehicle | None = None,
    ambient_pressure: float = ATMOSPHERE,
) -> Array:
    """The impulse on a vehicle over the impulse that overturns it: at 1 or more it tips.

    The load is C_d·i_q + i_r, with i_q = ⅝(1 − e⁻²)·p²·t⁺/(7p₀ + p) and i_r = p_r·H/(2U),
    where H is the smaller of height and length.

    Parameters
    ----------
    pressure : peak side-on overpressure, Pa
    duration : of the positive phase, s
    vehicle : FFI's small car unless given
    ambient_pressure : Pa

    Warns
    -----
    ModelRangeWarning
        Outside the range in `blastrisk models baker-overturning`; the formula is followed.

    Examples
    --------
    >>> print(f"{overturning_ratio(93e3, 0.1):.2f}")
    1.00

    References
    ----------
    Baker, through FFI-rapport 2007/01896, equations (4.29) to (4.33).
    """
    with RangeNotes() as notes:
        return baker_ratio(pressure, duration, vehicle or Vehicle(), ambient_pressure, notes)


def baker_ratio(
    pressure: ArrayLike,
    duration: ArrayLike,
    vehicle: Vehicle,
    ambient_pressure: float,
    notes: RangeNotes,
) -> Array:
    p, t = positive_arrays(pressure=pressure, duration=duration, zero=["pressure"])
    (ambient,) = positive_numbers(ambient_pressure=ambient_pressure)
    note_outside("baker-overturning", notes, pressure=p, duration=t)
    dynamic = -np.expm1(-2) / 4 * shock.dynamic_pressure(p, ambient) * t  # (4.31)
    clearing = min(vehicle.height, vehicle.length) / shock.front_speed(p, ambient)
    diffraction = shock.reflected_pressure(p, ambient) * clearing / 2  # (4.32)
    return (vehicle.drag_coefficient * dynamic + diffraction) / vehicle.overturning_impulse
