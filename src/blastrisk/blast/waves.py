"""The public functions that give a blast wave: checked input, and warnings about range."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Array
from blastrisk.blast.atmosphere import STANDARD_TEMPERATURE
from blastrisk.blast.checks import RangeNotes, positive_arrays, positive_numbers
from blastrisk.blast.kingery_bulmash import Burst
from blastrisk.blast.sources import (
    BlastWave,
    charge_wave,
    checked_charge,
    checked_cloud,
    curve_source,
    factor_behind_wall,
    source_distance,
    source_of,
    source_wave,
)
from blastrisk.blast.user_curve import CurveColumn, UserCurve
from blastrisk.units import ATMOSPHERE

ChargeModel = Literal["kingery-bulmash", "sadovsky"]
_GROW_WITH_CHARGE = ("duration", "impulse", "reflected_impulse", "arrival_time")


def blast_wave(
    charge: ArrayLike,
    distance: ArrayLike,
    *,
    burst: Burst = "surface",
    model: ChargeModel = "kingery-bulmash",
    tnt_equivalence: float | str = 1.0,
    ambient_pressure: float = ATMOSPHERE,
    temperature: float = STANDARD_TEMPERATURE,
) -> BlastWave:
    """The blast wave of an explosive charge.

    Each parameter is a fit in the scaled distance Z = r/W^⅓, with W the mass of TNT. Times and
    impulses grow as W^⅓. In other air (Sachs), with s = p₀/1 atm, the fits are read at r·s^⅓.

    Parameters
    ----------
    charge : net explosive mass, kg
    distance : from the centre of the charge, m
    burst : "surface" for a hemisphere on the ground, or "air" for a sphere in free air
    model : "kingery-bulmash", or "sadovsky" (a surface burst at sea level only)
    tnt_equivalence : kg of TNT for each kg, or a material's name (see `tnt_factors`)
    ambient_pressure : Pa
    temperature : K

    Warns
    -----
    ModelRangeWarning
        Outside the range in `blastrisk models kingery-bulmash`, where a parameter is NaN.
        Sadovsky's formulas are followed beyond their range.

    Examples
    --------
    >>> wave = blast_wave(100, 10, burst="air")
    >>> print(f"{wave.pressure / 1e3:.1f} kPa for {wave.duration * 1e3:.2f} ms")
    165.1 kPa for 9.28 ms

    References
    ----------
    Kingery and Bulmash (1984); Swisdak, Simplified Kingery Airblast Calculations (1994).
    """
    mass, distance = positive_arrays(charge=charge, distance=distance, zero=["distance"])
    kilogram = checked_charge(1.0, burst, model, tnt_equivalence, ambient_pressure, temperature)
    cube_root = np.cbrt(mass)
    scaled = distance / cube_root
    with RangeNotes() as notes:
        if model == "sadovsky":
            values = vars(source_wave(source_of(kilogram, model), scaled, notes, "m/kg^⅓"))
        else:
            values = vars(charge_wave(kilogram, scaled, notes))
    for name in _GROW_WITH_CHARGE:
        values[name] *= cube_root
    return BlastWave(**values)


def cloud_wave(
    energy: float, distance: ArrayLike, *, strength: int, ambient_pressure: float = ATMOSPHERE
) -> BlastWave:
    """The blast wave of an exploding gas cloud, by the multi-energy method.

    p/p₀ and the scaled duration are power laws in r′ = r·(p₀/E)^⅓, and the impulse is p·t⁺/2.

    Parameters
    ----------
    energy : heat of combustion of the congested part of the cloud, J; 3.5 MJ for each m³
    distance : from its centre, m
    strength : from 1 (a slow flame) to 10 (a detonation)
    ambient_pressure : Pa

    Warns
    -----
    ModelRangeWarning
        Outside the range in `blastrisk models multi-energy`. Nearer, the innermost value is
        held; beyond, the values are NaN.

    Examples
    --------
    >>> print(f"{cloud_wave(5000 * 3.5e6, 100, strength=7).pressure / 1e3:.1f} kPa")
    20.3 kPa

    References
    ----------
    TNO's multi-energy method, by the power laws of the Swedish MSB report B06-105.
    """
    (distance,) = positive_arrays(distance=distance, zero=["distance"])
    with RangeNotes() as notes:
        return source_wave(checked_cloud(energy, strength, ambient_pressure), distance, notes)


def curve_wave(
    distance: ArrayLike,
    *,
    distances: CurveColumn,
    pressures: CurveColumn,
    durations: CurveColumn | None = None,
    impulses: CurveColumn | None = None,
) -> BlastWave:
    """The blast wave from your own table, interpolated in logarithms.

    Parameters
    ----------
    distance : where the wave is wanted, m
    distances, pressures : the table's distances in m, and peak side-on overpressures in Pa
    durations, impulses : in s and Pa·s; one may be left out (`blastrisk models user-curve`)

    Warns
    -----
    ModelRangeWarning
        Outside the table, where the values are NaN.

    Examples
    --------
    >>> table = {"distances": [10, 40], "pressures": [80e3, 5e3], "durations": [0.01, 0.04]}
    >>> print(f"{curve_wave(20, **table).pressure:.0f} Pa")
    20000 Pa
    """
    (distance,) = positive_arrays(distance=distance, zero=["distance"])
    curve = UserCurve.from_columns(distances, pressures, durations, impulses)
    with RangeNotes() as notes:
        return source_wave(curve_source(curve, ATMOSPHERE), distance, notes)


def distance_to_pressure(
    charge: ArrayLike,
    pressure: ArrayLike,
    *,
    burst: Burst = "surface",
    model: ChargeModel = "kingery-bulmash",
    tnt_equivalence: float | str = 1.0,
    ambient_pressure: float = ATMOSPHERE,
    temperature: float = STANDARD_TEMPERATURE,
) -> Array:
    """The distance in m beyond which the peak side-on overpressure stays under `pressure` Pa.

    This is the inverse of `blast_wave`, whose other arguments it shares. Where the fits step and
    a pressure is met twice, it gives the farther distance.

    Warns
    -----
    ModelRangeWarning
        For a pressure outside the fit, where the distance is NaN.

    Examples
    --------
    >>> print(f"{distance_to_pressure(1000, 5e3):.0f} m")
    234 m
    """
    mass, pressure = positive_arrays(charge=charge, pressure=pressure)
    kilogram = checked_charge(1.0, burst, model, tnt_equivalence, ambient_pressure, temperature)
    with RangeNotes() as notes:
        return np.cbrt(mass) * source_distance(source_of(kilogram, model), pressure, notes)


def wall_factor(
    charge: float, distance: ArrayLike, *, wall_height: float, wall_distance: float
) -> Array:
    """The factor on the peak pressure on the ground behind a long, rigid wall.

    −0.1359 + (0.3272 + 0.1995·lg(H/D))·lg Z − 0.5626·lg(H/D) + 0.4666·L/D, and at most 1.
    Duration and impulse get no credit.

    Parameters
    ----------
    charge : mass of TNT on the ground, kg
    distance : D, from the charge to the exposed point, m
    wall_height : H, m
    wall_distance : L, from the charge to the wall, m

    Warns
    -----
    ModelRangeWarning
        Outside the range in `blastrisk models zhou-hao`: the factor is 1 before the wall and
        far behind it, and is held at its least value close in.

    Examples
    --------
    >>> print(f"{wall_factor(453.6, 30.48, wall_height=6, wall_distance=9):.4f}")
    0.5105

    References
    ----------
    Zhou and Hao, Int. J. Impact Engineering 35 (2008), as quoted by Cheng and Wang (2009).
    """
    (distance,) = positive_arrays(distance=distance, zero=["distance"])
    mass, height, wall = positive_numbers(
        charge=charge, wall_height=wall_height, wall_distance=wall_distance
    )
    with RangeNotes() as notes:
        return factor_behind_wall(mass, distance, height, wall, notes)[()]
