"""Any blast model as a load against distance, and its whole wave with notes on its range."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast import barrier, shock
from blastrisk.blast.atmosphere import STANDARD_TEMPERATURE
from blastrisk.blast.checks import RangeNotes, one_of, positive_numbers
from blastrisk.blast.equivalence import tnt_factors
from blastrisk.blast.kingery_bulmash import Burst, TntCharge, curves
from blastrisk.blast.load import Load
from blastrisk.blast.multi_energy import cloud_joins, cloud_load, cloud_span
from blastrisk.blast.piecewise import ROUNDING, outermost
from blastrisk.blast.sadovsky import sadovsky_load
from blastrisk.blast.user_curve import UserCurve
from blastrisk.catalog import record
from blastrisk.errors import InputError
from blastrisk.units import ATMOSPHERE, BAR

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


def charge_source(charge: TntCharge) -> BlastSource:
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


@dataclass(frozen=True)
class BlastWave:
    """A wave at some distances, in SI. NaN marks a value that the model does not give."""

    pressure: Array
    """Peak side-on overpressure, Pa."""
    duration: Array
    """Duration of the positive phase, s."""
    impulse: Array
    """Side-on impulse, Pa·s."""
    reflected_pressure: Array
    """Peak overpressure on a large wall that faces the wave, Pa."""
    reflected_impulse: Array
    """Impulse on that wall, Pa·s."""
    arrival_time: Array
    """Time from the explosion until the front arrives, s."""
    front_speed: Array
    """Speed of the shock front, m/s."""

    def __post_init__(self) -> None:
        # One distance gives plain numbers, as NumPy's own functions do.
        for name, values in vars(self).items():
            object.__setattr__(self, name, np.asarray(values)[()])


def checked_charge(
    mass: float,
    burst: Burst,
    model: str,
    tnt_equivalence: float | str,
    ambient_pressure: float,
    temperature: float,
) -> TntCharge:
    one_of("burst", burst, ("surface", "air"))
    one_of("model of a charge", model, ("kingery-bulmash", "sadovsky"))
    by_pressure, by_impulse = (
        tnt_factors(tnt_equivalence)
        if isinstance(tnt_equivalence, str)
        else 2 * positive_numbers(tnt_equivalence=tnt_equivalence)
    )
    air = positive_numbers(ambient_pressure=ambient_pressure, temperature=temperature)
    if model == "sadovsky" and (burst, *air) != ("surface", ATMOSPHERE, STANDARD_TEMPERATURE):
        raise InputError(
            "sadovsky is for a surface burst in standard air at sea level", "Use kingery-bulmash"
        )
    return TntCharge(mass * by_pressure, mass * by_impulse, burst, air[0], air[1])


def checked_cloud(energy: float, strength: int, ambient_pressure: float) -> BlastSource:
    energy, ambient = positive_numbers(energy=energy, ambient_pressure=ambient_pressure)
    if isinstance(strength, bool) or np.ndim(strength) or strength not in range(1, 11):
        raise InputError(f"The strength is {strength!r}", "Give a whole number from 1 to 10")
    return cloud_source(energy, int(strength), ambient)


def source_of(charge: TntCharge, model: str) -> BlastSource:
    if model == "sadovsky":
        return sadovsky_source(charge.pressure_mass, charge.impulse_mass)
    return charge_source(charge)


def source_wave(
    source: BlastSource, distance: Array, notes: RangeNotes, unit: str = "m"
) -> BlastWave:
    """The wave of a model that gives only the side-on load. An ideal gas reflects it."""
    (near, far), (low, high) = source.span, source.valid
    # The pressure is level inside a cloud, so there the innermost value is a fair one.
    held = source.model == "multi-energy"
    lost = (distance > far * (1 + ROUNDING)) | ((distance < near * (1 - ROUNDING)) & (not held))
    beyond = (distance < low * (1 - ROUNDING)) | (distance > high * (1 + ROUNDING))
    holds = f"{source.model} holds from {low:.4g} to {high:.4g} {unit}"
    what = "the innermost value is held" if held else "its formulas are followed"
    notes.add(lost, f"{holds}, so it gives no value here")
    notes.add(beyond & ~lost, f"{holds}; here {what}")
    load = source.load(distance)
    pressure, duration, impulse = (
        np.where(lost, np.nan, values) for values in (load.pressure, load.duration, load.impulse)
    )
    ideal = pressure <= record("shock-relations").valid["pressure"].high * BAR
    reflected = np.where(ideal, shock.reflected_pressure(pressure, load.ambient_pressure), np.nan)
    nothing = BlastWave(*(np.full(distance.shape, np.nan) for _ in fields(BlastWave)))
    return replace(
        nothing, pressure=pressure, duration=duration, impulse=impulse, reflected_pressure=reflected
    )


def source_distance(source: BlastSource, pressure: Array, notes: RangeNotes) -> Array:
    distance = source.distance_to(pressure)
    peaks = source.load(source.grid()).pressure
    notes.add(
        np.isnan(distance),
        f"{source.model} gives pressures from {peaks[-1] / 1e3:.4g} to {peaks.max() / 1e3:.5g} "
        "kPa, so it gives no distance here",
    )
    low, high = source.valid
    outside = (distance < low) | (distance > high)
    notes.add(outside, f"The distance lies outside the range of {source.model}")
    return distance


def charge_wave(charge: TntCharge, distance: Array, notes: RangeNotes) -> BlastWave:
    """Kingery and Bulmash's wave, with one warning for the parameters that share a range."""
    values, burst = charge.fitted(distance), charge.burst
    missing: dict[tuple[float, float], list[str]] = {}
    for name, curve in curves(burst).items():
        end = curves(burst)["pressure"].end if name == "reflected_pressure" else curve.end
        if np.isnan(values[name]).any():
            missing.setdefault((curve.start, end), []).append(name)
    for (start, end), names in missing.items():
        notes.add(
            np.logical_or.reduce([np.isnan(values[name]) for name in names]),
            f"kingery-bulmash gives no {' or '.join(names).replace('_', ' ')} outside scaled "
            f"distances of {start:g} to {end:g} m/kg^⅓",
        )
    return BlastWave(**values)


def factor_behind_wall(
    mass: float, distance: Array, height: float, wall: float, notes: RangeNotes
) -> Array:
    """Zhou and Hao's factor for a wall `wall` m from the charge, noting where it does not hold."""
    factor = barrier.zhou_hao_factor(height, wall, distance, mass)
    notes.add(distance <= wall, "The wall gets no credit at a point that is not behind it")
    notes.add(
        distance > max(wall, barrier.FARTHEST),
        f"zhou-hao gives a wall no credit more than {barrier.FARTHEST:g} m from the charge",
    )
    notes.add(
        factor <= barrier.LEAST_FACTOR,
        f"zhou-hao falls below its range here: the factor is held at {barrier.LEAST_FACTOR:g}",
    )
    return factor
